"""Distances before any fit: round bins for them, and the sightings in each."""

from math import ceil, floor, log10

import numpy as np

from distsamp.arrays import Array
from distsamp.detection import bin_of
from distsamp.survey import band_edges, spread_over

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
    edges = band_edges(near, far)
    return edges if edges is not None and len(edges) <= MOST_BANDS + 1 else None


def counts_in(near: Array, far: Array, edges: Array) -> Array:
    """The sightings in each bin. One that was recorded as an interval is spread evenly over it.

    >>> counts_in(np.array([1.0, 0, 9]), np.array([1.0, 2, 9]), np.array([0.0, 1, 2])).tolist()
    [1.5, 0.5]
    """
    exact = near == far
    points = far[exact & (far <= edges[-1])]
    # A sighting at the offset itself counts, so it belongs to the bin that starts there.
    bins = np.where(points == 0, np.searchsorted(edges, 0), bin_of(points, edges)).clip(max=len(edges) - 2)
    return np.bincount(bins, minlength=len(edges) - 1).astype(float) + spread_over(near[~exact], far[~exact], edges)
