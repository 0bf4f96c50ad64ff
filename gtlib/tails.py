"""The expected errors behind each term of the bounds, by exact tails in logarithms.

Nothing is simulated and no Chernoff bound is taken, so any n will do, and this can check
gtlib.bounds, with which it shares no formula. k = n^theta and m = c k log(n/k) are not rounded.

On the Bernoulli design an item's tests are independent, and its counts are exactly binomial. On
the constant-column design one thing is taken at its mean, which `log_errors` describes.
"""

import math
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln, xlogy

from gtlib import checks
from gtlib.channel import Channel, check_pq
from gtlib.checks import Floats

MAX_DELTA = 2**17  # a tail is a sum of about delta terms
_LARGE = 600  # beyond e^600, k and m are infinite to every digit of a tail


def log_errors(
    n: float,
    theta: float,
    channel: Channel,
    c: float,
    d: float,
    alpha: float,
    beta: float | None = None,
    algorithm: str = "dd",
    design: str = "constant-column",
    zeta: float | None = None,
) -> dict[str, float]:
    """Compute the log of the expected count that each term of a bound keeps below one.

    On the constant-column design, ``delta = c d log(n/k)`` rounds to the nearest whole number.
    A threshold, ``alpha * delta`` or ``beta * delta``, rounds up and is at least 1.

    Parameters
    ----------
    n : float or int
        The number of items, at least 4. Past 1e308, pass a whole number such as ``10**400``.
    theta : float
        The sparsity, in (0, 1). ``k = n**theta`` must be from 2 to n - 2.
    channel : Channel
        The noise.
    c : float
        The number of tests over k log(n/k). It must give a delta from 1 to 131,072.
    d : float
        The density, between 0 and k.
    alpha : float
        The first threshold as a share of delta, in [0, 1].
    beta : float, optional
        The second threshold as a share of delta, in [0, 1]. DD needs it.
    algorithm : {"dd", "comp"}
        The decoder whose errors are counted.
    design : {"constant-column", "bernoulli"}
        How the items choose their tests.
    zeta : float, optional
        DD's first step may leave ``n**zeta`` healthy items, with zeta in [0, 1]. Only DD on the
        Bernoulli design needs it.

    Returns
    -------
    dict of str to float
        For each term, the natural log of the expected number of these items.

        - ``b1``, ``c1``: infected items that step one clears.
        - ``b2``: healthy items that it leaves.
        - ``c2``: the same, over k, or over ``n**zeta`` on the Bernoulli design.
        - ``c3``: infected items that are alone in too few positive tests.
        - ``c4``: healthy items that are left, and are alone in enough positive tests. On the
          Bernoulli design, ``n**zeta`` items are taken to be left.

        As in the proofs, "alone" means with no other infected item.

    Raises
    ------
    ValueError
        If an argument is outside its range.

    Notes
    -----
    On the constant-column design, each of an item's tests is taken to be free of other infected
    items independently, with the mean chance. That leaves ``b1`` and ``c1`` exact, and moves the
    other logarithms by an amount of order ``delta**2 / m``.

    Examples
    --------
    Ten infected items are each in one test, which shows negative with probability 0.05.

    >>> import math
    >>> import gtlib
    >>> from gtlib.tails import log_errors
    >>> channel = gtlib.Channel(p=0.1, q=0.05)
    >>> logs = log_errors(100, 0.5, channel, c=0.7, d=0.7, alpha=0.2, algorithm="comp")
    >>> round(math.exp(logs["b1"]), 6)
    0.5
    """
    log_n, log_k = _checked(n, theta, channel, algorithm)
    checks.one_of("design", design, checks.DESIGNS)
    c, d = checks.real("c", c, 0, math.inf, "()"), checks.real("d", d, 0, math.inf, "()")
    delta = checks.real("delta = c d log(n/k)", c * d * (log_n - log_k), 1, MAX_DELTA)
    if design == "constant-column":
        d, delta = d * round(delta) / delta, round(delta)
    d = checks.real("d, which is at most k,", d, 0, math.exp(min(log_k, _LARGE)), "()")
    item = _Item(log_n, log_k, channel, delta, d, design)

    def threshold(name: str, share: float | None) -> int:
        return max(math.ceil(checks.real(name, share, 0, 1) * delta), 1)

    negatives = threshold("alpha", alpha)
    cleared = log_k + _total(item.law(channel.q)[negatives:])
    left = item.log_healthy + _total(item.law(item.negative)[:negatives])
    if algorithm == "comp":
        return {"b1": cleared, "b2": left}

    positives = threshold("beta", beta)
    missed = log_k + _total(item.law(item.infected_alone)[:positives])
    if design == "bernoulli":
        allowed = checks.real("zeta", zeta, 0, 1) * log_n
        declared = allowed + _total(item.law(item.healthy_alone)[positives:])
    else:
        allowed = log_k
        law = _left_and_alone(round(delta), item.negative, item.healthy_alone, negatives)
        declared = item.log_healthy + _total(law[positives:])
    return {"c1": cleared, "c2": left - allowed, "c3": missed, "c4": declared}


