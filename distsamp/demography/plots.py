"""Life tables, projections, scenarios, and the surveys' trend against the growth that is possible."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from distsamp.demography.history import PLAIN_NAMES
from distsamp.demography.verdict import deciding_row
from distsamp.display import COLOURS, GREY, TOTAL, axes, shortened
from distsamp.errors import require_choice

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from distsamp.demography import LifeTable, Population, TrendCheck

BLUE, ORANGE, GREEN = COLOURS[:3]
_RATE = "Growth rate, r (per year)"
_EQUAL_AREAS = "As compared, over equal areas"
_LONGEST_LABEL = 36
_WIDEST_LINEAR = 30  # a band whose top is more times its bottom than this goes on a log scale


def plot_life_table(life_table: LifeTable, ax: Axes | None = None) -> Axes:
    """Survivorship by age, and the daughters that a newborn female can expect at each age."""
    ax, rows = axes(ax), life_table.table
    ax.plot(rows["age"], rows["survivorship"], color=BLUE, label="Share surviving to this age")
    daughters = rows["survivorship"] * rows["births"]
    ax.bar(rows["age"], daughters, color=ORANGE, label="Daughters born at this age")
    ax.set(xlabel="Age (years)", ylabel="For each newborn female", xlim=(0, rows["age"].max() + 1), ylim=(0, None))
    ax.locator_params(axis="x", integer=True)
    return _with_legend(ax)


def plot_population(population: Population, ax: Axes | None, scenario: str) -> Axes:
    """A scenario's median trajectory and its band or, without a projection, its life table."""
    require_choice("scenario", scenario, population.draws)
    path = _projection(population, scenario)
    if path is None:
        return plot_life_table(population.life_tables[scenario], ax)
    ax = axes(ax)
    _draw_projection(ax, population, scenario, path)
    return _with_legend(_by_year(ax))


def plot_trajectory(check: TrendCheck, ax: Axes | None, scenario: str) -> Axes:
    """The survey estimates, over the projection and over unfished growth from the first of them."""
    population, surveys = check.population, check.surveys
    require_choice("scenario", scenario, population.draws)
    ax, path = axes(ax), _projection(population, scenario)
    years = np.linspace(surveys["year"].iloc[0], surveys["year"].iloc[-1], 40)
    rates = _spread(population, scenario, "r")
    lower, median, upper = surveys["abundance"].iloc[0] * np.exp(np.outer(rates, years - years[0]))
    if path is None:
        ax.fill_between(years, lower, upper, color=GREEN, alpha=0.18, linewidth=0)
    else:
        _draw_projection(ax, population, scenario, path)
    ax.plot(years, median, "--", color=GREEN, label="Growth with no removals")
    ax.vlines(surveys["year"], surveys["lower"], surveys["upper"], color=ORANGE, zorder=3)
    ax.plot(surveys["year"], surveys["abundance"], "o", color=ORANGE, zorder=4, label="Survey estimates")
    rows = check.table[(check.table["scenario"] == scenario) & (check.table["stratum"] == TOTAL)]
    own = surveys.set_index("year")["abundance"]
    for end in ("first", "last"):
        compared = rows.set_index(f"{end}_year")[f"{end}_abundance"]
        moved = compared[~np.isclose(compared, own.loc[compared.index], rtol=0.01)]
        if len(moved):
            label = "_" * (_EQUAL_AREAS in ax.get_legend_handles_labels()[1]) + _EQUAL_AREAS
            ax.plot(moved.index, moved, "D", color=ORANGE, markerfacecolor="white", zorder=4, label=label)
    return _with_legend(_by_year(ax))


def plot_rates(check: TrendCheck, ax: Axes | None, scenario: str) -> Axes:
    """The draws of r, and the sampling distribution of the rate that the verdict is about. Each peaks at 1."""
    require_choice("scenario", scenario, check.population.draws)
    ax, r = axes(ax), check.population.draws[scenario]["r"].to_numpy()
    label = "What the life history allows"
    if np.ptp(r) > 1e-9:
        counts, edges = np.histogram(r, bins=int(np.clip(np.sqrt(len(r)) / 4, 5, 24)))
        ax.stairs(counts / counts.max(), edges, fill=True, color=BLUE, alpha=0.8, label=label)
    else:
        ax.vlines(r[0], 0, 1, color=BLUE, linewidth=2.5, label=label)
    row = deciding_row(check.table, scenario)
    if np.isfinite(row["rate"] + row["rate_se"]):
        errors = np.linspace(-3.7, 3.7, 121)
        rates, height = row["rate"] + errors * row["rate_se"], np.exp(-(errors**2) / 2)
        years = f"{row['first_year']:g} to {row['last_year']:g}"
        ax.plot(rates, height, color=ORANGE, label=f"What the surveys imply, {years}")
        ax.fill_between(rates, height, color=ORANGE, alpha=0.18, linewidth=0)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set(xlabel=_RATE, ylabel="Relative likelihood", ylim=(0, 1.05), yticks=[])
    return _with_legend(ax)


