"""The land, Natural Earth's or the user's, reduced to what one map can show of it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.geo.maps.frame import PIXELS, Frame
from distsamp.geo.maps.land import read_land
from distsamp.geo.maps.natural_earth import natural_earth_within
from distsamp.geo.maps.paths import borders_among, broken_line, lines_of, rings_of
from distsamp.geo.polygons import in_degrees, within_one_turn

if TYPE_CHECKING:
    from pyproj import CRS

# On a narrower map the errors of Natural Earth's coast are plain to see.
_CLOSE_METRES = 100_000


@dataclass(frozen=True)
class Backdrop:
    """Land in a frame's metres: the vertices of its rings, the ring of each, and its coast as a `broken_line`."""

    vertices: Array
    rings: Indices
    coast: Array
    is_users: bool = False


_NO_LAND = Backdrop(np.empty((0, 2)), np.empty(0, dtype=np.intp), np.empty((0, 2)))


def land_within(frame: Frame, land: Any) -> Backdrop:
    """`land` is a layer in any coordinate system, None or True for Natural Earth's, or False for none."""
    if land is False:
        return _NO_LAND
    if land is None or land is True:
        return _natural_earth(frame)
    return _backdrop(frame, _users_land(frame, land), frame.pixel, is_users=True)


def map_note(frame: Frame, land: Any) -> str:
    """The end of a map's caption: its projection, and the credit for any land that distsamp supplied."""
    if not (land is None or land is True) or not len(_natural_earth(frame).vertices):
        return f"{frame.description}."
    rough = ", too coarse at this scale to show where the shore is" if frame.width < _CLOSE_METRES else ""
    return f"{frame.description}. Land from Natural Earth{rough}."


@lru_cache(maxsize=32)
def _natural_earth(frame: Frame) -> Backdrop:
    return _backdrop(frame, frame.curved(natural_earth_within(*frame.degrees)), 2 * frame.pixel, is_users=False)


def _backdrop(frame: Frame, parts: Any, tolerance: float, is_users: bool) -> Backdrop:
    """Project parts that are cut to the frame, and drop what is out of sight or finer than `tolerance` metres."""
    import shapely

    rings = rings_of(parts)
    degrees, line = shapely.get_coordinates(np.append(rings, lines_of(parts)), return_index=True)
    if not len(line):
        return _NO_LAND
    xy, joined = frame.flattened(degrees), borders_among(frame, degrees, line)
    # Each vertex carries its number through the simplification as a third coordinate.
    lines = shapely.linestrings(np.column_stack([xy, np.arange(len(xy))]), indices=line)
    left, low, right, high = (shapely.bounds(lines) - np.tile([frame.left, frame.bottom], 2)).T
    shown = (left < frame.width) & (right > 0) & (low < frame.height) & (high > 0)
    shown &= np.maximum(right - left, high - low) > 2 * tolerance
    simple = shapely.simplify(lines[shown], tolerance, preserve_topology=False)
    # The two sides of a cut keep all their vertices, or a crack would open between them.
    on_cut = np.flatnonzero(~joined & (np.diff(line) == 0) & shown[line[1:]])
    kept = np.union1d(shapely.get_coordinates(simple, include_z=True)[:, 2].astype(np.intp), [*on_cut, *on_cut + 1])
    kept = kept.astype(np.intp)
    filled = kept[line[kept] < len(rings)]
    return Backdrop(xy[filled], line[filled], broken_line(xy[kept], joined[kept[:-1]]), is_users)


def _users_land(frame: Frame, land: Any) -> Any:
    """The polygons and coastlines of a layer, as `Frame.cut` gives them."""
    import shapely

    layer = read_land(land)
    crs, parts = layer.crs, shapely.get_parts(shapely.get_parts(layer.geometry.to_numpy()))
    parts = _near_in_degrees(frame, parts) if crs.is_geographic else _near_in_plane(frame, parts, crs)
    polygons = shapely.get_parts(in_degrees(shapely.multipolygons(parts[shapely.get_type_id(parts) == 3]), crs))
    # Land round a pole is slit wherever its ring starts, and an outline hides a slit only at 180 degrees.
    for polar in np.flatnonzero(np.ptp(shapely.bounds(polygons)[:, ::2], axis=1) > 359.9):
        polygons[polar] = within_one_turn(shapely.make_valid(shapely.set_precision(polygons[polar], 1e-7, "pointwise")))
    shapes = np.append(polygons, _lines_in_degrees(parts[shapely.get_type_id(parts) == 1], crs))
    return frame.cut(shapely.simplify(shapes, frame.pixel_degrees, preserve_topology=False))


def _near_in_degrees(frame: Frame, parts: Any) -> Any:
    import shapely

    west, south, east, north = frame.degrees
    left, low, right, high = shapely.bounds(parts).T
    apart = np.abs(frame.near((left + right) / 2) - (west + east) / 2)
    # A part that seems to be over half a turn wide may be a narrow one astride 180 degrees.
    meets = (apart <= (right - left + east - west) / 2 + 1) | (right - left > 180)
    visible = np.maximum(right - left, high - low) > frame.pixel_degrees
    return parts[meets & (low < north) & (high > south) & visible]


def _near_in_plane(frame: Frame, parts: Any, crs: CRS) -> Any:
    import shapely
    from pyproj import Transformer

    west, south, east, north = frame.degrees
    lon, lat = np.meshgrid(np.linspace(west, east, 60), np.linspace(south, north, 60))
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    pixel = frame.pixel / crs.axis_info[0].unit_conversion_factor
    if np.isfinite(x).all() and np.isfinite(y).all():
        margin = 0.05 * max(np.ptp(x), np.ptp(y), pixel * PIXELS)
        window = shapely.box(x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin)
        parts = parts[shapely.intersects(shapely.envelope(parts), window)]
    parts = shapely.get_parts(shapely.simplify(parts, pixel, preserve_topology=False))
    parts = parts[~shapely.is_empty(parts)]
    is_line = shapely.get_type_id(parts) == 1
    parts[is_line] = shapely.segmentize(parts[is_line], 50 * pixel)
    return parts


def _lines_in_degrees(lines: Any, crs: CRS) -> Any:
    """Lines whose longitudes run on past 180 degrees, where they would otherwise jump."""
    import shapely
    from pyproj import Transformer

    if not len(lines):
        return lines
    xy, line = shapely.get_coordinates(lines, return_index=True)
    lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(*xy.T)
    whole = ~np.isin(line, line[~np.isfinite(lon + lat)])
    lon, lat = lon[whole], lat[whole]
    _, first, line = np.unique(line[whole], return_index=True, return_inverse=True)
    running = np.unwrap(lon, period=360)
    return shapely.linestrings(running - (running - lon)[first][line], lat, indices=line)
