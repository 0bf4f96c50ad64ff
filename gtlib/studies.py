"""The numbers behind the figures. Each study returns rows, which become the figure's CSV."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from itertools import product
from typing import Any

import numpy as np

from gtlib import checks
from gtlib.bounds import bound, converse_tests, rate
from gtlib.channel import Channel, converse
from gtlib.planning import ALGORITHMS, plan
from gtlib.report import Row
from gtlib.simulation.experiment import Experiment
from gtlib.simulation.sweeps import simulate
from gtlib.simulation.tally import Tally

# Whether the noise level is p, q or both.
FAMILIES = {"z": (0, 1), "reverse-z": (1, 0), "bsc": (1, 1)}
THETAS = np.concatenate([[0.001, 0.004], np.arange(1, 100) / 100, [0.999]])


def channel_of(family: str, noise: float) -> Channel:
    checks.one_of("family", family, FAMILIES)
    has_p, has_q = FAMILIES[family]
    level = checks.real(f"noise, for family {family!r},", noise, 0, 1 / (has_p + has_q), "[)")
    return Channel(has_p * level, has_q * level)


def where(rows: Iterable[Row], **wanted: Any) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def levels(rows: Iterable[Row], key: str) -> list[Any]:
    """The values that a column takes, in order of first appearance."""
    return list(dict.fromkeys(row[key] for row in rows))


def pivot(rows: list[Row], down: Sequence[str], across: str, value: str) -> list[Row]:
    """One row for each combination of the `down` columns, and a column for each `across`."""
    table: dict[tuple[Any, ...], Row] = {}
    for row in rows:
        start = {key: row[key] for key in down}
        table.setdefault(tuple(start.values()), start)[str(row[across])] = row[value]
    return list(table.values())


def rate_curves(
    families: Sequence[str],
    noise: Sequence[float],
    algorithms: Sequence[str] = ("dd",),
    designs: Sequence[str] = ("constant-column",),
) -> list[Row]:
    """The bounds against theta at each noise level, and without noise."""
    rows = []
    for family, level, algorithm, design in product(
        families, sorted({0, *noise}), algorithms, designs
    ):
        channel = channel_of(family, level)
        best = bound(THETAS, channel, algorithm, design)
        curve = {"family": family, "noise": level, **asdict(channel)}
        curve |= {"algorithm": algorithm, "design": design, "capacity": rate(converse(channel))}
        rows += [
            curve | {"theta": float(theta), "c": float(c), "rate": float(rate(c))}
            for theta, c in zip(THETAS, best.c, strict=True)
        ]
    return rows


def threshold_curves(
    theta: float, noise: float, trials_at: dict[int, int], factors: Sequence[float], seed: int
) -> list[Row]:
    """Success at `factor` times the bound, for each channel family, decoder and n."""
    rows = []
    for algorithm, family, n, factor in product(("comp", "dd"), FAMILIES, trials_at, factors):
        channel = channel_of(family, noise)
        experiment = Experiment.from_bound(n, round(n**theta), channel, algorithm, factor)
        point = {"algorithm": algorithm, "family": family, "factor": factor}
        rows.append(point | simulated(experiment, trials_at[n], seed))
    return rows


def design_curves(
    n: int, k: int, channel: Channel, factors: Sequence[float], trials: int, seed: int
) -> list[Row]:
    """Success on each design, at multiples of its own bound and with its own best parameters."""
    return [
        {"algorithm": algorithm, "factor": factor}
        | simulated(Experiment.from_bound(n, k, channel, algorithm, factor, design), trials, seed)
        for algorithm, design, factor in product(("comp", "dd"), checks.DESIGNS, factors)
    ]


def wrong_guesses(
    n: int, k: int, channel: Channel, factor: float, ratios: Sequence[float], trials: int, seed: int
) -> list[Row]:
    """Size the screen from a guess of p, q or k that is `ratio` times the truth, then run it."""
    rows = []
    for algorithm, guessed, ratio in product(("dd", "comp"), "pqk", ratios):
        p, q, count = (
            truth * (ratio if name == guessed else 1)
            for name, truth in zip("pqk", (channel.p, channel.q, k), strict=True)
        )
        if p + q >= 0.95 or not 1 <= round(count) < n:
            continue  # nobody would size a screen from such a guess
        sized = Experiment.from_bound(n, round(count), Channel(p, q), algorithm, factor)
        point = {"algorithm": algorithm, "guessed": guessed, "ratio": ratio}
        rows.append(point | simulated(replace(sized, k=k, channel=channel), trials, seed))
    return rows


def tests_needed(
    n: int, k: int, noise: Sequence[float], success: float, trials: int, seed: int
) -> list[Row]:
    """The planned number of tests for each decoder on the BSC, beside the converse."""
    rows = []
    for algorithm, level in product(ALGORITHMS, sorted({0, *noise})):
        channel = channel_of("bsc", level)
        found = plan(n, k, channel, algorithm, success, seed, trials=trials)
        point = {"algorithm": algorithm, "noise": level, "converse": converse_tests(channel, n, k)}
        rows.append(point | row_of(found.experiment, found.tally))
    return rows


def simulated(experiment: Experiment, trials: int, seed: int) -> Row:
    return row_of(experiment, simulate(experiment, trials, seed))


def row_of(e: Experiment, tally: Tally) -> Row:
    low, high = tally.interval
    return (
        {"n": e.n, "k": e.k, "m": e.m, "delta": e.delta, **asdict(e.channel), "design": e.design}
        | {name: getattr(e.decoder, name, None) for name in ("negatives", "positives")}
        | asdict(tally)
        | {"success_rate": tally.success_rate, "low": low, "high": high}
    )
