"""Strata as polygons in longitude and latitude, whatever coordinate system they were drawn in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from distsamp.arrays import Array, Indices, Mask
from distsamp.errors import InputError
from distsamp.geo.legs import wrapped

if TYPE_CHECKING:
    import shapely
    from pyproj import CRS, Transformer


_STEP_DEGREES = 0.02
_STEP_METRES = 250.0
_EQUAL_AREA = "+proj=cea +ellps=WGS84 +over"
_WIDEST_EDGE = 240.0  # degrees; an edge that seems wider goes the short way, across the end of the longitudes
_SLIVER = 1e-3  # of the smaller stratum
_GOLDEN = (1 + 5**0.5) / 2
_MOST_TRIED = 200_000  # points, for a shape that fills little of its bounds
_ON_BORDER = 1e-7  # degrees, about a centimetre: what a change of coordinate system can move a point by


@dataclass(frozen=True)
class Polygons:
    """Named shapes whose edges are straight in longitude and latitude. They are cut at 180 degrees."""

    names: list[str]
    shapes: list[shapely.MultiPolygon]
    square_metres: Array

    def locate(self, lon: Array, lat: Array) -> Indices:
        """The stratum of each point, or -1. One on a border between two goes to the first."""
        return self.place(lon, lat)[0]

    def place(self, lon: Array, lat: Array) -> tuple[Indices, Mask]:
        """Each point's stratum, and whether it is on an outer border, where it has none.

        Four probes around the point decide, so that rounding cannot.
        """
        import shapely

        x = wrapped(lon + _ON_BORDER * np.array([[1], [1], [-1], [-1]])).ravel()
        y = (lat + _ON_BORDER * np.array([[1], [-1], [1], [-1]])).ravel()
        found = np.full(len(x), -1)
        for number, shape in enumerate(self.shapes):
            shapely.prepare(shape)
            west, south, east, north = shape.bounds
            near = np.flatnonzero((found < 0) & (x >= west) & (x <= east) & (y >= south) & (y <= north))
            found[near[shapely.intersects_xy(shape, x[near], y[near])]] = number
        lowest, highest = found.reshape(4, -1).min(axis=0), found.reshape(4, -1).max(axis=0)
        return lowest, (lowest < 0) & (highest >= 0)

    def overlaps(self) -> list[tuple[str, str, float]]:
        """The pairs that share more than a sliver, and the share of the smaller one."""
        import shapely

        shapes = np.array(self.shapes, dtype=object)
        first, second = shapely.STRtree(shapes).query(shapes)
        found = []
        for i, j in zip(first[first < second], second[first < second], strict=True):
            smaller = min(shapes[i].area, shapes[j].area)
            common = shapely.intersection(shapes[i].envelope, shapes[j].envelope)
            if (
                common.area > _SLIVER * smaller
                and (share := shapely.intersection(shapes[i], shapes[j]).area / smaller) > _SLIVER
            ):
                found.append((self.names[i], self.names[j], share))
        return found


def polygonal(geometry: Any) -> shapely.MultiPolygon:
    """The polygons in a geometry, without the lines and points that repairs and cuts leave."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon(list(parts[(shapely.get_type_id(parts) == 3) & ~shapely.is_empty(parts)]))


def ellipsoid_area(shape: Any) -> float:
    """Square metres on WGS84. A cylindrical equal-area projection of the ellipsoid makes that a plane area.

    >>> import shapely
    >>> round(ellipsoid_area(shapely.box(-180, -90, 180, 90)) / 1e12, 2)
    510.07
    """
    import shapely
    from pyproj import Transformer

    project = Transformer.from_crs("+proj=longlat +ellps=WGS84 +over", _EQUAL_AREA, always_xy=True).transform
    return float(shapely.transform(shapely.segmentize(shape, _STEP_DEGREES), project, interleaved=False).area)


