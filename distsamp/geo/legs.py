"""Track as arrays of short legs."""

from dataclasses import dataclass, fields, replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from distsamp.arrays import Array, Indices, Mask

if TYPE_CHECKING:
    from pyproj import Geod

# A geodesic this short strays under 2 m from a straight line in longitude and latitude, even at 75 degrees.
_LONGEST_LEG = 5000.0
_WIDEST_LEG = 0.2
_AT_ONCE = 100_000
_SHORT = 2000.0  # metres
_SQUASHING = 0.0066943799901413165  # the square of WGS84's eccentricity
EARTH_RADIUS = 6_371_000.0


@cache
def wgs84() -> "Geod":
    from pyproj import Geod

    return Geod(ellps="WGS84")


def wrapped(longitude: Array) -> Array:
    """Longitudes from -180 up to 180. Those already there keep every digit.

    >>> wrapped(np.array([190.0, 180.0, -10.0])).tolist()
    [-170.0, -180.0, -10.0]
    """
    return longitude - 360 * np.floor((longitude + 180) / 360)


def batches(count: int) -> list[slice]:
    """Slices that cover `count` legs, a few at a time, so that the working arrays of a long track stay small."""
    return [slice(start, start + _AT_ONCE) for start in range(0, count, _AT_ONCE)]


def _padded(values: Array) -> Array:
    """pyproj takes an array of one element for a scalar, so each call has two elements to spare."""
    return np.append(values, [0.0, 0.0])


def geodesics(lon0: Array, lat0: Array, lon1: Array, lat1: Array) -> tuple[Array, Array]:
    """The azimuth at the start, in degrees, and the length in metres of each geodesic."""
    azimuth, metres = np.empty(len(lon0)), np.empty(len(lon0))
    for some in batches(len(lon0)):
        x0, y0, x1, y1 = (_padded(degrees[some]) for degrees in (lon0, lat0, lon1, lat1))
        forward, _, length = wgs84().inv(x0, y0, x1, y1)
        azimuth[some], metres[some] = forward[:-2], length[:-2]
    return azimuth, metres


def geodesic_lengths(lon0: Array, lat0: Array, lon1: Array, lat1: Array) -> Array:
    """The metres of `geodesics`, found several times faster where they are short, as they are between fixes.

    An arc is longer than its chord c by c³ / 24R². Up to 2 km, that gives the geodesic to a ten-millionth of a metre.
    """
    metres = np.empty(len(lon0))
    for some in batches(len(lon0)):
        (out0, up0), (out1, up1) = on_meridian(lat0[some]), on_meridian(lat1[some])
        across = 2 * np.sin(np.radians(wrapped(lon1[some] - lon0[some])) / 2)
        square = (out1 - out0) ** 2 + (up1 - up0) ** 2 + out0 * out1 * across**2
        metres[some] = np.sqrt(square) * (1 + square / (24 * EARTH_RADIUS**2))
    long = np.flatnonzero(metres > _SHORT)
    metres[long] = geodesics(lon0[long], lat0[long], lon1[long], lat1[long])[1]
    return metres


def on_meridian(lat: Array) -> tuple[Array, Array]:
    """The metres from the Earth's axis, and from the plane of the equator, of latitudes on the WGS84 ellipsoid."""
    angle = np.radians(lat)
    sine = np.sin(angle)
    radius = 6_378_137.0 / np.sqrt(1 - _SQUASHING * sine**2)
    return radius * np.cos(angle), radius * (1 - _SQUASHING) * sine


def in_space(lon: Array, lat: Array) -> Array:
    """Places on the ellipsoid as rows of x, y and z, in metres from the Earth's centre."""
    (out, up), turn = on_meridian(lat), np.radians(lon)
    return np.column_stack([out * np.cos(turn), out * np.sin(turn), up])


def arc_lengths(first: Array, second: Array) -> Array:
    """The metres over the ground between places `in_space`: within 1 in 10,000 of the geodesic, up to 3,000 km."""
    chords = np.sqrt(np.square(second - first).sum(axis=1))
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chords / (2 * EARTH_RADIUS), 1))


def travelled(lon: Array, lat: Array, azimuth: Array, metres: Array) -> tuple[Array, Array]:
    """Where a geodesic from each point ends."""
    end_lon, end_lat, _ = wgs84().fwd(_padded(lon), _padded(lat), _padded(azimuth), _padded(metres))
    return end_lon[:-2], end_lat[:-2]


def ranks(counts: Indices) -> tuple[Indices, Indices]:
    """For `counts[i]` items of each owner i: every item's owner, and its place among that owner's items.

    >>> [part.tolist() for part in ranks(np.array([2, 0, 1]))]
    [[0, 0, 2], [0, 1, 0]]
    """
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


