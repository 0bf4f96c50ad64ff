"""The closed forms that a plan is set beside, against published values and enumeration."""

import math
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gtlib import Channel
from gtlib.lab.plan import rivals

RATES = st.sampled_from([0, 0.001, 0.02, 0.1, 0.3, 0.45])
CHANNELS = st.builds(Channel, RATES, RATES)
PREVALENCES = st.sampled_from([0.001, 0.03, 0.2, 0.5, 0.9])


def cases(n, prevalence):
    """Every infected set, as a row, and its probability."""
    sets = np.array(list(product([0, 1], repeat=n)))
    return sets, np.where(sets, prevalence, 1 - prevalence).prod(axis=1)


def dorfman_by_enumeration(sizes, prevalence, channel):
    tests, found, spared, success = 0, 0, 0, 1
    for size in sizes:
        sets, chance = cases(size, prevalence)
        alone = np.where(sets, 1 - channel.q, channel.p)
        opened = np.where(sets.any(axis=1), 1 - channel.q, channel.p) ** (size > 1)
        called = opened[:, None] * alone
        tests += 1 + (size > 1) * size * chance @ opened
        found += chance @ (called * sets).sum(axis=1) / prevalence
        spared += chance @ ((1 - called) * (1 - sets)).sum(axis=1) / (1 - prevalence)
        right = np.where(sets, alone, 1 - alone).prod(axis=1)
        success *= chance @ (opened * right + (1 - opened) * ~sets.any(axis=1))
    return tests, found / sum(sizes), spared / sum(sizes), success


def best_possible_success(design, prevalence, channel):
    """That of the decoder which names the likeliest set."""
    sets, chance = cases(design.shape[1], prevalence)
    joint = chance[:, None]
    for positive in np.where(sets @ design.T, 1 - channel.q, channel.p).T[:, :, None]:
        joint = np.hstack([joint * positive, joint * (1 - positive)])
    return joint.max(axis=0).sum()


def test_dorfman_has_the_values_published_with_bingroup2():
    best = rivals.dorfman(1100, 0.01, Channel(0.01, 0.01), None)
    assert best.pool_sizes == (11, 11)
    found = (best.tests / 100, best.sensitivity, best.specificity)
    assert found == pytest.approx((2.2383, 0.9801, 0.9990), abs=5e-5)


@given(st.integers(2, 9), PREVALENCES, CHANNELS, st.integers(2, 10))
def test_dorfman_is_the_cheapest_even_split(n, prevalence, channel, cap):
    splits = [list(map(len, np.array_split(range(n), g))) for g in range(1, math.ceil(n / 2) + 1)]
    allowed = {
        (min(sizes), max(sizes)): dorfman_by_enumeration(sizes, prevalence, channel)
        for sizes in splits
        if max(sizes) <= cap
    }
    best = rivals.dorfman(n, prevalence, channel, cap)
    assert best.tests == pytest.approx(min(values[0] for values in allowed.values()))
    assert best[2:] == pytest.approx(allowed[best.pool_sizes])


@given(PREVALENCES, CHANNELS)
def test_testing_once(prevalence, channel):
    expected = dorfman_by_enumeration([1] * 5, prevalence, channel)
    assert rivals.each_once(5, prevalence, channel)[2:] == pytest.approx(expected)


def designs_of_three_samples(delta):
    pools = cases(3, 0.5)[0][1:]
    for m in range(1, 3 * delta + 1):
        designs = map(np.array, combinations_with_replacement(pools, m))
        yield from (design for design in designs if design.sum(axis=0).max() <= delta)


SMALL_DESIGNS = {delta: list(designs_of_three_samples(delta)) for delta in (1, 2)}


@given(PREVALENCES, CHANNELS, st.integers(1, 2))
def test_no_design_beats_testing_each_sample_alone(prevalence, channel, delta):
    best = max(best_possible_success(d, prevalence, channel) for d in SMALL_DESIGNS[delta])
    assert rivals.success_alone(3, prevalence, channel, delta) == pytest.approx(best)


@given(PREVALENCES, CHANNELS, st.integers(1, 40))
def test_repeats_are_the_fewest_that_do(prevalence, channel, most):
    enough = (r for r in range(1, most) if rivals.success_alone(50, prevalence, channel, r) >= 0.9)
    assert rivals.repeats_for(50, prevalence, channel, 0.9, most) == next(enough, most)
