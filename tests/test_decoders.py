import warnings
from itertools import product

import numpy as np
import pytest
from by_the_book import by_the_book
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

import gtlib
from gtlib import BP, COMP, DD, Channel, Cleanup
from gtlib.graph import Graph
from gtlib.simulation.fixed import posteriors

NOISY = Channel(0.05, 0.05)
DECODERS = [COMP(1), DD(1, 1), BP(Channel(0.01, 0.01), 0.02), Cleanup(NOISY, 0.02)]
screens = st.tuples(st.integers(1, 8), st.integers(1, 8)).flatmap(
    lambda shape: st.tuples(arrays(bool, shape), arrays(bool, shape[0]))
)


def enumerated(design, outcomes, channel, prevalence):
    """The exact posterior, or None if the outcomes are impossible."""
    sets = np.array(list(product([0, 1], repeat=design.shape[1])))
    positive = np.where(sets @ design.T > 0, 1 - channel.q, channel.p)
    negative = np.where(sets @ design.T > 0, channel.q, 1 - channel.p)
    weights = np.where(outcomes, positive, negative).prod(axis=1)
    weights *= np.where(sets, prevalence, 1 - prevalence).prod(axis=1)
    return weights @ sets / weights.sum() if weights.any() else None


@given(screens, st.integers(1, 3), st.integers(0, 3))
def test_comp_and_dd_are_the_algorithms_of_the_paper(screen, negatives, positives):
    expected = by_the_book(*screen, negatives, positives)
    assert DD(negatives, positives).decode(*screen).tolist() == expected
    assert COMP(negatives).decode(*screen).tolist() == by_the_book(*screen, negatives, 0)


def test_dd_counts_only_the_tests_in_which_an_item_is_alone():
    design = [[1, 1, 0, 0], [0, 0, 1, 1], [0, 0, 0, 1]]
    assert DD(1, 1).decode(design, [1, 1, 0]).tolist() == [False, False, True, False]


@pytest.mark.parametrize("decoder", DECODERS, ids=repr)
class TestEveryDecoder:
    def test_any_form_of_design(self, decoder):
        design, infected = gtlib.constant_column(100, 60, 10, 0), np.arange(100) < 2
        outcomes, dense = design @ infected > 0, design.toarray()
        stored_zeros = sparse.csr_array(np.where(dense, 1.0, 2.0))
        stored_zeros.data[stored_zeros.data == 2] = 0
        forms = [dense, dense.astype(np.float16), dense.tolist(), sparse.coo_matrix(dense)]
        for form in [design, stored_zeros, *forms]:
            assert decoder.decode(form, outcomes.astype(int)).tolist() == infected.tolist()
        assert stored_zeros.nnz == dense.size  # the caller's matrix is untouched

    @pytest.mark.parametrize(
        ("design", "outcomes", "message"),
        [
            (np.eye(3), [1, 0], "outcomes .* per test"),
            (np.eye(2), [1, 31.5], "outcomes .* got 31.5"),
            (2 * np.eye(2), [1, 0], "design .* got 2"),
            (sparse.coo_array(([1, 1], ([0, 0], [0, 0]))), [1], "design .* got 2"),
            ([1, 0], [1], "matrix"),
        ],
    )
    def test_bad_input(self, decoder, design, outcomes, message):
        with pytest.raises(ValueError, match=message):
            decoder.decode(design, outcomes)


@st.composite
def trees(draw):
    """Each new test hangs on one old item, and brings new ones."""
    pools, n = [], 1
    for _ in range(draw(st.integers(1, 7))):
        new = min(draw(st.integers(0, 3)), 11 - n)
        pools.append([draw(st.integers(0, n - 1)), *range(n, n + new)])
        n += new
    design = np.array([np.isin(range(n), pool) for pool in draw(st.permutations(pools))], int)
    return design, draw(arrays(bool, len(pools)))


errors = st.sampled_from([0, 1e-9, 0.02, 0.3])


@given(trees(), errors, errors, st.sampled_from([1e-4, 0.1, 0.7]))
def test_bp_is_exact_on_trees(tree, p, q, prevalence):
    channel = Channel(p, q)
    exact, decoder = enumerated(*tree, channel, prevalence), BP(channel, prevalence)
    if exact is None:
        with pytest.raises(ValueError, match="impossible"):
            decoder.posterior(*tree)
    else:
        assert decoder.posterior(*tree) == pytest.approx(exact, abs=1e-7)


@given(screens, errors, errors)
def test_bp_is_finite_or_says_impossible_on_any_design(screen, p, q):
    decoder = BP(Channel(p, q), 0.1)
    if enumerated(screen[0].astype(int), screen[1], decoder.channel, 0.1) is None:
        with pytest.raises(ValueError, match="impossible"):
            decoder.posterior(*screen)
        return
    with warnings.catch_warnings(action="ignore", category=gtlib.ConvergenceWarning):
        posterior = decoder.posterior(*screen)
    assert ((posterior >= 0) & (posterior <= 1)).all()


