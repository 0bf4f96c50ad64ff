"""Trials of the clean-up decoder with the exact law of the explicit model, without the design.

A healthy item has no effect until it first passes, so only then are its tests drawn. Think of each
healthy item as a uniform point of [0, 1]. Each round, for each passing pair (a, b), takes the next
slice of that interval, as wide as the pair's probability. An item in the slice gets uniform tests
with those counts. It is dropped for good if they would have passed in an earlier round, since that
round's slices already gave those tests their probability. docs/simulation.md says why this is
exact, and why a round's slices are at most prevalence / (1 - prevalence) wide in all.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gtlib.checks import Floats
from gtlib.kernels import kernel
from gtlib.kernels.cleanup import LAST, NEWEST, Flags, Rule, count_free, play_round, rule_for
from gtlib.kernels.draws import Indices, State, binomial, distinct, stream
from gtlib.kernels.ensemble import show

COVERED = 2  # the kind of a test that is not free; a free test's kind is its code
NEGLIGIBLE = -100  # the log of a probability that 1e15 items and 1e9 trials would not reveal


@kernel
def _log_choose(total: int, logs: Floats) -> None:
    """Fill logs[j] = log C(total, j), which is -inf for j > total."""
    logs[0] = 0
    for j in range(1, len(logs)):
        logs[j] = logs[j - 1] + math.log((total - j + 1) / j) if j <= total else -math.inf


@kernel
def _log_law(m: int, positive: int, negative: int, delta: int, density: float, law: Floats) -> None:
    """Fill `law`, so that a healthy item is in a of the free positive tests and b of the free
    negative ones with the probability exp(law[0, a] + law[1, b] + law[2, a + b])."""
    free = positive + negative
    _log_choose(m, law[0])
    _log_choose(m - free, law[1])
    for j in range(law.shape[1]):
        if density:
            law[2, j] = j * math.log(density) + (free - j) * math.log1p(-density)
        else:
            law[2, j] = law[1, delta - j] - law[0, delta]
    _log_choose(positive, law[0])
    _log_choose(negative, law[1])


@kernel
def _sort_tests(codes: Indices, by_kind: Indices, was_free: Flags, bit: int) -> None:
    """List the tests of each kind in a row of `by_kind`, and set `bit` for the free ones."""
    negative = positive = covered = 0
    for test in range(len(codes)):
        kind = COVERED if codes[test] > COVERED else codes[test]
        was_free[test] = (was_free[test] & ((1 << bit) - 1)) | ((kind != COVERED) << bit)
        # Writing to every row spares a branch that could not be predicted.
        by_kind[0, negative] = by_kind[1, positive] = by_kind[COVERED, covered] = test
        negative += kind == 0
        positive += kind == 1
        covered += kind == COVERED


@kernel
def _passed_then(column: Indices, shown: Flags, was_free: Flags, bit: int, rule: Rule) -> bool:
    """Whether an item in these tests would have passed in the round that `bit` stands for."""
    free = a = 0
    for test in column:
        is_free = (was_free[np.uint32(test)] >> bit) & 1
        free += is_free
        a += is_free & shown[np.uint32(test)]
    return a * rule[0] + (free - a) * rule[1] > rule[2]


@kernel
def run(
    key: State,
    first: int,
    trials: int,
    model: tuple[int, int, int, int, float, float, float],
    decoder: tuple[float, float, float, int],
    room: tuple[int, int, int],
) -> NDArray[np.int64]:
    """The false positives and false negatives of trials first, first + 1, ...

    `model` is as in `ensemble.run`, and `decoder` holds the fields of `Cleanup`. There is `room`
    for so many items, so many ones in their columns, and so many free tests of one item.
    """
    n, k, m, delta, density, p, q = model
    assumed_p, assumed_q, prevalence, rounds = decoder
    rows = np.empty((trials, 2), np.int64)
    starts, member = np.empty(room[0] + 1, np.int64), np.empty(room[0], np.uint8)
    tests, taken, codes = np.empty(room[1], np.int32), np.empty(m, np.int32), np.empty(m, np.int32)
    shown, by_kind = np.empty(m, np.uint8), np.empty((3, m), np.int32)
    was_free = np.empty(((rounds + 7) // 8, m), np.uint8)  # a bit for each round and test
    weights, law = np.empty((rounds, 2)), np.empty((3, room[2] + 1))

    for trial in range(trials):
        # The infected items' tests and the noise, drawn as for COMP and DD.
        state, starts[0] = stream(key, first + trial), 0
        for item in range(k):
            state, degree = binomial(state, m, density) if density else (state, delta)
            starts[item + 1], member[item] = starts[item] + degree, 0
        if starts[k] > len(tests):
            raise MemoryError("a clean-up trial outgrew its room")
        taken[:] = -1
        for item in range(k):
            degree = starts[item + 1] - starts[item]
            state = distinct(state, degree, m, tests, starts[item], taken, item)
        state, _ = show(state, taken, p, q, shown)
        for test in range(m):
            codes[test] = shown[test]

        items, unseen, width, mark, played = k, n - k, 1.0, k, 0
        while played < rounds:
            positive, negative = count_free(codes)
            rule = rule_for(positive, negative, assumed_p, assumed_q, prevalence)
            weights[played, 0], weights[played, 1], threshold = rule
            _sort_tests(codes, by_kind, was_free[played // 8], played % 8)
            _log_law(m, positive, negative, delta, density, law)
            sizes = (negative, positive, m - positive - negative)
            for a in range(room[2] + 1):
                for b in range(room[2] + 1 - a):
                    if not a * rule[0] + b * rule[1] > threshold:
                        break
                    log_mass = law[0, a] + law[1, b] + law[2, a + b]
                    if log_mass < NEGLIGIBLE:
                        continue
                    mass = math.exp(log_mass)
                    state, count = binomial(state, unseen, mass / width if mass < width else 1.0)
                    unseen, width = unseen - count, width - mass
                    for _ in range(count):
                        rest = delta - a - b
                        if density:
                            state, rest = binomial(state, sizes[COVERED], density)
                        start = end = starts[items]
                        if items == len(member) or start + a + b + rest > len(tests):
                            raise MemoryError("a clean-up trial outgrew its room")
                        for kind, degree in enumerate((b, a, rest)):
                            state = distinct(state, degree, sizes[kind], tests, end, taken, mark)
                            for edge in range(end, end + degree):
                                tests[edge] = by_kind[kind, tests[edge]]
                            end, mark = end + degree, mark + 1
                        for past in range(played - 1, -1, -1):
                            old_rule = (weights[past, 0], weights[past, 1], threshold)
                            then = was_free[past // 8]
                            if _passed_then(tests[start:end], shown, then, past % 8, old_rule):
                                break
                        else:
                            member[items], starts[items + 1] = 0, end
                            items += 1
            played += 1
            if play_round(starts, tests, items, codes, member, rule):
                break

        final = LAST if (rounds - played) % 2 else NEWEST
        wrong = missed = 0
        for item in range(items):
            declared = (member[item] & final) > 0
            wrong += declared and item >= k
            missed += not declared and item < k
        rows[trial, 0], rows[trial, 1] = wrong, missed
    return rows