def finite_constant(n: float, theta: float, channel: Channel, algorithm: str = "dd") -> float:
    """Find the least c at which COMP or DD expects one error, on the constant-column design.

    An error is a false positive or a false negative. No parameter is the theorem's: delta and the
    thresholds are whole numbers, chosen afresh for this n, and d follows from c and delta. Since d
    absorbs most of the rounding, the curve against n is nearly smooth.

    Parameters
    ----------
    n : float or int
        The number of items, at least 4. Past 1e308, pass a whole number such as ``10**400``.
    theta : float
        The sparsity, in (0, 1). ``k = n**theta`` must be from 2 to n - 2.
    channel : Channel
        The noise.
    algorithm : {"dd", "comp"}
        The decoder whose errors are counted.

    Returns
    -------
    float
        The number of tests over k log(n/k). The search over delta closes in on the best from a
        coarse grid, so this c is attained, but may be 0.2% above the least.

    Raises
    ------
    ValueError
        If an argument is outside its range, or the search passes 131,072 tests per item.

    Notes
    -----
    The tails are exact. Tests are free of infected items independently, with the mean chance. For
    DD the same goes for the healthy items that step one leaves, which hide the infected in step
    two (the reason for c2). An infected item that step one clears counts as one error: the healthy
    items that step two may then blame for its tests are left out, as that trial has failed anyway.

    Examples
    --------
    >>> import gtlib
    >>> from gtlib.tails import finite_constant
    >>> channel = gtlib.Channel(p=0.2, q=0.01)
    >>> round(finite_constant(1e6, 0.5, channel) / gtlib.bound(0.5, channel).c, 2)
    0.81
    """
    log_n, log_k = _checked(n, theta, channel, algorithm)
    densest = min(math.exp(min(log_k, _LARGE)), 30) * (1 - 1e-9)
    best_delta, tests = 0, math.inf  # tests is m / k, which is delta / d

    def improve(delta: int) -> None:
        nonlocal best_delta, tests
        item = _Item(log_n, log_k, channel, delta, 1)
        cleared = log_k + _at_least(item.law(channel.q))

        def others(d: float, negatives: int) -> float:
            return replace(item, d=d).other_errors(negatives, algorithm)

        def errors(d: float, negatives: int) -> float:
            return max(np.logaddexp(cleared[negatives], others(d, negatives)), -_LARGE)

        # A higher threshold or density only adds to the other errors.
        for negatives in np.flatnonzero(cleared < 0).tolist():
            d = max(delta / tests, 0.01)
            if d >= densest or (rest := others(d, negatives)) >= 0:
                break
            if np.logaddexp(cleared[negatives], rest) < 0:
                high = min(1.1 * d, densest)
                high = high if errors(high, negatives) > 0 else densest
                best_delta, tests = delta, delta / brentq(errors, d, high, (negatives,), 1e-9)

    delta = 1
    while delta < 2 * tests:  # the best density is well below 2
        if delta > MAX_DELTA:
            raise ValueError(
                f"n={n}, theta={theta}, p={channel.p} and q={channel.q} call for a search past "
                f"{MAX_DELTA:,} tests per item: use a smaller n, theta or p + q"
            )
        improve(delta)
        delta *= 2
    for spread, points in ((2, 9), (1.4, 25), (1.1, 25)):
        near = {max(round(best_delta * x), 1) for x in np.geomspace(1 / spread, spread, points)}
        for delta in sorted(near, key=lambda delta: abs(delta - best_delta)):
            improve(delta)
    return tests / (log_n - log_k)


