"""Estimates by region, with their intervals."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from distsamp.display import COLOURS, axes, literal

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from distsamp.abundance import Abundance

MARKERS = "osD^vP"
LABELS_PER_INCH = 5.5
LONGEST_LABEL = 40


def plot_abundance(estimate: Abundance, ax: Axes | None = None) -> Axes:
    """Individuals in each stratum and in total, a colour for each availability. Without areas, their density."""
    from matplotlib.ticker import MaxNLocator

    ax = axes(ax)
    rows = estimate.table[estimate.table["level"] == "individuals"]
    keys = [*estimate.by, "stratum"]
    if rows["stratum"].nunique() == 2:
        # A lone stratum's total says the same again.
        rows = rows[rows["stratum"] != "Total"]
    rows = rows.assign(_place=rows.groupby(keys, sort=False, dropna=False).ngroup())
    has_areas = rows["abundance"].notna().any()
    columns = ["abundance", "lower", "upper"] if has_areas else ["density", "density_lower", "density_upper"]

    _label_places(ax, rows.drop_duplicates("_place")[keys])
    _draw_series(ax, rows, columns)
    quantity = "Abundance" if has_areas else f"Density per {(estimate.units.area or 'unit area').replace('2', '²')}"
    ax.set_xlabel(f"{quantity}, with {estimate.confidence * 100:g}% confidence interval")
    ax.set_xlim(left=0)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.grid(axis="x", color="#DDE3E9", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def _draw_series(ax: Axes, rows: pd.DataFrame, columns: list[str]) -> None:
    scenarios, methods = list(rows["availability"].unique()), list(rows["method"].unique())
    series = list(rows.groupby(["availability", "method"], sort=False))
    step = min(0.22, 0.8 / len(series))
    handles, names = [], []
    for index, ((scenario, method), some) in enumerate(series):
        height = some["_place"] + step * (index - (len(series) - 1) / 2)
        middle, lower, upper = (some[column] for column in columns)
        colour = COLOURS[scenarios.index(scenario) % len(COLOURS)]
        marker = MARKERS[(methods.index(method) if len(methods) > 1 else index) % len(MARKERS)]
        ax.hlines(height, lower, upper, color=colour, linewidth=1.4)
        handles += ax.plot(middle, height, marker, color=colour, markersize=4.5, clip_on=False, zorder=3)
        names.append(_short(f"{scenario}, {method}" if len(methods) > 1 else scenario))
    if len(series) > 1:
        across = 4 if sum(map(len, names[:4])) < 45 else 2
        ax.legend(handles, names, loc="lower right", bbox_to_anchor=(1, 1), ncols=across, frameon=False)


def _label_places(ax: Axes, places: pd.DataFrame) -> None:
    """Name the rows from the top down, and shade the totals. Where not all names fit, only some are shown."""
    shown = places.drop(columns="stratum") if places.shape[1] > 1 and places["stratum"].nunique() == 1 else places
    names = [
        ", ".join(f"{part:.15g}" if isinstance(part, float) else str(part) for part in row) for row in shown.values
    ]
    room = LABELS_PER_INCH * ax.figure.bbox.height / ax.figure.dpi
    ticks = range(len(names) - 1, -1, -math.ceil(len(names) / room))[::-1]
    ax.set_yticks(ticks, [_short(names[tick]) for tick in ticks])
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(len(names) - 0.5, -0.5)
    for position, stratum in enumerate(places["stratum"]):
        if stratum == "Total":
            ax.axhspan(position - 0.5, position + 0.5, color="#EEF4F9", linewidth=0, zorder=0)


def _short(label: str) -> str:
    """A label cut to a length that leaves room for the plot. The middle goes, since labels often differ at the end."""
    half = LONGEST_LABEL // 2
    return literal(label if len(label) <= LONGEST_LABEL else f"{label[:half]}…{label[-half:]}")
