import math

import mpmath as mp
import pytest

from gtlib import Channel, converse


@pytest.mark.parametrize(
    ("p", "q"), [(0, 0), (0, 0.3), (0.3, 0), (1e-12, 0.2), (0.1, 0.1), (0.3, 0.7 - 1e-9)]
)
def test_capacity_is_the_most_mutual_information(p, q):
    channel = Channel(p, q)
    with mp.workdps(70):
        p, q = mp.mpf(p), mp.mpf(q)

        def h(x):
            return -x * mp.log(x) - (1 - x) * mp.log(1 - x) if x else 0

        def information(empty):
            return h(empty * (1 - p) + (1 - empty) * q) - empty * h(p) - (1 - empty) * h(q)

        low, high = mp.mpf(0), mp.mpf(1)
        for _ in range(110):
            left, right = (2 * low + high) / 3, (low + 2 * high) / 3
            low, high = (low, right) if information(left) > information(right) else (left, high)
        assert converse(channel) == pytest.approx(float(1 / information(low)), rel=1e-14)
        assert channel.capacity_density == pytest.approx(float(-mp.log(low)), rel=1e-14)


def test_from_assay_gives_the_decimals_one_means():
    assert Channel.from_assay(sensitivity=0.95, specificity=0.99) == Channel(p=0.01, q=0.05)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: Channel(0.95, 0.99), ValueError, "error rates.*flip.*p=0.05, q=0.01"),
        (lambda: Channel(0.5, 0.5), ValueError, "below 1"),
        (lambda: Channel(-0.1, 0), ValueError, "p must"),
        (lambda: Channel(0, math.nan), ValueError, "q must"),
        (lambda: Channel("0.1", 0), TypeError, "p must"),
        (lambda: Channel.from_assay(95, 0.9), ValueError, "sensitivity .* got 95"),
    ],
)
def test_bad_channels(make, error, message):
    with pytest.raises(error, match=message):
        make()
