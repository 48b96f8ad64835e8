"""The histogram of a survey's distances, and what `bins` and `by` mean for any plot of them."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Mask
from distsamp.columns import find_column, label, sorted_levels
from distsamp.display import COLOURS, axes, literal, number, shortened
from distsamp.errors import InputError, require_number
from distsamp.survey.parts import Parts
from distsamp.units import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Bins: TypeAlias = int | Sequence[float] | None

MOST_BINS = 500
_MOST_VALUES = 7  # a column of numbers with more than this many is a measurement
_MOST_LEVELS = 12  # more lines than this cannot be told apart


def checked_bins(bins: int | Sequence[float]) -> int | Array:
    """A number of bins, or their edges."""
    if isinstance(bins, Integral) and not isinstance(bins, bool) and 1 <= int(bins) <= MOST_BINS:
        return int(bins)
    edges = list(bins) if pd.api.types.is_list_like(bins) else []  # type: ignore[arg-type]
    for edge in edges:
        require_number("An edge in bins", edge)
    if not 2 <= len(edges) <= MOST_BINS + 1 or (np.diff(edges) <= 0).any():
        raise InputError(
            f"bins is {bins!r}. Give a whole number from 1 to {MOST_BINS}, or a list of edges, each larger than the "
            "one before."
        )
    return np.array(edges, dtype=float)


def is_measurement(values: pd.Series) -> bool:
    """Whether a column has too many numbers for each to be shown as a level."""
    return values.dtype.kind in "fiu" and values.nunique() > _MOST_VALUES


def shown_levels(values: pd.Series, name: str) -> tuple[list[Any], str]:
    """The levels that get a line, and the legend's title, which says so if the rarer ones are left out."""
    levels, title = sorted_levels(values), shortened(name, 30)
    if len(levels) <= _MOST_LEVELS:
        return levels, title
    commonest = set(sorted(levels, key=values.value_counts().to_dict().__getitem__, reverse=True)[:_MOST_LEVELS])
    return [level for level in levels if level in commonest], f"{title} (commonest {_MOST_LEVELS} of {len(levels)})"


def level_style(position: int) -> dict[str, Any]:
    """The colour and the dashes of a level's line."""
    return {"color": COLOURS[position % len(COLOURS)], "linestyle": "-" if position < len(COLOURS) else "--"}


def band_edges(near: Array, far: Array) -> Array | None:
    """The edges of the bands in which all the distances were recorded, if they were."""
    edges = np.unique([near, far])
    return edges if (np.searchsorted(edges, far) - np.searchsorted(edges, near) == 1).all() else None


def spread_over(near: Array, far: Array, edges: Array) -> Array:
    """The sightings in each bin, where each is spread evenly over its interval."""
    return np.diff([np.clip((edge - near) / (far - near), 0, 1).sum() for edge in edges])


def plot_distances(parts: Parts, units: Units, ax: Axes | None, bins: Bins, by: str | None) -> Axes:
    """The distances as recorded. A sighting in an interval is spread evenly over it."""
    near, far = _intervals(parts, units)
    counted = ~np.isnan(far) & _once_each(parts.sightings)
    if not counted.any():
        raise InputError("No sighting has a distance, so there is nothing to plot.")
    sightings, near, far = parts.sightings[counted], near[counted], far[counted]
    edges = _edges(near, far, bins)
    widths = (np.diff(edges) / np.diff(edges).min()).round(9)
    per = "" if np.allclose(widths, 1) else f" per {number(np.diff(edges).min())} {units.distance or ''}".rstrip()
    if by is None:
        ax, heights = axes(ax), _counts(near, far, edges) / widths
        ax.bar(edges[:-1], heights, np.diff(edges), align="edge", color=COLOURS[0], edgecolor="white")
        ax.set_ylabel(f"Sightings{per}")
    else:
        levels, title = _levels(sightings[find_column(sightings, by, "by")], by)
        ax = axes(ax)
        for position, (name, rows) in enumerate(levels):
            shares = 100 * _counts(near[rows], far[rows], edges) / widths / rows.sum()
            name = f"{shortened(name, 24)} (n = {rows.sum():,})"
            ax.stairs(shares, edges, baseline=None, linewidth=1.6, label=name, **level_style(position))
        lines = ax.patches[-len(levels) :]
        ax.legend(lines, [str(line.get_label()) for line in lines], title=title, frameon=False)
        ax.set(ylabel=f"Share of the level’s sightings (%){per}", ylim=(0, None))
    ax.set_xlabel(literal(f"Distance ({units.distance})" if units.distance else "Distance"))
    return ax


def _intervals(parts: Parts, units: Units) -> tuple[Array, Array]:
    """The ends of each sighting's interval, which are equal for an exact distance."""
    sightings = parts.sightings
    near = far = sightings["distance"].to_numpy(dtype=float)
    if parts.angle_bands is not None:
        start, end = parts.angle_bands.place(sightings, units).interval()
    elif "distance_from" in sightings:
        start, end = (sightings[role].to_numpy(dtype=float) for role in ("distance_from", "distance_to"))
    else:
        return near, far
    return np.where(np.isnan(start), near, start), np.where(np.isnan(start), far, end)


def _once_each(sightings: pd.DataFrame) -> Mask:
    """Two observers have a row each for one group. Of those, the first that is a detection counts."""
    if not {"object", "observer", "detected"} <= set(sightings):
        return np.ones(len(sightings), dtype=bool)
    seen = pd.to_numeric(sightings["detected"], errors="coerce").ne(0).to_numpy()
    groups = sightings.filter(["stratum", "transect", "object"]).assign(seen=seen)
    return seen & ~(groups.duplicated() & sightings["object"].notna()).to_numpy()


def _edges(near: Array, far: Array, bins: Bins) -> Array:
    """By default, the bins in which the distances were recorded, or else the square root of their number."""
    if bins is None and (own := band_edges(near, far)) is not None:
        return own
    given = min(int(np.ceil(np.sqrt(len(far)))), MOST_BINS) if bins is None else checked_bins(bins)
    if isinstance(given, int):
        return np.histogram_bin_edges([0, near.min(), far.max()], given)
    return given


def _counts(near: Array, far: Array, edges: Array) -> Array:
    """Bins are (a, b], as in a fit, and the first also holds its lower edge."""
    exact = near == far
    x = far[exact & (far >= edges[0]) & (far <= edges[-1])]
    counts = np.bincount(np.searchsorted(edges[1:-1] + 1e-9 * np.abs(edges[1:-1]), x), minlength=len(edges) - 1)
    return counts.astype(float) + spread_over(near[~exact], far[~exact], edges)


def _levels(values: pd.Series, name: str) -> tuple[list[tuple[str, Mask]], str]:
    """The sightings of each level, or of each third of a measurement, and then those without a value."""
    if is_measurement(values):
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        cuts = np.unique(np.nanquantile(numbers, [1 / 3, 2 / 3], method="lower"))
        thirds = [(np.searchsorted(cuts, numbers) == third) & ~np.isnan(numbers) for third in range(3)]
        levels, title = [(_span(numbers[rows]), rows) for rows in thirds if rows.any()], shortened(name, 30)
    else:
        shown, title = shown_levels(values, name)
        levels = [(label(level), values.isin([level]).to_numpy()) for level in shown]
    return levels + ([("not recorded", values.isna().to_numpy())] if values.hasnans else []), title


def _span(numbers: Array) -> str:
    return " to ".join(dict.fromkeys([number(numbers.min()), number(numbers.max())]))
