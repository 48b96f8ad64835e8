"""Cutting legs at the borders of strata."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.geo.legs import Legs, ranks
from distsamp.geo.polygons import Polygons
from distsamp.progress import progress

if TYPE_CHECKING:
    import shapely


_RUN = 8  # edges, or legs, that share a bounding box in the search
_LONGEST_EDGE = 0.05
_BATCH = 40_000
_LONG = 500_000


def cut_by_strata(legs: Legs, polygons: Polygons) -> Legs:
    """Cut each leg wherever it meets a border, and give each piece its stratum."""
    import shapely

    if not len(legs):
        return legs
    edges = _edges(polygons)
    tree = shapely.STRtree(_boxes(edges[0], edges[1], edges[2], edges[3], _RUN))
    touched = np.zeros(len(legs), dtype=bool)
    cuts, fractions = [], []
    with progress("Cutting the track at stratum borders", len(legs), long=len(legs) > _LONG) as advance:
        for first in range(0, len(legs), _BATCH):
            some = legs.take(slice(first, first + _BATCH))
            leg, run = _candidates(some, tree)
            touched[first + leg] = True
            leg, fraction = _crossings(some, leg, run, edges)
            cuts.append(first + leg)
            fractions.append(fraction)
            advance(len(some))
    pieces, parent = legs.split(np.concatenate(cuts), np.concatenate(fractions))
    # Joined legs that come near no border are in one stratum, so the first stands for them all.
    touched = touched[parent]
    leads = ~pieces.joined() | touched | np.roll(touched, 1)
    return replace(pieces, stratum=polygons.locate(*pieces.at(0.5, leads))[np.cumsum(leads) - 1])


def _edges(polygons: Polygons) -> Array:
    """Every border's edges as rows of x0, y0, x1, y1. Each ring is padded, so that no run of edges spans two."""
    import shapely

    rings = shapely.get_rings(shapely.get_parts(shapely.segmentize(polygons.shapes, _LONGEST_EDGE)))
    points, counts = shapely.get_coordinates(rings), shapely.get_num_coordinates(rings)
    ring, rank = ranks(-((1 - counts) // _RUN) * _RUN)
    start, last = (np.cumsum(counts) - counts)[ring], (counts - 1)[ring]
    return np.vstack([points[start + np.minimum(rank + step, last)].T for step in (0, 1)])


def _boxes(x0: Array, y0: Array, x1: Array, y1: Array, run: int) -> np.ndarray:
    """The diagonal of each run's bounding box, which is all that the tree looks at."""
    import shapely

    starts = np.arange(0, len(x0), run)
    corners = [
        [pick.reduceat(pick(a, b), starts) for a, b in ((x0, x1), (y0, y1))] for pick in (np.minimum, np.maximum)
    ]
    return shapely.linestrings(np.array(corners).transpose(2, 0, 1))


def _candidates(legs: Legs, tree: shapely.STRtree) -> tuple[Indices, Indices]:
    """The pairs of leg and run of edges whose boxes meet."""
    runs = np.unique(tree.query(_boxes(legs.lon0, legs.lat0, legs.lon1, legs.lat1, _RUN))[0])
    near = (runs[:, None] * _RUN + np.arange(_RUN)).ravel()
    near = near[near < len(legs)]
    if not len(near):
        return near, near
    leg, run = tree.query(_boxes(legs.lon0[near], legs.lat0[near], legs.lon1[near], legs.lat1[near], 1))
    return near[leg], run


def _crossings(legs: Legs, leg: Indices, run: Indices, edges: Array) -> tuple[Indices, Array]:
    """Where along each leg it meets an edge. A cut too many does no harm, so the edges' ends are generous."""
    x0, y0, x1, y1 = edges.reshape(4, -1, _RUN)[:, run]
    east, north = (legs.lon1 - legs.lon0)[leg, None], (legs.lat1 - legs.lat0)[leg, None]
    across, up = x0 - legs.lon0[leg, None], y0 - legs.lat0[leg, None]
    with np.errstate(all="ignore"):
        turn = east * (y1 - y0) - north * (x1 - x0)
        on_leg, on_edge = (across * (y1 - y0) - up * (x1 - x0)) / turn, (across * north - up * east) / turn
    meets = (on_leg > 0) & (on_leg < 1) & (on_edge >= -1e-6) & (on_edge <= 1 + 1e-6)
    return leg[np.nonzero(meets)[0]], on_leg[meets]
