"""Sum-product on the pooling graph, one test at a time.

Messages are likelihood ratios rather than their logarithms, which saves an exp and a log on every
edge. An item's odds are the product of all its messages, which can leave the range of a float,
so they are kept as odds[i] * LARGE ** power[i].
"""

import numpy as np
from numpy.typing import NDArray

from gtlib.checks import Bools, Floats
from gtlib.kernels import kernel

LARGE = 1e100  # also the cap on a message: what certainty looks like when p = 0


@kernel
def _scaled(odds: float, power: int) -> float:
    return min(odds * LARGE ** float(max(-3, min(power, 3))), 1e150)


@kernel
def propagate(
    starts: NDArray[np.integer],
    items: NDArray[np.integer],
    outcomes: Bools,
    prior_odds: Floats,
    p: float,
    q: float,
    max_iterations: int,
    tolerance: float,
) -> tuple[Floats, bool]:
    """Posteriors, and whether they converged. Test a holds items[starts[a]:starts[a + 1]]."""
    n = len(prior_odds)
    odds, power = prior_odds.copy(), np.zeros(n, np.int32)
    messages = np.ones(len(items))
    widest = np.diff(starts).max() if len(outcomes) else 0
    cavity, sick, before = np.empty(widest), np.empty(widest), np.empty(widest)
    posterior = odds / (1 + odds)

    for iteration in range(max_iterations):
        # Most runs settle undamped. Those that have not by now are going round in circles.
        keep = 0.0 if iteration < 20 else 0.5
        for test in range(len(outcomes)):
            members = items[starts[test] : starts[test + 1]]
            sent = messages[starts[test] : starts[test + 1]]
            size = len(members)
            if_infected, if_clean = (1 - q, p) if outcomes[test] else (q, 1 - p)
            if if_infected == 0:
                odds[members] = 0
                continue

            # Each member's chance of infection, leaving out what this test told it.
            rescaled = False
            for i in range(size):
                item = np.uint32(members[i])
                cavity[i] = odds[item]
                rescaled |= power[item] != 0
            for i in range(size):
                cavity[i] /= sent[i]
                sick[i] = cavity[i] / (1 + cavity[i])
            if rescaled:
                for i in range(size):
                    full = _scaled(cavity[i], power[members[i]])
                    sick[i] = full / (1 + full)

            # The chance that another member is infected, from both ends: taking a member back out
            # of a total would cancel away the tiny chances on which p = 0 turns.
            chance = 0.0
            for i in range(size):
                before[i] = chance
                chance = chance * (1 - sick[i]) + sick[i]
            chance = 0.0
            for i in range(size - 1, -1, -1):
                before[i] += chance * (1 - before[i])
                chance = chance * (1 - sick[i]) + sick[i]

            for i in range(size):
                message = if_infected / (if_clean * (1 - before[i]) + if_infected * before[i])
                message = min(max(message, 1 / LARGE), LARGE)
                if keep:
                    message = np.sqrt(message * sent[i])
                sent[i] = message
                cavity[i] *= message
            for i in range(size):
                item, value = np.uint32(members[i]), cavity[i]
                while value > LARGE:
                    value, power[item] = value / LARGE, power[item] + 1
                while 0 < value < 1 / LARGE:
                    value, power[item] = value * LARGE, power[item] - 1
                odds[item] = value

        change = 0.0
        for item in range(n):
            full = _scaled(odds[item], power[item]) if power[item] else odds[item]
            change = max(change, abs(full / (1 + full) - posterior[item]))
            posterior[item] = full / (1 + full)
        if change < tolerance:
            return posterior, True
    return posterior, False
