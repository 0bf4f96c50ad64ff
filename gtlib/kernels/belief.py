"""Sum-product on the pooling graph, one test at a time.

Messages are ratios rather than their logarithms, which saves an exp and a log on every edge. The
message of a test to an item is P(outcome | healthy) / P(outcome | infected), and the item's odds
are its prior odds over all its messages. That can leave the range of a float, so odds are kept as
odds[i] * LARGE ** power[i].
"""

import numpy as np

from gtlib.checks import Bools, Floats
from gtlib.kernels import kernel
from gtlib.kernels.draws import Indices

LARGE = 1e100  # also the cap on a message: what certainty looks like when p = 0


@kernel
def _probability(odds: float, power: int) -> float:
    if power:
        odds = min(odds * LARGE ** float(max(-3, min(power, 3))), 1e150)
    return odds / (1 + odds)


@kernel
def _careful_messages(
    cavity: Floats, power: Indices, members: Indices, ratio: float, fresh: Floats
) -> None:
    """The messages of one test, keeping the tiny chances on which p near 0 turns.

    The chance that another member is infected is built up from both ends, since taking one member
    back out of a total would cancel it away.
    """
    chance = 0.0
    for i in range(len(members)):
        fresh[i] = chance
        chance += (1 - chance) * _probability(cavity[i], power[members[i]])
    chance = 0.0
    for i in range(len(members) - 1, -1, -1):
        another = fresh[i] + chance * (1 - fresh[i])
        fresh[i] = min(max(another + ratio * (1 - another), 1 / LARGE), LARGE)
        chance += (1 - chance) * _probability(cavity[i], power[members[i]])


@kernel
def propagate(
    starts: Indices,
    items: Indices,
    outcomes: Bools,
    prior_odds: Floats,
    p: float,
    q: float,
    max_iterations: int,
    tolerance: float,
) -> tuple[Floats, bool]:
    """Posteriors, and whether they converged. Test a holds items[starts[a]:starts[a + 1]]."""
    odds, power, any_power = prior_odds.copy(), np.zeros(len(prior_odds), np.int32), False
    messages = np.ones(len(items))
    cavity, fresh = np.empty(len(odds)), np.empty(len(odds))
    posterior = odds / (1 + odds)

    for iteration in range(max_iterations):
        for test in range(len(outcomes)):
            members = items[starts[test] : starts[test + 1]]
            sent = messages[starts[test] : starts[test + 1]]
            if q == 0 and not outcomes[test]:
                odds[members] = 0
                continue
            ratio = p / (1 - q) if outcomes[test] else min((1 - p) / q, LARGE)

            # Each member's odds without this test. 1 / total is the chance that all are healthy;
            # four running products let the processor overlap the multiplications.
            a = b = c = d = 1.0
            for i in range(len(members)):
                cavity[i] = odds[np.uint32(members[i])] * sent[i]
                a, b, c, d = b, c, d, a * (1 + cavity[i])
            total = a * b * c * d
            if ratio > 1e-5 and total < 1e250 and not any_power:
                slope = (ratio - 1) / total
                for i in range(len(members)):
                    fresh[i] = 1 + slope * (1 + cavity[i])
            else:
                _careful_messages(cavity, power, members, ratio, fresh)

            if iteration >= 20:  # most runs settle undamped; by now this one is going in circles
                for i in range(len(members)):
                    fresh[i] = np.sqrt(fresh[i] * sent[i])
            for i in range(len(members)):
                sent[i] = fresh[i]
                cavity[i] /= fresh[i]
            for i in range(len(members)):
                member, value = np.uint32(members[i]), cavity[i]
                while value > LARGE or 0 < value < 1 / LARGE:
                    step, any_power = 1 if value > 1 else -1, True
                    value, power[member] = value / LARGE**step, power[member] + step
                odds[member] = value

        change = 0.0
        for item in range(len(odds)):
            updated = _probability(odds[item], power[item])
            change, posterior[item] = max(change, abs(updated - posterior[item])), updated
        if change < tolerance:
            return posterior, True
    return posterior, False