def best_whole_numbers(
    n: int, k: int, m: int, channel: Channel, algorithm: str = "dd"
) -> tuple[int, int, int]:
    """Choose the tests per item and the thresholds with the fewest expected errors in m tests.

    The design is constant-column, and errors are counted as in `finite_constant`. Densities from
    0.25 to 1.5 are tried.

    Parameters
    ----------
    n : int
        The number of items, at least 4.
    k : int
        The number of infected items, from 2 to n - 2.
    m : int
        The number of tests, at least 2.
    channel : Channel
        The noise.
    algorithm : {"dd", "comp"}
        The decoder whose errors are counted.

    Returns
    -------
    delta : int
        The number of tests per item.
    negatives : int
        The number of negative tests that clears an item.
    positives : int
        DD's second threshold, or 0 for COMP.

    Raises
    ------
    ValueError
        If an argument is outside its range.

    Examples
    --------
    >>> import gtlib
    >>> from gtlib.tails import best_whole_numbers
    >>> best_whole_numbers(1000, 10, 400, gtlib.Channel(p=0.05, q=0.05))
    (25, 6, 5)
    """
    n, m = checks.whole("n", n, 4), checks.whole("m", m, 2)
    k = checks.whole("k", k, 2, n - 2)
    log_n, log_k = _checked(n, math.log(k) / math.log(n), channel, algorithm)
    most = checks.whole("delta = 1.5 m / k", math.ceil(1.5 * m / k), 1, MAX_DELTA)
    best = (math.inf, 1, 1, int(algorithm == "dd"))
    for delta in np.unique(np.linspace(max(most // 6, 1), min(most, m - 1), 60).round()).tolist():
        item = _Item(log_n, log_k, channel, delta, delta * k / m)
        cleared = log_k + _at_least(item.law(channel.q))
        for negatives in np.flatnonzero(cleared[1:] < min(best[0], 3))[:4] + 1:
            if algorithm == "comp":
                rest, positives = item.other_errors(negatives, algorithm), 0
            else:
                each = item.step_two_errors(negatives)
                rest, positives = each.min(), int(each.argmin()) + 1
            errors = np.logaddexp(cleared[negatives], rest)
            best = min(best, (errors, int(delta), int(negatives), positives))
    return best[1:]


@dataclass(frozen=True)
class _Item:
    """One item in delta tests (on average, if Bernoulli), and the chances for each of them."""

    log_n: float
    log_k: float
    channel: Channel
    delta: float
    d: float
    design: str = "constant-column"

    @property
    def k(self) -> float:
        return math.exp(min(self.log_k, _LARGE))

    @property
    def log_healthy(self) -> float:
        return self.log_n + math.log(-math.expm1(self.log_k - self.log_n))

    def free_of(self, items: float) -> float:
        return math.exp(items * math.log1p(-self.d / self.k))

    @property
    def negative(self) -> float:
        """A healthy item's test shows negative."""
        free = self.free_of(self.k)
        return free * (1 - self.channel.p) + (1 - free) * self.channel.q

    @property
    def healthy_alone(self) -> float:
        return self.free_of(self.k) * self.channel.p

    @property
    def infected_alone(self) -> float:
        return self.free_of(self.k - 1) * (1 - self.channel.q)

    def law(self, chance: float) -> Floats:
        """log P(exactly j of the item's tests are of a kind with this chance), for j from 0."""
        if self.design == "constant-column":
            return _binomial(self.delta, chance, self.delta)
        # Past 2 delta each mass is under half the last, so 60 more leave out no digit.
        joins = self.d / self.k
        return _binomial(self.delta / joins, joins * chance, 2 * self.delta + 60)

    def other_errors(self, negatives: int, algorithm: str) -> float:
        """The log of all expected errors but the infected items cleared; DD at its best beta."""
        if algorithm == "comp":
            return self.log_healthy + _total(_binomial(self.delta, self.negative, negatives - 1))
        return float(self.step_two_errors(negatives).min())

    def step_two_errors(self, negatives: int) -> Floats:
        """The log of DD's expected errors in step two, for each second threshold from 1."""
        delta = round(self.delta)
        # A healthy item in a positive test is left if its other tests hold too few negatives.
        left = _total(_binomial(delta - 1, self.negative, negatives - 1))
        crowd = self.d * math.exp(min(self.log_healthy + left - self.log_k, 5))
        clear = math.exp(-crowd)
        infected = _left_and_alone(delta, self.channel.q, self.infected_alone * clear, negatives)
        healthy = _left_and_alone(delta, self.negative, self.healthy_alone * clear, negatives)
        missed = self.log_k + np.logaddexp.accumulate(infected)[:-1]
        return np.logaddexp(missed, self.log_healthy + _at_least(healthy)[1:])


def _checked(n: float, theta: float, channel: Channel, algorithm: str) -> tuple[float, float]:
    """log n and log k."""
    check_pq(channel)
    checks.one_of("algorithm", algorithm, ("comp", "dd"))
    huge = isinstance(n, Integral) and n > 1e300
    log_n = math.log(n if huge else checks.real("n", n, 4, math.inf, "[)"))
    log_k = checks.real("theta", theta, 0, 1, "()") * log_n
    if min(log_k, log_n + math.log(-math.expm1(log_k - log_n))) < math.log(2) - 1e-12:
        raise ValueError(f"k = n^theta must be from 2 to n - 2, got n={n} and theta={theta}")
    return log_n, log_k


def _binomial(trials: float, chance: float, most: float) -> Floats:
    """log P(Bin(trials, chance) = j) for j up to `most`, by ratios: trials may be 1e200."""
    j = np.arange(int(min(most, trials)))
    with np.errstate(divide="ignore"):
        steps = np.log((trials - j) / (j + 1) * (chance / (1 - chance)))
    return trials * math.log1p(-chance) + np.concatenate([[0], steps.cumsum()])


def _left_and_alone(delta: int, negative: float, alone: float, negatives: int) -> Floats:
    """log P(N_x < negatives and P_x = j) for j from 0 to delta.

    Given P_x = j, N_x is binomial on delta - j tests. Each test fewer adds to its lower tail the
    chance that this very test was the one to reach the threshold.
    """
    chance, below = negative / (1 - alone), negatives - 1
    before = np.arange(delta - 1, below - 1, -1)
    reaches = np.full(delta + 1, -np.inf)
    reaches[0] = _total(_binomial(delta, chance, below))
    reaches[1 : len(before) + 1] = (
        (gammaln(before + 1) - gammaln(before - below + 1) - gammaln(negatives))
        + xlogy(negatives, chance)
        + (before - below) * math.log1p(-chance)
    )
    return _binomial(delta, alone, delta) + np.logaddexp.accumulate(reaches)


def _at_least(law: Floats) -> Floats:
    return np.logaddexp.accumulate(law[::-1])[::-1]


def _total(law: Floats) -> float:
    return float(np.logaddexp.reduce(law))
