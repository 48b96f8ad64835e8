"""Western longitudes and southern latitudes written without their sign, which the other files give away."""

from contextlib import suppress

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.errors import InputError, listing, rows_of, warn
from distsamp.geo import EARTH_RADIUS, Legs, Polygons, Track
from distsamp.io import Table
from distsamp.survey.joining import own_positions

_MOST_PROBED = 5000
_NEAR = 50_000.0  # metres
_FLIPS = {"longitude": (-1, 1, "West"), "latitude": (1, -1, "South")}


def doubt_track_signs(track: Track, polygons: Polygons) -> None:
    """Warn of a file whose track misses the strata, and whose mirror image does not."""
    legs = _sample(track.legs)
    file = np.asarray(track.table.take(legs.row).origin.get_level_values(0))

    def share_inside(east: int, north: int) -> pd.Series:
        return pd.Series(polygons.locate(east * legs.lon0, north * legs.lat0) >= 0).groupby(file).mean()

    outside = share_inside(1, 1) == 0
    for axis, (east, north, side) in _FLIPS.items() if outside.any() else ():
        if len(files := outside.index[outside & (share_inside(east, north) > 0.1)]):
            warn(
                "sign-missing",
                f"{listing(files)}: the track lies outside the strata, and would enter them if its {axis}s had the "
                f"other sign. {_remedy(axis, side)}",
            )


def doubt_sighting_signs(track: Track, sightings: Table) -> None:
    """Warn of sightings that are far from all of the track, and whose mirror images are near it."""
    from scipy.spatial import KDTree

    with suppress(InputError):  # a position that is needed is refused where it is used
        lon, lat = own_positions(sightings)
        known = np.flatnonzero(~np.isnan(lon))
        if not len(known):
            return
        legs = _sample(track.legs)
        tree = KDTree(_in_space(legs.lon0, legs.lat0))
        far = known[tree.query(_in_space(lon[known], lat[known]))[0] > 2 * _NEAR]
        for axis, (east, north, side) in _FLIPS.items():
            mirrored = far[tree.query(_in_space(east * lon[far], north * lat[far]))[0] < _NEAR]
            if len(mirrored):
                warn(
                    "sign-missing",
                    f"{rows_of(sightings.origin[mirrored])}: the sighting is far from the track in {track.table.name}, "
                    f"and would be near it if its {axis} had the other sign. {_remedy(axis, side)}",
                )


def _remedy(axis: str, side: str) -> str:
    return f'{side} is negative: add the sign in the file that lacks it, or head its column "{axis} {side[0]}".'


def _sample(legs: Legs) -> Legs:
    return legs.take(np.arange(0, len(legs), len(legs) // _MOST_PROBED + 1))


def _in_space(lon: Array, lat: Array) -> Array:
    lon, lat = np.radians(lon), np.radians(lat)
    return EARTH_RADIUS * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
