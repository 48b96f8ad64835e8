"""The trajectory's figures."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from distsamp.demography.plots import BLUE, GREEN, ORANGE, with_legend
from distsamp.demography.trajectory.fit import Fit
from distsamp.demography.trajectory.tables import THRESHOLDS
from distsamp.display import COLOURS, GREY, shortened, strip_beneath

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STRIP = 0.18  # the share of the axes' height that the removals take


def plot_path(fit: Fit, confidence: float, ax: Axes) -> Axes:
    from matplotlib.ticker import LogLocator, NullFormatter

    table, surveys, years = fit.tables["table"], fit.tables["surveys"], fit.years
    observed = (table["period"] == "observed").to_numpy()
    for rows, alpha, named in ((table, 0.4, False), (table[observed], 1.0, True)):
        ax.plot(rows["year"], rows["median"], color=BLUE, alpha=alpha, label="Median" if named else None)
        band = f"{100 * confidence:g}% interval" if named else None
        lower = np.maximum(rows["lower"], 1e-9)
        ax.fill_between(rows["year"], lower, rows["upper"], color=BLUE, alpha=0.2 * alpha, linewidth=0, label=band)
    shown = [*table["upper"][table["upper"] >= 1], *table["lower"][table["period"] != "projected"], *fit.limits.ravel()]
    catchability = fit.tables["parameters"].set_index("parameter")["median"]
    styles = zip(cycle([GREEN, *COLOURS[3:6]]), cycle("^svP<"), strict=False)
    for (name, rows), (colour, marker) in zip(fit.tables["indices"].groupby("index", sort=False), styles, strict=False):
        scaled = rows["observed"] / catchability[f"catchability:{name}"]
        ax.plot(rows["year"], scaled, marker, color=colour, markersize=3.5, label=f" {shortened(str(name), 20)}")
        shown += scaled.tolist()
    ax.vlines(surveys["year"], *fit.limits, color="black", linewidth=1, zorder=3)
    conflicts = surveys["verdict"] == "conflicts"
    for rows, marker, colour, label in ((~conflicts, "o", "black", "Survey"), (conflicts, "X", ORANGE, "In conflict")):
        if rows.any():
            ax.plot(*surveys[rows][["year", "abundance"]].to_numpy().T, marker, color=colour, zorder=4, label=label)
    # A projection that may die out would stretch a log axis without end.
    low = max(min(*shown, table["lower"].min()), min(shown) / 20) / 1.15
    high, fished = max(shown) * 1.15, table["removals"].any()
    bottom = low / (high / low) ** (_STRIP / (1 - _STRIP) + 0.04) if fished else low
    ax.set(yscale="log", ylim=(bottom, high), xlabel="Year", ylabel="Abundance (log scale)")
    ax.set_xlim(years.first - 0.8, years.until + 0.8)
    ticks = np.asarray(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)).tick_values(low, high))
    ax.set_yticks(ticks[(ticks >= low) & (ticks <= high)])
    ax.set_yticks([], minor=True)
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
    ax.xaxis.set_major_formatter("{x:.0f}")
    if fished:
        strip_beneath(ax, "Removals", _STRIP).bar(table["year"], table["removals"], 0.8, color=GREY)
    return with_legend(ax)


def plot_change(fit: Fit, ax: Axes) -> Axes:
    """The chance that abundance ends below each share of what it was, which shows extinction too."""
    change = fit.tables["change"].set_index("span").loc["generations"].to_dict()
    order = np.argsort(fit.ratios)
    ratios, below = fit.ratios[order], np.append(0, np.cumsum(fit.weights[order]))
    ends = np.linspace(0, float(np.clip(1.05 * change["upper"], 1.1, 3)), 400)[1:]
    ax.plot(ends, below[np.searchsorted(ratios, ends)], color=BLUE)
    for fall in THRESHOLDS:
        ax.axvline(1 - fall / 100, color=ORANGE, linewidth=0.7, linestyle=":")
        ax.plot(1 - fall / 100, change[f"p_{fall}"], "o", color=ORANGE, markersize=4, clip_on=False)
        ax.text(1 - fall / 100, 1.03, f"−{fall}%", color=ORANGE, fontsize=7.5, ha="center", va="bottom", rotation=90)
    ax.axvline(1, color=GREY, linewidth=0.8)
    ax.text(1, 1.03, "No change", color=GREY, fontsize=7.5, ha="left")
    ax.set(xlim=(0, ends[-1]), ylim=(0, 1), ylabel="Chance of being below")
    ax.set_xlabel(f"Abundance in {change['last_year']:.0f}, as a share of that in {change['first_year']:.0f}")
    ax.xaxis.set_major_formatter("{x:.0%}")
    ax.yaxis.set_major_formatter("{x:.0%}")
    return ax


def plot_growth(fit: Fit, ax: Axes) -> Axes:
    edges = np.linspace(fit.prior.values[0], fit.prior.values[-1], 61)
    prior = np.diff(np.interp(edges, fit.prior.values, fit.prior.shares))
    ax.stairs(prior, edges, fill=True, color=GREY, alpha=0.45, label="Prior, from the life table")
    posterior = np.histogram(fit.growth, edges, weights=fit.weights)[0]
    ax.stairs(posterior, edges, fill=True, color=BLUE, alpha=0.65, label="Posterior")
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set(xlabel="Growth rate before removals, g (per year)", ylabel="Probability", yticks=[])
    return with_legend(ax)
