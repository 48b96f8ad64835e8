"""Distances before any fit: round bins and truncations for them, and their plots."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, floor, log10
from typing import TYPE_CHECKING

import numpy as np

from distsamp.arrays import Array
from distsamp.detection import bin_of
from distsamp.display import COLOURS, GREY, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BANDS = 40


def round_edges(low: float, high: float, bins: int) -> Array:
    """The edges of about so many bins of a round width, which cover a range and would have an edge at zero.

    >>> round_edges(0, 0.93, 10).tolist()[-3:], round_edges(-75, 400, 5).tolist()
    ([0.8, 0.9, 1.0], [-100.0, 0.0, 100.0, 200.0, 300.0, 400.0])
    """
    rough = (high - low or abs(high) or 1.0) / bins
    power = floor(log10(rough))
    step = min((times * 10.0**power for times in (1, 2, 2.5, 5, 10)), key=lambda step: abs(log10(step / rough)))
    first = floor(low / step + 1e-9)
    return np.round(step * np.arange(first, max(ceil(high / step - 1e-9), first + 1) + 1), 2 - power)


def recorded_edges(near: Array, far: Array) -> Array | None:
    """The edges of the bands in which all the distances were recorded, if they were and the bands are few."""
    edges = np.unique(np.concatenate([near, far]))
    in_bands = (np.searchsorted(edges, far) - np.searchsorted(edges, near) == 1).all()
    return edges if in_bands and len(edges) <= MOST_BANDS + 1 else None


def counts_in(near: Array, far: Array, edges: Array) -> Array:
    """The sightings in each bin. One that was recorded as an interval is spread evenly over it.

    >>> counts_in(np.array([1.0, 0, 9]), np.array([1.0, 2, 9]), np.array([0.0, 1, 2])).tolist()
    [1.5, 0.5]
    """
    exact = near == far
    points, starts, widths = far[exact & (far <= edges[-1])], near[~exact], (far - near)[~exact]
    # A sighting at the offset itself counts, so it belongs to the bin that starts there.
    bins = np.where(points == 0, np.searchsorted(edges, 0), bin_of(points, edges)).clip(max=len(edges) - 2)
    spread = np.diff([np.clip((edge - starts) / widths, 0, 1).sum() for edge in edges])
    return np.bincount(bins, minlength=len(edges) - 1).astype(float) + spread


def plot_bins(edges: Array, heights: Array, labels: tuple[str, str], cuts: Sequence[float], ax: Axes) -> None:
    """A histogram, grey within the offset, with a dashed line at each of `cuts`."""
    from matplotlib.collections import PolyCollection

    bins = list(zip(edges[:-1], edges[1:], heights, strict=True))
    # One collection is drawn in a fraction of the time of a patch for each bar.
    bars = [[(near, 0), (near, height), (far, height), (far, 0)] for near, far, height in bins]
    colours = [COLOURS[0] if near >= 0 else GREY for near in edges[:-1]]
    ax.add_collection(PolyCollection(bars, facecolors=colours, edgecolors="white", linewidths=0.5))
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.05 * heights.max() or 1))
    _finish(ax, labels[0], cuts)
    ax.set_ylabel(literal(labels[1]))
    ax.locator_params(axis="y", nbins=4, integer=bool(heights.max() >= 1), steps=[1, 2, 5, 10])


def plot_spreads(
    levels: Sequence[tuple[str, Sequence[tuple[str, Array]]]], label: str, cuts: Sequence[float], ax: Axes
) -> None:
    """For each covariate, a row for each level: its median distance, its middle half and its middle 90%."""
    from matplotlib.transforms import blended_transform_factory

    beside = blended_transform_factory(ax.figure.transSubfigure, ax.transData)
    rows, spreads, row = [], [], 0.0
    for name, own in levels:
        ax.text(0.005, row, name, transform=beside, va="center", weight="bold")
        for level, distances in own:
            row += 1
            ax.text(0.02, row, f"{level} ({len(distances):,})", transform=beside, va="center", size=9)
            rows.append(row)
            spreads.append(np.quantile(distances, [0.05, 0.25, 0.5, 0.75, 0.95]))
        row += 1.4
    lowest, lower, median, upper, highest = np.transpose(spreads)
    ax.hlines(rows, lowest, highest, color=COLOURS[0], linewidth=0.9)
    ax.hlines(rows, lower, upper, color=COLOURS[0], linewidth=6)
    ax.plot(median, rows, "o", markersize=5, markerfacecolor="white", markeredgecolor="black", markeredgewidth=0.8)
    ax.set(ylim=(row - 0.6, -0.6), xlim=(0, 1.03 * highest.max() or 1), yticks=[], axisbelow=True)
    ax.grid(axis="x", color="#E3E7EB")
    _finish(ax, label, cuts)
    ax.figure.subplots_adjust(left=0.38, top=0.995)


def _finish(ax: Axes, label: str, cuts: Sequence[float]) -> None:
    for cut in cuts:
        ax.axvline(cut, color=COLOURS[1], linestyle="--", linewidth=1.2, clip_on=cut > ax.get_xlim()[1])
    ax.set_xlabel(literal(label))
    # Fixed margins spare the layout engine, which would draw each figure twice.
    figure = ax.get_figure(root=True)
    assert figure is not None
    figure.set_layout_engine(None)
    figure.subplots_adjust(left=0.11, right=0.97, top=0.96, bottom=0.5 / figure.get_figheight())
