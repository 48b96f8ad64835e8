"""Panels of SPUE against the year, and bars of SPUE by region."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from distsamp.columns import label
from distsamp.display import COLOURS, GREY, axes, literal
from distsamp.spue.trends import series_keys
from distsamp.spue.workings import Workings

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MOST_PANELS = 32
MOST_BARS = 40


def panel_shape(panels: int) -> tuple[int, int]:
    """Rows and columns of panels. Four across puts a region's seasons side by side."""
    across = panels if panels <= 3 else 2 if panels == 4 else 4
    return math.ceil(panels / across), across


def panel_inches(panels: int) -> tuple[float, float]:
    """A size of figure in which this many panels can be read."""
    rows, across = panel_shape(panels)
    return (6.4 if across < 3 else 7.6), (3.2 if panels == 1 else 0.8 + 1.3 * rows)


def plot_trends(spue: Workings, trends: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """A panel for each row of `trends`. A line is solid if significant, dashed if not, and absent if untested."""
    shown, keys = trends.head(MOST_PANELS), series_keys(spue.by)
    if ax is None:
        ax = axes(None)
        ax.figure.set(size_inches=panel_inches(len(shown)))
    series = spue.series[spue.series["spue"].notna()]
    years = series["year"].min() - 0.7, series["year"].max() + 0.7
    points = series.groupby(keys, sort=False)
    whole_figure = len(ax.figure.axes) == 1
    panels = [ax] if len(shown) == 1 else _panels(ax, len(shown))
    for panel, trend in zip(panels, shown.to_dict("records"), strict=True):
        key = tuple(trend[name] for name in keys)
        _draw(panel, points.get_group(key), trend, small=len(shown) > 1)
        panel.set_xlim(*years)
        lines = [key[0], ", ".join(f"{name} {label(trend[name])}".removeprefix("season ") for name in keys[1:])]
        title = "\n".join(_short(line, 30 if len(shown) > 2 else 50) for line in lines if line)
        panel.set_title(title, fontsize=7.5 if len(shown) > 1 else None, loc="left", pad=3)
    part = f" (the first {len(shown)} of {len(trends):,} series)" * (len(shown) < len(trends))
    if len(shown) > 1 and whole_figure:
        # The figure's own labels are the only ones that its layout keeps clear of the panels' ticks.
        ax.figure.supxlabel(f"Year{part}", fontsize="medium")
        ax.figure.supylabel(spue.measure, fontsize="medium")
    else:
        ax.set_xlabel(f"Year{part}", labelpad=20 if len(shown) > 1 else None)
        ax.set_ylabel(spue.measure, labelpad=32 if len(shown) > 1 else None)
    return ax


def plot_series(spue: Workings, ax: Axes | None = None) -> Axes:
    """A bar for each region and group."""
    ax = axes(ax)
    rows = spue.series.head(MOST_BARS)
    names = [_short(", ".join(map(label, row)), 40) for row in rows[["region", *spue.by]].to_numpy(dtype=object)]
    bars = ax.barh(range(len(rows)), rows["spue"].fillna(0), color=COLOURS[0])
    ax.bar_label(bars, ["no effort" if np.isnan(value) else f"{value:,.4g}" for value in rows["spue"]], padding=3)
    ax.set_yticks(range(len(rows)), names)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    part = f" (the first {len(rows)} of {len(spue.series):,} rows)" * (len(rows) < len(spue.series))
    ax.set_xlabel(spue.measure + part)
    return ax


def _panels(ax: Axes, count: int) -> list[Axes]:
    """Axes that share the room of `ax`, which is left to carry their common labels."""
    rows, across = panel_shape(count)
    ax.set(xticks=[], yticks=[], frame_on=False)
    room = ax.get_subplotspec()
    places = [divmod(index, across) for index in range(count)]
    if room is None:
        boxes = [(column / across, 1 - (row + 1) / rows, 0.75 / across, 0.6 / rows) for row, column in places]
        return [ax.inset_axes(box) for box in boxes]
    laid_out = ax.figure.figure.get_layout_engine() is not None
    grid = room.subgridspec(rows, across, hspace=None if laid_out else 0.8, wspace=None if laid_out else 0.4)
    return [ax.figure.add_subplot(grid[place]) for place in places]


def _draw(ax: Axes, points: pd.DataFrame, trend: dict[str, Any], small: bool) -> None:
    from matplotlib.ticker import MaxNLocator

    year, spue = points["year"].to_numpy(dtype=float), points["spue"].to_numpy()
    ax.plot(year, spue, "o", color=COLOURS[0], markersize=2.8 if small else 4.5, clip_on=False, zorder=3)
    if not np.isnan(trend["p"]):
        ends = np.array([year.min(), year.max()])
        colour, dashes = (COLOURS[1], "-") if trend["significant"] else (GREY, "--")
        ax.plot(ends, spue.mean() + trend["slope"] * (ends - year.mean()), color=colour, linestyle=dashes)
    ax.set_ylim(0, 1.1 * spue.max() or 1)
    ax.xaxis.set_major_locator(MaxNLocator(3 if small else 8, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.xaxis.set_major_formatter("{x:.0f}")
    ax.yaxis.set_major_locator(MaxNLocator(3 if small else 6))
    if small:
        ax.tick_params(labelsize=7, length=2)


def _short(text: object, width: int) -> str:
    lines = textwrap.wrap(str(text), width, max_lines=2, placeholder="…")
    return literal("\n".join(lines))
