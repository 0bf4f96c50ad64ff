"""The paper's formulas exactly as printed, for a general-purpose optimiser.

This shares no code with gtlib.bounds, on purpose: it is what that is checked against. Each formula
maps a point (d, a, b) to the largest term, where a and b in (0, 1) place alpha and beta in their
allowed ranges. `terms_of(formula)` maps it to all the terms, by name.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from numpy import exp, log
from scipy.optimize import differential_evolution
from scipy.special import entr

Formula = Callable[..., Any]


def minimum(formula: Formula, *constants: float, vectorized: bool = True) -> float:
    """The least value of the formula, by differential evolution."""
    with np.errstate(all="ignore"):
        result = differential_evolution(
            lambda point: formula(*constants, *point),
            [(0.05, 3), (1e-12, 1 - 1e-12), (1e-12, 1 - 1e-12)],
            tol=1e-9,
            seed=0,
            polish=False,
            vectorized=vectorized,
            updating="deferred" if vectorized else "immediate",
        )
    return float(result.fun)


def kl(r: Any, s: Any) -> Any:
    return r * log(r / s) + (1 - r) * (np.log1p(-r) - np.log1p(-s))


def entropy(x: Any) -> Any:
    return entr(x) + entr(1 - x)


def largest(terms: Formula) -> Formula:
    """The formula that gives the largest of these terms."""

    @wraps(terms)
    def formula(*arguments: Any, **keywords: Any) -> Any:
        return np.max(np.broadcast_arrays(*terms(*arguments, **keywords).values()), axis=0)

    return formula


def terms_of(formula: Formula) -> Formula:
    return inspect.unwrap(formula)


def point(
    p: float, q: float, d: float, alpha: float, beta: float, design: str = "constant-column"
) -> tuple[float, float, float]:
    """(d, a, b) for these thresholds. One at the end of its range moves just inside."""
    least_beta = exp(-d) * p if design == "bernoulli" else 0
    a = (alpha - q) / (exp(-d) * (1 - p - q))
    b = (beta - least_beta) / (exp(-d) * (1 - q) - least_beta)
    return d, max(a, 1e-12), max(b, 1e-12)


def exchanged(terms: Formula, design: str = "constant-column") -> Formula:
    """Not in the paper: these terms with p and q exchanged, at the same alpha and beta."""

    def wrong(theta: float, p: float, q: float, *rest: Any) -> Any:
        *k, d, a, b = rest
        a = a + (q - p) / (exp(-d) * (1 - p - q))
        b = b + (p - q) / (1 - p - q) if design == "bernoulli" else b * (1 - q) / (1 - p)
        return terms(theta, q, p, *k, d, a, b)

    return wrong


def _max_over_z(term: Formula, alpha: Any, beta: Any) -> Any:
    """The maximum over 1 - alpha <= z <= 1, on a grid that closes in on it. z < beta gives 0."""
    low, high = np.maximum(1 - alpha, beta + 1e-14), 1 - 1e-14 + 0 * alpha
    steps = np.linspace(0, 1, 41).reshape(-1, *[1] * np.ndim(alpha))
    for _ in range(4):
        values = term(low + steps * (high - low))
        best, step = values.argmax(axis=0), (high - low) / 40
        low, high = low + np.maximum(best - 1, 0) * step, low + np.minimum(best + 1, 40) * step
    return values.max(axis=0)


@largest
def theorem_2_1(theta: float, p: float, q: float, d: Any, a: Any, _: Any) -> Any:
    top = exp(-d) * (1 - p) + (1 - exp(-d)) * q
    alpha = q + a * (top - q)
    b1 = theta / (1 - theta) / (d * kl(alpha, q))
    return {"b1": b1, "b2": 1 / (1 - theta) / (d * kl(alpha, top))}


@largest
def theorem_2_2(theta: float, p: float, q: float, d: Any, a: Any, b: Any) -> Any:
    w = exp(-d) * p + (1 - exp(-d)) * (1 - q)
    alpha, beta = q + a * (1 - w - q), b * exp(-d) * (1 - q)

    def c4(z: Any) -> Any:
        tail = (beta > z * exp(-d) * p / w) * z * kl(beta / z, exp(-d) * p / w)
        return 1 / (1 - theta) / (d * (kl(z, w) + tail))

    c1 = theta / (1 - theta) / (d * kl(alpha, q))
    c3 = theta / (1 - theta) / (d * kl(beta, (1 - q) * exp(-d)))
    return {
        "c1": c1,
        "c2": 1 / (d * kl(alpha, 1 - w)),
        "c3": c3,
        "c4": _max_over_z(c4, alpha, beta),
    }


@largest
def corollary_2_7(theta: float, q: float, d: Any, a: Any, _: Any) -> Any:
    top = exp(-d) + (1 - exp(-d)) * q
    alpha = q + a * (top - q)
    b1 = theta / (1 - theta) / (d * kl(alpha, q))
    return {"b1": b1, "b2": 1 / (1 - theta) / (d * kl(alpha, top))}


@largest
def corollary_2_8(theta: float, q: float, d: Any, a: Any, _: Any) -> Any:
    top = exp(-d) + (1 - exp(-d)) * q
    alpha = q + a * (top - q)
    c1 = theta / (1 - theta) / (d * kl(alpha, q))
    c3 = theta / (1 - theta) / (-d * log(1 - exp(-d) * (1 - q)))
    return {"c1": c1, "c2": 1 / (d * kl(alpha, top)), "c3": c3}


@largest
def corollary_2_9(theta: float, p: float, d: Any, *_: Any) -> Any:
    return {"b2": 1 / (1 - theta) / (-d * log(1 - exp(-d) * (1 - p)))}


@largest
def corollary_2_10(theta: float, p: float, indicator: bool, d: Any, _: Any, b: Any) -> Any:
    """As printed, or with the indicator of Theorem 2.2 put back."""
    beta, ratio = b * exp(-d), exp(-d) * p / (exp(-d) * p + 1 - exp(-d))
    step_one = -log(1 - exp(-d) * (1 - p))
    step_two = kl(beta, ratio) * ((beta > ratio) if indicator else 1)
    c3 = theta / (1 - theta) / (d * kl(beta, exp(-d)))
    return {"c2": 1 / (d * step_one), "c3": c3, "c4": 1 / (1 - theta) / (d * (step_one + step_two))}


@largest
def corollary_2_11(theta: float, p: float, d: Any, a: Any, _: Any) -> Any:
    top = exp(-d) + p - 2 * exp(-d) * p
    alpha = p + a * (top - p)
    b1 = theta / (1 - theta) / (d * kl(alpha, p))
    return {"b1": b1, "b2": 1 / (1 - theta) / (d * kl(alpha, top))}


@largest
def corollary_2_12(theta: float, p: float, d: Any, a: Any, b: Any) -> Any:
    top, v = exp(-d) + p - 2 * exp(-d) * p, 1 - exp(-d) - p + 2 * exp(-d) * p
    alpha, beta = p + a * (top - p), b * (1 - p) * exp(-d)

    def c4(z: Any) -> Any:
        tail = (beta > z * exp(-d) * p / v) * z * kl(beta / z, exp(-d) * p / v)
        return 1 / (1 - theta) / (d * (kl(z, v) + tail))

    c1 = theta / (1 - theta) / (d * kl(alpha, p))
    c3 = theta / (1 - theta) / (d * kl(beta, (1 - p) * exp(-d)))
    return {"c1": c1, "c2": 1 / (d * kl(alpha, top)), "c3": c3, "c4": _max_over_z(c4, alpha, beta)}


def c4_with(indicator: Formula) -> Formula:
    """Theorem 2.2's c4, with `indicator(beta, z, r, w)` in place of beta > z r."""

    def c4(theta: float, p: float, q: float, d: Any, a: Any, b: Any) -> Any:
        w = exp(-d) * p + (1 - exp(-d)) * (1 - q)
        alpha, beta, r = q + a * (1 - w - q), b * exp(-d) * (1 - q), exp(-d) * p / w

        def term(z: Any) -> Any:
            tail = indicator(beta, z, r, w) * z * kl(beta / z, r)
            return 1 / (1 - theta) / (d * (kl(z, w) + tail))

        return _max_over_z(term, alpha, beta)

    return c4


