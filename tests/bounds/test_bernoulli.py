"""The limit and the clean-up's bound on the Bernoulli design, and how the designs compare."""

import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from strategies import channels

from gtlib import Channel, bound, converse, limit

# (p, q): the limit, and the clean-up's bound, at theta = 0.1, 0.3, 0.5 and 0.8. They come from a
# separately written solver.
REFERENCE = {
    (0, 0): (
        [1.442695, 1.442695, 2.7182818, 10.873127],
        [2.081369, 2.081369, 2.7182818, 10.873127],
    ),
    (0, 0.1): (
        [1.8911953, 1.8911953, 3.0203131, 12.081253],
        [3.0630889, 3.0630889, 3.1931373, 12.081253],
    ),
    (0.1, 0): (
        [2.2372675, 3.6913523, 5.7724848, 15.101566],
        [2.4084232, 3.6913523, 5.7724848, 15.101566],
    ),
    (0.1, 0.1): (
        [3.1822564, 5.762667, 9.8717133, 30.476084],
        [3.8301587, 5.762667, 9.8717133, 30.476084],
    ),
    (0.01, 0.05): (
        [1.7676369, 3.1105447, 5.5184338, 17.548866],
        [2.672912, 3.1105447, 5.5184338, 17.548866],
    ),
    (0.2, 0.02): (
        [3.3658905, 5.7208384, 9.4550301, 28.173738],
        [3.3895036, 5.7208384, 9.4550301, 28.173738],
    ),
}
THETAS = np.arange(1, 100) / 100
Z, REVERSE_Z, BSC = Channel(0, 0.1), Channel(0.1, 0), Channel(0.1, 0.1)


@pytest.mark.parametrize(("pq", "expected"), REFERENCE.items())
def test_reference_values(pq, expected):
    thetas, channel = [0.1, 0.3, 0.5, 0.8], Channel(*pq)
    assert limit(thetas, channel, "bernoulli").c == pytest.approx(expected[0], rel=1e-7)
    assert bound(thetas, channel, "cleanup", "bernoulli").c == pytest.approx(expected[1], rel=1e-7)


def test_without_noise_the_limit_is_e_at_one_half():
    thetas = THETAS[THETAS >= 0.5]
    found = limit(thetas, Channel(0, 0), design="bernoulli").c
    assert found == pytest.approx(math.e * thetas / (1 - thetas), rel=1e-10)


def test_the_swap_term_is_where_exact_poisson_counts_put_one_item_on_the_wrong_side():
    theta, p, q, d, log_ratio = 0.5, 0.1, 0.05, 0.8, 300
    a, b = np.ogrid[:2500, :2500]

    def log_of_largest_count(c):
        looks = c * d * log_ratio * math.exp(-d)
        infected, healthy = (
            stats.poisson.logpmf(a, looks * positive) + stats.poisson.logpmf(b, looks * negative)
            for positive, negative in ((1 - q, q), (p, 1 - p))
        )
        log_k = log_ratio * theta / (1 - theta)
        return log_k + np.minimum(infected, healthy + log_ratio).max()

    found = bound(theta, Channel(p, q), "cleanup", "bernoulli", d).terms["swap"]
    assert optimize.brentq(log_of_largest_count, 5, 12, xtol=0.01) == pytest.approx(found, rel=0.03)


@settings(max_examples=15)
@given(st.floats(0.001, 0.999), channels)
@example(0.001, Channel(0, 0.99))
@example(0.001, Channel(0.99, 0))
def test_the_constants_are_in_order_and_no_density_is_better(theta, channel):
    least, best = limit(theta, channel, "bernoulli"), bound(theta, channel, "cleanup", "bernoulli")
    ordered = np.array([converse(channel), limit(theta, channel).c, least.c, best.c])
    assert (ordered[:-1] <= ordered[1:] * (1 + 1e-7)).all()
    for algorithm in ("comp", "dd"):  # Propositions E.1 and E.2 could refute the limit
        assert least.c <= bound(theta, channel, algorithm, "bernoulli").c * (1 + 1e-7)
    for d in [0.03, 0.15, 0.99 * best.d, 1.01 * best.d, 1.7, 4]:
        assert best.c <= bound(theta, channel, "cleanup", "bernoulli", d).c * (1 + 1e-9)


@pytest.mark.parametrize(
    ("channel", "first", "last"), [(REVERSE_Z, 0.22, 0.74), (Channel(0, 0.01), 0.87, 0.99)]
)
def test_where_proposition_e2_meets_the_limit(channel, first, last):
    ratio = bound(THETAS, channel, "dd", "bernoulli").c / limit(THETAS, channel, "bernoulli").c
    assert ratio.min() > 1 - 1e-7
    assert np.array_equal(ratio < 1 + 1e-7, (first <= THETAS) & (last >= THETAS))


@pytest.mark.parametrize(("channel", "first"), [(Z, 0.51), (REVERSE_Z, 0.13), (BSC, 0.16)])
def test_where_the_cleanup_on_constant_columns_beats_every_decoder_on_bernoulli(channel, first):
    beats = bound(THETAS, channel, "cleanup").c < limit(THETAS, channel, "bernoulli").c
    assert np.array_equal(beats, first <= THETAS)


def test_most_of_the_gap_between_the_designs_belongs_to_dds_bounds():
    saved_by_dd = 1 - bound(0.5, BSC).c / bound(0.5, BSC, "dd", "bernoulli").c
    saved_at_best = 1 - limit(0.5, BSC).c / limit(0.5, BSC, "bernoulli").c
    assert (round(saved_by_dd, 2), round(saved_at_best, 2)) == (0.31, 0.08)


def test_an_unknown_design_is_refused():
    with pytest.raises(ValueError, match=r"design must be one of .* got 'balanced'"):
        limit(0.5, Z, "balanced")
