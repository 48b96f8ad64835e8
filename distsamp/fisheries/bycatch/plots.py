"""Figures of bycatch."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from distsamp.display import COLOURS, GREY, TOTAL

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_years(table: pd.DataFrame, unit: str, modelled: bool, ax: Axes) -> Axes:
    """Each year's estimate and interval. A model's is its median, over bars of the captures that were observed."""
    rows = table[table["year"] != TOTAL]
    if modelled:
        ax.bar(rows["year"].astype(int), rows["observed"], 0.6, color=GREY, alpha=0.5, label="Observed")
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
