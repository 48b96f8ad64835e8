"""Sightings in bands of angle. Each is fitted over the strip that the bands cover at its own altitude.

A band counts at an altitude only if all of it lies inside the window, since a sighting could be anywhere in it. The
strip then depends on the altitude alone, and never on where the group was, so cutting it brings no bias.
"""

import numpy as np

from distsamp.arrays import Array, Mask
from distsamp.errors import InputError, rows_of
from distsamp.survey import Placed, Survey, parts_of, require_occasions


def placed_in_bands(survey: Survey, own: Mask) -> Placed | None:
    """The survey's sightings among its bands of angle, if the `own` ones were recorded in them."""
    bands, sightings = parts_of(survey).angle_bands, survey.sightings
    if bands is None:
        return None
    placed = bands.place(sightings, survey.units)
    labelled = own & (placed.band >= 0)
    if not labelled.any():
        return None
    require_occasions(survey, "altitude", "angle_bands", labelled, own_serves=True)
    measured = own & ~labelled & sightings[["distance", "distance_from"]].notna().any(axis=1).to_numpy()
    if measured.any():
        raise InputError(
            f"{rows_of(sightings.index[measured])}: the sighting has a distance and no band of angle_bands, so the "
            "strip that was searched is not known. Give it its band, or give its platform its own detection function."
        )
    return placed


def strips_within(edges: Array, left: float, truncation: float, slack: float) -> Array:
    """Each row of edges, with the bands that are not wholly inside the limits closed up to no width."""
    inside = (edges >= left - slack) & (edges <= truncation + slack)
    first = np.where(inside, edges, truncation).min(axis=1, keepdims=True)
    last = np.where(inside, edges, left).max(axis=1, keepdims=True)
    return np.clip(np.clip(edges, first, last), left, truncation)


def require_short_of_horizon(survey: Survey, placed: Placed, own: Mask, reach: float, offset: float) -> None:
    """Refuse a window that takes in a band with no far edge. `reach` is the truncation before the offset."""
    open_ended = own & (placed.edges[:, -1] >= placed.horizon) & (placed.horizon <= reach)
    if open_ended.any():
        edges = placed.edges[own]
        furthest = edges[edges < placed.horizon[own, None]].max(initial=0)
        raise InputError(
            "The last of angle_bands reaches the horizon, so it has no width that could be searched. Set truncation "
            f"to leave it out: {np.ceil(1000 * (furthest - offset)) / 1000:.12g} {survey.units.distance} keeps every "
            "other band."
        )
