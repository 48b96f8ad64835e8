"""The equal-area plane on which a surface's cells are laid and cut: Lambert's azimuthal, centred on the segments."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from distsamp.arrays import Array
from distsamp.geo import polygonal, wrapped

_STEP_DEGREES = 0.02


@dataclass(frozen=True)
class Plane:
    """Metres east and north of a centre."""

    longitude: float
    latitude: float

    @classmethod
    def around(cls, longitude: Array, latitude: Array) -> "Plane":
        """The mean direction from the Earth's centre, which 180 degrees and the poles do not disturb."""
        east, north = np.radians(longitude), np.radians(latitude)
        x, y, z = np.mean([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=1)
        return cls(float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y)))))

    @property
    def crs(self) -> str:
        return f"+proj=laea +lon_0={self.longitude:.6f} +lat_0={self.latitude:.6f} +datum=WGS84"

    @cached_property
    def _projection(self) -> Any:
        from pyproj import Proj

        return Proj(self.crs)

    def metres(self, longitude: Array, latitude: Array) -> Array:
        """A row a position."""
        return np.column_stack(self._projection(longitude, latitude))

    def degrees(self, metres: Array) -> tuple[Array, Array]:
        return self._projection(*metres.T, inverse=True)

    def in_degrees(self, shapes: np.ndarray) -> np.ndarray:
        """Shapes in longitude and latitude. Longitudes run on past 180, so that none wraps round the Earth."""
        import shapely

        def moved(points: Array) -> Array:
            longitude, latitude = self.degrees(points)
            return np.column_stack([self.longitude + wrapped(longitude - self.longitude), latitude])

        return shapely.transform(shapes, moved)

    def flattened(self, shape: Any) -> Any:
        """A polygon whose edges are straight in longitude and latitude, on the plane."""
        import shapely

        moved = shapely.transform(shapely.segmentize(shape, _STEP_DEGREES), lambda points: self.metres(*points.T))
        return polygonal(shapely.make_valid(moved, method="structure"))