lemma_c_6 = c4_with(lambda *_: True)  # its second term, which lacks the indicator


def c4_without_its_maximum(theta: float, p: float, q: float, d: Any, a: Any, b: Any) -> Any:
    """Not in the paper: a wrong version, which is right wherever z = 1 - alpha is the worst."""
    w = exp(-d) * p + (1 - exp(-d)) * (1 - q)
    z, beta, r = 1 - q - a * (1 - w - q), b * exp(-d) * (1 - q), exp(-d) * p / w
    z = np.maximum(z, beta + 1e-14)  # an item cannot be alone in more tests than are positive
    return 1 / (1 - theta) / (d * (kl(z, w) + (beta > z * r) * z * kl(beta / z, r)))


def c4_misread_below_beta(theta: float, p: float, q: float, d: Any, a: Any, b: Any) -> Any:
    """Not in the paper: a wrong version, which reads D(beta / z || r) as 0 for z < beta."""
    w = exp(-d) * p + (1 - exp(-d)) * (1 - q)
    z, beta = 1 - q - a * (1 - w - q), b * exp(-d) * (1 - q)
    right = terms_of(theorem_2_2)(theta, p, q, d, a, b)["c4"]
    return np.where(z < beta, 1 / (1 - theta) / (d * kl(z, w)), right)


