"""Each smooth of a surface, and its residuals against the normal distribution."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from distsamp.arrays import Array
from distsamp.columns import as_labels, matching_column
from distsamp.display import COLOURS, GREY, axes, literal
from distsamp.errors import InputError, require_choice
from distsamp.surface.candidates import Selected

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKS = 3000


def plot_smooth(group: Selected, name: str | None, confidence: float, ax: Axes | None = None) -> Axes:
    """A smooth of one variable with its band and a rug; or of two, as contours within reach of the segments."""
    from scipy.spatial import KDTree

    fit, frame = group.fit, group.observed.frame
    terms = {term.name: term for term in fit.terms.terms}
    if not terms:
        raise InputError(f'The surface "{group.candidate.name}" has no smooth.')
    name = name or next(iter(terms))
    require_choice("term", name, terms)
    term, ax = terms[name], axes(ax)
    if term.smooth.by is not None:
        frame = frame[(as_labels(frame[matching_column(frame, term.smooth.by)]) == term.level).to_numpy()]
    known, beta = fit.terms.values(term.smooth, frame), fit.beta[term.columns]
    marks, effect = known[:: 1 + len(known) // _MOST_MARKS], literal(f"Effect of {name} on ln density")
    lines = np.linspace(known.min(axis=0), known.max(axis=0), 200 if known.shape[1] == 1 else 70)
    if known.shape[1] == 1:
        basis = term.spline.at(lines)
        middle, half = (
            basis @ beta,
            ndtri(0.5 + confidence / 2) * np.linalg.norm(basis @ fit.root[term.columns], axis=1),
        )
        ax.fill_between(lines[:, 0], middle - half, middle + half, color=COLOURS[0], alpha=0.2, linewidth=0)
        ax.plot(lines[:, 0], middle, color=COLOURS[0])
        rug = ax.plot(marks, np.full(len(marks), 0.02), "|", color=GREY, transform=ax.get_xaxis_transform())
        rug[0].set(markeredgewidth=0.4, rasterized=True)
        ax.set(xlabel=literal(term.smooth.columns[0]), ylabel=effect)
        return ax
    x, y = np.meshgrid(*lines.T)
    points, extent = np.column_stack([x.ravel(), y.ravel()]), np.maximum(np.ptp(known, axis=0), 1e-300)
    near = KDTree(marks / extent).query(points / extent)[0] < 0.1
    surface = np.where(near, term.spline.at(points) @ beta, np.nan).reshape(x.shape)
    ax.figure.colorbar(ax.contourf(x, y, surface, 12, cmap="YlGnBu"), ax=ax, label=effect)
    ax.plot(*marks.T, ".", color="black", markersize=1.2, markeredgewidth=0, rasterized=True)
    ax.set(xlabel=literal(term.smooth.columns[0]), ylabel=literal(term.smooth.columns[1]))
    ax.locator_params(nbins=5)
    return ax


def plot_residuals(residuals: Array, ax: Axes | None = None) -> Axes:
    ax, expected = axes(ax), ndtri((np.arange(len(residuals)) + 0.5) / len(residuals))
    ax.axline((0, 0), slope=1, color=GREY, linewidth=1)
    ax.plot(expected, np.sort(residuals), ".", color=COLOURS[0], markersize=3, rasterized=True)
    ax.set(xlabel="Normal quantile", ylabel="Randomised quantile residual")
    return ax
