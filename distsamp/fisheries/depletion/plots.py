"""Figures of a depletion fit."""

from __future__ import annotations

from math import isqrt
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.display import COLOURS, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SOURCES = {"index": "Index", "lengths": "Lengths", "both": "Both"}
MOST_PANELS = 16
_ACROSS = 4
_DROPS = (0, 1, 3, 10, 30, 100, 300)
_FISHING, _DECLINE = "Fishing mortality, F (a year)", "Recruitment decline"


def plot_regions(surfaces: pd.DataFrame, table: pd.DataFrame, confidence: float, ax: Axes | None = None) -> Axes:
    """The joint confidence region from each source and from both, on one pair of axes."""
    ax = axes(ax)
    for (source, name), colour in zip(SOURCES.items(), COLOURS, strict=False):
        opacity = 0.8 if source == "both" else 0.25
        ax.contourf(*_grid(surfaces, source), levels=[-1, _joint_drop(confidence)], colors=[colour], alpha=opacity)
        ax.fill([], [], color=colour, alpha=opacity, label=name)
    _mark_estimate(table, ax)
    ax.set(xlabel=_FISHING, ylabel=_DECLINE)
    ax.legend(title=f"{100 * confidence:g}% region", loc="upper right")
    return ax


def plot_surfaces(surfaces: pd.DataFrame, table: pd.DataFrame, confidence: float, ax: Axes) -> None:
    """The three likelihood surfaces, side by side in the place of `ax`."""
    panels = _panels(ax, 1, len(SOURCES))
    for panel, (source, name) in zip(panels, SOURCES.items(), strict=True):
        grid = _grid(surfaces, source)
        shades = ["#08457E", "#2171B5", "#6BAED6", "#A9CFE5", "#D3E4F3", "#EDF4FB", "#FFFFFF"]
        filled = panel.contourf(*grid, levels=_DROPS, colors=shades, extend="max")
        if grid[2].min() < _joint_drop(confidence) < grid[2].max():
            panel.contour(*grid, levels=[_joint_drop(confidence)], colors=[COLOURS[4]], linewidths=1)
        _mark_estimate(table, panel)
        panel.set_title(name, size="medium")
    panels[0].set_ylabel(_DECLINE)
    panels[1].set_xlabel(_FISHING)
    panels[0].figure.colorbar(filled, ax=panels, label="Log-likelihood below the best", pad=0.02)


def plot_index(trajectory: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The index and its fit."""
    ax = axes(ax)
    ax.plot(trajectory["year"], trajectory["fitted"], color=COLOURS[0])
    ax.plot(trajectory["year"], trajectory["index"], "o", color="black", markersize=4)
    return _by_year(ax, "Index")


def plot_biomass(trajectory: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The share of the vulnerable biomass that remains, with its interval."""
    ax = axes(ax)
    ax.fill_between(
        trajectory["year"], trajectory["lower"], trajectory["upper"], color=COLOURS[0], alpha=0.2, linewidth=0
    )
    ax.plot(trajectory["year"], trajectory["biomass_fraction"], color=COLOURS[0])
    return _by_year(ax, "Share of unfished biomass")


def length_panels(lengths: pd.DataFrame) -> tuple[list[int], int, int]:
    """The years to draw, spread evenly if there are too many, and the rows and columns of their panels."""
    years = lengths["year"].unique()
    years = years[np.linspace(0, len(years) - 1, min(len(years), MOST_PANELS)).round().astype(int)]
    return years.tolist(), -(-len(years) // _ACROSS), min(len(years), _ACROSS)


def plot_lengths(lengths: pd.DataFrame, ax: Axes) -> None:
    """The lengths and their fit, a panel a year in the place of `ax`. Bars are densities, as bins may be uneven."""
    years, down, across = length_panels(lengths)
    panels = _panels(ax, down, across)
    for panel, year in zip(panels, years, strict=False):
        rows = lengths[lengths["year"] == year]
        widths, measured = rows["length_to"] - rows["length_from"], rows["count"].sum()
        panel.bar(rows["length_from"], rows["count"] / measured / widths, widths, align="edge", color="#C9CED4")
        panel.plot(rows["length_from"] + widths / 2, rows["fitted"] / measured / widths, color=COLOURS[0])
        panel.set_title(f"{year} (n = {measured:,.0f})", size="small")
        panel.set_yticks([])
    for panel in panels[len(years) :]:
        panel.remove()
    for panel in panels[len(years) - across : len(years)]:
        panel.tick_params(labelbottom=True)
    panels[0].figure.supxlabel("Length", size="medium")
    panels[0].figure.supylabel("Share of animals measured", size="medium")


def _panels(ax: Axes, down: int, across: int) -> list[Axes]:
    figure = ax.figure
    ax.remove()
    return list(figure.subplots(down, across, sharex=True, sharey=True, squeeze=False).ravel())


def _grid(surfaces: pd.DataFrame, source: str) -> tuple[Array, Array, Array]:
    side = isqrt(len(surfaces))
    columns = surfaces[["fishing_mortality", "recruitment_decline", source]].to_numpy()
    fishing, decline, loglik = columns.T.reshape(3, side, side)
    return fishing, decline, -loglik


def _joint_drop(confidence: float) -> float:
    """Half of chi-square's quantile on two degrees of freedom."""
    return float(-np.log1p(-confidence))


def _mark_estimate(table: pd.DataFrame, ax: Axes) -> None:
    fishing, decline = table["estimate"].iloc[:2]
    ax.plot(fishing, decline, "o", color="white", markeredgecolor="black", markersize=4, clip_on=False)


def _by_year(ax: Axes, label: str) -> Axes:
    ax.set(xlabel="Year", ylabel=label, ylim=(0, None))
    ax.locator_params(axis="x", integer=True)
    ax.ticklabel_format(axis="x", useOffset=False)
    return ax
