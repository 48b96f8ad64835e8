"""A detection function over its histogram, its Q-Q plot, and two observers' conditional detection."""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from distsamp.detection.curve import Curve
from distsamp.detection.levels import level_curves
from distsamp.detection.window import bin_of
from distsamp.display import COLOURS, GREY, axes, shortened
from distsamp.errors import InputError
from distsamp.survey import Bins, level_style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.gridspec import GridSpec

# Beyond this many points, a vector image is slow to open and no sharper.
MOST_VECTOR_POINTS = 2000
_BAR = "#DDE3E9"


def plot_detection(curve: Curve, ax: Axes | None, bins: Bins, by: str | None) -> Axes:
    """The average detection function, over a histogram of the distances scaled to match it.

    With covariates, a dot marks each sighting's own probability of detection, unless `by` gives each level a curve.
    """
    window, bars = curve.window, curve.histogram(bins)
    distances = np.linspace(window.left, window.truncation, 601)
    levels, title = ({}, "") if by is None else level_curves(curve, by, distances)
    ax = axes(ax)
    _bars(ax, bars["distance_from"], bars["distance_to"], bars["height"])
    exact = curve.sample.near == curve.sample.far
    dotted = _has_covariates(curve) and exact.any() and not levels
    if dotted:
        x = curve.sample.far[exact]
        _dots(ax, x, curve.detector.g(x / window.truncation, curve.detector.matrix[exact]), COLOURS[1], "Each sighting")
    lines = [ax.plot(distances, g, linewidth=1.5, **level_style(i))[0] for i, g in enumerate(levels.values())]
    style: dict[str, Any] = {"color": "#3C444E", "linestyle": ":"} if levels else {"color": COLOURS[0]}
    name = "Average" if _has_covariates(curve) else "Fitted"
    lines += ax.plot(distances, curve.mean_g(distances), linewidth=2, label=name, **style)
    whose = {None: "", "independent": " by either observer", "trial": " by observer 1"}[curve.model.observers]
    _finish(ax, curve, f"Probability of detection{whose}", bars["height"].max())
    if levels:
        names = [*(shortened(level, 30) for level in levels), name]
        ax.legend(lines, names, title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, alignment="left")
    return ax


def panel_grid(count: int) -> tuple[int, int]:
    """The rows and columns for so many panels.

    >>> [panel_grid(count) for count in (2, 3, 4, 7)]
    [(1, 2), (1, 3), (2, 2), (3, 3)]
    """
    columns = 2 if count == 4 else min(count, 3)
    return ceil(count / columns), columns


