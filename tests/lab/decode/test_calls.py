import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gtlib.graph import Graph
from gtlib.lab.decode.calls import Reason, call_samples


def reason_by_the_manual(matrix, outcomes, chance, unsettled, x):
    twins = (matrix == matrix[:, [x]]).all(axis=0)
    if not matrix[:, x].any():
        return Reason.NO_POOL
    if twins.sum() > 1 and chance[twins].sum() > 0.1:
        return Reason.TWINS
    if unsettled[x]:
        return Reason.UNSETTLED
    if 0.1 < chance[x] < 0.9:
        return Reason.MIDDLING
    if chance[x] <= 0.1 and outcomes[matrix[:, x]].all():
        return Reason.UNCLEARED
    return Reason.NONE


@given(st.integers(1, 5), st.integers(1, 9), st.integers(0, 1000))
def test_one_screen_or_many_follow_the_rules(m, n, seed):
    rng = np.random.default_rng(seed)
    matrix, outcomes = rng.random((m, n)) < 0.5, rng.random((6, m)) < 0.5
    chance = rng.choice([0, 0.001, 0.06, 0.1, 0.11, 0.89, 0.9, 1], (6, n))
    unsettled = rng.random((6, n)) < 0.1
    many = call_samples(Graph.of(matrix), outcomes, chance, unsettled)
    for row, screen in enumerate(zip(outcomes, chance, unsettled, strict=True)):
        expected = [reason_by_the_manual(matrix, *screen, x) for x in range(n)]
        assert many.reasons[row].tolist() == expected
        assert call_samples(Graph.of(matrix), *screen).reasons.tolist() == expected
    assert (many.retest == (many.reasons != Reason.NONE)).all()
    assert (many.positive == (~many.retest & (chance > 0.5))).all()
    assert (many.negative == (~many.retest & (chance < 0.5))).all()
