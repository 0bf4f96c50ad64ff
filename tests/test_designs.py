import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gtlib


@given(st.integers(1, 40), st.integers(1, 30), st.data())
def test_every_item_has_exactly_delta_distinct_tests(n, m, data):
    delta, seed = data.draw(st.integers(1, m)), data.draw(st.integers(0, 99))
    dense = gtlib.constant_column(n, m, delta, seed).toarray()
    assert dense.shape == (m, n)
    assert dense.max() == 1
    assert (dense.sum(axis=0) == delta).all()
    assert (dense == gtlib.constant_column(n, m, delta, np.random.default_rng(seed))).all()


def test_columns_have_the_stated_law():
    subsets = Counter(map(bytes, gtlib.constant_column(60_000, 6, 3, 0).toarray().T))
    assert len(subsets) == math.comb(6, 3)
    assert stats.chisquare(list(subsets.values())).pvalue > 1e-3

    codes = 2 ** np.arange(4) @ gtlib.bernoulli(60_000, 4, 1.2, 0)
    ones = np.bitwise_count(np.arange(16))
    assert stats.chisquare(np.bincount(codes), 60_000 * 0.3**ones * 0.7 ** (4 - ones)).pvalue > 1e-3


def test_a_huge_sparse_design_is_never_dense():
    assert gtlib.constant_column(10**6, 10**6, 2, 0).nnz == 2 * 10**6
    assert gtlib.bernoulli(10**6, 10**6, 2, 0).nnz == pytest.approx(2e6, rel=0.01)


def test_observe_flips_each_kind_at_its_own_rate():
    design = np.tile(np.eye(2), (50_000, 1))
    shown = gtlib.observe(design, [True, False], gtlib.Channel(p=0.1, q=0.3), 0)
    assert [shown[::2].mean(), shown[1::2].mean()] == pytest.approx([0.7, 0.1], abs=0.007)


def test_256_infected_in_one_test_do_not_overflow():
    design = np.ones((1, 256), np.uint8)
    assert gtlib.observe(design, np.ones(256, bool), gtlib.Channel(0, 0), 0).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gtlib.constant_column(5, 3, 4, 0), "delta .* from 1 to 3, got 4"),
        (lambda: gtlib.constant_column(5, 3, 1.5, 0), "delta"),
        (lambda: gtlib.bernoulli(10**12, 100, 5, 0), "too large"),
        (lambda: gtlib.bernoulli(5, 3, 1, None), "rng"),
        (lambda: gtlib.observe(np.eye(3), [0, 2], gtlib.Channel(0, 0), 0), "infected .* per item"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
