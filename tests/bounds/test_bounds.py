import math
from itertools import product

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gtlib import Channel, bound, converse
from gtlib.bounds import binding
from gtlib.bounds.solver import solve
from gtlib.claims import printed

KINDS = list(product(["comp", "dd"], ["constant-column", "bernoulli"]))
# (theta, p, q): c for each of KINDS, from two independent solvers that agree to 4e-9.
REFERENCE = {
    (0.1, 0, 0): [2.3126322, 3.02031314, 2.08136898, 2.71828183],
    (0.5, 0, 0): [4.16273796, 5.43656366, 2.08136898, 2.71828183],
    (0.8, 0, 0): [10.4068449, 13.5914091, 8.32547592, 10.8731273],
    (0.1, 0, 0.1): [5.25555233, 8.68415874, 4.83377258, 7.97750812],
    (0.5, 0, 0.1): [14.8843943, 23.895189, 9.93698897, 15.638084],
    (0.8, 0, 0.1): [44.9617762, 71.2464684, 21.4076575, 32.059988],
    (0.1, 0.1, 0): [2.67602583, 3.35590349, 2.40842325, 3.02031314],
    (0.5, 0.1, 0): [4.8168465, 6.04062629, 4.73497353, 5.77248481],
    (0.8, 0.1, 0): [12.0421162, 15.1015657, 12.0421162, 16.2348122],
    (0.1, 0.05, 0.05): [4.70024428, 6.89800285, 4.31383722, 6.32650029],
    (0.5, 0.05, 0.05): [12.8112363, 18.4406154, 8.47355103, 11.896325],
    (0.8, 0.05, 0.05): [38.2067738, 54.4531686, 27.0888828, 33.1518648],
    (0.1, 0.01, 0.2): [7.45635071, 14.3674862, 6.87405767, 13.221471],
    (0.5, 0.01, 0.2): [21.9874533, 40.7927214, 14.9543079, 27.1163459],
    (0.8, 0.01, 0.2): [67.2637248, 122.915143, 33.3021928, 57.3207936],
    (0.7, 0.45, 0): [14.628242, 16.4744353, 14.628242, 33.2648371],
}

noise = st.one_of(st.just(0.0), st.floats(0, 0.99), st.floats(-12, -1).map(lambda x: 10**x))
channels = st.tuples(noise, noise).filter(lambda pq: sum(pq) <= 0.99).map(lambda pq: Channel(*pq))
thetas = st.floats(0.001, 0.999)


@pytest.mark.parametrize(("point", "expected"), REFERENCE.items())
def test_reference_values(point, expected):
    theta, p, q = point
    found = [bound(theta, Channel(p, q), *kind).c for kind in KINDS]
    assert found == pytest.approx(expected, rel=1e-8)


def test_noiseless_closed_forms():
    theta, clean = np.linspace(0.001, 0.999, 31), Channel(0, 0)
    for design, constant in [("constant-column", math.log(2) ** -2), ("bernoulli", math.e)]:
        assert bound(theta, clean, "comp", design).c == pytest.approx(constant / (1 - theta), 1e-10)
        dd = constant * np.maximum(1, theta / (1 - theta))
        assert bound(theta, clean, "dd", design).c == pytest.approx(dd, 1e-10)


EXTREMES = [(1e-12, 1e-12), (0.99 - 1e-12, 1e-12), (1e-12, 0.99 - 1e-12), (0.495, 0.495)]


