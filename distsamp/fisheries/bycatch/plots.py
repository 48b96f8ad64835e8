"""Figures of bycatch."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from distsamp.columns import label
from distsamp.display import COLOURS, GREY, TOTAL, shortened, strip_beneath
from distsamp.fisheries.bycatch.effects import Season
from distsamp.fisheries.bycatch.fishing_years import DAYS_IN_YEAR, MONTHS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 30


def plot_years(table: pd.DataFrame, groups: pd.DataFrame | None, unit: str, modelled: bool, ax: Axes) -> Axes:
    """Each year's estimate and interval. A model's is its median, over bars of the captures that were observed."""
    rows = table[table["year"] != TOTAL]
    if modelled:
        ax.bar(rows["year"].astype(int), rows["observed"], 0.6, color=GREY, alpha=0.5, label="Observed")
    if groups is not None:
        _stack(groups[groups["year"] != TOTAL], ax)
    _estimates(rows, ["median" if modelled else "estimate", "lower", "upper"], ax)
    return _finish(rows, "Bycatch" + f" ({unit})" * bool(unit), ax)


def plot_strike_rates(table: pd.DataFrame, ax: Axes) -> Axes:
    """The median prediction, and the observed captures, for each 1,000 tows."""
    rows = table[table["year"] != TOTAL]
    _estimates(rows, ["strike_rate_median", "strike_rate_lower", "strike_rate_upper"], ax)
    seen = 1000 * rows["observed"] / rows["observed_tows"].where(rows["observed_tows"] > 0)
    ax.plot(rows["year"].astype(int) + 0.2, seen, "x", color=COLOURS[1], label="On observed tows", clip_on=False)
    return _finish(rows, "Captures per 1,000 tows", ax)


def plot_frequencies(rows: pd.DataFrame, ax: Axes) -> Axes:
    """Tows by their captures, on a scale that is logarithmic above 1, as nearly all catch nothing."""
    places = np.arange(len(rows))
    ax.bar(places, rows["observed"], 0.6, color=GREY, alpha=0.5, label="Observed")
    ax.vlines(places, rows["lower"], rows["upper"], color=COLOURS[0])
    ax.plot(places, rows["expected"], "o", color=COLOURS[0], label="Expected", clip_on=False)
    ax.set_yscale("symlog", linthresh=1, linscale=0.5)
    ax.set_xticks(places, rows["captures"])
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.set(xlabel="Captures on a tow", ylabel="Observed tows", ylim=(0, 2 * rows["observed"].max()))
    ax.legend(frameon=False)
    return ax


def plot_coverage(rows: pd.DataFrame, ax: Axes) -> Axes:
    """Paired bars for each level, with the columns side by side. A column of many levels shows its commonest."""
    start, places, names = 0.0, list[float](), list[str]()
    for column, levels in rows.groupby("column", sort=False):
        shown = levels.nlargest(_MOST_BARS, "tows").sort_index()
        own = start + np.arange(len(shown))
        for side, kind, colour in ((-0.2, "observed", COLOURS[0]), (0.2, "unobserved", GREY)):
            named = None if start else f"{kind.capitalize()} tows"
            ax.bar(own + side, shown[f"share_{kind}"], 0.4, color=colour, label=named)
        ax.text(own.mean(), 0.98, shortened(str(column), 14), transform=ax.get_xaxis_transform(), ha="center", va="top")
        if start:
            ax.axvline(start - 1, color=GREY, linewidth=0.5)
        start, places, names = own[-1] + 2, [*places, *own], [*names, *shown["level"]]
    ax.set_xticks(places, [shortened(name, 16) for name in names], rotation=90, fontsize=min(8, 380 / start))
    ax.margins(x=0.01, y=0.15)
    ax.set_ylabel("Share of the tows")
    ax.yaxis.set_major_formatter("{x:.0%}")
    ax.legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return ax


def plot_season(season: Season, monthly: pd.Series | None, ax: Axes) -> Axes:
    """The seasonal multiplier on a log scale, with the tows of each month in a strip beneath."""
    median, lower, upper = season.curve
    days, months = np.arange(1, len(median) + 1), (np.arange(12) + season.first_month - 1) % 12 + 1
    middles = (np.arange(12) + 0.5) * DAYS_IN_YEAR / 12
    ax.plot(days, median, color=COLOURS[0])
    ax.fill_between(days, lower, upper, color=COLOURS[0], alpha=0.18, linewidth=0)
    low, high = min(lower.min(), 0.7), max(upper.max(), 1.4)
    bottom = low if monthly is None else low / (high / low) ** 0.36
    ax.set(yscale="log", xlim=(0, DAYS_IN_YEAR), ylim=(bottom, high), ylabel="Multiplier of the rate")
    ticks = np.outer(10.0 ** np.arange(-9, 10), (1, 2, 5) if high < 100 * low else (1,)).ravel()
    ax.set_yticks(ticks[(ticks >= low) & (ticks <= high)])
    ax.set_yticks([], minor=True)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set_xticks(middles, [MONTHS[month - 1][:3] for month in months])
    ax.axhline(1, color=GREY, linewidth=0.8)
    if monthly is not None:
        strip_beneath(ax, "Tows").bar(middles, monthly.reindex(months, fill_value=0), 25, color=GREY)
    return ax


def _stack(groups: pd.DataFrame, ax: Axes) -> None:
    """Each group's estimates as bars. Beyond the colours, the smallest groups are drawn as one."""
    by = list(groups.columns[: list(groups.columns).index("year")])
    names = groups[by].map(label).agg(", ".join, axis=1)
    largest = groups["estimate"].groupby(names).sum().nlargest(len(COLOURS) - 2).index
    names = names if names.nunique() <= len(largest) + 1 else names.where(names.isin(largest), "Others")
    bars = groups["estimate"].groupby([groups["year"].astype(int), names]).sum().unstack(fill_value=0)
    for (name, heights), colour in zip(bars.items(), [*COLOURS[1:-1], GREY], strict=False):
        below = bars.cumsum(axis=1)[name] - heights
        ax.bar(bars.index, heights, 0.7, below, color=colour, alpha=0.6, label=f" {shortened(str(name), 24)}")


def _estimates(rows: pd.DataFrame, columns: list[str], ax: Axes) -> None:
    years, (middle, lower, upper) = rows["year"].to_numpy(dtype=int), rows[columns].to_numpy(dtype=float).T
    doubtful = rows["note"].str.contains("incomplete|do not report").to_numpy(dtype=bool)
    ax.vlines(years, lower, upper, color=COLOURS[0])
    for chosen, face, name in ((~doubtful, COLOURS[0], "Estimated"), (doubtful, "white", "Incomplete or unreliable")):
        if (chosen := chosen & ~np.isnan(middle)).any():
            ax.plot(years[chosen], middle[chosen], "o", color=COLOURS[0], mfc=face, label=name, clip_on=False)
    for year in years[np.isnan(middle)]:
        ax.text(year, 0.04, "not estimated", transform=ax.get_xaxis_transform(), rotation=90, ha="center", color=GREY)


def _finish(rows: pd.DataFrame, quantity: str, ax: Axes) -> Axes:
    from matplotlib.ticker import MaxNLocator

    years = rows["year"].astype(int)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter("{x:.0f}")
    ax.set(xlabel="Year", ylabel=quantity, xlim=(years.min() - 0.7, years.max() + 0.7), ylim=(0, None))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, ncols=3, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return ax
