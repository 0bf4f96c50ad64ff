"""The explicit method: each trial builds a design, infects items, adds noise and decodes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gtlib import designs
from gtlib.channel import is_pq
from gtlib.checks import Bools
from gtlib.decoders import BP, BUILT_IN, Cleanup, declared_by
from gtlib.graph import Graph
from gtlib.simulation.experiment import Experiment, Trials


def check_size(e: Experiment) -> None:
    designs.check_size(e.n, e.m, e.delta)


def cost(e: Experiment) -> float:
    per_one = 40 if isinstance(e.decoder, BP) else 15 if isinstance(e.decoder, Cleanup) else 5
    return 200_000 + (e.n * (e.delta + 1) + e.m) * per_one


def memory(e: Experiment) -> float:
    per_one = 32 if callable(e.design) else 4
    if not is_pq(e.channel):
        per_one += 16  # for its own copy of the design
    return decoder_memory(e) + e.n * e.delta * per_one


def decoder_memory(e: Experiment) -> float:
    """The bytes of one screen and of its decoding, without the design."""
    per_one, per_item = (12, 100) if isinstance(e.decoder, BP) else (0, 20)
    if type(e.decoder) not in BUILT_IN:
        per_one += 16  # for its own copy of the design
    return e.n * (per_one * e.delta + per_item) + 24 * e.m


def errors(task: Trials, first: int, trials: int) -> NDArray[np.int64]:
    return np.array([trial(task, number) for number in range(first, first + trials)])


def trial(task: Trials, number: int, graph: Graph | None = None) -> tuple[int, int]:
    """False positives and false negatives of one trial."""
    graph, infected, outcomes = case(task.experiment, task.stream, number, graph)
    declared = declared_by(task.experiment.decoder, graph, outcomes)
    wrong, missed = declared & ~infected, infected & ~declared
    return int(np.count_nonzero(wrong)), int(np.count_nonzero(missed))


def case(
    e: Experiment, stream: int, number: int, graph: Graph | None = None
) -> tuple[Graph, Bools, NDArray[Any]]:
    """The design, infected items and outcomes of one trial. A design is drawn unless given."""
    rng = np.random.default_rng([stream, number])
    # A function gets a stream of its own, so that how much it draws cannot change the case.
    design_rng = np.random.default_rng([stream, number, 1]) if callable(e.design) else rng
    graph = graph or designs.draw(e.design, e.n, e.m, e.delta, design_rng)
    prevalence = getattr(e, "prevalence", None)
    k = e.k if prevalence is None else rng.binomial(e.n, prevalence)
    infected = np.zeros(e.n, bool)
    infected[rng.choice(e.n, k, replace=False)] = True
    return graph, infected, designs.outcomes_of(graph, infected, e.channel, rng)
