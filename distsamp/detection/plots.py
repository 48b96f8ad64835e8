"""A detection function over its histogram, its Q-Q plot, and two observers' conditional detection."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from distsamp.detection.curve import Curve
from distsamp.detection.window import bin_of
from distsamp.display import COLOURS, GREY, axes
from distsamp.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Beyond this many points, a vector image is slow to open and no sharper.
MOST_VECTOR_POINTS = 2000


def plot_detection(curve: Curve, ax: Axes | None = None) -> Axes:
    """The average detection function, over a histogram of the distances scaled to match it.

    With covariates, a dot marks each sighting's own probability of detection.
    """
    ax = axes(ax)
    window = curve.window
    bins = curve.histogram()
    _bars(ax, bins["distance_from"], bins["distance_to"], bins["height"])
    exact = curve.sample.near == curve.sample.far
    varies = _has_covariates(curve) and exact.any()
    if varies:
        x = curve.sample.far[exact]
        _dots(ax, x, curve.detector.g(x / window.truncation, curve.detector.matrix[exact]), COLOURS[1], "Each sighting")
    distances = np.linspace(window.left, window.truncation, 601)
    ax.plot(distances, curve.mean_g(distances), color=COLOURS[0], linewidth=2, label="Average" if varies else "Fitted")
    whose = {None: "", "independent": " by either observer", "trial": " by observer 1"}[curve.model.observers]
    return _finish(ax, curve, f"Probability of detection{whose}", bins["height"].max())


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


def _finish(ax: Axes, curve: Curve, quantity: str, tallest: float) -> Axes:
    window = curve.window
    kind = "Radial distance" if window.transect == "point" else "Perpendicular distance"
    beyond = " beyond the offset" if window.offset else ""
    ax.set_xlabel(kind + beyond + (f" ({curve.units.distance})" if curve.units.distance else ""))
    ax.set_ylabel(quantity)
    ax.set_xlim(0, window.truncation)
    ax.set_ylim(0, 1.05 * max(1.0, tallest))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0)
    return ax


def _bars(ax: Axes, near: np.ndarray, far: np.ndarray, height: np.ndarray) -> None:
    ax.bar(near, height, far - near, align="edge", color="#DDE3E9", edgecolor=GREY, linewidth=0.6, label="Observed")


def _dots(ax: Axes, x: np.ndarray, y: np.ndarray, colour: str, label: str) -> None:
    many = len(x) > MOST_VECTOR_POINTS
    ax.plot(x, y, "o", color=colour, markersize=3.2, markeredgewidth=0, alpha=0.55, label=label, rasterized=many)
