import math
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gtlib.kernels import draws
from gtlib.kernels.ensemble import binomial_head, hypergeometric_head


def test_the_generator_is_splitmix64():
    assert draws.bits(np.uint64(0))[1] == 0xE220A8397B1DCDAF  # its published first output


@pytest.mark.parametrize(
    ("n", "p"), [(7, 0.3), (90, 0.5), (1000, 0.93), (10**12, 3e-12), (10**12, 1e-9), (10**15, 0.4)]
)
def test_binomial_draws_have_the_binomial_law(n, p):
    states = np.random.default_rng(0).integers(2**64, size=40_000, dtype=np.uint64)
    values = [draws.binomial(state, n, p)[1] for state in states]
    law = stats.binom(n, p)
    edges = np.unique(np.floor(law.mean() + law.std() * np.linspace(-3, 3, 25)).clip(0, n - 1))
    expected = np.diff([0, *law.cdf(edges), 1]) * len(values)
    observed = np.bincount(np.searchsorted(edges, values), minlength=len(expected))
    assert stats.chisquare(observed, expected).pvalue > 1e-3


def exact_head(m, marked, delta, count):
    ways = sum(math.comb(marked, j) * math.comb(m - marked, delta - j) for j in range(count))
    return float(Fraction(ways, math.comb(m, delta)))


@given(st.integers(1, 40), st.data())
def test_hypergeometric_head_at_every_edge(m, data):
    marked, delta = data.draw(st.integers(0, m)), data.draw(st.integers(1, m))
    count = data.draw(st.integers(1, delta + 1))
    found = hypergeometric_head(m, marked, delta, np.empty(count))
    assert found == pytest.approx(exact_head(m, marked, delta, count), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "case", [(468_300, 250_000, 66, 13), (10**7, 6 * 10**6, 300, 20), (10**5, 50_000, 3000, 1400)]
)
def test_deep_tails_keep_their_relative_accuracy(case):
    m, marked, delta, count = case
    found = hypergeometric_head(m, marked, delta, np.empty(count))
    assert found == pytest.approx(exact_head(*case), rel=1e-10, abs=0)
    with mp.workdps(40):
        p = mp.mpf(delta / m)
        exact = sum(mp.binomial(marked, j) * p**j * (1 - p) ** (marked - j) for j in range(count))
    assert binomial_head(marked, delta / m, count) == pytest.approx(float(exact), rel=1e-9, abs=0)
