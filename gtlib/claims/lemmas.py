"""The lemmas that exact arithmetic can check: Chernoff exponents, union bounds, an expansion."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import logsumexp

from gtlib.channel import Channel
from gtlib.claims import printed
from gtlib.claims.finding import (
    EXCHANGED,
    Claim,
    Finding,
    Outcome,
    Version,
    falls,
    five_percent_off,
    listed,
)
from gtlib.claims.printed import kl
from gtlib.claims.sharpness import SHARP, Case, sharp

# The lemmas hold at any thresholds, so these are not optimal. c4's indicator is on in the first
# case, where z is at its end, and in the second, where z is not; in the third it is off.
CASES = (
    Case(0.3, Channel(0.1, 0.05), 0.7, alpha=0.2, beta=0.25),
    Case(0.6, Channel(0.02, 0.2), 0.5, alpha=0.52, beta=0.3),
    Case(0.5, Channel(0.3, 0.01), 0.8, alpha=0.1, beta=0.05),
)
# Only in cases like these does z matter. They have p = q, so that they serve Corollary 2.12 too.
Z_CASES = (
    # Step one hardly filters, so the maximum over z is far above the value at z = 1 - alpha.
    Case(0.5, Channel(0.2, 0.2), 0.5, alpha=0.55, beta=0.4),
    # beta lies between z r and r, where r = exp(-d) p / w.
    Case(0.5, Channel(0.3, 0.3), 0.3, alpha=0.4, beta=0.5),
    # beta lies between exp(-d) p and z r, so an indicator that turns on early makes c4 too small.
    Case(0.5, Channel(0.2, 0.2), 0.2, alpha=0.25, beta=0.24),
    # beta is above 1 - alpha, so the range of z includes values with beta / z > 1.
    Case(0.5, Channel(0.1, 0.1), 0.3, alpha=0.6, beta=0.5),
)
DRAWS = (1000, 10_000, 100_000)


def claims() -> Iterator[Claim]:
    yield from _chernoff()
    yield from _union_bounds()
    yield _lemma_e_3()


def findings() -> Iterator[Finding]:
    return map(Claim.finding, claims())


@cache
def _exponents(n: int, population: int | None) -> Any:
    """-log P(X ≤ 0.2 n) / n and -log P(X ≥ 0.4 n) / n, for n draws with mean 0.3 n."""
    law = (
        stats.hypergeom(population, population * 3 // 10, n) if population else stats.binom(n, 0.3)
    )
    masses = law.logpmf(np.arange(n + 1))
    return -np.array([logsumexp(masses[: n // 5 + 1]), logsumexp(masses[2 * n // 5 :])]) / n


def _chernoff() -> Iterator[Claim]:
    shares = np.array([0.2, 0.4])

    def binomial(exponent: Version) -> Outcome:
        gaps = [np.abs(_exponents(n, None) / exponent(shares, 0.3) - 1).max() for n in DRAWS]
        return falls(gaps, 0.01), f"off by {listed(gaps, '.1%')}"

    def hypergeometric(lemma: Version) -> Outcome:
        n, ratios, holds = DRAWS[-1], [], True
        for size in (2, 10, 1000):
            exponent, tail_is = lemma(shares, 0.3, 1 / size).values()
            ratio = _exponents(n, size * n) / exponent
            # A tail that is at most the stated one has at least the stated exponent.
            least, most = {"=": (0.99, 1.01), "≤": (1, np.inf), "≥": (0, 1)}[tail_is]
            holds &= bool(least <= ratio.min() and ratio.max() <= most)
            ratios.append(f"{ratio[0]:.2f} ({tail_is})")
        return holds, f"true over stated {', '.join(ratios)}"

    def as_printed(x: Any, q: float, drawn: float) -> dict[str, Any]:
        return {"exponent": kl(x, q), "tail is": "="}

    def mended(x: Any, q: float, drawn: float, few: float = 0.001, otherwise: str = "≤") -> Any:
        return {"exponent": kl(x, q), "tail is": "=" if drawn <= few else otherwise}

    check = "the exponent of both exact tails, at 1e3, 1e4 and 1e5 draws"
    yield Claim("Lemma A.1", check, binomial, kl, five_percent_off(kl))
    check = "the exponent of both exact tails, at n = 1e5 draws from N = 2n, 10n and 1000n"
    wrong = five_percent_off(mended, ["exponent"])
    wrong["≥ for ≤"] = partial(mended, otherwise="≥")
    wrong["equality from N = 10n on"] = partial(mended, few=0.1)
    remedy = "equality if n ≪ N, and otherwise ≤"
    yield Claim("Lemma A.2", check, hypergeometric, as_printed, wrong, (remedy, mended))


def term_of_theorem(name: str) -> Version:
    theorem = printed.theorem_2_1 if name.startswith("b") else printed.theorem_2_2
    return lambda *arguments: printed.terms_of(theorem)(*arguments)[name]


def _union_bounds() -> Iterator[Claim]:
    def test(name: str, term: Version) -> Outcome:
        cases = (*CASES, *Z_CASES) if name == "c4" else CASES
        return sharp([(c, name, term(c.theta, c.channel.p, c.channel.q, *c.point)) for c in cases])

    # These lemmas print the very expressions of the theorems.
    for statement, name in [("B.3", "b1"), ("B.4", "b2"), ("C.1", "c2"), ("C.5", "c3")]:
        term, check = term_of_theorem(name), f"{name} {SHARP}"
        wrong = five_percent_off(term) | {EXCHANGED: printed.exchanged(term)}
        yield Claim(f"Lemma {statement}", check, partial(test, name), term, wrong)

    c4, check = term_of_theorem("c4"), f"c4, with the indicator on and off, {SHARP}"
    wrong = five_percent_off(c4) | {EXCHANGED: printed.exchanged(c4)} | printed.WRONG_C4
    mended = ("c4 needs the indicator", c4)
    yield Claim("Lemma C.6", check, partial(test, "c4"), printed.lemma_c_6, wrong, mended)


def _lemma_e_3() -> Claim:
    x, y = np.meshgrid(np.linspace(0.05, 0.95, 10), np.linspace(0.08, 0.92, 7))
    d = 0.7

    def test(parts: Version) -> Outcome:
        errors = []
        for k in (1e2, 1e3, 1e4):
            v, rest = parts(k).values()
            error = k * kl(x * d / k, y * d / k) - d * (kl(x, y) + v) - rest
            errors.append(k * np.abs(error).max())
        return falls(errors, 1e-4) and v.max() <= 0, listed(errors)

    def as_printed(k: float) -> dict[str, Any]:
        return {"v": y - x + (1 - x) * np.log((1 - y) / (1 - x)), "remainder": 0}

    def mended(k: float) -> dict[str, Any]:
        return as_printed(k) | {"remainder": d**2 * (x - y) ** 2 / (2 * k)}

    check = f"k times its worst error on {x.size} pairs (x, y), at k = 1e2, 1e3 and 1e4; v ≤ 0"
    wrong = five_percent_off(mended, ["v", "remainder"])
    return Claim("Lemma E.3", check, test, as_printed, wrong, ("O(1/k) for o(1/k)", mended))