def test_bp_is_close_on_loopy_designs():
    rng, gaps = np.random.default_rng(0), []
    for _ in range(40):
        design = gtlib.constant_column(13, 12, 3, rng).toarray()
        outcomes = gtlib.observe(design, rng.random(13) < 0.1, NOISY, rng)
        exact = enumerated(design, outcomes, NOISY, 0.1)
        gaps.append(np.abs(BP(NOISY, 0.1).posterior(design, outcomes) - exact))
    assert np.mean(gaps) < 0.01
    assert np.quantile(gaps, 0.95) < 0.05


def test_bp_is_exact_for_twins():
    design, outcomes = np.array([[1, 1, 1, 0]] * 3 + [[0, 0, 0, 1]]), [1, 1, 1, 0]
    exact = enumerated(design, outcomes, NOISY, 0.05)
    assert BP(NOISY, 0.05).posterior(design, outcomes) == pytest.approx(exact)


@pytest.mark.parametrize("pq", [(0, 0), (0, 0.05), (0.01, 0.05)])
def test_bp_is_exact_down_to_the_least_prevalence_that_it_accepts(pq):
    design, outcomes = np.array([[1, 1, 1, 0], [0, 0, 1, 1]]), [1, 0]
    exact = enumerated(design, outcomes, Channel(*pq), 1e-90)
    found = BP(Channel(*pq), 1e-90).posterior(design, outcomes)
    assert found == pytest.approx(exact, abs=1e-9)
    with pytest.raises(ValueError, match=r"prevalence must be a number in \[1e-90, 1\)"):
        BP(Channel(*pq), 1e-320)


@pytest.mark.parametrize("first", [True, False])
def test_bp_keeps_evidence_beyond_the_range_of_a_float(first):
    outcomes = np.repeat([first, not first], 400)  # odds of 19^400 that then cancel
    assert BP(NOISY, 0.3).posterior(np.ones((800, 1)), outcomes) == pytest.approx([0.3])


def plain_bp(design, outcomes, channel, prevalence, passes, step):
    """Sum-product, one test at a time. Each message moves by `step` of the way, in logarithms."""
    prior, messages = prevalence / (1 - prevalence), np.ones(design.shape)
    ratios = np.where(outcomes, channel.p / (1 - channel.q), (1 - channel.p) / channel.q)
    for _ in range(passes):
        for test, pool in enumerate(design):
            healthy = 1 / (1 + prior * messages[test, pool] / messages[:, pool].prod(axis=0))
            fresh = 1 + (ratios[test] - 1) * healthy.prod() / healthy
            messages[test, pool] *= (fresh / messages[test, pool]) ** step
    return 1 / (1 + messages.prod(axis=0) / prior)


def test_damping_settles_a_screen_on_which_plain_bp_goes_in_circles():
    pools = [[2, 4, 6], [0, 1, 2], [3, 4, 6], [1, 3, 5], [0, 1, 2, 3, 5, 6], [0, 4, 5]]
    design = np.array([np.isin(range(7), pool) for pool in pools])
    screen, model = (design, np.array([1, 1, 1, 1, 0, 1], bool)), (Channel(0.01, 0.01), 0.05)
    last, next_one = (plain_bp(*screen, *model, passes, step=1) for passes in (200, 201))
    assert np.abs(last - next_one).max() > 0.1
    settled = plain_bp(*screen, *model, passes=1000, step=0.3)
    assert BP(*model).posterior(*screen) == pytest.approx(settled, abs=1e-6)
    in_lanes = posteriors(BP(*model), Graph.of(design), screen[1][None])
    assert in_lanes[0] == pytest.approx(settled, abs=1e-3)


def test_bp_reports_no_convergence():
    design = gtlib.constant_column(200, 60, 6, 0)
    with pytest.warns(gtlib.ConvergenceWarning, match="1 iterations"):
        BP(NOISY, 0.03, max_iterations=1).decode(design, design @ (np.arange(200) < 6) > 0)


def test_bp_recovers_where_dd_cannot():
    bp, dd = (
        gtlib.simulate(gtlib.Experiment(1000, 10, 250, delta, NOISY, decoder), 1000)
        for delta, decoder in [(17, BP(NOISY, 0.01)), (14, DD(3, 3))]
    )
    assert bp.interval[0] > 0.93 > 0.7 > dd.interval[1]


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: COMP(0), "negatives"),
        (lambda: DD(1, 0.5), "positives"),
        (lambda: BP(NOISY, 1), "prev"),
    ],
)
def test_bad_parameters(make, name):
    with pytest.raises(ValueError, match=name):
        make()
