"""Grids of cells, and the exact length of track in each cell. A cell holds its south and west edges."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from distsamp.arrays import Array, Indices, Mask
from distsamp.errors import InputError
from distsamp.geo.legs import Legs, batches, ranks, wrapped
from distsamp.progress import progress

if TYPE_CHECKING:
    from pyproj import Proj

MOST_CROSSINGS = 10_000_000
# Further than this from the projection's centre, a cell is over half as long again as it is wide.
FURTHEST_KM = 7500
# In cells. Rounding must not put a point that lies on an edge, such as 70 degrees 10 minutes, on its far side.
_ON_EDGE = 1e-9
# A cell's number packs its row and its column, so that cells sort from south to north and then from west to east.
_SPAN = 2**26
_MANY_LEGS = 1_000_000


class Grid(ABC):
    """Cells that are unit squares in some plane."""

    @property
    @abstractmethod
    def side(self) -> float:
        """Metres from the south edge of a cell to its north edge, roughly."""

    @abstractmethod
    def plane(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        """Positions as cells east and north of the origin."""

    @abstractmethod
    def globe(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The longitude and latitude of points in the plane."""

    @abstractmethod
    def polygons(self, cells: Indices) -> NDArray[np.object_]:
        """The cells' outlines, with longitudes from -180 to 180."""

    def cell_at(self, lon: Array, lat: Array) -> Indices:
        return self.cell_in_plane(*self.plane(wrapped(lon), lat))

    def corners(self, cells: Indices) -> tuple[Array, Array]:
        """The longitude and latitude of each cell's south-west corner."""
        lon, lat = self.globe(*_unpacked(cells))
        return wrapped(np.round(lon, 10)) + 0.0, np.round(lat, 10) + 0.0

    def cut(self, legs: Legs, kinds: Indices) -> tuple[Indices, Indices, Array]:
        """The cell, kind and metres of each stretch of track in one cell.

        `kinds` are the legs', and are kept apart. A leg of kind -1 is left out.
        """
        found, crossings = [], 0
        with progress("Cutting track into cells", len(legs), long=len(legs) > _MANY_LEGS) as advance:
            for batch in batches(len(legs)):
                counted = kinds[batch] >= 0
                some = legs.take(batch).take(counted)
                (x0, y0), (x1, y1) = self.plane(some.lon0, some.lat0), self.plane(some.lon1, some.lat1)
                crossings += int(np.abs(_floor(x1) - _floor(x0)).sum() + np.abs(_floor(y1) - _floor(y0)).sum())
                if crossings > MOST_CROSSINGS:
                    raise InputError(
                        f"The track passes from one cell to another over {MOST_CROSSINGS:,} times, which is the "
                        "limit. Choose larger cells."
                    )
                # Legs are cut as straight lines in the plane, so its coordinates stand in for degrees.
                flat = Legs(x0, y0, x1, y1, some.metres, kinds[batch][counted], some.stratum)
                across, up = _crossings(x0, x1), _crossings(y0, y1)
                pieces, _ = flat.split(np.append(across[0], up[0]), np.append(across[1], up[1]))
                found.append(stretches(self.cell_in_plane(*pieces.at(0.5)), pieces.row, pieces.metres))
                advance(len(counted))
        cell, kind, metres = (np.concatenate(part) for part in zip(*found, strict=True))
        return cell[metres > 0], kind[metres > 0], metres[metres > 0]

    def cell_in_plane(self, x: Array, y: Array) -> Indices:
        return (_floor(y) + _SPAN // 2) * _SPAN + _floor(x) + _SPAN // 2


@dataclass(frozen=True)
class MinuteGrid(Grid):
    """Cells of latitude and longitude, counted from the equator and Greenwich, and cut short at 180 degrees.

    >>> grid = MinuteGrid(30)
    >>> [part.tolist() for part in grid.corners(grid.cell_at(np.array([180.0, -0.1]), np.array([51.5, 51.4])))]
    [[-180.0, -0.5], [51.5, 51.0]]
    """

    minutes: float

    @property
    def side(self) -> float:
        return 1852 * self.minutes

    def plane(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        return lon * 60 / self.minutes, lat * 60 / self.minutes

    def globe(self, x: Array, y: Array) -> tuple[Array, Array]:
        return np.clip(x * self.minutes / 60, -180, 180), np.clip(y * self.minutes / 60, -90, 90)

    def polygons(self, cells: Indices) -> NDArray[np.object_]:
        import shapely

        x, y = _unpacked(cells)
        return shapely.box(*self.globe(x, y), *self.globe(x + 1, y + 1))

    def cell_in_plane(self, x: Array, y: Array) -> Indices:
        # No cell starts at 180 degrees east, which is 180 west, or at the north pole.
        half_turn = 180 * 60 / self.minutes
        x = np.where(x + _ON_EDGE >= half_turn, -half_turn, x)
        return super().cell_in_plane(x, np.minimum(y, half_turn / 2 - 1e-6))


@dataclass(frozen=True)
class EqualAreaGrid(Grid):
    """Squares in Lambert's azimuthal equal-area projection of WGS84. Four of them meet at its centre."""

    km: float
    latitude: float
    longitude: float

    @property
    def side(self) -> float:
        return 1000 * self.km

    @cached_property
    def _projection(self) -> Proj:
        from pyproj import Proj

        return Proj(proj="laea", lat_0=self.latitude, lon_0=self.longitude, ellps="WGS84")

    def plane(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        # pyproj takes an array of one element for a scalar, so each call has elements to spare.
        x, y = self._projection(np.append(lon, [self.longitude] * 2), np.append(lat, [self.latitude] * 2))
        if not (np.hypot(x, y) <= 1000 * FURTHEST_KM).all():
            raise InputError(
                f"The survey reaches over {FURTHEST_KM:,} km from the grid's centre, at latitude {self.latitude:g} and "
                f"longitude {self.longitude:g}, where cells are far from square. Set grid_centre, or use cell_minutes."
            )
        return x[:-2] / self.side, y[:-2] / self.side

    def globe(self, x: Array, y: Array) -> tuple[Array, Array]:
        lon, lat = self._projection(np.append(x, [0, 0]) * self.side, np.append(y, [0, 0]) * self.side, inverse=True)
        return lon[:-2].reshape(x.shape), lat[:-2].reshape(x.shape)

    def polygons(self, cells: Indices) -> NDArray[np.object_]:
        import shapely

        # The edges curve in longitude and latitude, so large cells get points along them.
        steps = int(np.clip(np.ceil(self.km / 10), 1, 16))
        rising, level = np.arange(steps) / steps, np.zeros(steps)
        x, y = _unpacked(cells)
        lon, lat = self.globe(
            x[:, None] + np.concatenate([rising, level + 1, 1 - rising, level, [0]]),
            y[:, None] + np.concatenate([level, rising, level + 1, 1 - rising, [0]]),
        )
        lon = np.unwrap(lon, period=360, axis=1)
        rings = np.stack([lon, lat], axis=-1)
        outlines = shapely.polygons(rings[:, :-1])
        for polar in np.flatnonzero(np.abs(lon[:, -1] - lon[:, 0]) > 180):
            pole = np.copysign(90, lat[polar, 0])
            outlines[polar] = shapely.Polygon([*rings[polar], (lon[polar, -1], pole), (lon[polar, 0], pole)])
        astride = np.flatnonzero((np.abs(lon) > 180).any(axis=1))
        whole, world = shapely.make_valid(outlines[astride]), shapely.box(-180, -90, 180, 90)
        copies = [shapely.transform(whole, lambda xy, by=turn: np.add(xy, [by, 0])) for turn in (-360, 0, 360)]
        parts = shapely.intersection(np.stack(copies), world)
        outlines[astride] = shapely.union_all(np.where(shapely.area(parts) > 1e-14, parts, None), axis=0)
        return outlines


def stretches(places: Indices, kinds: Indices, metres: Array) -> tuple[Indices, Indices, Array]:
    """The place, kind and metres of each run of legs that share a place and a kind.

    >>> [part.tolist() for part in stretches(np.array([4, 4, 5]), np.array([0, 0, 0]), np.array([1.0, 2.0, 7.0]))]
    [[4, 5], [0, 0], [3.0, 7.0]]
    """
    starts = np.ones(len(places), dtype=bool)
    starts[1:] = (places[1:] != places[:-1]) | (kinds[1:] != kinds[:-1])
    first = np.flatnonzero(starts)
    return places[first], kinds[first], np.add.reduceat(metres, first)


def centre_of(legs: Legs, counted: Mask) -> tuple[float, float]:
    """The latitude and longitude of the middle of some legs, in whole degrees so that small edits leave it alone."""
    total = np.zeros(3)
    for batch in batches(len(legs)):
        some = legs.take(batch).take(counted[batch])
        lon, lat = np.radians(some.lon0), np.radians(some.lat0)
        outward = some.metres * np.cos(lat)
        total += [outward @ np.cos(lon), outward @ np.sin(lon), some.metres @ np.sin(lat)]
    x, y, z = total
    latitude, longitude = np.round(np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))
    return float(latitude + 0.0), float(wrapped(longitude) + 0.0)


def _floor(place: Array) -> Indices:
    return np.floor(place + _ON_EDGE).astype(np.intp)


def _unpacked(cells: Indices) -> tuple[Array, Array]:
    row, column = np.divmod(cells, _SPAN)
    return (column - _SPAN // 2).astype(float), (row - _SPAN // 2).astype(float)


def _crossings(start: Array, end: Array) -> tuple[Indices, Array]:
    """Each leg that meets a whole number on one axis, and how far along it does, once for each such number."""
    first, last = _floor(start), _floor(end)
    moving = np.flatnonzero(first != last)
    owner, rank = ranks(np.abs(last - first)[moving])
    leg = moving[owner]
    return leg, (np.minimum(first[leg], last[leg]) + 1 + rank - start[leg]) / (end[leg] - start[leg])
