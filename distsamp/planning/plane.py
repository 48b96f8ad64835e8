"""A stratum on an equal-area plane of its own, turned so that the lines run along the y axis."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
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
# Lines stop short of the border by this share of the stratum's width (2 m in 100 km), so that rounding cannot make a
# sliver of a transect in the next stratum.
_CLEARANCE = 2e-5
_SQUARES = 320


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
class Triangles:
    """Triangles by their `corners`, and the share of the points that each should get."""

    corners: Array
    shares: Array

    @classmethod
    def of(cls, shapes: Any, densities: Array) -> Triangles:
        import shapely

        triangles, shape = shapely.get_parts(shapely.constrained_delaunay_triangles(shapes), return_index=True)
        masses = shapely.area(triangles) * densities[shape]
        return cls(shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3], masses / masses.sum())

    def scatter(self, count: int, rng: np.random.Generator) -> Array:
        chosen = self.corners[rng.choice(len(self.shares), count, p=self.shares)]
        return np.einsum("nc,ncx->nx", rng.dirichlet(np.ones(3), count), chosen)


@dataclass(frozen=True)
class Region:
    """A stratum's polygons on its plane."""

    plane: Plane
    shape: Any

    @cached_property
    def area(self) -> float:
        return float(self.shape.area)

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.shape.bounds

    @property
    def width(self) -> float:
        """Across the lines."""
        return self.bounds[2] - self.bounds[0]

    @property
    def height(self) -> float:
        """Along the lines."""
        return self.bounds[3] - self.bounds[1]

    @property
    def clearance(self) -> float:
        return _CLEARANCE * math.sqrt(self.area)

    @cached_property
    def edges(self) -> Array:
        """The x and y of the start, and of the end, of each edge of the ground that lines may cross."""
        import shapely

        inner = shapely.buffer(self.shape, -self.clearance, join_style="mitre")
        points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(inner)), return_index=True)
        return np.hstack([points[:-1], points[1:]])[np.diff(ring) == 0].T.copy()

    def widened(self, metres: float) -> Region:
        return Region(self.plane, self.shape.simplify(metres / 1000).buffer(metres + self.clearance, quad_segs=16))

    def holds(self, points: Array) -> Mask:
        """A coarse grid answers for all the points but those near the border."""
        import shapely

        across, up = (
            np.clip((points[:, axis] - self.bounds[axis]) * (_SQUARES / span) + 1, 0, _SQUARES + 1).astype(np.intp)
            for axis, span in enumerate((self.width, self.height))
        )
        state = self._squares.take(across * (_SQUARES + 2) + up)
        inside, unsure = state == 1, np.flatnonzero(state < 0)
        shapely.prepare(self.shape)
        inside[unsure] = shapely.contains_xy(self.shape, *points[unsure].T)
        return inside

    def scatter(self, count: int, rng: np.random.Generator) -> Array:
        """Independent points, evenly over the region. Triangles serve a thin or scattered one as fast as a square."""
        filled = self.area / (self.width * self.height)
        if filled < 0.05:
            return self._triangles.scatter(count, rng)
        points = np.empty((0, 2))
        while len(points) < count:
            tries = min(int(1.05 * (count - len(points)) / filled) + 20, 1_000_000)
            tried = rng.random((tries, 2))
            for column, start, span in zip(tried.T, self.bounds, (self.width, self.height), strict=False):
                column[:] = start + column * span
            points = np.vstack([points, tried.compress(self.holds(tried), axis=0)])
        return points[:count]

    @cached_property
    def _triangles(self) -> Triangles:
        return Triangles.of(self.shape, np.ones(1))

    @cached_property
    def _squares(self) -> np.ndarray:
        """1 inside, 0 outside, and -1 where the border may pass; with a rim for all that is beyond the bounds."""
        import shapely

        sides = np.array([self.width, self.height]) / _SQUARES
        centres = self.bounds[:2] + (np.moveaxis(np.indices((_SQUARES + 2,) * 2), 0, -1) - 0.5) * sides
        shapely.prepare(self.shape)
        squares = shapely.contains_xy(self.shape, centres[..., 0], centres[..., 1]).astype(np.int8)
        in_squares = shapely.transform(self.shape.boundary, lambda points: (points - self.bounds[:2]) / sides + 1)
        border = shapely.get_coordinates(shapely.segmentize(in_squares, 0.2))
        for nudge in ((-0.11, -0.11), (-0.11, 0.11), (0.11, -0.11), (0.11, 0.11)):
            squares[*(border + nudge).astype(np.intp).T] = -1
        return squares


def flattened(shape: Any, angle: float | None) -> Region:
    """Project a stratum whose edges are straight in longitude and latitude. With no angle, its lines are shortest."""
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
    plane = Plane(Proj(f"+proj=laea +lon_0={centre.x:.9f} +lat_0={centre.y:.9f} +ellps=WGS84"), angle or 0.0)
    # Edges curve on the plane. Steps this short follow them more closely than the lines approach them.
    flat = shapely.transform(shapely.segmentize(whole, min(0.05, math.sqrt(whole.area) / 50)), plane.points)
    if angle is None:
        bearings, hull = np.radians(np.arange(180)), shapely.get_coordinates(flat.convex_hull)
        return flattened(shape, float(np.ptp(hull @ [np.sin(bearings), np.cos(bearings)], axis=0).argmin()))
    if not flat.is_valid:
        flat = shapely.make_valid(flat, method="structure", keep_collapsed=False)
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
