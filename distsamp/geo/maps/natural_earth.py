"""The land that is shipped with distsamp: Natural Earth's, at 1:10m, less its lakes at 1:50m.

Natural Earth (naturalearthdata.com) is in the public domain. tools/make_land.py makes the file and gives its format.
"""

from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from distsamp.arrays import Array


def natural_earth_within(west: float, south: float, east: float, north: float) -> Any:
    """The polygons of land in a box, whose longitudes may run on past 180 degrees. Theirs then do too."""
    import shapely

    polygons, bounds = _world()
    left, low, right, high = bounds.T
    found = []
    for turn in (-360, 0, 360):
        meets = (left + turn < east) & (right + turn > west) & (low < north) & (high > south)
        parts = shapely.get_parts(shapely.clip_by_rect(polygons[meets], west - turn, south, east - turn, north))
        found.append(shapely.transform(parts, lambda xy, by=turn: np.add(xy, [by, 0])))
    return np.concatenate(found)


@cache
def _world() -> tuple[Any, Array]:
    """Every polygon, and its bounds."""
    import shapely

    with files(__package__).joinpath("natural-earth.npz").open("rb") as file, np.load(file) as stored:
        degrees = np.round(stored["steps"].cumsum(axis=1).T * stored["scale"] + stored["origin"], 9)
        offsets = stored["rings"], stored["polygons"]
    polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, np.ascontiguousarray(degrees), offsets)
    return polygons, shapely.bounds(polygons)
