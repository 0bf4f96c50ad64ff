"""A screen to write in many forms: of nine samples S2 is infected, and so pools 1 and 5."""

import re

import numpy as np

POOLS = {1: [1, 2, 3], 2: [4, 5, 6], 3: [7, 8, 9], 4: [1, 4, 7], 5: [2, 5, 8], 6: [3, 6, 9]}
SAMPLES = range(1, 10)
PAIRS = [(a, x) for a, members in POOLS.items() for x in members]
MATRIX = np.array([[x in members for x in SAMPLES] for members in POOLS.values()])


def lines(heading, rows):
    return "\n".join([heading, *rows]) + "\n"


def pairs(pool="P{}"):
    return lines("Pool,Sample", (f"{pool.format(a)},S{x}" for a, x in PAIRS))


def ct(a):
    return "27.3" if a in (1, 5) else "Undetermined"


def call(a):
    return "Positive" if a in (1, 5) else "Negative"


def last_number(name):
    return int(re.findall(r"\d+", name)[-1])


def on_plates(size):
    """Numbers names such as Plate2:B3, where each plate has `size` wells."""
    return lambda name: size * (last_number(name.split(":")[0]) - 1) + last_number(name)


def is_the_design(found, pool=last_number, sample=last_number):
    """Whether each named sample is in its named pools. `pool` and `sample` number the names."""
    pools, samples = list(map(pool, found.pools)), list(map(sample, found.samples))
    transfers = [(pools[a], samples[x]) for a, x in zip(*found.matrix.nonzero(), strict=True)]
    return (sorted(pools), sorted(samples), sorted(transfers)) == ([*POOLS], [*SAMPLES], PAIRS)
