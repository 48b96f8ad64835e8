"""The surveys' trend, drawn against the growth that is possible."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from distsamp.demography.plots import BLUE, GREEN, ORANGE, RATE_AXIS, by_year, draw_projection, spread, with_legend
from distsamp.demography.population import Population, projections_of
from distsamp.demography.verdict import deciding_row
from distsamp.display import GREY, TOTAL, axes
from distsamp.errors import require_choice
from distsamp.estimates import t_quantile

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_EQUAL_AREAS = "As compared, over equal areas"


def plot_trajectory(
    table: pd.DataFrame, surveys: pd.DataFrame, population: Population, ax: Axes | None, scenario: str
) -> Axes:
    """The survey estimates, over the projection and over unfished growth from the first of them."""
    require_choice("scenario", scenario, population.draws)
    ax, projection = axes(ax), projections_of(population).get(scenario)
    years = np.linspace(surveys["year"].iloc[0], surveys["year"].iloc[-1], 40)
    rates = spread(population.table, scenario, "r")
    lower, median, upper = surveys["abundance"].iloc[0] * np.exp(np.outer(rates, years - years[0]))
    if projection is None:
        ax.fill_between(years, lower, upper, color=GREEN, alpha=0.18, linewidth=0)
    else:
        draw_projection(ax, projection)
    ax.plot(years, median, "--", color=GREEN, label="Growth with no removals")
    ax.vlines(surveys["year"], surveys["lower"], surveys["upper"], color=ORANGE, zorder=3)
    ax.plot(surveys["year"], surveys["abundance"], "o", color=ORANGE, zorder=4, label="Survey estimates")
    rows = table[(table["scenario"] == scenario) & (table["stratum"] == TOTAL)]
    own = surveys.set_index("year")["abundance"]
    for end in ("first", "last"):
        compared = rows.set_index(f"{end}_year")[f"{end}_abundance"]
        moved = compared[~np.isclose(compared, own.loc[compared.index], rtol=0.01)]
        if len(moved):
            label = "_" * (_EQUAL_AREAS in ax.get_legend_handles_labels()[1]) + _EQUAL_AREAS
            ax.plot(moved.index, moved, "D", color=ORANGE, markerfacecolor="white", zorder=4, label=label)
    return with_legend(by_year(ax))


def plot_rates(table: pd.DataFrame, population: Population, ax: Axes | None, scenario: str) -> Axes:
    """The draws of r, and the sampling distribution of the rate that the verdict is about. Each peaks at 1."""
    require_choice("scenario", scenario, population.draws)
    ax, r = axes(ax), population.draws[scenario]["r"].to_numpy()
    label = "What the life history allows"
    if np.ptp(r) > 1e-9:
        counts, edges = np.histogram(r, bins=int(np.clip(np.sqrt(len(r)) / 4, 5, 24)))
        ax.stairs(counts / counts.max(), edges, fill=True, color=BLUE, alpha=0.8, label=label)
    else:
        ax.vlines(r[0], 0, 1, color=BLUE, linewidth=2.5, label=label)
    row = deciding_row(table, scenario)
    if np.isfinite(row["rate"] + row["rate_se"]):
        df = min(row["rate_df"], 1e6)
        errors = np.linspace(-1, 1, 121) * np.minimum(t_quantile(df, 0.9998), 6)
        rates, height = row["rate"] + errors * row["rate_se"], (1 + errors**2 / df) ** (-(df + 1) / 2)
        years = f"{row['first_year']:g} to {row['last_year']:g}"
        ax.plot(rates, height, color=ORANGE, label=f"What the surveys imply, {years}")
        ax.fill_between(rates, height, color=ORANGE, alpha=0.18, linewidth=0)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set(xlabel=RATE_AXIS, ylabel="Relative likelihood", ylim=(0, 1.05), yticks=[])
    return with_legend(ax)
