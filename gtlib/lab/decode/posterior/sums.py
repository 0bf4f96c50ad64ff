"""Exact probabilities, by a sum over all sets of items or over all sets of tests."""

import numpy as np
from scipy.special import expit

from gtlib.checks import Floats
from gtlib.lab.decode.posterior.model import Model

MOST_TERMS = 2**23  # 64 MB an array
MOST_STEPS = 2**29  # terms times items: about a second


def summed(model: Model, all_items: int) -> Floats | None:
    """The probabilities, or None if that would take too long for a screen of `all_items` items."""
    m, n = model.matrix.shape
    most = min(MOST_TERMS, MOST_STEPS // all_items)
    # Up to 16 items, the sum over items is quicker than loading the compiled one.
    found = _over_tests(model) if max(m, 16) < n and 2**m <= most else None
    return _over_items(model) if found is None and 2**n <= most else found


def _over_items(model: Model) -> Floats:
    """In n 2^n steps. Bit i of an index says that item i is healthy."""
    n = len(model.prior)
    bits = 1 << np.arange(n)
    # A set of healthy items forgoes their priors, and the gain of each test that lies within it.
    weight = np.zeros(2**n)
    np.subtract.at(weight, bits, model.prior)
    np.subtract.at(weight, model.matrix @ bits, model.gain)
    for bit in bits:
        halves = weight.reshape(-1, 2, bit)
        halves[:, 1] += halves[:, 0]
    weight -= weight.max()
    np.exp(weight, out=weight)
    found = np.empty(n)
    for item in reversed(range(n)):
        infected, healthy = weight.reshape(2, -1)
        found[item] = infected.sum() / (infected.sum() + healthy.sum())
        weight = infected + healthy
    return found


def _over_tests(model: Model) -> Floats | None:
    """In n 2^m steps, none a subtraction. Bit a of an index says that test a is covered.

    Given that an item is infected, its tests are covered, and the others are as likely to be as
    before. So one law of the covered set serves for every item.
    """
    from gtlib.kernels.covering import add_item, evidence

    masks = (1 << np.arange(len(model.gain))) @ model.matrix
    law, likelihood = np.zeros(2 ** len(model.gain)), np.ones(1)
    law[0] = 1
    for mask, prior in zip(masks, model.prior, strict=True):
        add_item(law, mask, expit(prior), expit(-prior))
    for gain in model.gain:
        likelihood = np.outer(np.exp(np.minimum([-gain, gain], 0)), likelihood).ravel()
    total = evidence(law, likelihood, 0)
    if total < 1e-280:  # so small that terms lost to underflow could matter
        return None
    given = np.array([evidence(law, likelihood, mask) for mask in masks])
    return expit(model.prior) * given / total
