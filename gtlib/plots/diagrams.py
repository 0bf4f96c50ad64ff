"""Figures 1 and 2: the channel, and the kinds of test that the decoders count."""

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gtlib.plots.style import ORANGE, PALE_BLUE, Look, panels

_POSITIVE = {"marker": "s", "markerfacecolor": ORANGE}
_NEGATIVE = {"marker": "s", "markerfacecolor": PALE_BLUE}
_OPEN = {"marker": "o", "markerfacecolor": "white"}
_CLEARED = {"marker": "o", "markerfacecolor": "0.35"}


def channel_figure() -> Figure:
    """The p-q channel as a diagram (Figure 1)."""
    figure, ax = plt.subplots(figsize=(4.8, 2.4))
    for x, side in ((0, "truly"), (1, "displayed")):
        for y, word, sign, kind in (
            (1, "negative", "0", _NEGATIVE),
            (0, "positive", "1", _POSITIVE),
        ):
            _node(ax, x, y, kind, 26, sign)
            ax.text(1.32 * x - 0.16, y, f"{side}\n{word}", ha="left" if x else "right", va="center")
    arrows = [(1, 1, "$1 - p$", 0.5, 1.1), (0, 0, "$1 - q$", 0.5, -0.12)]
    arrows += [(1, 0, "$p$", 0.2, 0.67), (0, 1, "$q$", 0.2, 0.34)]
    for start, end, label, across, up in arrows:
        style = {"arrowstyle": "-|>", "shrinkA": 19, "shrinkB": 19, "color": "black", "lw": 1}
        ax.annotate(
            "", (1, end), (0, start), arrowprops=style | {"lw": 1.6 if start == end else 0.8}
        )
        ax.text(across, up, label, ha="center", va="center", size=12)
    ax.set(xlim=(-0.55, 1.6), ylim=(-0.3, 1.3))
    ax.axis("off")
    return figure


def test_types_figure() -> Figure:
    """The kinds of test that each step of DD counts (Figure 2)."""
    figure, axes = panels(1, 2, 2.9)
    steps = {
        "Step one counts DN": [("DN", _NEGATIVE, "ooo"), ("DP", _POSITIVE, "ooo")],
        "Step two of DD counts DP-S": [("DP-S", _POSITIVE, "ccc"), ("DP-M", _POSITIVE, "coc")],
    }
    for ax, (title, tests) in zip(axes[0], steps.items(), strict=True):
        for x, (name, kind, others) in zip((-1, 1), tests, strict=True):
            ax.plot([0, x], [2, 1], color="black", linewidth=0.8)
            for offset, other in zip((-0.5, 0, 0.5), others, strict=True):
                ax.plot([x, x + offset], [1, 0], color="black", linewidth=0.8)
                _node(ax, x + offset, 0, _CLEARED if other == "c" else _OPEN, 13)
            _node(ax, x, 1, kind, 20, "$+$" if kind is _POSITIVE else "$-$")
            ax.text(1.3 * x, 1, name, ha="left" if x > 0 else "right", va="center")
        _node(ax, 0, 2, _OPEN, 22, "$x$")
        ax.set(title=title, xlim=(-2.1, 2.1), ylim=(-0.3, 2.35))
        ax.axis("off")
    key: dict[str, Look] = {"displayed negative": _NEGATIVE, "displayed positive": _POSITIVE}
    key |= {"unclassified item": _OPEN, "item declared healthy": _CLEARED}
    marks = [Line2D([], [], linestyle="", color="black", markersize=9, **k) for k in key.values()]
    figure.legend(marks, list(key), loc="outside lower center", ncols=4, handlelength=1)
    return figure


def _node(ax: Axes, x: float, y: float, kind: Look, size: int, text: str = "") -> None:
    ax.plot(x, y, color="black", markersize=size, zorder=3, **kind)
    ax.text(x, y, text, ha="center", va="center_baseline", size=12, zorder=4)
