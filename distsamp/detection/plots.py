"""A detection function over its histogram, and its Q-Q plot."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from distsamp.display import COLOURS, GREY, axes
from distsamp.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from distsamp.detection import DetectionFit

# Beyond this many points, a vector image is slow to open and no sharper.
MOST_VECTOR_POINTS = 2000


def plot_detection(fit: DetectionFit, ax: Axes | None = None) -> Axes:
    """The average detection function, over a histogram of the distances scaled to match it.

    With covariates, a dot marks each sighting's own probability of detection.
    """
    ax = axes(ax)
    window = fit.window
    bins = fit.histogram()
    ax.bar(
        bins["distance_from"],
        bins["height"],
        width=bins["distance_to"] - bins["distance_from"],
        align="edge",
        color="#DDE3E9",
        edgecolor=GREY,
        linewidth=0.6,
        label="Observed",
    )
    sightings = fit._sightings_g()
    varies = bool(fit.model.formula) and not sightings.empty
    if varies:
        _dots(ax, sightings["distance"].to_numpy(), sightings["g"].to_numpy(), COLOURS[1], "Each sighting")
    distances = np.linspace(window.left, window.truncation, 301)
    ax.plot(distances, fit.g(distances), color=COLOURS[0], linewidth=2, label="Average" if varies else "Fitted")

    kind = "Radial distance" if window.transect == "point" else "Perpendicular distance"
    beyond = " beyond the offset" if window.offset else ""
    ax.set_xlabel(kind + beyond + (f" ({fit.units.distance})" if fit.units.distance else ""))
    ax.set_ylabel("Probability of detection")
    ax.set_xlim(0, window.truncation)
    ax.set_ylim(0, 1.05 * max(1.0, bins["height"].max()))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0)
    return ax


def plot_qq(fit: DetectionFit, ax: Axes | None = None) -> Axes:
    """The fitted against the empirical distribution of the distances. A good fit follows the diagonal."""
    points = fit.qq()
    if points.empty:
        raise InputError("A Q-Q plot needs exact distances, and these are binned. Use the chi-square test instead.")
    ax = axes(ax)
    ax.plot([0, 1], [0, 1], color="black", linewidth=0.8, zorder=3)
    _dots(ax, points["empirical"].to_numpy(), points["fitted"].to_numpy(), COLOURS[0], "Sightings")
    ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    ax.set(xlabel="Observed cumulative share", ylabel="Fitted cumulative probability")
    return ax


def _dots(ax: Axes, x: np.ndarray, y: np.ndarray, colour: str, label: str) -> None:
    many = len(x) > MOST_VECTOR_POINTS
    ax.plot(x, y, "o", color=colour, markersize=3.2, markeredgewidth=0, alpha=0.55, label=label, rasterized=many)
