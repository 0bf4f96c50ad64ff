"""How far the sampler and BP are from exact probabilities, and what the sampler takes."""

import time
from collections.abc import Iterator

import numpy as np

import gtlib
from gtlib.checks import Bools
from gtlib.graph import Graph
from gtlib.lab.decode import posterior as methods
from gtlib.lab.decode.posterior.model import reduce
from gtlib.lab.decode.posterior.sampling import sampled
from gtlib.lab.decode.posterior.sums import summed
from gtlib.report import Row

CHANNEL = gtlib.Channel(0.01, 0.05)


def _screens(
    n: int, m: int, delta: int, prevalence: float, channel: gtlib.Channel, count: int
) -> Iterator[tuple[Graph, Bools]]:
    rng = np.random.default_rng(0)
    design = gtlib.constant_column(n, m, delta, rng)
    for infected in rng.random((count, n)) < prevalence:
        yield Graph.of(design), gtlib.observe(design, infected, channel, rng)


def accuracy(screens: int = 20) -> Iterator[Row]:
    """the largest error of any sample against the exact sum, on 18 x 96 at prevalence 0.03"""
    for p, q in [(0.01, 0.05), (0, 0.05), (0.01, 0), (1e-9, 1e-9)]:
        channel = gtlib.Channel(p, q)
        bp, errors, unsettled = gtlib.BP(channel, 0.03, max_iterations=1000), [], 0
        for graph, outcomes in _screens(96, 18, 4, 0.03, channel, screens):
            model, shares = reduce(graph, outcomes, channel, 0.03)
            if not len(model.gain):  # q = 0 cleared every sample
                continue
            exact = shares @ summed(model, graph.n)
            found, doubtful = sampled(model, len(model.prior), methods.TOLERANCE)
            estimates = [shares @ found, bp._propagate(graph, outcomes)[0]]
            errors.append(abs(estimates - exact).max(axis=1))
            unsettled += int(doubtful.any())
        ours, theirs = np.max(errors, axis=0).tolist()
        yield {"p": p, "q": q, "sampling": ours, "BP": theirs, "screens unsettled": unsettled}


def posterior(screens: int = 10) -> Iterator[Row]:
    """CPU seconds for a screen's probabilities, at prevalence 0.01, p = 0.01 and q = 0.05"""
    for n, m, delta in [(96, 18, 4), (96, 28, 5), (384, 48, 6), (1536, 240, 8)]:
        cases = list(_screens(n, m, delta, 0.01, CHANNEL, screens))
        seconds, unsettled = [], 0
        for graph, outcomes in [cases[0], *cases]:  # the first compiles
            started = time.process_time()
            found = methods.posterior(graph, outcomes, CHANNEL, 0.01)
            seconds.append(time.process_time() - started)
            unsettled += int(found.unsettled.any() and len(seconds) > 1)
        yield {
            "design": f"{m} x {n}",
            "method": found.method,
            "median": float(np.median(seconds[1:])),
            "longest": max(seconds[1:]),
            "screens unsettled": unsettled,
        }
