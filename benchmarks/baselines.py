"""What a careful NumPy user would write without gtlib."""

import numpy as np
from scipy import sparse
from scipy.special import expit

from gtlib import BP, Experiment
from gtlib.checks import Bools, Floats


def dd_trial(e: Experiment, rng: np.random.Generator, distinct: bool) -> bool:
    """One trial of DD on a whole n x delta index array.

    The paper's model has `distinct` tests; skipping that check is the cheapest a trial can be.
    """
    tests = rng.integers(e.m, size=(e.n, int(e.delta)))
    if distinct:
        rows = np.arange(e.n)
        while len(rows):
            block = np.sort(tests[rows], axis=1)
            repeat = block[:, 1:] == block[:, :-1]
            block[:, 1:][repeat] = rng.integers(e.m, size=repeat.sum())
            tests[rows], rows = block, rows[repeat.any(axis=1)]
    truth = np.zeros(e.m, bool)
    truth[tests[: e.k]] = True
    positive = truth ^ (rng.random(e.m) < np.where(truth, e.channel.q, e.channel.p))
    left = np.flatnonzero((~positive)[tests].sum(axis=1) < e.decoder.negatives)
    single = positive & (np.bincount(tests[left].ravel(), minlength=e.m) == 1)
    declared = left[single[tests[left]].sum(axis=1) >= e.decoder.positives]
    return np.array_equal(declared, np.arange(e.k))


def bp_posterior(bp: BP, design: sparse.csc_array, outcomes: Bools, damping: float) -> Floats:
    """Sum-product with one array entry per edge, updating all edges at once."""
    (m, n), (tests, items) = design.shape, design.nonzero()
    p, q = bp.channel.p, bp.channel.q
    if_infected, if_clean = (np.where(outcomes, a, 1 - a)[tests] for a in (1 - q, p))
    prior = np.log(bp.prevalence / (1 - bp.prevalence))
    messages, beliefs, posterior = np.zeros(len(tests)), np.full(n, prior), np.zeros(n)
    for _ in range(bp.max_iterations):
        log_healthy = -np.log1p(np.exp(beliefs[items] - messages))
        others_healthy = np.exp(np.bincount(tests, log_healthy, m)[tests] - log_healthy)
        new = np.log(if_infected / (if_infected + (if_clean - if_infected) * others_healthy))
        messages = damping * messages + (1 - damping) * new if damping else new
        beliefs = prior + np.bincount(items, messages, n)
        previous, posterior = posterior, expit(beliefs)
        if np.abs(posterior - previous).max() < bp.tolerance:
            break
    return posterior
