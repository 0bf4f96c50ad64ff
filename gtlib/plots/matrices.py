"""Designs drawn as grids of dots: the decoders step by step, and a decoded screen."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gtlib.checks import Bools, printable
from gtlib.decoders import DD, alone_counts, negative_counts
from gtlib.graph import Graph, Matrix
from gtlib.lab.decode.screen import NEGATIVE_UP_TO, POSITIVE_FROM, Screen
from gtlib.plots.style import COLOURS, ORANGE, Look, look, panels, side_legend

_MOST_LABELS = 48


def steps_figure(design: Matrix, infected: Bools, outcomes: Bools, decoder: DD) -> Figure:
    """Both steps of DD on a small design, with the entries that each step counts (Figure 9).

    Parameters
    ----------
    design : array_like or sparse array, shape (m, n)
        Zeros and ones. About twenty items fit on the page.
    infected : ndarray of bool, shape (n,)
        The truth.
    outcomes : ndarray of bool, shape (m,)
        The displayed outcomes.
    decoder : DD
        The two thresholds.
    """
    graph = Graph.of(design)
    tests, items = graph.matrix().nonzero()
    negatives = negative_counts(graph, outcomes)
    left = negatives < decoder.negatives
    alone, single = alone_counts(graph, outcomes, left), outcomes & (graph.per_test(left) == 1)
    flipped = outcomes != (graph.per_test(infected) > 0)
    rows = [
        f"{'*' * int(flip)}{'+' if y else '−'}" for y, flip in zip(outcomes, flipped, strict=True)
    ]
    steps = [
        (f"Step one: healthy if $N_x \\geq {decoder.negatives}$", "$N_x$", negatives),
        (f"Step two: infected if $P_x \\geq {decoder.positives}$", "$P_x$", alone),
    ]
    present, counted = [items >= 0, left[items]], [~outcomes[tests], left[items] & single[tests]]
    kept, names = [left, decoder.decode(design, outcomes)], ["COMP", "DD"]

    figure, axes = panels(1, 2, 1.9 + 0.19 * graph.m)
    for step, (ax, (title, symbol, counts)) in enumerate(zip(axes[0], steps, strict=True)):
        _grid(ax, outcomes, graph.n)
        ax.plot(items[~present[step]], tests[~present[step]], ".", color="0.65", markersize=2)
        ax.plot(items[present[step]], tests[present[step]], "o", color="black", mfc="white", ms=5)
        ax.plot(items[counted[step]], tests[counted[step]], "o", color="black", ms=5)
        for x in range(graph.n):
            if not step or left[x]:
                ax.text(x, graph.m + 0.2, str(counts[x]), ha="center", va="center", size=9)
        for y, marked in ((graph.m + 1.2, kept[step]), (graph.m + 2.2, infected)):
            ax.plot(np.flatnonzero(marked), np.full(marked.sum(), y), "X", color=COLOURS[2], ms=7)
        places = [*range(graph.m), *(graph.m + 0.2 + i for i in range(3))]
        ax.set_yticks(places, [*rows, symbol, names[step], "truth"])
        ax.set_xticks(range(graph.n), [str(x + 1) for x in range(graph.n)])
        ax.set(title=title, xlabel="item", ylim=(graph.m + 2.9, -0.6))
    axes[0, 0].set_ylabel("test, by its displayed outcome (* flipped)")
    key: dict[str, Look] = {
        "item in test": {"marker": "o", "color": "black", "mfc": "white"},
        "counted in this step": {"marker": "o", "color": "black"},
        "removed in step one": {"marker": ".", "color": "0.65", "ms": 3},
        "infected": {"marker": "X", "color": COLOURS[2], "ms": 7},
    }
    marks = [Line2D([], [], linestyle="", **style) for style in key.values()]
    figure.legend(marks, list(key), loc="outside lower center", ncols=4, handlelength=1)
    return figure


def screen_figure(screen: Screen) -> Figure:
    """Each sample's probability and call, over the design with its positive pools shaded.

    Parameters
    ----------
    screen : Screen
        What `gtlib.decode_screen` or `gtlib.decode_workbook` returned.
    """
    rows = np.clip(len(screen.pools), 20, _MOST_LABELS)  # room for each label
    figure, axes = panels(2, 1, 2.4 + rows / 9, sharex=True, height_ratios=[11, rows])
    top, grid = axes[:, 0]
    calls, n = np.array(screen.calls), len(screen.samples)
    looks = {"positive": look(2), "retest": look(3), "negative": look(1) | {"markersize": 2.5}}
    settled = ~np.isin(np.arange(n), list(screen.unsettled))
    for call, style in looks.items():
        shown = np.flatnonzero((calls == call) & settled)
        top.plot(shown, screen.probabilities[shown], ls="", **style)
    if screen.unsettled:  # their numbers are unreliable, so they get no place on the scale
        top.set_title(f"Not shown here: {len(screen.unsettled)} unsettled, and so retest", size=9)
    top.axhspan(NEGATIVE_UP_TO, POSITIVE_FROM, color="0.94", zorder=0)
    top.set(ylabel="probability", ylim=(-0.08, 1.08))
    top.grid(False)

    _grid(grid, screen.outcomes, n)
    pools, samples = screen.matrix.nonzero()
    grid.plot(samples, pools, "o", color="black", markersize=min(3, 150 / n), markeredgewidth=0)
    for call in ("retest", "positive"):
        flagged = calls[samples] == call
        grid.plot(samples[flagged], pools[flagged], ls="", **looks[call])
    names = [f"{name} alone" if a in screen.alone else name for a, name in enumerate(screen.pools)]
    names = [f"*{name}" if screen.contradicting[a] else name for a, name in enumerate(names)]
    grid.set_yticks(*_ticks(names, screen.outcomes | screen.contradicting), size=7)
    grid.set_xticks(*_ticks(screen.samples, calls != "negative"), size=7, rotation=90)
    grid.set(
        xlabel="sample", ylabel="pool (* contradicts the calls)", ylim=(len(names) - 0.4, -0.6)
    )
    entries = [(call, style | {"linestyle": ""}) for call, style in looks.items()]
    shade = {"color": ORANGE, "alpha": 0.3, "linewidth": 7, "solid_capstyle": "butt"}
    side_legend(figure, [*entries, ("", {}), ("positive pool", shade)])
    return figure


def _grid(ax: Axes, outcomes: Bools, n: int) -> None:
    for test in np.flatnonzero(outcomes):
        ax.axhspan(test - 0.44, test + 0.44, color=ORANGE, alpha=0.3, linewidth=0)
    ax.set_xlim(-0.6, n - 0.4)
    ax.grid(False)
    ax.tick_params(length=0)


def _ticks(names: Sequence[str], notable: Bools) -> tuple[list[int], list[str]]:
    """Every name if they fit, or else the notable ones. Escaped, since $ would start a formula."""
    places = range(len(names)) if len(names) <= _MOST_LABELS else np.flatnonzero(notable).tolist()
    shown = list(places[:: 1 + (len(places) - 1) // _MOST_LABELS or 1])
    return shown, [printable(names[i]).replace("$", r"\$") for i in shown]
