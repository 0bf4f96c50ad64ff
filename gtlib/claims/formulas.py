"""The statements that are formulas: each printed one against gtlib's general solver."""

import math
from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import entr

from gtlib.bounds import bound, tests_for
from gtlib.channel import Channel
from gtlib.claims import printed
from gtlib.claims.finding import Finding, agreement
from gtlib.decoders import DD
from gtlib.report import Row
from gtlib.simulation.experiment import Experiment
from gtlib.studies import channel_of, simulated

THETAS = (0.2, 0.5, 0.8)
CHANNELS = (Channel(0.02, 0.1), Channel(0.3, 0.01))
_PRINTED = "its printed formula, minimised by differential evolution, against "


def findings() -> Iterator[Finding]:
    yield from _general()
    yield from _noiseless()
    yield from _standard_channels()
    yield _corollary_2_10()
    yield _lemma_e_3()
    yield _lemma_f_1()


def _general() -> Iterator[Finding]:
    formula: Any
    for statement, formula, algorithm, design in [
        ("Theorem 2.1", printed.theorem_2_1, "comp", "constant-column"),
        ("Theorem 2.2", printed.theorem_2_2, "dd", "constant-column"),
        ("Proposition E.1", printed.proposition_e_1, "comp", "bernoulli"),
        ("Proposition E.2", printed.proposition_e_2, "dd", "bernoulli"),
    ]:
        k = [1e9] if design == "bernoulli" else []
        pairs = [
            (printed.minimum(formula, t, ch.p, ch.q, *k), bound(t, ch, algorithm, design).c)
            for t, ch in product(THETAS, CHANNELS)
        ]
        found = agreement(statement, _PRINTED + "`bound`", pairs, 1e-6)
        experiment = Experiment.from_bound(10**9, 501, CHANNELS[0], algorithm, 1.4, design)
        success = simulated(experiment, 100, seed=0)["success_rate"]
        yield Finding(
            statement,
            f"{found.check}; simulation at n = 1e9 with 1.4 times the tests",
            f"{found.evidence}; {success:.0%} of 100 trials recover",
            found.confirmed and success >= 0.9,
        )


def _noiseless() -> Iterator[Finding]:
    theta = np.linspace(0.01, 0.99, 50)
    for statement, algorithm, c in [
        ("Corollary 2.5", "comp", 1 / (1 - theta) / math.log(2) ** 2),
        ("Corollary 2.6", "dd", np.maximum(1, theta / (1 - theta)) / math.log(2) ** 2),
    ]:
        *gaps, at_zero = (
            np.abs(bound(theta, Channel(noise, noise), algorithm).c / c - 1).max()
            for noise in (1e-3, 1e-12, 1e-300, 0)
        )
        yield Finding(
            statement,
            "its closed form against the theorem at p = q = 0, and on the way there",
            f"equal at 0; up to {gaps[1]:.0%} apart at 1e-12 and {gaps[2]:.1%} at 1e-300",
            at_zero < 1e-8 and all(a > b for a, b in pairwise(gaps)) and gaps[-1] < 0.02,
        )


def _standard_channels() -> Iterator[Finding]:
    formula: Any
    for statement, formula, family, algorithm in [
        ("Corollary 2.7", printed.corollary_2_7, "z", "comp"),
        ("Corollary 2.8", printed.corollary_2_8, "z", "dd"),
        ("Corollary 2.9", printed.corollary_2_9, "reverse-z", "comp"),
        ("Corollary 2.11", printed.corollary_2_11, "bsc", "comp"),
        ("Corollary 2.12", printed.corollary_2_12, "bsc", "dd"),
    ]:
        pairs = [
            (printed.minimum(formula, t, noise), bound(t, channel_of(family, noise), algorithm).c)
            for t, noise in product(THETAS, (0.01, 0.3))
        ]
        yield agreement(statement, _PRINTED + "the theorem", pairs, 1e-6)


def _corollary_2_10() -> Finding:
    pairs = [
        (printed.minimum(printed.corollary_2_10, t, p, True), bound(t, Channel(p, 0)).c)
        for t, p in product(THETAS, (0.01, 0.3))
    ]
    mended = agreement("", "", pairs, 1e-6)
    as_printed, theorem = promised_constants(0.5, 0.3).values()
    return Finding(
        "Corollary 2.10",
        _PRINTED + "the theorem, without and with the indicator",
        f"c = {as_printed:.2f} against {theorem:.2f} at θ = 0.5, p = 0.3; "
        f"with the indicator, {mended.evidence}",
        mended.confirmed and as_printed < 0.9 * theorem,
        "**erratum**: c4 needs the indicator",
    )


def promised_constants(theta: float, p: float) -> dict[str, float]:
    """DD's c on the reverse Z channel, by each of the two statements."""
    return {
        "Corollary 2.10 as printed": printed.minimum(printed.corollary_2_10, theta, p, False),
        "Theorem 2.2": bound(theta, Channel(p, 0)).c,
    }


def corollary_trials(
    n: int, theta: float, p: float, factor: float, densities: list[float], trials: int, seed: int
) -> list[Row]:
    """DD's errors with `factor` times each promise. With q = 0, one negative test is proof."""
    k, rows = round(n**theta), []
    for (source, c), d in product(promised_constants(theta, p).items(), densities):
        m = math.ceil(factor * tests_for(c, n, k))
        for positives in (0, 2, 4, 6, 7, 8, 9, 10, 12, 14, 16, 20):
            experiment = Experiment(n, k, m, round(d * m / k), Channel(p, 0), DD(1, positives))
            row = simulated(experiment, trials, seed)
            errors = (row["false_positives"] + row["false_negatives"]) / trials
            rows.append({"source": source, "d": d, **row, "errors": errors})
    return rows


def _lemma_e_3() -> Finding:
    x, y = np.meshgrid(np.linspace(0.05, 0.95, 10), np.linspace(0.08, 0.92, 7))
    d, k = 0.7, 1e5
    v = y - x + (1 - x) * np.log((1 - y) / (1 - x))
    error = k * printed.kl(x * d / k, y * d / k) - d * (printed.kl(x, y) + v)
    matches = np.allclose(k * error, d**2 * (x - y) ** 2 / 2, rtol=1e-3, atol=1e-8)
    return Finding(
        "Lemma E.3",
        f"both sides at k = 1e5 for {x.size} pairs (x, y); the sign of v",
        "v ≤ 0, and the error is d²(x − y)² / 2k",
        matches and bool((v <= 0).all()),
        "holds with O(1/k) for o(1/k): harmless",
    )


def _lemma_f_1() -> Finding:
    def h(x: float) -> float:
        return entr(x) + entr(1 - x)

    def loss(empty: float, p: float, q: float) -> float:
        return empty * h(p) + (1 - empty) * h(q) - h(empty * (1 - p) + (1 - empty) * q)

    pairs = []
    for p, q in product((0, 0.001, 0.1, 0.45), (0, 0.02, 0.3, 0.5)):
        best = minimize_scalar(loss, bounds=(0, 1), args=(p, q), options={"xatol": 1e-10})
        channel = Channel(p, q)
        pairs += [(-best.fun, channel.capacity), (-math.log(best.x), channel.capacity_density)]
    check = "capacity and best input against a direct maximisation of mutual information"
    return agreement("Lemma F.1", check, pairs, 1e-5)
