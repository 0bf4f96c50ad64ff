"""Simulated success rates, with their 95% intervals."""

import math
from collections.abc import Sequence
from itertools import product
from numbers import Real
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gtlib.plots.style import LABELS, WIDTH, Look, look, method_look, panels, side_legend
from gtlib.report import Row
from gtlib.studies import MOST_NOISE, levels, where

_SUCCESS = "probability of exact recovery"
_WILD_GUESS = f"* Those with $p + q \\geq {MOST_NOISE}$, or $k$ outside 1 to $n - 1$."
_DOTTED = {"color": "0.3", "linestyle": ":", "linewidth": 1}


def draw_success(ax: Axes, rows: list[Row], x: str = "m", index: int = 1, **line: Any) -> None:
    """Draw the success rate against a column, with its 95% interval as a band.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    rows : list of dict
        One curve's points in any order, from `gtlib.records`, `gtlib.fewest_tests` or a study.
    x : str, default "m"
        The column along the horizontal axis.
    index : int, default 1
        Which of the project's colours and markers to use.
    **line
        Keywords for ``ax.plot``, such as ``label``. They override the colour and marker.
    """
    style: Look = look(index) | {"markersize": 3.2} | line
    if all(isinstance(row[x], Real) for row in rows):
        rows = sorted(rows, key=lambda row: row[x])
    xs, rates = ([row[key] for row in rows] for key in (x, "success_rate"))
    # The studies' rows call the interval low and high.
    lows, highs = (
        [row[f"success_{end}"] if f"success_{end}" in row else row[end] for row in rows]
        for end in ("low", "high")
    )
    ax.fill_between(xs, lows, highs, color=style["color"], alpha=0.18, linewidth=0)
    ax.plot(xs, rates, **style)
    ax.set_ylim(-0.03, 1.03)


def size_looks(sizes: list[int]) -> dict[int, Look]:
    """A label, colour and marker for each n: the larger, the darker.

    Parameters
    ----------
    sizes : list of int
        The values of n in a figure.

    Returns
    -------
    dict
        For each n, keywords for ``ax.plot``.
    """
    shades = plt.get_cmap("viridis")(np.linspace(0.75, 0, len(sizes)))
    return {
        n: look(index)
        | {"color": tuple(shade), "markersize": 2.2, "label": f"$n = 10^{{{math.log10(n):.3g}}}$"}
        for index, (n, shade) in enumerate(zip(sorted(sizes), shades, strict=True), start=1)
    }


