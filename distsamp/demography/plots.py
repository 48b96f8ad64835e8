"""Life tables, projections and scenarios, drawn from the rows of their tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from distsamp.demography.history import PLAIN_NAMES
from distsamp.display import COLOURS, GREY, axes, scenario_name, shortened
from distsamp.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

BLUE, ORANGE, GREEN = COLOURS[:3]
RATE_AXIS = "Growth rate, r (per year)"
_LONGEST_LABEL = 36
_PERIODS = {"rate_past": (BLUE, "Through the past removals"), "rate_future": (ORANGE, "Projected")}
_WIDEST_LINEAR = 30  # a band whose top is more times its bottom than this goes on a log scale


@dataclass(frozen=True)
class Projection:
    """One scenario's median and limits by year, the share of draws between the limits, and the year it starts from."""

    path: pd.DataFrame
    interval: float
    year: int


def plot_life_table(rows: pd.DataFrame, ax: Axes | None) -> Axes:
    """Survivorship by age, and the daughters that a newborn female can expect at each age."""
    ax = axes(ax)
    ax.plot(rows["age"], rows["survivorship"], color=BLUE, label="Share surviving to this age")
    daughters = rows["survivorship"] * rows["births"]
    ax.bar(rows["age"], daughters, color=ORANGE, label="Daughters born at this age")
    ax.set(xlabel="Age (years)", ylabel="For each newborn female", xlim=(0, rows["age"].max() + 1), ylim=(0, None))
    ax.locator_params(axis="x", integer=True)
    return with_legend(ax)


def plot_projection(projection: Projection, ax: Axes | None) -> Axes:
    """A median trajectory and its band."""
    ax = axes(ax)
    draw_projection(ax, projection)
    return with_legend(by_year(ax))


def plot_scenarios(quantities: pd.DataFrame, fished: Sequence[str], ax: Axes | None) -> Axes:
    """Each scenario's median r and its interval, without removals and, for those that are `fished`, with them."""
    ax, names = axes(ax), list(quantities["scenario"].unique())
    series = [("r", names, BLUE, "o", "With no removals"), ("r_fished", fished, ORANGE, "s", "With the removals")]
    for side, (quantity, scenarios, colour, marker, label) in zip((-1, 1), series, strict=True):
        if scenarios:
            heights = [names.index(name) + 0.14 * side * bool(fished) for name in scenarios]
            lower, median, upper = np.transpose([spread(quantities, name, quantity) for name in scenarios])
            ax.hlines(heights, lower, upper, color=colour, linewidth=1.4)
            ax.plot(median, heights, marker, color=colour, markersize=4.5, label=label)
    ax.axvline(0, color=GREY, linewidth=0.8)
    _name_rows(ax, names)
    ax.set_xlabel(RATE_AXIS)
    return with_legend(ax)


def plot_projections(projections: Mapping[str, Projection], ax: Axes | None) -> Axes:
    """The median trajectory of each scenario that has one, for as many as there are colours."""
    ax = axes(ax)
    for index, ((name, projection), colour) in enumerate(zip(projections.items(), COLOURS, strict=False)):
        # Scenarios often coincide, and dashes let the lower line show through.
        path, style = projection.path, ("-", "--", "-.", ":")[index % 4]
        ax.plot(
            path["year"],
            path["median"],
            style,
            color=colour,
            label=f" {shortened(scenario_name(name), _LONGEST_LABEL)}",
        )
    return with_legend(by_year(ax))


def plot_rates_of_change(draws: Mapping[str, pd.DataFrame], ax: Axes | None) -> Axes:
    """A row for each scenario, with a histogram of the past rates and one of the future's. Each peaks alike."""
    rates = {name: frame.filter(list(_PERIODS)) for name, frame in draws.items()}
    rates = {name: frame for name, frame in rates.items() if frame.shape[1]}
    if not rates:
        raise InputError("There are no rates to plot. Give an abundance and its year, and removals or until.")
    ax = axes(ax)
    ends = np.concatenate([frame.quantile([0.002, 0.998]).to_numpy().ravel() for frame in rates.values()])
    edges = np.linspace(min(ends.min(), 0) - 0.002, max(ends.max(), 0) + 0.002, 61)
    for row, frame in enumerate(rates.values()):
        for column, values in frame.items():
            colour, label = _PERIODS[str(column)]
            counts, floor = np.histogram(values, edges)[0], row + 0.4
            named = None if label in ax.get_legend_handles_labels()[1] else label
            tops = floor - 0.8 * counts / counts.max()
            ax.stairs(tops, edges, baseline=floor, fill=True, color=colour, alpha=0.55, linewidth=0, label=named)
    ax.axvline(0, color="black", linewidth=0.8)
    _name_rows(ax, list(rates))
    ax.set_xlabel("Rate of change in ln N (per year)")
    return with_legend(ax)


def plot_sensitivity(rows: pd.DataFrame, ax: Axes | None) -> Axes:
    """Each ranged parameter's share of the variance of r, and which way it moves r."""
    ax = axes(ax)
    raising = rows["correlation"].to_numpy() > 0
    for some, colour, label in ((raising, BLUE, "More of it raises r"), (~raising, ORANGE, "More of it lowers r")):
        if some.any():
            bars = ax.barh(np.flatnonzero(some), rows["share"][some], height=0.62, color=colour, label=label)
            ax.bar_label(bars, fmt="{:.0%}", padding=3)
    _name_rows(ax, [PLAIN_NAMES[name] for name in rows["parameter"]])
    ax.set_xlabel("Share of the variance of r")
    ax.margins(x=0.1)
    ax.xaxis.set_major_formatter("{x:.0%}")
    return with_legend(ax) if len(rows) else ax


def spread(quantities: pd.DataFrame, scenario: str, quantity: str) -> np.ndarray:
    """A quantity's lower limit, median and upper limit under a scenario."""
    rows = quantities.set_index(["scenario", "quantity"])
    return rows.loc[[(scenario, quantity)], ["lower", "median", "upper"]].to_numpy(dtype=float)[0]


def draw_projection(ax: Axes, projection: Projection) -> None:
    path = projection.path
    ax.plot(path["year"], path["median"], color=BLUE, label="Median projection")
    band = f"{100 * projection.interval:g}% of draws"
    ax.fill_between(path["year"], path["lower"], path["upper"], color=BLUE, alpha=0.18, linewidth=0, label=band)
    ax.axvline(projection.year, color=GREY, linewidth=0.8, linestyle=":")


def by_year(ax: Axes) -> Axes:
    """Finish a pair of axes that show abundance against the year."""
    from matplotlib.ticker import NullFormatter

    low, high = ax.dataLim.intervaly
    if low > 0 and high > _WIDEST_LINEAR * low:
        ax.set(yscale="log", ylabel="Abundance (log scale)")
        ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        ax.set(ylim=(0, 1.05 * high if high > 0 else None), ylabel="Abundance")
    ax.set_xlabel("Year")
    ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    ax.xaxis.set_major_formatter("{x:.0f}")
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.grid(axis="y", color="#DDE3E9", linewidth=0.6)
    ax.set_axisbelow(True)
    return ax


def _name_rows(ax: Axes, names: list[str]) -> None:
    ax.set_yticks(range(len(names)), [shortened(scenario_name(name), _LONGEST_LABEL) for name in names])
    ax.set_ylim(max(len(names), 1) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)


def with_legend(ax: Axes) -> Axes:
    """Above the axes, where it can hide no data."""
    labels = ax.get_legend_handles_labels()[1]
    across = 4 if sum(map(len, labels[:4])) < 55 else 2
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=across, frameon=False, borderaxespad=0.2)
    return ax
