"""Perpendicular distances from what observers record in their place: a clinometer angle, or a range and bearing."""

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Mask
from distsamp.columns import label
from distsamp.errors import InputError, listing, rows_of
from distsamp.geo import distance_from_angle, distance_from_bearing
from distsamp.survey.altitudes import doubt_altitude_unit
from distsamp.units import Units, in_metres

MEASURED_ROLES = ("distance", "distance_from", "distance_to")
WORKED_ROLES = ("angle", "range")


def roles_worked_from(sightings: pd.DataFrame) -> list[str]:
    """The roles that `worked_distances` needs of these sightings."""
    by_range = "range" in sightings and ("bearing" in sightings or "altitude" not in sightings)
    by_angle = "angle" in sightings and (not by_range or "altitude" in sightings)
    return [*(("range", "bearing") if by_range else ()), *(("angle", "altitude") if by_angle else ())]


def worked_distances(sightings: pd.DataFrame, units: Units, speed: float) -> Array | None:
    """Distances from `angle` and `altitude`, or from `range` and `bearing`. None if there is neither pair.

    A negative angle gives a negative distance, which the detection function's `signed` reads or refuses. `speed` is the
    platform's in m/s, or 0.
    """
    distances, roles = None, roles_worked_from(sightings)
    if "range" in roles:
        radial, bearing = _numbers(sightings, "range"), _numbers(sightings, "bearing")
        _refuse(sightings, "range", radial < 0, "which is negative.")
        _refuse(sightings, "bearing", np.abs(bearing) > 360, "which is not an angle in degrees.")
        distances = distance_from_bearing(radial, bearing)
    if "angle" in roles:
        angle = _numbers(sightings, "angle")
        _refuse(sightings, "angle", np.abs(angle) > 90, "and must be degrees below the horizontal, at most 90.")
        heights = heights_of(sightings, units, ~np.isnan(angle))
        metres = distance_from_angle(np.abs(angle), heights)
        _refuse(
            sightings,
            "angle",
            np.isnan(metres) & ~np.isnan(angle + heights),
            "which is above the horizon. Correct it; if it means not recorded, add it to missing.",
        )
        from_angle = np.where((angle < 0) & (metres > 0), -metres, metres) / in_metres(units, "distance")
        doubt_altitude_unit(_numbers(sightings, "altitude"), from_angle, units, speed)
        distances = from_angle if distances is None else np.where(np.isnan(distances), from_angle, distances)
    return distances


def heights_of(sightings: pd.DataFrame, units: Units, needed: Mask) -> Array:
    """Each sighting's altitude in metres. One of 0 or less is refused where it is `needed`, and is otherwise NaN."""
    altitude = _numbers(sightings, "altitude")
    _refuse(
        sightings, "altitude", (altitude <= 0) & needed, "and must be above 0. If that is a code, list it in missing."
    )
    return np.where(altitude > 0, altitude, np.nan) * in_metres(units, "altitude")


def _numbers(sightings: pd.DataFrame, role: str) -> Array:
    if role not in sightings:
        raise InputError(
            f"The sightings have no distance, and no {role} to work it out from. Name it with columns = "
            f'{{ {role} = "..." }}.'
        )
    numbers = pd.to_numeric(sightings[role], errors="coerce")
    _refuse(sightings, role, (numbers.isna() & sightings[role].notna()).to_numpy(), "which is not a number.")
    return numbers.to_numpy(dtype=float)


def _refuse(sightings: pd.DataFrame, role: str, wrong: np.ndarray, fault: str) -> None:
    if wrong.any():
        values = listing(map(label, sightings[role][wrong].unique().tolist()))
        raise InputError(f"{rows_of(sightings.index[wrong])}: {role} is {values}, {fault}")
