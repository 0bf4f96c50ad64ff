import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gtlib import Channel, bound, terms
from gtlib.claims import printed

KINDS = list(product(["comp", "dd"], ["constant-column", "bernoulli"]))
CHANNEL = Channel(0.1, 0.05)
share = st.floats(0.02, 0.98)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("pq", [(0, 0), (0, 0.1), (0.45, 0), (0.2, 0.01)])
def test_at_the_optimum_they_are_the_terms_of_the_bound(kind, pq):
    theta, channel = np.array([0.1, 0.5, 0.9]), Channel(*pq)
    best = bound(theta, channel, *kind)
    found = terms(theta, channel, best.d, best.alpha, best.beta, *kind, zeta=best.zeta)
    assert list(found) == list(best.terms)
    for name, term in found.items():
        assert term == pytest.approx(best.terms[name], rel=1e-12)


@given(share, st.floats(0.1, 3), share, share)
def test_the_largest_is_the_printed_theorems(theta, d, a, b):
    p, q, empty = CHANNEL.p, CHANNEL.q, math.exp(-d)
    alpha, beta = q + a * empty * (1 - p - q), b * empty * (1 - q)
    comp, dd = terms(theta, CHANNEL, d, alpha, None, "comp"), terms(theta, CHANNEL, d, alpha, beta)
    assert max(comp.values()) == pytest.approx(printed.theorem_2_1(theta, p, q, d, a, b), 1e-8)
    assert max(dd.values()) == pytest.approx(printed.theorem_2_2(theta, p, q, d, a, b), 1e-6)
    assert max(dd.values()) >= bound(theta, CHANNEL).c * (1 - 1e-8)


@given(share, share)
def test_c4_is_a_maximum_over_z_at_any_thresholds(alpha, beta):
    d, z = 0.7, np.linspace(max(1 - alpha, beta + 1e-12), 1 - 1e-12, 20_001)
    w = math.exp(-d) * 0.1 + (1 - math.exp(-d)) * 0.95
    r = math.exp(-d) * 0.1 / w
    exponent = (printed.kl(z, w) + (beta > z * r) * z * printed.kl(beta / z, r)).min()
    c4 = terms(0.5, CHANNEL, d, alpha, beta)["c4"]
    assert 2 / d / c4 == pytest.approx(exponent, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize(
    ("alpha", "beta", "design", "infinite"),
    [
        (0.01, 0.2, "constant-column", "c1"),
        (0.9, 0.2, "constant-column", "c2"),
        (0.2, 0.9, "constant-column", "c3"),
        (0.9, 0.01, "constant-column", "c2 c4"),
        (0.2, 0.01, "bernoulli", "c4"),
    ],
)
def test_a_threshold_on_the_wrong_side_needs_infinitely_many_tests(alpha, beta, design, infinite):
    zeta = 0.2 if design == "bernoulli" else None
    found = terms(0.5, CHANNEL, 0.7, alpha, beta, design=design, zeta=zeta)
    assert [name for name, term in found.items() if term == math.inf] == infinite.split()


def test_arrays_broadcast_and_numbers_stay_numbers():
    found = terms(0.3, CHANNEL, [[0.5], [0.7]], [0.1, 0.2, 0.3], 0.2)
    assert {term.shape for term in found.values()} == {(2, 3)}
    one = terms(0.3, CHANNEL, 0.7, 0.2, 0.2)
    assert one == pytest.approx({name: term[1, 1] for name, term in found.items()})
    assert {type(term) for term in one.values()} == {float}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"beta": None}, "beta must be a number"),
        ({"algorithm": "comp"}, "beta must be None"),
        ({"zeta": 0.1}, "zeta must be None"),
        ({"design": "bernoulli"}, "zeta must be a number"),
        ({"design": "bernoulli", "zeta": 0.6}, "zeta must be at most theta=0.5, got 0.6"),
        ({"alpha": [0.2, 3]}, r"alpha .*\[0, 1\], got 3"),
        ({"d": [0.5, math.nan]}, "d must .* got nan"),
        ({"d": [0.5, 0.6], "alpha": [0.1, 0.2, 0.3]}, r"d \(2,\), alpha \(3,\)"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(ValueError, match=message):
        terms(**{"theta": 0.5, "channel": CHANNEL, "d": 0.7, "alpha": 0.2, "beta": 0.2} | change)
