import math
from itertools import product

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import channels

import gtlib
from gtlib import Channel, bound, converse, limit, swaps

# (p, q): c at theta = 0.1, 0.3, 0.5 and 0.8, from a separately written solver.
REFERENCE = {
    (0, 0): [1.442695, 1.442695, 2.081369, 8.3254759],
    (0, 0.1): [1.8911953, 1.8911953, 2.4084232, 9.633693],
    (0.1, 0): [2.0091882, 3.1339798, 4.7349735, 12.042116],
    (0.05, 0.05): [2.0416694, 3.6345118, 6.2042765, 19.121845],
    (0.01, 0.2): [2.4965723, 3.8705078, 6.9240427, 22.339299],
    (0.2, 0.01): [2.9724112, 4.8774098, 7.9367083, 23.354645],
}


@pytest.mark.parametrize(("pq", "expected"), REFERENCE.items())
def test_reference_values(pq, expected):
    assert limit([0.1, 0.3, 0.5, 0.8], Channel(*pq)).c == pytest.approx(expected, rel=1e-7)


def test_the_noiseless_closed_form():
    theta = np.linspace(0.001, 0.999, 41)
    known = np.maximum(1 / math.log(2), theta / (1 - theta) / math.log(2) ** 2)
    assert limit(theta, Channel(0, 0)).c == pytest.approx(known, rel=1e-10)


def ternary(f, low, high):
    for _ in range(52):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (low, right) if f(left) < f(right) else (left, high)
    return f((low + high) / 2)


@pytest.mark.parametrize("theta", [0.001, 0.999])
@pytest.mark.parametrize(
    "pq", [(1e-12, 1e-12), (0.99, 1e-300), (1e-12, 0.99), (0.495, 0.495), (0.3, 0.6998)]
)
def test_extremes_against_the_formula_in_25_digits(theta, pq):
    with mp.workdps(25):
        t, p, q = map(mp.mpf, (theta, *pq))

        def h(x):
            return -x * mp.log(x) - (1 - x) * mp.log(1 - x)

        def needed(d):
            e = mp.exp(-d)

            def swap(s):
                u = e * (1 - (1 - q) ** (1 - s) * p**s - q ** (1 - s) * (1 - p) ** s)
                return (s + t / (1 - t)) / (-d * mp.log(1 - u))

            information = h(e * p + (1 - e) * (1 - q)) - e * h(p) - (1 - e) * h(q)
            return max(1 / information, ternary(swap, mp.mpf(0), mp.mpf(1)))

        best = limit(theta, Channel(*pq))
        assert best.c == pytest.approx(float(needed(mp.mpf(best.d))), rel=1e-7)
        for d in (0.05, 0.3, best.d * (1 - 1e-6), best.d * (1 + 1e-6), 1.5, 4):
            assert best.c <= needed(mp.mpf(d)) * (1 + 1e-7)


@given(st.floats(0.001, 0.999), channels)
def test_it_lies_between_the_converse_and_dd(theta, channel):
    best = limit(theta, channel)
    assert converse(channel) * (1 - 1e-9) <= best.c <= bound(theta, channel).c * (1 + 1e-7)
    assert best.c == max(best.terms.values())
    assert 0 <= best.s <= 1


def test_shapes_and_bad_arguments():
    channel = Channel(0.05, 0.05)
    many, one = limit([[0.2], [0.6]], channel), limit(0.6, channel)
    assert many.c.shape == many.d.shape == many.terms["information"].shape == (2, 1)
    assert (type(one.c), one.rate) == (float, pytest.approx(1 / many.c[1, 0] / math.log(2)))
    assert limit([], channel).c.shape == (0,)
    with pytest.raises(ValueError, match=r"theta .* got 1"):
        limit(1, channel)
    with pytest.raises(ValueError, match=r"p \+ q"):
        limit(0.5, Channel(0.5, 0.49999))


@pytest.mark.parametrize("pq", [(0.1, 0.2), (0.1, 0.1), (0, 0.2), (0.2, 0)])
def test_swap_helps_against_the_likelihood_of_every_swap(pq):
    channel, rng, infected = Channel(*pq), np.random.default_rng(0), np.arange(12) < 3
    table, seen = np.array([[1 - pq[0], pq[0]], [pq[1], 1 - pq[1]]]), set()
    for _ in range(60):
        design = gtlib.constant_column(12, 14, 3, rng).toarray()
        outcomes = gtlib.observe(design, infected, channel, rng)
        sets = [[0, 1, 2], *([*{0, 1, 2} - {x}, y] for x, y in product(range(3), range(3, 12)))]
        truth, *others = (table[design[:, s].max(axis=1), outcomes * 1].prod() for s in sets)
        seen.add(helps := max(others) > truth * (1 + 1e-9))
        assert swaps.swap_helps(design, infected, outcomes, channel) == helps
    assert seen == {True, False}


@pytest.mark.parametrize("pq", [(0.1, 0.2), (0.05, 0.05), (0.3, 0)])
def test_the_short_cut_has_the_law_of_whole_designs(pq):
    channel, rng, infected = Channel(*pq), np.random.default_rng(0), np.arange(150) < 4
    m, delta, trials, built = 32, 5, 1500, 0
    for _ in range(trials):
        design = rng.permuted(np.tile(np.arange(m) < delta, (150, 1)), axis=1).T * 1
        load = design @ infected
        outcomes = rng.random(m) < np.where(load, 1 - channel.q, channel.p)
        weight = np.where(outcomes, *swaps.weights(channel))
        weakest = ((weight * (load == 1)) @ design)[infected].min()
        built += ((weight * (load == 0)) @ design)[~infected].max() < weakest + 1e-6
    drawn = sum(swaps.no_swap_helps(150, 4, m, delta, channel, rng) for _ in range(trials))
    assert 0.1 < built / trials < 0.9
    assert abs(built - drawn) < 3.5 * math.sqrt(trials / 2)


@pytest.mark.parametrize("pq", [(0.1, 0.2), (0, 0.2), (0.2, 0), (0, 0)])
def test_genie_errors_against_every_pattern_of_tests(pq):
    (p, q), n, k, d, total = pq, 200, 10, 0.7, 0
    for count, others, positive in ((k, k - 1, 1 - q), (n - k, k, p)):
        free = (1 - d / k) ** others
        for tests in product("+-x", repeat=6):
            a, b = tests.count("+"), tests.count("-")
            says_infected = k * (1 - q) ** a * q**b > (n - k) * p**a * (1 - p) ** b
            chance = (free * positive) ** a * (free - free * positive) ** b
            total += count * chance * (1 - free) ** (6 - a - b) * (says_infected != (count == k))
    assert swaps.genie_errors(n, k, 6, d, Channel(p, q)) == pytest.approx(total, rel=1e-10)


@pytest.mark.parametrize(("theta", "pq"), [(0.3, (0.05, 0.05)), (0.1, (0, 0.1)), (0.7, (0.2, 0))])
def test_the_finite_limit_closes_in_on_the_limit(theta, pq):
    channel = Channel(*pq)
    near, far = (
        swaps.finite_limit(n, theta, channel) / limit(theta, channel).c for n in (1e9, 1e200)
    )
    assert abs(far - 1) < min(0.02, abs(near - 1))