WRONG_C4 = {
    "z fixed at 1 − α": c4_without_its_maximum,
    "β > r for β > z r in the indicator": c4_with(lambda beta, z, r, w: beta > r),
    "β > z exp(−d) p for β > z r in the indicator": c4_with(lambda beta, z, r, w: beta > z * r * w),
    "the second divergence read as 0 for z < β": c4_misread_below_beta,
}


@largest
def proposition_e_1(theta: float, p: float, q: float, k: float, d: Any, a: Any, _: Any) -> Any:
    top = exp(-d) * (1 - p) + (1 - exp(-d)) * q
    alpha = q + a * (top - q)
    b1 = theta / (1 - theta) / (k * kl(alpha * d / k, q * d / k))
    return {"b1": b1, "b2": 1 / (1 - theta) / (k * kl(alpha * d / k, top * d / k))}


@largest
def proposition_e_2(theta: float, p: float, q: float, k: float, d: Any, a: Any, b: Any) -> Any:
    """With the best zeta: c2 falls and c4 rises linearly in it, so they meet or it is theta."""
    top = exp(-d) * (1 - p) + (1 - exp(-d)) * q
    alpha, beta = q + a * (top - q), exp(-d) * (p + b * (1 - q - p))
    c1 = theta / (1 - theta) / (k * kl(alpha * d / k, q * d / k))
    c2 = 1 / (1 - theta) / (k * kl(alpha * d / k, top * d / k))
    c3 = theta / (1 - theta) / (k * kl(beta * d / k, exp(-d) * (1 - q) * d / k))
    c4 = 1 / (1 - theta) / (k * kl(beta * d / k, exp(-d) * p * d / k))
    zeta = np.minimum(theta, c2 / (c2 + c4))
    return {"c1": c1, "c2": (1 - zeta) * c2, "c3": c3, "c4": zeta * c4}


def lemma_f_1(p: float, q: float) -> dict[str, float]:
    phi = (entropy(p) - entropy(q)) / (1 - p - q)
    return {
        "capacity by q": kl(q, 1 / (1 + exp(phi))),
        "capacity by p": kl(p, 1 / (1 + exp(-phi))),
        "P(X = 0)": (1 / (1 + exp(phi)) - q) / (1 - p - q),
    }
