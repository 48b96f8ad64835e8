"""Estimates by region with their intervals, the bootstrap's replicates, and the estimate against the truncation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle, product
from typing import TYPE_CHECKING, Any

import numpy as np

from distsamp.display import COLOURS, GREY, availability_name, axes, method_name, shortened, unit
from distsamp.errors import counted
from distsamp.estimates.leading import leading_rows

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

    from distsamp.units import Units

MARKERS = "osD^vP"
LABELS_PER_INCH = 5.5
LONGEST_LABEL = 40
MOST_PLACES = 60
WIDEST_LINEAR = 20  # the largest of several groups' totals over the smallest


def plotted_rows(table: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The leading rows of individuals. Where the `by` groups' strata are too many to read, only their totals."""
    rows = leading_rows(table[table["level"] == "individuals"])
    if rows["stratum"].nunique() == 2:
        # A lone stratum's total says the same again.
        return rows[rows["stratum"] != "Total"]
    if by and len(rows[[*by, "stratum"]].drop_duplicates()) > MOST_PLACES:
        return rows[rows["stratum"] == "Total"]
    return rows


def plot_abundance(
    table: pd.DataFrame, by: Sequence[str], units: Units, confidence: float, ax: Axes | None = None
) -> Axes:
    """Individuals in each stratum and in total, for each availability and method. Without areas, their density."""
    ax, rows, keys = axes(ax), plotted_rows(table, by), [*by, "stratum"]
    rows = rows.assign(_place=rows.groupby(keys, sort=False, dropna=False).ngroup())
    columns, quantity = _quantity(table, units)

    _label_places(ax, rows.drop_duplicates("_place")[keys])
    _draw_series(ax, rows, columns)
    kind = "confidence or credible" if (rows["method"] == "bayesian").any() else "confidence"
    if (rows["method"] == "studentised").all():
        kind = "studentised confidence"
    ax.set_xlabel(f"{quantity}, with {confidence * 100:g}% {kind} interval")
    values = rows[columns[0]]
    if by and rows["stratum"].nunique() == 1 and 0 < WIDEST_LINEAR * values.min() < values.max():
        # Beside a common species, a rare one's interval would be a dot.
        ax.set(xscale="log", xlabel=f"{ax.get_xlabel()} (log scale)")
        ax.xaxis.set_major_formatter("{x:,.10g}")
    else:
        ax.set_xlim(left=0)
        _count_axis(ax.xaxis)
    ax.grid(axis="x", color="#DDE3E9", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def plot_replicates(
    replicates: pd.DataFrame,
    table: pd.DataFrame,
    units: Units,
    ax: Axes | None = None,
    by: Mapping[str, Any] | None = None,
) -> Axes:
    """A histogram of the bootstrap's totals for each availability. `by` picks one value of each `by` column."""
    ax, wanted = axes(ax), {"stratum": "Total", **(by or {})}
    replicates = _matching(replicates, wanted)
    rows = _matching(table, wanted | {"method": "studentised", "level": "individuals"})
    columns, quantity = _quantity(table, units)
    values = replicates[columns[0]].dropna()
    # A few wild replicates would squeeze all the others into one bar.
    end = min(values.max(), 1.5 * max(values.quantile(0.99), rows[columns[2]].fillna(0).max())) or 1.0
    edges, handles = np.linspace(0, end, 61), []
    for colour, row in zip(cycle(COLOURS), rows.to_dict("records")):
        counts = np.histogram(values[replicates["availability"] == row["availability"]], edges)[0]
        handles.append(ax.stairs(counts, edges, fill=True, color=colour, alpha=0.35))
        for column, style in zip(columns, "-::", strict=True):
            ax.axvline(row[column], color=colour, linestyle=style, linewidth=1.2)
    beyond = int((values > end).sum())
    ax.set_xlabel(quantity + f" ({counted(beyond, 'higher value')} not shown)" * bool(beyond))
    ax.set_ylabel("Replicates")
    _count_axis(ax.xaxis)
    ax.set_xlim(left=0)
    _legend(ax, handles, list(map(availability_name, rows["availability"])))
    return ax


def plot_truncation(
    table: pd.DataFrame, by: Sequence[str], units: Units, ax: Axes | None = None, used: float | None = None
) -> Axes:
    """The uncorrected total against the truncation distance, with a dotted line at the one that was `used`."""
    ax, rows = axes(ax), table[table["problem"] == ""]
    columns, quantity = _quantity(table, units)
    groups = rows.groupby(list(by), sort=False, dropna=False) if by else [((), rows)]
    handles, names = [], []
    for colour, (name, some) in zip(cycle(COLOURS), groups):
        handles += ax.plot(some["truncation"], some[columns[0]], "o-", color=colour, markersize=4.5, linewidth=1)
        ax.vlines(some["truncation"], some["lower"], some["upper"], color=colour, linewidth=1.4)
        names.append(_joined(name))
    if used is not None:
        ax.axvline(used, color=GREY, linestyle=":", linewidth=1.2, zorder=0)
    ax.set(xlabel=f"Truncation ({units.distance})", ylabel=quantity, ylim=(0, None))
    _count_axis(ax.yaxis)
    _legend(ax, handles, names)
    return ax


def _matching(rows: pd.DataFrame, wanted: Mapping[str, Any]) -> pd.DataFrame:
    return rows[np.logical_and.reduce([rows[name].isin([value]) for name, value in wanted.items()])]


def _quantity(table: pd.DataFrame, units: Units) -> tuple[list[str], str]:
    """The columns of the estimate and its limits, and their name."""
    if table["abundance"].notna().any():
        return ["abundance", "lower", "upper"], "Abundance"
    area = unit(units.area or "unit area")
    return ["density", "density_lower", "density_upper"], f"Density per {area}"


def _count_axis(axis: Axis) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter("{x:,.10g}")


def _draw_series(ax: Axes, rows: pd.DataFrame, columns: list[str]) -> None:
    """Colour tells the scenarios apart and shape the methods. Where only one of them varies, it takes both."""
    from matplotlib.lines import Line2D

    scenarios, methods = list(rows["availability"].unique()), list(rows["method"].unique())
    both = len(scenarios) > 1 and len(methods) > 1
    series = list(product(range(len(scenarios)), range(len(methods))))
    step, handles = min(0.22, 0.8 / len(series)), []
    for index, (scenario, method) in enumerate(series):
        some = _matching(rows, {"availability": scenarios[scenario], "method": methods[method]})
        height = some["_place"] + step * (index - (len(series) - 1) / 2)
        middle, lower, upper = (some[column] for column in columns)
        colour = COLOURS[(scenario if both else index) % len(COLOURS)]
        marker = MARKERS[(method if both else index) % len(MARKERS)]
        ax.hlines(height, lower, upper, color=colour, linewidth=1.4)
        handles += ax.plot(middle, height, marker, color=colour, markersize=4.5, clip_on=False, zorder=3)
    scenarios, methods = list(map(availability_name, scenarios)), [method_name(method) for method in methods]
    if both:
        colours = [Line2D([], [], color=line.get_color(), linewidth=3) for line in handles[:: len(methods)]]
        shapes = [
            Line2D([], [], color=GREY, marker=line.get_marker(), linestyle="") for line in handles[: len(methods)]
        ]
        # Blanks fill the first column, so that the scenarios have it and the methods have the second.
        gaps = [max(len(other) - len(one), 0) for one, other in ((scenarios, methods), (methods, scenarios))]
        blank = [Line2D([], [], linestyle="")]
        names = scenarios + [""] * gaps[0] + methods + [""] * gaps[1]
        _legend(ax, colours + blank * gaps[0] + shapes + blank * gaps[1], names, across=2)
    else:
        _legend(ax, handles, methods if len(methods) > 1 else scenarios)


def _legend(ax: Axes, handles: Sequence[Any], names: list[str], across: int = 4) -> None:
    if len(names) > 1:
        names = [shortened(name, LONGEST_LABEL) for name in names]
        across = across if sum(map(len, names[:4])) < 45 else 2
        ax.legend(handles, names, loc="lower right", bbox_to_anchor=(1, 1), ncols=across, frameon=False)


def _joined(parts: Iterable[object]) -> str:
    return ", ".join(f"{part:.15g}" if isinstance(part, float) else str(part) for part in parts)


def _label_places(ax: Axes, places: pd.DataFrame) -> None:
    """Name the rows from the top down, and shade the totals. Where not all names fit, only some are shown."""
    shown = places.drop(columns="stratum") if places.shape[1] > 1 and places["stratum"].nunique() == 1 else places
    names = [_joined(row) for row in shown.values]
    room = LABELS_PER_INCH * ax.figure.bbox.height / ax.figure.dpi
    ticks = range(len(names) - 1, -1, -math.ceil(len(names) / room))[::-1]
    ax.set_yticks(ticks, [shortened(names[tick], LONGEST_LABEL) for tick in ticks])
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(len(names) - 0.5, -0.5)
    for position, stratum in enumerate(places["stratum"]):
        if stratum == "Total" and shown is places:
            ax.axhspan(position - 0.5, position + 0.5, color="#EEF4F9", linewidth=0, zorder=0)