def evenly_over(shape: Any, least: int = 4000) -> tuple[Array, Array]:
    """The longitudes and latitudes of a lattice within a shape, of which each point stands for the same area.

    >>> import shapely
    >>> lon, lat = evenly_over(shapely.box(0, 0, 10, 90))
    >>> round(float(np.median(lon))), round(float(np.median(lat)))
    (5, 30)
    """
    import shapely

    shapely.prepare(shape)
    west, south, east, north = shapely.bounds(shapely.get_parts(shape)).T
    # Parts on both sides of 180 degrees are neighbours.
    turned = np.where(east <= 0, 360, 0)
    if np.ptp([west + turned, east + turned]) < np.ptp([west, east]):
        west, east = west + turned, east + turned
    low, high = np.sin(np.radians([south.min(), north.max()]))
    count = 2 * least
    while True:
        # Steps of the golden ratio give no two points the same longitude or latitude.
        steps = np.arange(count) + 0.5
        lon = wrapped(west.min() + (east.max() - west.min()) * (steps * _GOLDEN % 1))
        lat = np.degrees(np.arcsin(low + (high - low) * steps / count))
        inside = shapely.intersects_xy(shape, lon, lat)
        if inside.sum() >= least or count > _MOST_TRIED:
            return lon[inside], lat[inside]
        count *= 4


def in_degrees(geometry: Any, crs: CRS) -> shapely.MultiPolygon:
    """A polygon in WGS84 longitude and latitude, which may run on past 180. It follows the edges as they were drawn."""
    import shapely
    from pyproj import Transformer

    project = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    parts = []
    for polygon in shapely.get_parts(polygonal(geometry)):
        shell, *holes = (_ring(shapely.get_coordinates(ring), crs, project) for ring in shapely.get_rings(polygon))
        middle = (shell[:, 0].min() + shell[:, 0].max()) / 2
        holes = [hole + np.array([360 * np.round((middle - hole[:, 0].mean()) / 360), 0]) for hole in holes]
        circling = [hole for hole in holes if np.ptp(hole[:, 0]) >= 360]
        part = shapely.Polygon(shell, [hole for hole in holes if np.ptp(hole[:, 0]) < 360])
        for hole in circling:
            part = shapely.difference(within_one_turn(part), within_one_turn(shapely.Polygon(hole)))
        parts.append(part)
    return polygonal(shapely.GeometryCollection(parts))


def within_one_turn(shape: Any) -> shapely.MultiPolygon:
    """A valid shape with whatever lies past 180 degrees moved round to the other side."""
    import shapely

    west, _, east, _ = shape.bounds
    if shape.is_empty or (west >= -180 and east <= 180):
        return polygonal(shape)
    turns = 360 * np.arange(np.floor((west + 180) / 360), np.ceil((east + 180) / 360))
    pieces = [polygonal(shapely.intersection(shape, shapely.box(turn - 180, -90, turn + 180, 90))) for turn in turns]
    moved = [
        shapely.transform(piece, lambda xy, by=turn: xy - [by, 0]) for piece, turn in zip(pieces, turns, strict=True)
    ]
    return polygonal(shapely.union_all(moved))


def _ring(xy: Array, crs: CRS, project: Transformer) -> Array:
    import shapely

    if crs.is_geographic:
        ring = np.column_stack(project.transform(*xy.T))
        longitude = np.unwrap(ring[:, 0], _WIDEST_EDGE, period=360)
        # An edge from -180 to 180 belongs to a band round the globe, unless the ring closes without it.
        whole_turn = (np.abs(np.abs(np.diff(ring[:, 0])) - 360) < 1e-9).any()
        if whole_turn and (abs(longitude[-1] - longitude[0]) > 180 or np.ptp(longitude) < 1e-9):
            return ring
    else:
        line = shapely.LineString(xy)
        step = max(_STEP_METRES / crs.axis_info[0].unit_conversion_factor, line.length / 1e6)
        ring = np.column_stack(project.transform(*shapely.get_coordinates(shapely.segmentize(line, step)).T))
        if not np.isfinite(ring).all():
            raise InputError(f"it lies outside the coordinate system {crs.name}. Check the crs.")
        longitude = np.unwrap(ring[:, 0], period=360)
    ring[:, 0] += 360 * np.round((longitude - ring[:, 0]) / 360)
    if abs(ring[-1, 0] - ring[0, 0]) > 180:  # it goes round a pole
        pole = np.copysign(90, ring[:, 1].mean())
        ring = np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole], ring[0]])
    return ring