def threshold_figure(rows: list[Row]) -> Figure:
    """Success against the tests over the bound, for each decoder, channel and n (Figure 10).

    Parameters
    ----------
    rows : list of dict
        Rows of `studies.threshold_curves`.
    """
    algorithms, families = levels(rows, "algorithm"), levels(rows, "family")
    looks = size_looks(levels(rows, "n"))
    figure, axes = panels(len(algorithms), len(families), 4.6, sharex=True, sharey=True)
    for line, algorithm in zip(axes, algorithms, strict=True):
        for ax, family in zip(line, families, strict=True):
            ax.axvline(1, **_DOTTED)
            for n, style in looks.items():
                curve = where(rows, algorithm=algorithm, family=family, n=n)
                draw_success(ax, curve, "factor", **style)
            ax.set_title(f"{LABELS[algorithm]}, {'BSC' if family == 'bsc' else LABELS[family]}")
    axes[-1, len(families) // 2].set_xlabel(r"$m \,/\, m_\mathrm{bound}$")
    figure.supylabel(_SUCCESS, size=10)
    side_legend(figure, [(style["label"], style) for style in looks.values()])
    return figure


def designs_figure(rows: list[Row]) -> Figure:
    """Success against the tests on both designs, with a panel for each decoder (Figure 11).

    Parameters
    ----------
    rows : list of dict
        Rows of `studies.design_curves`.
    """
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


def decoders_figure(rows: list[Row]) -> Figure:
    """Each decoder's success against c, with a panel for each channel family and n (Figure 20).

    Parameters
    ----------
    rows : list of dict
        The rows of several calls of `studies.decoder_curve`.
    """
    families, sizes = levels(rows, "family"), levels(rows, "n")
    figure, axes = panels(len(families), len(sizes), 4.4, sharex="row", sharey=True)
    for ax, (family, n) in zip(axes.flat, product(families, sizes), strict=True):
        panel = where(rows, family=family, n=n)
        for algorithm in levels(panel, "algorithm"):
            curve, style = where(panel, algorithm=algorithm), method_look(algorithm)
            draw_success(ax, curve, "c", **style)
            if curve[0]["bound"]:
                ax.axvline(curve[0]["bound"], **_DOTTED | {"color": style["color"]})
        name = "BSC" if family == "bsc" else LABELS[family]
        noise, k = max(panel[0]["p"], panel[0]["q"]), panel[0]["k"]
        ax.set_title(f"{name}, noise {noise:g}, $n = 10^{{{math.log10(n):.3g}}}$, $k = {k}$")
    plt.setp(axes[-1], xlabel=r"$c = m \,/\, (k \, \log(n/k))$")
    figure.supylabel(_SUCCESS, size=10)
    entries = [(LABELS[name], method_look(name)) for name in levels(rows, "algorithm")]
    side_legend(figure, [*entries, ("its bound", _DOTTED)])
    return figure


def guesses_figure(rows: list[Row], ratios: Sequence[float] = ()) -> Figure:
    """Success and the tests spent, against how wrong a guess of p, q or k is (Figure 12).

    Parameters
    ----------
    rows : list of dict
        Rows of `studies.wrong_guesses`.
    ratios : list of float, optional
        The ratios that were tried. A panel that lacks some of them says why.
    """
    algorithms, tried = ["comp", "dd"], max(len(ratios or levels(rows, "ratio")), 1)
    figure, axes = panels(2, 3, 4.4, sharex=True, sharey="row", height_ratios=[3, 2])
    for (top, bottom), guessed in zip(axes.T, "pqk", strict=True):
        for index, algorithm in enumerate(algorithms, start=1):
            curve = where(rows, algorithm=algorithm, guessed=guessed)
            draw_success(top, curve, "ratio", index)
            bottom.plot([r["ratio"] for r in curve], [r["m"] for r in curve], ms=3.2, **look(index))
        note = ""
        if (drawn := len(levels(where(rows, guessed=guessed), "ratio"))) < tried:
            note = f"\n({'some' if drawn else 'all'} guesses left out*)"
            figure.supxlabel(_WILD_GUESS, size=9)
        elif not rows[0][guessed]:
            note = "\n(it is 0, and so is every guess)"
        for ax in (top, bottom):
            ax.axvline(1, **_DOTTED)
        top.set_title(f"${guessed}$ guessed wrong{note}")
        bottom.set(xscale="log", xlabel=f"guessed ${guessed}$ / true ${guessed}$")
        bottom.set_xticks([0.25, 0.5, 1, 2, 4], ["1/4", "1/2", "1", "2", "4"])
        bottom.minorticks_off()
    axes[0, 0].set_ylabel(_SUCCESS)
    axes[1, 0].set(ylabel="tests spent", ylim=(0, None))
    side_legend(figure, [(LABELS[name], look(i)) for i, name in enumerate(algorithms, start=1)])
    return figure


def tests_needed_figure(rows: list[Row], success: float) -> Figure:
    """Each decoder's planned tests against the noise, above the converse (Figure 15).

    Parameters
    ----------
    rows : list of dict
        Rows of `studies.tests_needed`.
    success : float
        The target that they were planned for, which goes into the title.
    """
    figure, ax = plt.subplots(figsize=(0.75 * WIDTH, 3.3))
    entries = []
    for index, algorithm in enumerate(levels(rows, "algorithm"), start=1):
        curve = where(rows, algorithm=algorithm)
        ax.plot([r["noise"] for r in curve], [r["m"] for r in curve], **look(index))
        entries.append((LABELS[algorithm], look(index)))
    dashed: Look = {"color": "black", "linestyle": "--", "linewidth": 1}
    ax.plot([r["noise"] for r in curve], [r["converse"] for r in curve], **dashed)
    ax.set(xlabel="noise $p = q$", ylabel="tests planned", ylim=(0, None))
    screen = f"$n = {rows[0]['n']}$, exactly $k = {rows[0]['k']}$ infected"
    ax.set_title(f"{screen}, recovery in {100 * success:.10g}% or more")
    side_legend(figure, [*entries, ("converse\n($n \\to \\infty$)", dashed)])
    return figure
