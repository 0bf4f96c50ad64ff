"""Independent runs of parallel tempering, each a ladder of Gibbs chains.

The hottest rung ignores the positive tests, so a chain there soon forgets where it was. The coldest
samples the posterior. Neighbours trade places in alternating pairs, and the rungs are spaced to
refuse equally often, which carries chains from end to end quickly.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, logsumexp

from gtlib.checks import Floats
from gtlib.graph import Graph
from gtlib.kernels.tempering import Ladder, Singles, exchange, sweep, trade
from gtlib.kernels.vectors import LANES
from gtlib.lab.decode.posterior.model import Model

RUNS = LANES
SCANS = 64  # in a block; a scan moves every chain, then offers trades
_TABLE = 2**15  # random numbers for a block


class Block(NamedTuple):
    chances: Floats  # each run's estimate for each item
    arrivals: int  # chains that came to the coldest rung from the hottest
    work: int  # roughly the vector additions made


class Runs:
    """The hot end ignores the negative tests too, unless it `trusts_negatives`."""

    def __init__(self, model: Model, rng: np.random.Generator, trusts_negatives: bool) -> None:
        self.model, self.rng, self.trusts_negatives = model, rng, trusts_negatives
        self.by_item, self.by_test = Graph.of(model.matrix)[:2], Graph.of(model.matrix.T)[:2]
        m, n = model.matrix.shape
        self.positive = np.flatnonzero(model.gain > 0).astype(np.int32)
        pool_size = model.matrix.nnz / m
        # About as much time goes to exchanges as to sweeps.
        self.exchanges = math.ceil(n / pool_size) if len(self.positive) else 0
        # The hot end takes its prevalence from the results, in case the stated one is far off.
        negative_share = 1 - (len(self.positive) + 0.5) / (m + 1)
        self.hot_prior = logit(min(-math.log(negative_share) / pool_size, 0.5))
        self._start()

    def _start(self) -> None:
        """Even runs are cooled rung by rung from the empty set. Odd ones start with half of the
        items infected on every rung. The two tend to fall into different modes."""
        places, n = np.linspace(0, 1, 12), len(self.model.prior)
        shape = len(places), n, RUNS
        self._build(places, np.zeros(shape, np.float32))
        noise = self.rng.logistic(size=(1024, RUNS)).astype(np.float32)
        for key in self.rng.integers(2**64, size=len(places), dtype=np.uint64):
            for state in (self.ladder.infected, self.ladder.counts):
                state[1:] = state[:-1]
            sweep(key, *self.by_item, self.ladder, noise, np.empty((n, RUNS), np.float32))
        self.ladder.infected[..., 1::2] = self.rng.random(shape)[..., 1::2] < 0.5
        self._build(places, self.ladder.infected)

    def advance(self) -> Block:
        rng, ladder = self.rng, self.ladder
        rungs, n = ladder.priors.shape
        uniform = (rng.permutation(_TABLE) + rng.uniform(1e-9, 1 - 1e-9)) / _TABLE
        logs = np.log([uniform, 1 - uniform]).astype(np.float32)
        logistic, gumbel = logs[0] - logs[1], -np.log(-logs[0])
        exponential = rng.standard_exponential((SCANS, rungs - 1, RUNS), np.float32)
        chosen = rng.choice(self.positive, (SCANS, rungs, self.exchanges))
        odds, losses = np.empty((SCANS, n, RUNS), np.float32), np.zeros_like(exponential)
        scratch, arrived = np.empty(RUNS, np.float32), np.zeros((1, RUNS))
        for scan, keys in enumerate(rng.integers(2**64, size=(SCANS, 2), dtype=np.uint64)):
            part = slice(scan % RUNS, scan % RUNS - RUNS)  # every lane meets the whole table
            noise = gumbel[part].reshape(-1, RUNS)
            exchange(keys[0], *self.by_item, *self.by_test, ladder, noise, chosen[scan], scratch)
            sweep(keys[1], *self.by_item, ladder, logistic[part].reshape(-1, RUNS), odds[scan])
            trade(ladder, scan % 2, exponential[scan], losses[scan])
            arrived += ladder.fresh[-1]
            ladder.fresh[0], ladder.fresh[-1] = 1, 0
        self.refusals.append(2 * (losses > exponential).mean(axis=(0, 2)))
        # An item's chance given the others is less noisy than its state. Some scans are enough.
        chances = (1 / (1 + np.exp(np.minimum(-odds[3::4], 80)))).mean(axis=0, dtype=float)
        work = SCANS * (rungs + 2) * (self.model.matrix.nnz + 3 * n) + 500_000  # and Python's share
        return Block(chances.T, int(arrived.sum()), work)

    def respace(self) -> None:
        """Lay the rungs anew, so that each pair refuses about 40% of its trades."""
        barrier = np.concatenate([[0], np.cumsum(np.mean(self.refusals, axis=0) + 1e-3)])
        rungs = min(max(math.ceil(2.5 * barrier[-1]) + 1, 4), 48)
        old = np.arange(len(barrier))
        new = np.interp(np.linspace(0, barrier[-1], rungs), barrier, old)
        self._build(np.interp(new, old, self.places), self.ladder.infected[new.round().astype(int)])

    def jump(self, modes: Floats) -> None:
        """Offer each coldest chain a whole new set, drawn item by item from a row of `modes`.

        No ladder joins "a few items are infected" to "many are, and the negative tests are all
        wrong", which a high prevalence makes plausible. This Metropolis-Hastings step does.
        """
        matrix, prior, gain = self.model
        log_odds = np.clip(logit(modes), -20, 20)

        def surplus(sets: Floats) -> Floats:
            offered = log_odds @ sets - np.logaddexp(0, log_odds).sum(axis=1, keepdims=True)
            return prior @ sets + gain @ (matrix @ sets > 0) - logsumexp(offered, axis=0)

        infected, counts = self.ladder.infected[-1], self.ladder.counts[-1]
        chances = expit(self.rng.choice(log_odds, RUNS).T)
        old, new = infected.astype(float), (self.rng.random(chances.shape) < chances).astype(float)
        taken = surplus(old) - surplus(new) < self.rng.exponential(size=RUNS)
        infected[:, taken], counts[:, taken] = new[:, taken], matrix @ new[:, taken]

    def _build(self, places: Floats, infected: Singles) -> None:
        """Put rungs at `places`, from 0 at the hot end to 1 at the posterior.

        However sure a test is, it is worth at most 4 halfway, so that a tiny p does not freeze the
        chains before q has had a say.
        """
        (matrix, prior, gain), t = self.model, places[:, None]
        start = np.minimum(gain, 0) * self.trusts_negatives
        gains = start + (gain - start) * t / (1 + (1 - t) * abs(gain) / 4)
        priors = t * prior + (1 - t) * self.hot_prior
        counts, fresh = [matrix @ sets for sets in infected], np.zeros((len(places), 1, RUNS))
        arrays = (priors, gains, infected, counts, fresh)
        self.ladder = Ladder(*(np.ascontiguousarray(array, np.float32) for array in arrays))
        self.places = places
        self.refusals: list[Floats] = []
