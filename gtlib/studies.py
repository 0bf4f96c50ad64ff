"""The numbers behind the figures. Each study returns rows, which become the figure's CSV."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from itertools import product
from typing import Any

import numpy as np

from gtlib import checks, swaps
from gtlib.bounds import bound, converse_tests, rate, tests_for, theta_of
from gtlib.bounds.limit import limit
from gtlib.channel import Channel, converse
from gtlib.checks import Floats
from gtlib.decoders import BP, COMP, DD, Cleanup
from gtlib.designs import constant_column, observe
from gtlib.planning import plan
from gtlib.planning.search import least_trials
from gtlib.report import Row
from gtlib.simulation.experiment import Experiment
from gtlib.simulation.sweeps import simulate
from gtlib.simulation.tally import Tally
from gtlib.tails import best_whole_numbers

# Whether the noise level is p, q or both.
FAMILIES = {"z": (0, 1), "reverse-z": (1, 0), "bsc": (1, 1)}
THETAS = np.concatenate([[0.001, 0.004], np.arange(1, 100) / 100, [0.999]])
MOST_NOISE = 0.95  # a guessed p + q from which no screen is sized


def channel_of(family: str, noise: float) -> Channel:
    """The channel of a family at a noise level.

    Parameters
    ----------
    family : str
        "z", "reverse-z" or "bsc".
    noise : float
        q for the Z channel, p for the reverse Z channel, and both for the BSC. It is at least 0,
        and p + q must stay below 1.
    """
    checks.one_of("family", family, FAMILIES)
    has_p, has_q = FAMILIES[family]
    level = checks.real(f"noise, for family {family!r},", noise, 0, 1 / (has_p + has_q), "[)")
    return Channel(has_p * level, has_q * level)


def where(rows: Iterable[Row], **wanted: Any) -> list[Row]:
    """The rows that have the wanted value in each named column.

    Parameters
    ----------
    rows : iterable of dict
        The rows to read.
    **wanted
        Columns and their values, as in ``where(rows, algorithm="dd", theta=0.5)``.
    """
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def levels(rows: Iterable[Row], key: str) -> list[Any]:
    """The values that a column takes, in order of first appearance.

    Parameters
    ----------
    rows : iterable of dict
        The rows to read.
    key : str
        The column's name.
    """
    return list(dict.fromkeys(row[key] for row in rows))


def pivot(rows: list[Row], down: Sequence[str], across: str, value: str) -> list[Row]:
    """Spread the values of one column over several, to make a table that is easy to read.

    Parameters
    ----------
    rows : list of dict
        The rows to read.
    down : list of str
        Each combination of these columns' values gets a row.
    across : str
        Each of this column's values gets a column.
    value : str
        The column that fills the cells. If two rows meet in a cell, the later one stands.
    """
    table: dict[tuple[Any, ...], Row] = {}
    for row in rows:
        start = {key: row[key] for key in down}
        table.setdefault(tuple(start.values()), start)[str(row[across])] = row[value]
    return list(table.values())


def rate_curves(
    families: Sequence[str | Channel] | str | Channel,
    noise: Sequence[float] = (),
    algorithms: Sequence[str] = ("dd",),
    designs: Sequence[str] = ("constant-column",),
) -> list[Row]:
    """The bounds against theta, on families of channels or on any channels.

    Parameters
    ----------
    families : list of str or Channel
        A family, "z", "reverse-z" or "bsc", gets a curve without noise and one at each level of
        `noise`. A `gtlib.Channel` gets one curve. Its family is "p-q", and its noise is a label
        such as "p = 0.02, q = 0.1".
    noise : list of float, optional
        The families' noise levels.
    algorithms : list of str, default ["dd"]
        Any of "comp", "dd" and "cleanup".
    designs : list of str, default ["constant-column"]
        Any of "constant-column" and "bernoulli".

    Returns
    -------
    list of dict
        Rows with family, noise, p, q, algorithm, design, capacity, theta, c and rate. The capacity
        and the rate are in bits per test.

    Examples
    --------
    >>> import gtlib
    >>> from gtlib import studies
    >>> rows = studies.rate_curves([gtlib.Channel(0.01, 0.05)], algorithms=["dd", "comp"])
    >>> [(row["noise"], round(row["c"], 2)) for row in studies.where(rows, theta=0.3)]
    [('p = 0.01, q = 0.05', 5.62), ('p = 0.01, q = 0.05', 7.2)]
    """
    rows = []
    for (family, level, channel), algorithm, design in product(
        _channels(families, sorted({0, *noise})), algorithms, designs
    ):
        best = bound(THETAS, channel, algorithm, design)
        curve = {"family": family, "noise": level, **asdict(channel)}
        curve |= {"algorithm": algorithm, "design": design, "capacity": rate(converse(channel))}
        rows += [
            curve | {"theta": float(theta), "c": float(c), "rate": float(rate(c))}
            for theta, c in zip(THETAS, best.c, strict=True)
        ]
    return rows


def limit_curves(
    noise: float | Channel | Sequence[Channel],
    methods: Sequence[str] = ("converse", "limit", "dd", "comp", "bernoulli"),
) -> list[Row]:
    """The converse, the limit and the achievable bounds against theta.

    Parameters
    ----------
    noise : float, Channel or list of Channel
        A number stands for the Z channel, the reverse Z channel and the BSC at that level.
        Channels are labelled as in `rate_curves`.
    methods : list of str, optional
        Any of "converse", "limit", "cleanup", "dd", "comp" and "bernoulli", which is DD on that
        design. The default is all but "cleanup".

    Returns
    -------
    list of dict
        Rows with family, noise, p, q, method, theta, c and rate.
    """
    if isinstance(noise, Channel):
        noise = [noise]
    if isinstance(noise, Sequence):
        channels = _channels(checks.list_of("noise", noise, Channel), [])
    else:
        channels = _channels(list(FAMILIES), [noise])
    rows = []
    for (family, level, channel), method in product(channels, methods):
        rows += [
            {"family": family, "noise": level, **asdict(channel), "method": method}
            | {"theta": float(theta), "c": float(c), "rate": float(rate(c))}
            for theta, c in zip(THETAS, _constants(method, channel), strict=True)
        ]
    return rows


def _channels(
    families: Sequence[str | Channel] | str | Channel, noise: Sequence[float]
) -> list[tuple[str, float | str, Channel]]:
    """Each channel that is asked for, once, after the family and noise that label its rows."""
    found: list[tuple[str, float | str, Channel]] = []
    for family in [families] if isinstance(families, str | Channel) else families:
        if isinstance(family, Channel):
            found.append(("p-q", f"p = {family.p:g}, q = {family.q:g}", family))
        else:
            found += [(family, level, channel_of(family, level)) for level in noise]
    return list(dict.fromkeys(found))


def _constants(method: str, channel: Channel) -> Floats:
    if method == "converse":
        return np.full(len(THETAS), converse(channel))
    if method == "limit":
        return limit(THETAS, channel).c
    if method == "bernoulli":
        return bound(THETAS, channel, "dd", "bernoulli").c
    return bound(THETAS, channel, method).c


def threshold_curves(
    theta: float,
    noise: float,
    trials_at: dict[int, int],
    factors: Sequence[float],
    seed: int,
    tuned: bool = False,
) -> list[Row]:
    """Simulate COMP and DD around their bounds, on each channel family (Figure 10).

    Parameters
    ----------
    theta : float
        The sparsity: k is n^theta, rounded.
    noise : float
        The noise level of each family.
    trials_at : dict
        For each n, the trials at each point.
    factors : list of float
        The numbers of tests, as multiples of the bound.
    seed : int
        Fixes every trial.
    tuned : bool, default False
        Whether delta and the thresholds are the whole numbers with the fewest expected errors, in
        place of the theorem's. A tuned curve grows outwards from factor 1, and ends on each side at
        its first point where all trials fail, or all succeed.

    Returns
    -------
    list of dict
        Rows with the keys algorithm, family and factor, and those of `simulated`.
    """

    def point(algorithm: str, family: str, n: int, factor: float) -> Row:
        e = Experiment.from_bound(n, round(n**theta), channel_of(family, noise), algorithm, factor)
        row = simulated(_tuned(e, algorithm) if tuned else e, trials_at[n], seed)
        return {"algorithm": algorithm, "family": family, "factor": factor} | row

    def side(curve: tuple[str, str, int], outwards: list[float], last_rate: int) -> list[Row]:
        rows: list[Row] = []
        for factor in outwards:
            rows.append(point(*curve, factor))
            if rows[-1]["success_rate"] == last_rate:
                break
        return rows

    curves = list(product(("comp", "dd"), FAMILIES, trials_at))
    if not tuned:
        return [point(*curve, factor) for curve in curves for factor in factors]
    down, up = sorted(f for f in factors if f < 1)[::-1], sorted(f for f in factors if f >= 1)
    return [row for curve in curves for row in side(curve, down, 0)[::-1] + side(curve, up, 1)]


def _tuned(e: Experiment, algorithm: str) -> Experiment:
    if not 2 <= e.k <= e.n - 2:
        return e  # the tails take an item's neighbours at their mean, so there must be some
    delta, negatives, positives = best_whole_numbers(e.n, e.k, e.m, e.channel, algorithm)
    decoder = DD(negatives, positives) if algorithm == "dd" else COMP(negatives)
    return replace(e, delta=delta, decoder=decoder)


def decoder_curve(
    algorithm: str, family: str, noise: float, n: int, k: int, trials: int, seed: int
) -> list[Row]:
    """Simulate a decoder from about 3% to about 97% success (Figure 20).

    Parameters
    ----------
    algorithm : str
        "dd", "cleanup" or "bp". DD has the whole numbers with the fewest expected errors. The other
        two have the density of the limit, and are told the channel and k / n.
    family : str
        "z", "reverse-z" or "bsc".
    noise : float
        The family's noise level.
    n, k : int
        The number of items, and how many of them are infected.
    trials : int
        The trials at each point.
    seed : int
        Fixes every trial.

    Returns
    -------
    list of dict
        Rows with the keys algorithm, family, c = m / (k log(n/k)) and bound (the decoder's own c,
        or None for BP), and those of `simulated`.
    """
    checks.one_of("algorithm", algorithm, ("dd", "cleanup", "bp"))
    channel, theta = channel_of(family, noise), theta_of(n, k)
    best = bound(theta, channel) if algorithm == "dd" else limit(theta, channel)
    own_bound = None if algorithm == "bp" else bound(theta, channel, algorithm).c
    step = 1 + 1.2 / math.log(n)  # the rise narrows as n grows

    def point(c: float) -> Row:
        m = math.ceil(tests_for(c, n, k))
        decoder = (BP if algorithm == "bp" else Cleanup)(channel, k / n)
        e = Experiment(n, k, m, min(max(round(best.d * m / k), 1), m), channel, decoder)
        row = simulated(_tuned(e, "dd") if algorithm == "dd" else e, trials, seed)
        return {"algorithm": algorithm, "family": family, "bound": own_bound, "c": c} | row

    rows = [point(best.c)]
    while rows[0]["success_rate"] > 0.03 and len(rows) < 20:
        rows.insert(0, point(rows[0]["c"] / step))
    while rows[-1]["success_rate"] < 0.97 and len(rows) < 40:
        rows.append(point(rows[-1]["c"] * step))
    return rows


def swap_curves(
    theta: float,
    channel: Channel,
    large: Sequence[int],
    small: int,
    factors: Sequence[float],
    trials: int,
    seed: int,
) -> list[Row]:
    """Simulate how often no swap of two items raises the likelihood (Figure 17).

    Parameters
    ----------
    theta : float
        The sparsity: k is n^theta, rounded.
    channel : Channel
        The assay's error rates.
    large : list of int
        The values of n to simulate by the short cut, `swaps.no_swap_helps`.
    small : int
        An n to simulate on whole designs, where BP's success is measured too.
    factors : list of float
        The numbers of tests, as multiples of the limit.
    trials : int
        The trials at each point.
    seed : int
        Fixes every trial.

    Returns
    -------
    list of dict
        Rows with the factor, the sizes, the success rate and its interval. Their event is
        "no swap, short cut", "no swap" or "bp".
    """
    best, rows = limit(theta, channel), []
    unused = ("negatives", "positives", "false_positives", "false_negatives")
    trials, seed = checks.whole("trials", trials, 1), checks.seed(seed)
    cases = [*((n, "no swap, short cut") for n in large), (small, "no swap")]
    for (n, name), factor in product(cases, factors):
        k = round(n**theta)
        m = math.ceil(factor * tests_for(best.c, n, k))
        e = Experiment(n, k, m, min(max(round(best.d * m / k), 1), m), channel, BP(channel, k / n))
        rng = np.random.default_rng([seed, n, m])
        wins = sum(_no_swap_helps(e, name == "no swap", rng) for _ in range(trials))
        tallies = {name: Tally(trials, wins)}
        if name == "no swap":
            tallies["bp"] = simulate(e, trials, seed)
        for event, tally in tallies.items():
            row = {"event": event, "factor": factor} | row_of(e, tally)
            rows.append({key: value for key, value in row.items() if key not in unused})
    return rows


def _no_swap_helps(e: Experiment, whole_design: bool, rng: np.random.Generator) -> bool:
    if not whole_design:
        return swaps.no_swap_helps(e.n, e.k, e.m, int(e.delta), e.channel, rng)
    design, infected = constant_column(e.n, e.m, int(e.delta), rng), np.arange(e.n) < e.k
    outcomes = observe(design, infected, e.channel, rng)
    return not swaps.swap_helps(design, infected, outcomes, e.channel)


def design_curves(
    n: int, k: int, channel: Channel, factors: Sequence[float], trials: int, seed: int
) -> list[Row]:
    """Simulate COMP and DD on both designs, each with its own best parameters (Figure 11).

    Parameters
    ----------
    n, k : int
        The number of items, and how many of them are infected.
    channel : Channel
        The assay's error rates.
    factors : list of float
        The numbers of tests, as multiples of each design's own bound.
    trials : int
        The trials at each point.
    seed : int
        Fixes every trial.

    Returns
    -------
    list of dict
        Rows with the keys algorithm and factor, and those of `simulated`.
    """
    return [
        {"algorithm": algorithm, "factor": factor}
        | simulated(Experiment.from_bound(n, k, channel, algorithm, factor, design), trials, seed)
        for algorithm, design, factor in product(("comp", "dd"), checks.DESIGNS, factors)
    ]


def wrong_guesses(
    n: int, k: int, channel: Channel, factor: float, ratios: Sequence[float], trials: int, seed: int
) -> list[Row]:
    """Size a screen from a wrong guess of p, q or k, and simulate it with the truth (Figure 12).

    Parameters
    ----------
    n, k : int
        The number of items, and how many of them are infected.
    channel : Channel
        The true error rates.
    factor : float
        The number of tests, as a multiple of the bound for the guessed values.
    ratios : list of float
        The guesses, as multiples of the truth. A guess is left out if it puts p + q at 0.95 or
        above, or k outside 1 to n - 1.
    trials : int
        The trials at each point.
    seed : int
        Fixes every trial.

    Returns
    -------
    list of dict
        Rows with the keys algorithm, guessed and ratio, and those of `simulated`.
    """
    rows = []
    for algorithm, guessed, ratio in product(("dd", "comp"), "pqk", ratios):
        p, q, count = (
            truth * (ratio if name == guessed else 1)
            for name, truth in zip("pqk", (channel.p, channel.q, k), strict=True)
        )
        if p + q >= MOST_NOISE or not 1 <= round(count) < n:
            continue  # nobody would size a screen from such a guess
        sized = Experiment.from_bound(n, round(count), Channel(p, q), algorithm, factor)
        point = {"algorithm": algorithm, "guessed": guessed, "ratio": ratio}
        rows.append(point | simulated(replace(sized, k=k, channel=channel), trials, seed))
    return rows


def tests_needed(
    n: int, k: int, noise: Sequence[float], success: float, trials: int, seed: int
) -> list[Row]:
    """Plan the number of tests for COMP, DD and BP on the BSC (Figure 15).

    Parameters
    ----------
    n, k : int
        The number of items, and how many of them are infected.
    noise : list of float
        The values of p = q. The noiseless channel is always included.
    success : float
        The wanted chance of exact recovery, at most 0.999.
    trials : int
        The trials that confirm each plan. It is raised if it is too few to confirm `success`.
    seed : int
        Fixes every trial.

    Returns
    -------
    list of dict
        Rows with the keys algorithm, noise and converse (in tests), and those of `simulated`.
    """
    success = checks.real("success", success, 0, 0.999, "(]")
    trials = max(checks.whole("trials", trials, 1), least_trials(success))
    rows = []
    for algorithm, level in product(("comp", "dd", "bp"), sorted({0, *noise})):
        channel = channel_of("bsc", level)
        found = plan(n, k, channel, algorithm, success, seed, trials=trials, progress=False)
        point = {"algorithm": algorithm, "noise": level, "converse": converse_tests(channel, n, k)}
        rows.append(point | row_of(found.experiment, found.tally))
    return rows


def simulated(experiment: Experiment, trials: int, seed: int) -> Row:
    """Simulate an experiment, and give its parameters and results as one row.

    Parameters
    ----------
    experiment : Experiment
        What to simulate, with a `Channel`.
    trials : int
        The number of trials.
    seed : int
        Fixes every trial.

    Returns
    -------
    dict
        n, k, m, delta, p, q, design, negatives and positives, the counts of a `Tally`,
        success_rate, and the ends of its 95% interval, low and high.
    """
    return row_of(experiment, simulate(experiment, trials, seed))


def row_of(e: Experiment, tally: Tally) -> Row:
    low, high = tally.interval
    return (
        {"n": e.n, "k": e.k, "m": e.m, "delta": e.delta, **asdict(e.channel), "design": e.design}
        | {name: getattr(e.decoder, name, None) for name in ("negatives", "positives")}
        | asdict(tally)
        | {"success_rate": tally.success_rate, "low": low, "high": high}
    )