def plot_scenarios(population: Population, ax: Axes | None = None) -> Axes:
    """Each scenario's median r and its interval, without removals and with them."""
    ax, names = axes(ax), list(population.draws)
    fished = [name for name in names if population._is_fished(name)]
    series = [("r", names, BLUE, "o", "With no removals"), ("r_fished", fished, ORANGE, "s", "With the removals")]
    for side, (quantity, scenarios, colour, marker, label) in zip((-1, 1), series, strict=True):
        if scenarios:
            heights = [names.index(name) + 0.14 * side * bool(fished) for name in scenarios]
            lower, median, upper = np.transpose([_spread(population, name, quantity) for name in scenarios])
            ax.hlines(heights, lower, upper, color=colour, linewidth=1.4)
            ax.plot(median, heights, marker, color=colour, markersize=4.5, label=label)
    ax.axvline(0, color=GREY, linewidth=0.8)
    _name_rows(ax, names)
    ax.set_xlabel(_RATE)
    return _with_legend(ax)


def plot_projections(population: Population, ax: Axes | None = None) -> Axes:
    """The median trajectory of each scenario that has one, for as many as there are colours."""
    ax = axes(ax)
    paths = {name: path for name in population.draws if (path := _projection(population, name)) is not None}
    for index, ((name, path), colour) in enumerate(zip(paths.items(), COLOURS, strict=False)):
        # Scenarios often coincide, and dashes let the lower line show through.
        style = ("-", "--", "-.", ":")[index % 4]
        ax.plot(path["year"], path["median"], style, color=colour, label=f" {shortened(name, _LONGEST_LABEL)}")
    return _with_legend(_by_year(ax))


def plot_sensitivity(population: Population, ax: Axes | None, scenario: str) -> Axes:
    """Each ranged parameter's share of the variance of r, and which way it moves r."""
    require_choice("scenario", scenario, population.draws)
    ax, rows = axes(ax), population.sensitivity[population.sensitivity["scenario"] == scenario]
    raising = rows["correlation"].to_numpy() > 0
    for some, colour, label in ((raising, BLUE, "More of it raises r"), (~raising, ORANGE, "More of it lowers r")):
        if some.any():
            bars = ax.barh(np.flatnonzero(some), rows["share"][some], height=0.62, color=colour, label=label)
            ax.bar_label(bars, fmt="{:.0%}", padding=3)
    _name_rows(ax, [PLAIN_NAMES[name] for name in rows["parameter"]])
    ax.set_xlabel("Share of the variance of r")
    ax.margins(x=0.1)
    ax.xaxis.set_major_formatter("{x:.0%}")
    return _with_legend(ax) if len(rows) else ax


def _projection(population: Population, scenario: str) -> pd.DataFrame | None:
    if population.projections is None:
        return None
    rows = population.projections[population.projections["scenario"] == scenario]
    return rows if len(rows) > 1 else None


def _spread(population: Population, scenario: str, quantity: str) -> np.ndarray:
    rows = population.table.set_index(["scenario", "quantity"])
    return rows.loc[[(scenario, quantity)], ["lower", "median", "upper"]].to_numpy(dtype=float)[0]


def _draw_projection(ax: Axes, population: Population, scenario: str, path: pd.DataFrame) -> None:
    settings = population._scenarios[scenario].simulation
    ax.plot(path["year"], path["median"], color=BLUE, label="Median projection")
    band = f"{100 * settings.interval:g}% of draws"
    ax.fill_between(path["year"], path["lower"], path["upper"], color=BLUE, alpha=0.18, linewidth=0, label=band)
    ax.axvline(settings.year or 0, color=GREY, linewidth=0.8, linestyle=":")


def _by_year(ax: Axes) -> Axes:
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
    ax.set_yticks(range(len(names)), [shortened(name, _LONGEST_LABEL) for name in names])
    ax.set_ylim(max(len(names), 1) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)


def _with_legend(ax: Axes) -> Axes:
    """Above the axes, where it can hide no data."""
    labels = ax.get_legend_handles_labels()[1]
    across = 4 if sum(map(len, labels[:4])) < 55 else 2
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=across, frameon=False, borderaxespad=0.2)
    return ax