@pytest.mark.parametrize("theta", [0.001, 0.6, 0.999])
@pytest.mark.parametrize(("p", "q"), EXTREMES)
def test_extremes_against_the_printed_theorem(theta, p, q):
    best = bound(theta, Channel(p, q))
    assert best.c <= printed.minimum(printed.theorem_2_2, theta, p, q) * (1 + 1e-7)

    with mp.workdps(50):  # and it is no lower than the theorem allows at its own parameters
        t, p, q, d, alpha, beta = map(mp.mpf, (theta, p, q, best.d, best.alpha, best.beta))
        w, ratio = mp.exp(-d) * p + (1 - mp.exp(-d)) * (1 - q), mp.exp(-d) * p

        def kl(r, s):
            return sum(a * mp.log(a / b) for a, b in [(r, s), (1 - r, 1 - s)] if a)

        def exponent(z):
            return kl(z, w) + (z * kl(beta / z, ratio / w) if beta > z * ratio / w else 0)

        low, high = max(1 - alpha, beta), mp.mpf(1)
        for _ in range(90):
            left, right = (2 * low + high) / 3, (low + 2 * high) / 3
            low, high = (low, right) if exponent(left) < exponent(right) else (left, high)
        terms = [t / kl(alpha, q), (1 - t) / kl(alpha, 1 - w), t / kl(beta, (1 - q) * mp.exp(-d))]
        exact = [float(term / (1 - t) / d) for term in [*terms, 1 / exponent(low)]]
    assert list(best.terms.values()) == pytest.approx(exact, rel=1e-8)


@given(thetas, channels, st.sampled_from(KINDS))
def test_the_optimum_is_sound_and_no_density_beats_it(theta, channel, kind):
    best = bound(theta, channel, *kind)
    assert np.isfinite([best.c, best.alpha, best.beta, *best.terms.values()]).all()
    assert best.c == max(best.terms.values()) > converse(channel)
    assert channel.q <= best.alpha <= 1
    assert 0 <= best.beta < math.exp(-best.d)
    densities = [*np.geomspace(0.01, 10, 60), *(best.d * (1 + np.array([-1e-5, 1e-5])))]
    assert best.c <= solve(theta, channel.p, channel.q, *kind, d=densities).c.min() * (1 + 1e-8)


@settings(max_examples=25)
@given(thetas, channels, st.sampled_from(KINDS))
def test_less_noise_never_needs_more_tests(theta, channel, kind):
    better = Channel(channel.p / 2, channel.q / 2)
    assert bound(theta, better, *kind).c <= bound(theta, channel, *kind).c * (1 + 1e-8)


def test_shapes_and_fixed_density():
    channel, grid = Channel(0.02, 0.1), np.array([[0.2, 0.4], [0.6, 0.8]])
    many, one = bound(grid, channel, d=0.4), bound(0.6, channel, d=0.4)
    assert many.c.shape == many.terms["c4"].shape == (2, 2)
    assert (type(one.c), one.d, one.zeta) == (float, 0.4, None)
    assert many.c[1, 0] == pytest.approx(one.c, rel=1e-9)
    assert one.rate == pytest.approx(1 / (one.c * math.log(2)))
    assert 0 < bound(0.6, channel, design="bernoulli").zeta <= 0.6
    assert bound([], channel).c.shape == (0,)


@pytest.mark.parametrize(
    ("theta", "p", "q", "terms"),
    [(0.3, 0, 0, "c2"), (0.8, 0, 0, "c3"), (0.1, 0.05, 0.05, "c1 c2"), (0.7, 0.45, 0, "c4")],
)
def test_slack_terms_do_not_look_binding(theta, p, q, terms):
    assert binding(bound(theta, Channel(p, q))) == terms.split()


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"theta": 1}, ValueError, r"theta .* \(0, 1\), got 1"),
        ({"theta": [0.5, math.nan]}, ValueError, "theta .* got nan"),
        ({"theta": "0.5"}, TypeError, "theta"),
        ({"algorithm": "DD"}, ValueError, "algorithm .*'comp', 'dd', 'cleanup', got 'DD'"),
        ({"design": "random"}, ValueError, "design"),
        ({"d": 0}, ValueError, "d must"),
        ({"d": 90}, ValueError, "precision"),
        ({"channel": (0.1, 0.1)}, TypeError, "channel"),
    ],
)
def test_bad_arguments(change, error, message):
    with pytest.raises(error, match=message):
        bound(**{"theta": 0.5, "channel": Channel(0.1, 0.1)} | change)