def plot_panels(curves: Sequence[tuple[Curve, str, bool]], ax: Axes | None, bins: Bins) -> list[Axes]:
    """A small plot of each curve, with its remark, and stressed if it is the one in use. They take the axes' place."""
    from matplotlib.collections import PolyCollection

    histograms = [curve.histogram(bins) for curve, _, _ in curves]
    first, (rows, columns) = curves[0][0], panel_grid(len(curves))
    if ax is None:
        ax = axes(None)
        cast("Figure", ax.figure).set_size_inches(6.4, 0.6 + 1.6 * rows)
    place, figure = ax.get_subplotspec(), ax.figure
    if place is None:
        raise InputError("The panels need axes that are part of a grid, such as those of plt.subplots().")
    ax.remove()
    shared = bool(figure.axes) or figure is not figure.figure or bool(figure.texts)
    grid = place.subgridspec(rows, columns) if shared else _own_grid(cast("Figure", figure), rows, columns)
    panels = []
    distances = np.linspace(first.window.left, first.window.truncation, 201)
    top = 1.05 * max(1.0, *(bars["height"].max() for bars in histograms))
    for position, ((curve, remark, used), bars) in enumerate(zip(curves, histograms, strict=True)):
        row, column = divmod(position, columns)
        panel = figure.add_subplot(grid[row, column], xlim=(0, first.window.truncation), ylim=(0, top))
        sides = bars[["distance_from", "distance_to", "height"]].to_numpy()
        boxes = [[(near, 0), (near, height), (far, height), (far, 0)] for near, far, height in sides]
        panel.add_collection(PolyCollection(boxes, facecolor=_BAR, edgecolor=GREY, linewidth=0.4), autolim=False)
        panel.plot(distances, curve.mean_g(distances), color=COLOURS[1] if used else COLOURS[0], linewidth=1.6)
        name = shortened(curve.name, 80 // columns)
        panel.set_title(f"{name}\n{remark}", fontsize=8, loc="left", y=1, fontweight="bold" if used else "normal")
        panel.locator_params(nbins=4)
        panel.tick_params(labelsize=8, labelleft=column == 0)
        if row == rows - 1 and (columns == 2 or column == (len(curves) - row * columns) // 2):
            panel.set_xlabel(_distance_label(first), fontsize=8.5)
        if column == 0:
            panel.set_ylabel("Detection", fontsize=8.5)
        panels.append(panel)
    return panels


def _own_grid(figure: Figure, rows: int, columns: int) -> GridSpec:
    """A grid that fills a figure, with margins fixed in inches: working them out would cost more than the drawing."""
    width, height = figure.bbox.width / figure.dpi, figure.bbox.height / figure.dpi
    left, right, bottom, top, across, down = 0.58, 0.15, 0.45, 0.38, 0.24, 0.6
    panel_width = (width - left - right - across * (columns - 1)) / columns
    panel_height = max((height - bottom - top - down * (rows - 1)) / rows, down / 2)
    figure.set_layout_engine("none")
    return figure.add_gridspec(
        rows,
        columns,
        left=left / width,
        right=1 - right / width,
        bottom=bottom / height,
        top=1 - top / height,
        wspace=across / panel_width,
        hspace=down / panel_height,
    )


def plot_conditional(curve: Curve, ax: Axes | None = None, observer: int = 1) -> Axes:
    """Of the groups that the other observer saw, the share that this one saw too, and the recapture model's chances.

    The line joins the mean fitted chance of each bin's groups, so it follows the bars where the model fits.
    """
    observers = curve.two_observers
    if observer not in (1, 2):
        raise InputError(f"observer is {observer!r}, and must be 1 or 2.")
    if observer == 2 and curve.model.observers == "trial":
        raise InputError("In a trial, observer 2 only sets the trials, and has no model. Use observer = 1.")
    groups, bins = observers.conditional(observer), curve.capture_histories()
    edges = np.append(bins["distance_from"], bins["distance_to"].iloc[-1])
    means = groups.astype(float).groupby(bin_of(groups["distance"].to_numpy(), edges)).mean()
    ax = axes(ax)
    _bars(ax, edges[:-1][means.index], edges[1:][means.index], means["detected"])
    _dots(ax, groups["distance"].to_numpy(), groups["fitted"].to_numpy(), COLOURS[1], "Each group")
    ax.plot(means["distance"], means["fitted"], ".-", color=COLOURS[0], linewidth=2, label="Fitted mean")
    return _finish(ax, curve, f"Seen by observer {observer}, if seen by {3 - observer}", 1.0)


def plot_qq(curve: Curve, ax: Axes | None = None) -> Axes:
    """The fitted against the empirical distribution of the distances. A good fit follows the diagonal."""
    points = curve.qq()
    if points.empty:
        raise InputError("A Q-Q plot needs exact distances, and these are binned. Use the chi-square test instead.")
    ax = axes(ax)
    ax.plot([0, 1], [0, 1], color="black", linewidth=0.8, zorder=3)
    _dots(ax, points["empirical"].to_numpy(), points["fitted"].to_numpy(), COLOURS[0], "Sightings")
    ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    ax.set(xlabel="Observed cumulative share", ylabel="Fitted cumulative probability")
    return ax


def _has_covariates(curve: Curve) -> bool:
    return bool((curve.detector.matrix != curve.detector.matrix[:1]).any())


def _distance_label(curve: Curve) -> str:
    kind = "Radial distance" if curve.window.points else "Perpendicular distance"
    beyond = " beyond the offset" if curve.window.offset else ""
    return kind + beyond + (f" ({curve.units.distance})" if curve.units.distance else "")


def _finish(ax: Axes, curve: Curve, quantity: str, tallest: float) -> Axes:
    window = curve.window
    ax.set_xlabel(_distance_label(curve))
    ax.set_ylabel(quantity)
    ax.set_xlim(0, window.truncation)
    ax.set_ylim(0, 1.05 * max(1.0, tallest))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0)
    return ax


def _bars(ax: Axes, near: np.ndarray, far: np.ndarray, height: np.ndarray) -> None:
    ax.bar(near, height, far - near, align="edge", color=_BAR, edgecolor=GREY, linewidth=0.6, label="Observed")


def _dots(ax: Axes, x: np.ndarray, y: np.ndarray, colour: str, label: str) -> None:
    many = len(x) > MOST_VECTOR_POINTS
    ax.plot(x, y, "o", color=colour, markersize=3.2, markeredgewidth=0, alpha=0.55, label=label, rasterized=many)
