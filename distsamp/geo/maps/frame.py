"""The part of the globe that a map shows, and the equal-area projection in which it shows it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from distsamp.arrays import Array
from distsamp.geo.legs import wrapped

if TYPE_CHECKING:
    from pyproj import Proj


PIXELS = 2000  # across a map; finer detail cannot be seen in print
_MARGIN = 0.06
_SMALLEST_METRES = 200.0
_FLATTEST, _TALLEST = 0.45, 1.15
_METRES_A_DEGREE = 111_000.0
# Further than this from its centre, an azimuthal map bends shapes by more than a world map does.
_AZIMUTHAL_DEGREES = 60.0


@dataclass(frozen=True)
class Frame:
    """A rectangle, in metres, of Lambert's azimuthal equal-area projection or, for a whole ocean, of Equal Earth."""

    longitude: float
    latitude: float
    azimuthal: bool
    left: float = 0.0
    bottom: float = 0.0
    width: float = 0.0
    height: float = 0.0

    @cached_property
    def projection(self) -> Proj:
        from pyproj import Proj

        if self.azimuthal:
            return Proj(proj="laea", lon_0=self.longitude, lat_0=self.latitude, ellps="WGS84")
        return Proj(proj="eqearth", lon_0=self.longitude, ellps="WGS84")

    @property
    def description(self) -> str:
        return "Lambert azimuthal equal-area projection" if self.azimuthal else "Equal Earth projection"

    @property
    def aspect(self) -> float:
        return self.height / self.width

    @property
    def pixel(self) -> float:
        """The smallest length worth drawing, in metres."""
        return max(self.width, self.height) / PIXELS

    @property
    def pixel_degrees(self) -> float:
        return self.pixel / _METRES_A_DEGREE

    def project(self, lon: Array, lat: Array) -> Array:
        """Positions as rows of x and y."""
        # pyproj takes an array of one element for a scalar, so each call has elements to spare.
        return np.column_stack(self.projection(np.append(lon, [0.0, 0.0]), np.append(lat, [0.0, 0.0])))[:-2]

    def near(self, lon: Array) -> Array:
        """Longitudes within half a turn of the centre's, so that they run on past 180."""
        return self.longitude + wrapped(lon - self.longitude)

    def shows(self, xy: Array) -> Any:
        x, y = (xy - [self.left, self.bottom]).T
        return (x >= 0) & (x <= self.width) & (y >= 0) & (y <= self.height)

    @cached_property
    def degrees(self) -> tuple[float, float, float, float]:
        """The west, south, east and north limits of a box that holds all that the frame shows."""
        west, east = self.longitude - 180, self.longitude + 180
        if not self.azimuthal:
            return west, -90.0, east, 90.0
        x, y = np.meshgrid(*[np.linspace(-0.02, 1.02, 53)] * 2)
        lon, lat = self.projection(self.left + x * self.width, self.bottom + y * self.height, inverse=True)
        south_pole, north_pole = self.shows(self.project(np.zeros(2), np.array([-90.0, 90.0])))
        if not (south_pole or north_pole):
            west, east = self.near(lon).min(), self.near(lon).max()
        return west, -90.0 if south_pole else lat.min(), east, 90.0 if north_pole else lat.max()

    def cut(self, shapes: Any) -> Any:
        """The parts within `degrees` of shapes in longitude and latitude, with points enough to follow the curves."""
        import shapely

        west, south, east, north = self.degrees
        parts = shapely.get_parts(shapes)
        left, low, right, high = shapely.bounds(parts).T
        found = []
        for turn in (-720, -360, 0, 360, 720):
            meets = (left + turn < east) & (right + turn > west) & (low < north) & (high > south)
            moved = shapely.transform(parts[meets], lambda xy, by=turn: np.add(xy, [by, 0]))
            beyond = ((left + turn < west) | (right + turn > east) | (low < south) | (high > north))[meets]
            moved[beyond] = shapely.intersection(shapely.make_valid(moved[beyond]), shapely.box(*self.degrees))
            found.append(shapely.get_parts(shapely.get_parts(moved)))
        return self.curved(np.concatenate(found))

    def curved(self, parts: Any) -> Any:
        """Parts in longitude and latitude, with points enough to follow the projection's curves."""
        import shapely

        west, _, east, _ = self.degrees
        return shapely.segmentize(parts, min(1.0, (east - west) / 40))

    def flatten(self, shapes: Any) -> Any:
        """Shapes that `cut` gave, in the projection."""
        import shapely

        return shapely.transform(shapes, self.flattened)

    def flattened(self, degrees: Array) -> Array:
        """The vertices of shapes that `cut` gave, in the projection."""
        # What lies on the far meridian must stay on its own side of a world map.
        reach = 180 - 1e-7
        return self.project(np.clip(degrees[:, 0], self.longitude - reach, self.longitude + reach), degrees[:, 1])


def frame_around(lon: Array, lat: Array) -> Frame:
    """A frame that holds these points, with north up at their middle.

    >>> frame = frame_around(np.array([179.0, -177.0]), np.array([50.0, 52.0]))
    >>> round(frame.longitude), round(frame.latitude)
    (-179, 51)
    """
    known = np.isfinite(lon) & np.isfinite(lat)
    lon, lat = wrapped(lon[known]), lat[known]
    centre = _centre(lon, lat)
    xy = centre.project(lon, lat)
    low, high = xy.min(axis=0), xy.max(axis=0)
    width, height = high - low + 2 * _MARGIN * max(*(high - low), _SMALLEST_METRES)
    # The scale bar has a strip of its own along the bottom, so that it hides no data.
    strip = 0.03 * max(width, height)
    width, height = max(width, (height + strip) / _TALLEST), max(height + strip, width * _FLATTEST)
    left, bottom = (low + high - [width, height + strip]) / 2
    return Frame(centre.longitude, centre.latitude, centre.azimuthal, left, bottom, width, height)


def _centre(lon: Array, lat: Array) -> Frame:
    ordered = np.unique(lon)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    span = 360 - gaps.max()
    longitude = float(wrapped(ordered[gaps.argmax()] - span / 2))
    latitude = float(lat.min() + lat.max()) / 2
    if span > 180 and (lat.min() > 0 or lat.max() < 0):
        latitude = float(np.copysign(90, latitude))
    if span > 350:
        longitude = 0.0
    phi, centre = np.radians(lat), np.radians(latitude)
    cosine = np.sin(phi) * np.sin(centre) + np.cos(phi) * np.cos(centre) * np.cos(np.radians(lon - longitude))
    return Frame(round(longitude, 4), round(latitude, 4), bool(cosine.min() > np.cos(np.radians(_AZIMUTHAL_DEGREES))))
