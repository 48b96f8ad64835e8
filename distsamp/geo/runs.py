"""Legs merged into unbroken lines."""

import numpy as np

from distsamp.arrays import Array, Indices, Mask
from distsamp.geo.legs import Legs


def run_starts(legs: Legs) -> Mask:
    """Whether each leg starts a line: after a break, or on the far side of 180 degrees."""
    return ~legs.joined() | (legs.lon0 != np.roll(legs.lon1, 1))


def run_vertices(legs: Legs, starts: Mask) -> tuple[Array, Array, Indices]:
    """The longitude and latitude of each vertex of the lines, and the line that it is on."""
    first, run = np.flatnonzero(starts), np.cumsum(starts) - 1
    lon, lat = np.insert(legs.lon1, first, legs.lon0[first]), np.insert(legs.lat1, first, legs.lat0[first])
    return lon, lat, np.insert(run, first, run[first])
