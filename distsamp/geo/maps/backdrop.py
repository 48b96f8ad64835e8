"""The user's land, reduced to what one map can show of it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from distsamp.geo.maps.frame import PIXELS, Frame
from distsamp.geo.maps.land import read_land
from distsamp.geo.polygons import in_degrees, within_one_turn

if TYPE_CHECKING:
    from pyproj import CRS


def land_within(frame: Frame, land: Any) -> Any:
    """The polygons and coastlines of a layer in any coordinate system, as `Frame.cut` gives them."""
    import shapely

    if land is None:
        return np.empty(0, dtype=object)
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
