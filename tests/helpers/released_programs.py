"""A user's program, whose stores and pickle release 651785e wrote. An edit would orphan them."""

import gtlib
from gtlib import limit, read_design, terms
from gtlib.lab import design as design_files

BASE = gtlib.Experiment(48, 2, 24, 4, gtlib.Channel(0.01, 0.05), gtlib.DD(2, 1))


def from_a_file(n, m, delta, rng):
    return read_design("design.csv").matrix[:, rng.permutation(n)]


def through_a_module(n, m, delta, rng):
    return design_files.read_design("design.csv").matrix[:, rng.permutation(n)]


def from_the_bounds(n, m, delta, rng):
    d = limit(0.3, BASE.channel).d
    terms(0.3, BASE.channel, d, 0.2, 0.2)
    return gtlib.constant_column(n, m, round(d * m / BASE.k), rng)


FUNCTIONS = [from_a_file, through_a_module, from_the_bounds]
EXPERIMENTS = [gtlib.Experiment(48, 2, 24, 4, BASE.channel, BASE.decoder, f) for f in FUNCTIONS]
