"""Shapes that `Frame.cut` gave, as the vertices that matplotlib fills and strokes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.geo.legs import wrapped
from distsamp.geo.maps.frame import Frame

if TYPE_CHECKING:
    from matplotlib.path import Path


def rings_of(parts: Any) -> Any:
    """The rings of the polygons among some parts. A hole is left empty only if it winds against its shell."""
    import shapely

    return shapely.get_rings(shapely.orient_polygons(parts[shapely.get_type_id(parts) == 3]))


def lines_of(parts: Any) -> Any:
    import shapely

    return parts[shapely.get_type_id(parts) == 1]


def borders_among(frame: Frame, degrees: Array, line: Indices) -> Any:
    """Whether each vertex is joined to the next. `line` numbers the ring or line that a vertex is on.

    Where a shape was cut, at 180 degrees or on the far side of the globe, it has no border.
    """
    joined = np.diff(line) == 0
    for meridian in (180, frame.longitude + 180):
        offset = wrapped(degrees[:, 0] - meridian)
        on_cut, beside = np.abs(offset) < 1e-9, offset[np.abs(offset) < 90]
        if (beside > 1e-9).any() and (beside < -1e-9).any():
            joined &= ~(on_cut[1:] & on_cut[:-1])
    return joined


def broken_line(xy: Array, joined: Any) -> Array:
    """Points with a row of NaN, which lifts the pen, after each that is not joined to the next."""
    return np.insert(xy, np.flatnonzero(~joined) + 1, np.nan, axis=0) if joined.any() else np.empty((0, 2))


def closed_path(xy: Array, ring: Indices) -> Path:
    from matplotlib.path import Path

    codes = np.where(np.diff(ring, prepend=-1) != 0, Path.MOVETO, Path.LINETO)
    codes[np.diff(ring, append=-1) != 0] = Path.CLOSEPOLY
    return Path(xy, codes)
