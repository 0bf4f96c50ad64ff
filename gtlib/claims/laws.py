"""The lemmas about random designs, against designs that are really built."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import stats

from gtlib import designs
from gtlib.channel import Channel
from gtlib.checks import Floats
from gtlib.claims.finding import Claim, Outcome, Version, exchanged, falls, five_percent_off, listed

D, P, Q = 0.85, 0.08, 0.12  # p and q differ, so that a check can tell one from the other
EMPTY = math.exp(-D)
# Trials at each n = 10^digits, with k = n^0.8, delta = 6 digits and a threshold of delta / 6.
# So c and alpha stay fixed, and no rounding disturbs the trend.
TRIALS = {3: 1500, 4: 300, 5: 80}
_AT = "simulated at n = 1e3, 1e4 and 1e5"


def positive_share(p: float, q: float) -> float:
    """The paper's w."""
    return EMPTY * p + (1 - EMPTY) * (1 - q)


W = positive_share(P, Q)


def claims() -> Iterator[Claim]:
    yield _pool_sizes()
    yield from _kinds_of_test()
    yield _tests_of_cleared_items()
    yield from _counts()


def _pool_sizes() -> Claim:
    n, k, m, delta = 10**6, 4, 56, 10  # pools so large that the stated width is 3% of one
    graph = cache(lambda: designs.draw("constant-column", n, m, delta, np.random.default_rng(0)))

    def chance_outside(stated: Version, n: int) -> float:
        """A bound on the chance that any pool strays, at theta = 1/2 and c = 5."""
        k = math.sqrt(n)
        centre, width = stated(n, k, D).values()
        size = stats.binom(n, D / k)  # exact, since the items choose their tests independently
        return 5 * k * math.log(n / k) * (size.cdf(centre - width) + size.sf(centre + width))

    def test(stated: Version) -> Outcome:
        centre, width = stated(n, k, k * delta / m).values()
        worst = np.abs(graph().per_test(np.ones(n, bool)) - centre).max() / width
        # One design cannot show a probability of o(n^-2), which is what sets the width.
        chances = [size**2 * chance_outside(stated, size) for size in (10**4, 10**6, 10**8)]
        evidence = f"{worst:.2f} of the width; {listed(chances, '.0e')}"
        return worst <= 1 and falls(chances, 1e-6), evidence

    def lemma(n: int, k: float, d: float, power: float = 1) -> dict[str, float]:
        return {"centre": d * n / k, "width": math.sqrt(d * n / k) * math.log(n) ** power}

    wrong = five_percent_off(lemma, ["centre"])
    wrong["width without log n"] = partial(lemma, power=0)
    wrong["log n under the root"] = partial(lemma, power=0.5)
    check = (
        "the worst pool size's distance from dn/k, on a design with n = 1e6; "
        "n² times the chance that any is outside the width, at n = 1e4, 1e6 and 1e8"
    )
    return Claim("Lemma A.3", check, test, lemma, wrong)


@cache
def _test_counts() -> dict[str, int]:
    """The tests of each kind in one large design, for which healthy items make no difference."""
    k, delta, rng = 100_000, 34, np.random.default_rng(0)
    graph = designs.draw("constant-column", k, round(k * delta / D), delta, rng)
    truth = graph.per_test(np.ones(k, bool)) > 0
    shown = designs.outcomes_of(graph, np.ones(k, bool), Channel(P, Q), rng)
    kinds = {"m0f": ~truth & shown, "m0u": ~truth & ~shown, "m1f": truth & ~shown}
    kinds |= {"m1u": truth & shown, "m0": ~truth, "positive": shown}
    return {"m": graph.m} | {kind: int(tests.sum()) for kind, tests in kinds.items()}


def shares_of_tests(shares: Version) -> Outcome:
    """Whether each kind of test is within 2√m of its share: the lemmas allow far more."""
    counts, stated = _test_counts(), shares(P, Q)
    m = counts["m"]
    worst = max(abs(counts[kind] - share * m) for kind, share in stated.items()) / math.sqrt(m)
    return worst < 2, f"off by {worst:.2f} √m"