@dataclass(frozen=True)
class Legs:
    """Legs in the order flown, each short enough to be straight in longitude and latitude. None crosses 180 degrees.

    `row` is the row of the tracks whose state a leg has, and `stratum` is -1 outside all strata.
    """

    lon0: Array
    lat0: Array
    lon1: Array
    lat1: Array
    metres: Array
    row: Indices
    stratum: Indices

    def __len__(self) -> int:
        return len(self.metres)

    def take(self, which: Indices | Mask | slice) -> "Legs":
        return Legs(*(getattr(self, field.name)[which] for field in fields(self)))

    def followed_by(self, other: "Legs") -> "Legs":
        return Legs(*(np.append(getattr(self, field.name), getattr(other, field.name)) for field in fields(self)))

    def at(self, fraction: Array | float, which: Indices | Mask | slice = slice(None)) -> tuple[Array, Array]:
        """The longitude and latitude this far along some legs."""
        lon, lat = self.lon0[which], self.lat0[which]
        return lon + fraction * (self.lon1[which] - lon), lat + fraction * (self.lat1[which] - lat)

    def joined(self) -> Mask:
        """Whether each leg starts where the one before it ends."""
        joined = np.zeros(len(self), dtype=bool)
        joined[1:] = (self.lat0[1:] == self.lat1[:-1]) & ((self.lon0[1:] - self.lon1[:-1]) % 360 == 0)
        return joined

    def split(self, leg: Indices, fraction: Array) -> tuple["Legs", Indices]:
        """Cut each `leg` at its `fraction`, conserving length. Gives the pieces, and the leg that each came from."""
        order = np.lexsort([fraction, leg])
        leg, fraction = leg[order], fraction[order]
        real = (fraction > 1e-9) & (fraction < 1 - 1e-9)
        real[1:] &= (leg[1:] != leg[:-1]) | (np.diff(fraction) > 1e-9)
        leg, fraction = leg[real], fraction[real]
        if not len(leg):
            return self, np.arange(len(self))
        parent = np.repeat(np.arange(len(self)), np.bincount(leg, minlength=len(self)) + 1)
        pieces, before = self.take(parent), leg + np.arange(len(leg))
        pieces.lon1[before], pieces.lat1[before] = pieces.lon0[before + 1], pieces.lat0[before + 1] = self.at(
            fraction, leg
        )
        share = np.ones(len(parent))
        share[before] = fraction
        share[before + 1] -= fraction
        pieces.metres[:] *= share
        return pieces, parent


def legs_between(lon0: Array, lat0: Array, lon1: Array, lat1: Array, row: Indices, metres: Array | None = None) -> Legs:
    """The geodesics between pairs of points, as legs. `metres` are their lengths, if those are known."""
    lon0, lon1 = wrapped(lon0), wrapped(lon1)
    metres = geodesics(lon0, lat0, lon1, lat1)[1] if metres is None else metres
    legs = Legs(lon0, lat0, lon1, lat1, metres, row, np.zeros(len(row), dtype=np.intp))
    parts = np.empty(len(legs), dtype=np.intp)
    for some in batches(len(legs)):
        width = np.abs(wrapped(lon1[some] - lon0[some]))
        parts[some] = np.ceil(np.maximum(metres[some] / _LONGEST_LEG, width / _WIDEST_LEG))
    long = np.flatnonzero(parts > 1)
    if len(long):
        owner, rank = ranks(parts[long] - 1)
        leg, fraction = long[owner], (rank + 1) / parts[long][owner]
        azimuth = geodesics(lon0[long], lat0[long], lon1[long], lat1[long])[0]
        lon, lat = travelled(lon0[leg], lat0[leg], azimuth[owner], fraction * metres[leg])
        legs, before = legs.split(leg, fraction)[0], leg + np.arange(len(leg))
        # A leg along a meridian stays on it to the last digit, so that a border there cannot cut it.
        legs.lon1[before] = legs.lon0[before + 1] = np.where(lon0[leg] == lon1[leg], lon0[leg], wrapped(lon))
        legs.lat1[before] = legs.lat0[before + 1] = lat
    return _cut_at_antimeridian(legs)


def _cut_at_antimeridian(legs: Legs) -> Legs:
    across = np.flatnonzero(np.abs(legs.lon1 - legs.lon0) > 180)
    if not len(across):
        return legs
    side = np.sign(legs.lon0[across])
    lon1 = legs.lon1.copy()
    lon1[across] += 360 * side
    fraction = (180 * side - legs.lon0[across]) / (lon1[across] - legs.lon0[across])
    pieces, _ = replace(legs, lon1=lon1).split(across, fraction)
    turns = 360 * np.floor(((pieces.lon0 + pieces.lon1) / 2 + 180) / 360)
    ends = [
        np.where(np.abs(np.abs(lon) - 180) < 1e-9, np.round(lon), lon) - turns for lon in (pieces.lon0, pieces.lon1)
    ]
    # Adding and taking off a turn rounds, so the far ends are put back exactly.
    last = np.flatnonzero(np.abs(pieces.lon1) > 180 + 1e-9)
    ends[1][last] = legs.lon1[across[np.abs(lon1[across]) > 180 + 1e-9]]
    return replace(pieces, lon0=ends[0], lon1=ends[1])
