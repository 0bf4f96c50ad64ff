"""The statements and conjectures that rank one bound against another, on a grid."""

from collections.abc import Iterator, Sequence

import numpy as np

from gtlib.bounds import binds
from gtlib.bounds.solver import solve
from gtlib.channel import Channel, converse
from gtlib.checks import Floats
from gtlib.claims.finding import Finding
from gtlib.report import Row

SLACK = 1 + 1e-7  # the solver's stated accuracy
THETAS = [0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99]
NOISE = [0, 1e-9, 1e-5, 1e-3, 0.01, 0.02, *(np.arange(1, 20) / 20), 0.98]


def triangle(thetas: Sequence[float], noise: Sequence[float]) -> tuple[Floats, Floats, Floats]:
    """Flat arrays of every (theta, p, q) with p + q at most 0.99."""
    theta, p, q = np.meshgrid(thetas, noise, noise, indexing="ij")
    inside = p + q < 0.9901
    return theta[inside], p[inside], q[inside]


def maps(thetas: Sequence[float], steps: int) -> list[Row]:
    """The share of tests that constant-column DD saves, and its binding terms, at each point."""
    theta, p, q = triangle(thetas, list(np.arange(steps) / steps))
    dd = solve(theta, p, q)
    c, comp, bernoulli = dd.c, solve(theta, p, q, "comp").c, solve(theta, p, q, "dd", "bernoulli").c
    return [
        {"theta": float(theta[i]), "p": float(p[i]), "q": float(q[i]), "c": float(c[i])}
        | {"saving_over_comp": round(float(1 - c[i] / comp[i]), 6) + 0.0}
        | {"saving_over_bernoulli": round(float(1 - c[i] / bernoulli[i]), 6)}
        | {"binding": " ".join(t for t, v in dd.terms.items() if binds(v[i], c[i]))}
        for i in range(len(c))
    ]


def findings() -> Iterator[Finding]:
    theta, p, q = triangle(THETAS, NOISE)
    best_comp = solve(theta, p, q, "comp")
    comp, dd = best_comp.c, solve(theta, p, q).c
    comp_bernoulli, dd_bernoulli = (solve(theta, p, q, a, "bernoulli").c for a in ("comp", "dd"))
    channels = [Channel(*pair) for pair in zip(p, q, strict=True)][: len(p) // len(THETAS)]
    floor = np.tile([converse(channel) for channel in channels], len(THETAS))
    heuristic = np.tile([channel.capacity_density for channel in channels], len(THETAS))

    def ranked(
        statement: str, check: str, more: Floats, fewer: Floats, strict: bool = False
    ) -> Finding:
        ratio = more / fewer
        return Finding(
            statement,
            check,
            f"{len(ratio):,} points; the ratio runs from {ratio.min():.3f} to {ratio.max():.3g}",
            bool((ratio > (SLACK if strict else 1 / SLACK)).all()),
            "no counterexample (not a proof)" if statement == "Conjecture" else "holds",
        )

    least = np.min([comp, dd, comp_bernoulli, dd_bernoulli], axis=0)
    yield ranked("Corollary 2.3", "the converse is below all four achievable bounds", least, floor)

    costs = [solve(theta, p, q, a, d=heuristic).c / c - 1 for a, c in (("comp", comp), ("dd", dd))]
    mild = (p <= 0.1) & (q <= 0.1)
    yield Finding(
        "Remark 2.4",
        "extra tests at the heuristic density, against the best density",
        f"for p, q ≤ 0.1 at most {costs[0][mild].max():.0%} (COMP) and {costs[1][mild].max():.0%} "
        f"(DD); anywhere, {costs[0].max():.0%} and {costs[1].max():.0%}",
        all(cost.min() > 1 - SLACK and cost[mild].max() < 0.15 for cost in costs),
        "a fair heuristic at low noise",
    )

    met, reverse_z, z = np.exp(-best_comp.d) * p >= q, (q == 0) & (p > 0), (p == 0) & (q > 0)
    check = "COMP ≥ DD wherever exp(−d) p ≥ q at COMP's best d"
    yield ranked("Proposition 2.13", check, comp[met], dd[met])
    yield ranked("Corollary 2.14", "COMP ≥ DD for q = 0", comp[reverse_z], dd[reverse_z])
    yield ranked("Proposition 2.15", "Bernoulli ≥ constant column for COMP", comp_bernoulli, comp)
    check = "Bernoulli > constant column for DD with p = 0"
    yield ranked("Proposition 2.16", check, dd_bernoulli[z], dd[z], strict=True)
    yield ranked("Conjecture", "COMP ≥ DD on every channel", comp, dd)
    check = "Bernoulli > constant column for DD on every channel"
    yield ranked("Conjecture", check, dd_bernoulli, dd, strict=True)

    # The proof sets beta to its limit 0, where c3 has a closed form.
    d, weight = best_comp.d[z], (theta / (1 - theta))[z]
    as_printed = weight / (d * np.log1p(-np.exp(-d) * (1 - q[z])))
    yield Finding(
        "Proof of Proposition 2.13",
        "its c3 at β → 0 against the theorem's",
        "equal in size, opposite in sign",
        np.allclose(-as_printed, solve(theta[z], 0, q[z], d=d).terms["c3"], rtol=1e-9),
        "typo: a minus sign is lost",
    )
