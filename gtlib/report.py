"""Small tables and summaries that read well both in a terminal and in a notebook."""

from collections.abc import Iterable, Mapping
from typing import Any

from gtlib.bounds import binding, bound, converse_tests, rate
from gtlib.channel import Channel, converse
from gtlib.decoders import BP, DD
from gtlib.planning import Plan
from gtlib.simulation.experiment import Experiment, optimum_at
from gtlib.simulation.tally import Tally

Row = dict[str, Any]


class Table:
    """Rows with the same keys. Floats show `digits` significant digits."""

    def __init__(self, rows: Iterable[Mapping[str, Any]], digits: int = 4) -> None:
        listed = list(rows)
        self.header = list(listed[0])
        self.cells = [[_text(row.get(key), digits) for key in self.header] for row in listed]

    def __repr__(self) -> str:
        lines = [self.header, *self.cells]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)

    def _repr_markdown_(self) -> str:
        lines = [self.header, [":--"] * len(self.header), *self.cells]
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _text(value: Any, digits: int) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"
    return "" if value is None else f"{value:,}" if type(value) is int else str(value)


def bound_rows(
    theta: float, channel: Channel, design: str = "constant-column", d: float | None = None
) -> list[Row]:
    """COMP, DD and the converse at one theta."""
    rows: list[Row] = []
    for algorithm in ("comp", "dd"):
        best = bound(theta, channel, algorithm, design, d)
        beta = best.beta if algorithm == "dd" else None
        rows.append(
            {"method": algorithm.upper(), "c": best.c, "rate": best.rate, "d": best.d}
            | {"alpha": best.alpha, "beta": beta, "binding": " ".join(binding(best))}
        )
    c = converse(channel)
    return [*rows, {"method": "converse", "c": c, "rate": rate(c), "d": channel.capacity_density}]


def sizing_rows(n: int, k: int, channel: Channel) -> list[Row]:
    """What the theorems and the converse ask for at one n and k, in whole numbers."""
    rows: list[Row] = []
    for algorithm in ("comp", "dd"):
        e = Experiment.from_bound(n, k, channel, algorithm)
        best = optimum_at(n, k, channel, algorithm)
        rows.append(
            {"method": algorithm.upper(), "tests": e.m, "tests per item": e.delta}
            | {"pool size": round(n * e.delta / e.m), "negatives": e.decoder.negatives}
            | {"positives": e.decoder.positives or None, "binding": " ".join(binding(best))}
        )
    return [*rows, {"method": "converse", "tests": converse_tests(channel, n, k)}]


def success_text(tally: Tally) -> str:
    low, high = tally.interval
    digits = 1 if tally.trials < 50_000 else 2
    return f"{tally.success_rate:.{digits}%} ({low:.{digits}%} to {high:.{digits}%})"


def plan_text(plan: Plan) -> str:
    e, tally = plan.experiment, plan.tally
    decoder = "BP" if isinstance(e.decoder, BP) else repr(e.decoder)
    theorem = "dd" if isinstance(e.decoder, BP | DD) else "comp"
    asymptotic = Experiment.from_bound(e.n, e.k, e.channel, theorem).m
    floor = converse_tests(e.channel, e.n, e.k)
    lines = [
        f"{e.m:,} tests for {e.n:,} samples, {e.k:,} of them infected",
        f"  tests per sample  {e.delta:,}",
        f"  pool size         {e.n * e.delta / e.m:,.1f} on average",
        f"  decoder           {decoder}",
        f"  exact recovery    {success_text(tally)} in {tally.trials:,} fresh trials",
        f"  asymptotic bound  {asymptotic:,} tests for {theorem.upper()}; converse {floor:,}",
    ]
    if e.m > e.n:
        once = (1 - e.channel.p) ** (e.n - e.k) * (1 - e.channel.q) ** e.k
        lines.append(
            "Pooling needs more tests than there are samples here. Testing each sample once "
            f"takes {e.n:,} tests, and gets all of them right {once:.1%} of the time."
        )
    return "\n".join(lines)