def _kinds_of_test() -> Iterator[Claim]:
    def lemma(p: float, q: float) -> dict[str, float]:
        return {"m0": EMPTY}

    def corollary(p: float, q: float) -> dict[str, float]:
        negative = {"m0f": EMPTY * p, "m0u": EMPTY * (1 - p)}
        return negative | {"m1f": (1 - EMPTY) * q, "m1u": (1 - EMPTY) * (1 - q)}

    where = "in a design with m = 4e6, to within 2√m"
    wrong = five_percent_off(lemma, ["m0"])
    yield Claim("Lemma A.4", f"the truly negative tests {where}", shares_of_tests, lemma, wrong)
    check = f"the four kinds of test {where}"
    wrong = five_percent_off(corollary, corollary(P, Q)) | exchanged(corollary)
    yield Claim("Corollary A.5", check, shares_of_tests, corollary, wrong)


def _sizes(digits: int) -> tuple[int, int, int, int]:
    """n, k, m and delta."""
    k = round(10 ** (0.8 * digits))
    return 10**digits, k, round(k * 6 * digits / D), 6 * digits


@cache
def _trials(digits: int) -> dict[str, Floats]:
    """A row for each trial, of what each lemma is about."""
    (n, k, m, delta), rng = _sizes(digits), np.random.default_rng(digits)
    infected, rows = np.arange(n) < k, defaultdict(list)
    for _ in range(TRIALS[digits]):
        graph = designs.draw("constant-column", n, m, delta, rng)
        shown = designs.outcomes_of(graph, infected, Channel(P, Q), rng)
        negatives = graph.per_item(~shown)
        # P_x of equation (2.2) is defined for every x, cleared or not.
        blocks = infected | (negatives < delta // 6)
        load = graph.per_test(blocks)
        alone = graph.per_item(shown & (load == 1), blocks)
        alone += graph.per_item(shown & (load == 0), ~blocks)
        rows["C.2"].append(np.mean(load == 0, keepdims=True))
        for lemma, values in {
            "B.1": negatives[infected],
            "B.2": negatives[~infected],
            "C.3": alone[infected],
            "C.4": alone[~infected & (negatives == delta // 2)],
        }.items():
            rows[lemma].append(np.bincount(values, minlength=delta + 1) / len(values))
    return {lemma: np.array(values) for lemma, values in rows.items()}


def _tests_of_cleared_items() -> Claim:
    def test(share: Version) -> Outcome:
        errors = [np.abs(_trials(digits)["C.2"] / share(-D) - 1).max() for digits in TRIALS]
        return falls(errors, 0.02), f"off by {listed(errors, '.1%')}"

    check = f"the tests that hold only cleared items, in the worst trial, {_AT}"
    return Claim("Lemma C.2", check, test, math.exp, five_percent_off(math.exp))


def _counts() -> Iterator[Claim]:
    def law(lemma: str, chance: float, m: int, delta: int) -> Any:
        if lemma == "B.1":
            return stats.binom(delta, chance)
        tests, drawn = (round(m * W), delta // 2) if lemma == "C.4" else (m, delta)
        return stats.hypergeom(tests, round(tests * chance), drawn)

    def test(lemma: str, chance: Version) -> Outcome:
        distances, noise = [], []
        for digits, trials in TRIALS.items():
            *_, m, delta = _sizes(digits)
            rows, stated = _trials(digits)[lemma], law(lemma, chance(P, Q), m, delta)
            distances.append(np.abs(rows.mean(axis=0) - stated.pmf(range(delta + 1))).sum() / 2)
            # The mean distance of so many trials from their own law.
            noise.append(rows.std(axis=0).sum() / math.sqrt(2 * math.pi * trials))
        # A distance must be within noise or, unless the lemma is exact, below the one before.
        before = [0, 0, 0] if lemma == "B.1" else [1, *distances[:-1]]
        shrinks = (np.array(distances) < np.maximum(before, 3 * np.array(noise))).all()
        evidence = f"{listed(distances, '.4f')} (noise up to {max(noise):.4f})"
        return bool(shrinks and distances[-1] < 0.01), evidence

    for lemma, count, chance in [
        ("B.1", "N for infected items", lambda p, q: q),
        ("B.2", "N for healthy items", lambda p, q: EMPTY * (1 - p) + (1 - EMPTY) * q),
        ("C.3", "P for infected items", lambda p, q: EMPTY * (1 - q)),
        ("C.4", "P for healthy items", lambda p, q: EMPTY * p / positive_share(p, q)),
    ]:
        check = f"total variation from the stated law of {count}, {_AT}"
        wrong = five_percent_off(chance) | exchanged(chance)
        yield Claim(f"Lemma {lemma}", check, partial(test, lemma), chance, wrong)
