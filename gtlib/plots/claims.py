"""The evidence on Corollary 2.10, and maps over the (p, q) triangle."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gtlib.plots.style import look, panels, side_legend
from gtlib.report import Row
from gtlib.studies import levels, where

# Far apart in lightness, so they stay distinct in grey.
_REGIONS = {
    "$c_2$: step one": "#D6EAF8",
    "$c_2$ with $c_3$: both steps": "#E69F00",
    "$c_3$, $c_4$: step two": "#0072B2",
    "$c_4 = b_2$: same as COMP": "#000000",
}


def corollary_figure(rows: list[Row]) -> Figure:
    """DD's errors at each density and threshold, with each promised number of tests (Figure 13).

    Parameters
    ----------
    rows : list of dict
        Rows of `claims.formulas.corollary_trials`.
    """
    sources, densities = levels(rows, "source"), levels(rows, "d")
    figure, axes = panels(1, len(sources), 3.2, sharey=True)
    for ax, source in zip(axes[0], sources, strict=True):
        for index, d in enumerate(densities, start=1):
            curve = where(rows, source=source, d=d)
            ax.plot([r["positives"] for r in curve], [r["errors"] for r in curve], **look(index))
        ax.set_title(f"{source}: $m$ = {curve[0]['m']:,}")
        ax.set_xlabel(r"threshold $\beta\Delta$ (0 is COMP)")
        ax.xaxis.get_major_locator().set_params(integer=True)
    axes[0, 0].set_yscale("symlog", linthresh=1, linscale=0.6)
    axes[0, 0].set(ylabel="errors per trial", ylim=(-0.15, None))
    side_legend(figure, [(f"$d$ = {d:g}", look(i)) for i, d in enumerate(densities, start=1)])
    return figure


def maps_figure(rows: list[Row]) -> Figure:
    """Maps over p and q of DD's savings, and of the terms that bind (Figure 14).

    Parameters
    ----------
    rows : list of dict
        Rows of `claims.comparisons.maps`. Each theta gets a row of panels.
    """
    thetas, axis = levels(rows, "theta"), np.array(levels(rows, "p"))
    figure, axes = panels(len(thetas), 3, 1.1 + 2.05 * len(thetas), sharex=True, sharey=True)

    def saving(rival: str) -> tuple[Any, dict[str, Any]]:
        """A row's saving in percent, and a colour scale that ends just above the largest."""
        key = f"saving_over_{rival}"
        top = max(10 * math.ceil(10 * max(row[key] for row in rows)), 10)
        return lambda row: 100 * row[key], {"cmap": "viridis", "vmin": 0, "vmax": top}

    regions = {"cmap": ListedColormap(list(_REGIONS.values())), "vmin": -0.5, "vmax": 3.5}
    columns: list[Any] = [
        ("DD against COMP", *saving("comp")),
        ("constant column against Bernoulli", *saving("bernoulli")),
        ("terms that bind for DD", _region, regions),
    ]
    for line, theta in zip(axes, thetas, strict=True):
        points = where(rows, theta=theta)
        places = tuple(np.searchsorted(axis, [row[key] for row in points]) for key in "qp")
        for ax, (title, value, colours) in zip(line, columns, strict=True):
            cells = np.full((len(axis), len(axis)), np.nan)
            cells[places] = [value(row) for row in points]
            ax.pcolormesh(axis, axis, cells, rasterized=True, **colours)
            ax.set(xlabel="$p$", ylabel="$q$", title=title if theta == thetas[0] else "")
            ax.text(0.95, 0.88, rf"$\theta = {theta:g}$", ha="right", transform=ax.transAxes)
            ax.grid(False)
            ax.spines[:].set_position(("outward", 2))  # the edges are the Z and reverse Z channels
            ax.label_outer()
    for ax in axes[-1, :2]:
        bar = ax.inset_axes((0.05, -0.4, 0.9, 0.06))
        bar.set_in_layout(False)
        figure.colorbar(ax.collections[0], bar, orientation="horizontal", label="tests saved (%)")
    patches = [Patch(facecolor=colour, edgecolor="0.3", lw=0.4) for colour in _REGIONS.values()]
    figure.legend(patches, list(_REGIONS), loc="outside lower right", handlelength=1)
    return figure


def _region(row: Row) -> int:
    """The place in _REGIONS. c1 is left out: it binds almost wherever q > 0."""
    if "c2" in row["binding"]:
        return int("c3" in row["binding"])
    return 2 if "c3" in row["binding"] else 3
