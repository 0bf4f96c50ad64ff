"""Simulated success rates, with their 95% intervals."""

import math

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gtlib.plots.style import LABELS, WIDTH, Look, look, panels, side_legend
from gtlib.report import Row
from gtlib.studies import levels, where

_SUCCESS = "probability of exact recovery"
_DOTTED = {"color": "0.3", "linestyle": ":", "linewidth": 1}


def draw_success(ax: Axes, rows: list[Row], x: str, index: int = 1) -> None:
    """The success rate against column x, in the index-th colour, with its interval as a band."""
    xs, rates, lows, highs = ([r[key] for r in rows] for key in (x, "success_rate", "low", "high"))
    ax.fill_between(xs, lows, highs, color=look(index)["color"], alpha=0.18, linewidth=0)
    ax.plot(xs, rates, markersize=3.2, **look(index))
    ax.set_ylim(-0.03, 1.03)


def threshold_figure(rows: list[Row]) -> Figure:
    algorithms, families = levels(rows, "algorithm"), levels(rows, "family")
    sizes = levels(rows, "n")[::-1]  # the order of the curves to the right of the threshold
    figure, axes = panels(len(algorithms), len(families), 4.6, sharex=True, sharey=True)
    for line, algorithm in zip(axes, algorithms, strict=True):
        for ax, family in zip(line, families, strict=True):
            ax.axvline(1, **_DOTTED)
            for index, n in enumerate(sizes, start=1):
                draw_success(
                    ax, where(rows, algorithm=algorithm, family=family, n=n), "factor", index
                )
            ax.set_title(f"{LABELS[algorithm]}, {'BSC' if family == 'bsc' else LABELS[family]}")
    axes[-1, len(families) // 2].set_xlabel(r"$m \,/\, m_\mathrm{bound}$")
    figure.supylabel(_SUCCESS, size=10)
    labels = [f"$n = 10^{{{math.log10(n):.3g}}}$" for n in sizes]
    side_legend(figure, [(label, look(i)) for i, label in enumerate(labels, start=1)])
    return figure


def designs_figure(rows: list[Row]) -> Figure:
    algorithms, designs = levels(rows, "algorithm"), levels(rows, "design")
    figure, axes = panels(1, len(algorithms), 3, sharex=True, sharey=True)
    for ax, algorithm in zip(axes[0], algorithms, strict=True):
        for index, design in enumerate(designs, start=1):
            curve = where(rows, algorithm=algorithm, design=design)
            draw_success(ax, curve, "m", index)
            ax.axvline(
                curve[0]["m"] / curve[0]["factor"], **_DOTTED | {"color": look(index)["color"]}
            )
        ax.set(title=LABELS[algorithm], xlabel="tests $m$", xlim=(0, None))
    axes[0, 0].set_ylabel(_SUCCESS)
    entries = [(LABELS[design], look(i)) for i, design in enumerate(designs, start=1)]
    side_legend(figure, [*entries, ("its bound", _DOTTED)])
    return figure


def guesses_figure(rows: list[Row]) -> Figure:
    algorithms = ["comp", "dd"]
    figure, axes = panels(2, 3, 4.4, sharex=True, sharey="row", height_ratios=[3, 2])
    for (top, bottom), guessed in zip(axes.T, "pqk", strict=True):
        for index, algorithm in enumerate(algorithms, start=1):
            curve = where(rows, algorithm=algorithm, guessed=guessed)
            draw_success(top, curve, "ratio", index)
            bottom.plot([r["ratio"] for r in curve], [r["m"] for r in curve], ms=3.2, **look(index))
        for ax in (top, bottom):
            ax.axvline(1, **_DOTTED)
        top.set_title(f"${guessed}$ guessed wrong")
        bottom.set(xscale="log", xlabel=f"guessed ${guessed}$ / true ${guessed}$")
        bottom.set_xticks([0.25, 0.5, 1, 2, 4], ["1/4", "1/2", "1", "2", "4"])
        bottom.minorticks_off()
    axes[0, 0].set_ylabel(_SUCCESS)
    axes[1, 0].set(ylabel="tests spent", ylim=(0, None))
    side_legend(figure, [(LABELS[name], look(i)) for i, name in enumerate(algorithms, start=1)])
    return figure


def tests_needed_figure(rows: list[Row], success: float) -> Figure:
    figure, ax = plt.subplots(figsize=(0.75 * WIDTH, 3.3))
    entries = []
    for index, algorithm in enumerate(levels(rows, "algorithm"), start=1):
        curve = where(rows, algorithm=algorithm)
        ax.plot([r["noise"] for r in curve], [r["m"] for r in curve], **look(index))
        entries.append((LABELS[algorithm], look(index)))
    dashed: Look = {"color": "black", "linestyle": "--", "linewidth": 1}
    ax.plot([r["noise"] for r in curve], [r["converse"] for r in curve], **dashed)
    ax.set(xlabel="noise $p = q$", ylabel="tests needed", ylim=(0, None))
    ax.set_title(f"$n = {rows[0]['n']}$, $k = {rows[0]['k']}$, exact recovery in {success:.0%}")
    side_legend(figure, [*entries, ("converse", dashed)])
    return figure
