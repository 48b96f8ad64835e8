"""A stratum on an equal-area plane of its own, turned so that the lines run along the y axis."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from distsamp.arrays import Array, Mask
from distsamp.errors import InputError
from distsamp.geo import geodesics, wrapped

if TYPE_CHECKING:
    from pyproj import Proj

# This far from its centre, Lambert's azimuthal projection stretches lengths by 2.9%.
FURTHEST = 3_000_000.0
MOST_STRETCH = 1.03


@dataclass(frozen=True)
class Plane:
    """Metres across (x) and along (y) the bearing `angle`. Points are arrays with a row of x and y for each."""

    projection: Proj
    angle: float

    def points(self, coordinates: Array) -> Array:
        """The points at these rows of longitude and latitude."""
        return self._turned(self._projected(coordinates, inverse=False), self.angle)

    def coordinates(self, points: Array) -> tuple[Array, Array]:
        """The longitude and latitude of points."""
        lon, lat = self._projected(self._turned(points, -self.angle), inverse=True).T
        return wrapped(lon), lat

    def _projected(self, pairs: Array, inverse: bool) -> Array:
        # pyproj takes arrays of one element for scalars, so each call has elements to spare.
        padded = np.vstack([pairs, np.zeros((2, 2))])
        return np.column_stack(self.projection(padded[:, 0], padded[:, 1], inverse=inverse))[:-2]

    @staticmethod
    def _turned(points: Array, angle: float) -> Array:
        sin, cos = math.sin(math.radians(angle)), math.cos(math.radians(angle))
        x, y = points.T
        return np.column_stack([x * cos - y * sin, x * sin + y * cos])


@dataclass(frozen=True)
class Region:
    """A stratum's polygons on its plane."""

    plane: Plane
    shape: Any

    def holds(self, points: Array) -> Mask:
        import shapely

        return shapely.contains_xy(self.shape, points[:, 0], points[:, 1])

    def scatter(self, count: int, rng: np.random.Generator) -> Array:
        """Independent points, evenly over the region. Triangles serve a thin or scattered one as fast as a square."""
        import shapely

        west, south, east, north = self.shape.bounds
        filled = self.shape.area / ((east - west) * (north - south))
        if filled < 0.05:
            triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(self.shape))
            areas = shapely.area(triangles)
            corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
            chosen = corners[rng.choice(len(areas), count, p=areas / areas.sum())]
            return np.einsum("nc,ncx->nx", rng.dirichlet(np.ones(3), count), chosen)
        points = np.empty((0, 2))
        while len(points) < count:
            tries = min(int(1.05 * (count - len(points)) / filled) + 20, 1_000_000)
            tried = rng.uniform((west, south), (east, north), (tries, 2))
            points = np.vstack([points, tried[self.holds(tried)]])
        return points[:count]


def flattened(shape: Any, angle: float) -> Region:
    """Project a stratum whose edges are straight in longitude and latitude."""
    import shapely
    from pyproj import Proj

    whole = _rejoined(shape)
    centre = whole.centroid
    lon, lat = shapely.get_coordinates(whole).T
    furthest = geodesics(np.full(len(lon), centre.x), np.full(len(lon), centre.y), lon, lat)[1].max()
    if furthest > FURTHEST:
        raise InputError(
            f"It reaches {furthest / 1000:,.0f} km from its centre, and lines can be laid evenly only within "
            f"{FURTHEST / 1000:,.0f} km. Divide it into smaller strata."
        )
    plane = Plane(Proj(f"+proj=laea +lon_0={centre.x:.9f} +lat_0={centre.y:.9f} +ellps=WGS84"), angle)
    # Edges curve on the plane. Steps this short follow them more closely than the lines approach them.
    flat = shapely.transform(shapely.segmentize(whole, min(0.05, math.sqrt(whole.area) / 50)), plane.points)
    if not flat.is_valid:
        flat = shapely.make_valid(flat, method="structure", keep_collapsed=False)
    shapely.prepare(flat)
    return Region(plane, flat)


def _rejoined(shape: Any) -> Any:
    """The shape in longitudes that run on past 180 degrees, with any cut there mended."""
    import shapely

    parts = shapely.get_parts(shape)
    middles = shapely.get_x(shapely.centroid(parts))
    turns = np.round((middles - middles[np.argmax(shapely.area(parts))]) / 360)
    if not turns.any():
        return shape
    return shapely.union_all([_moved(part, -360 * turn) for part, turn in zip(parts, turns, strict=True)])


def _moved(part: Any, degrees: float) -> Any:
    import shapely

    return shapely.transform(part, lambda coordinates: coordinates + np.array([degrees, 0.0]))
