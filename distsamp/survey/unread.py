"""Roles that `columns` names, and that the survey has no use for in that table."""

from collections.abc import Iterable

from distsamp.errors import warn
from distsamp.io import Table, geometry_kind, has_times
from distsamp.survey.angle_bands import AngleBands
from distsamp.survey.distances import MEASURED_ROLES
from distsamp.survey.sightings import Bands

_OF_SIGHTINGS = (*MEASURED_ROLES, "size", "angle", "range", "bearing")


def doubt_sighting_roles(sightings: Table, bands: Bands | None, effort: Table | None = None) -> None:
    """`effort` is the table of transects or tracks, where that is another source."""
    if any(map(sightings.has, MEASURED_ROLES)) and not isinstance(bands, AngleBands):
        why = "the sightings have distances, which are used as they are"
        _doubt(sightings, ("angle", "range", "bearing"), why)
    if effort is not None:
        # One source may serve as both, with one setting of columns.
        ours = [role for role in ("effort", "visits", "area") if not effort.is_chosen(role)]
        _doubt(sightings, ours, "it is not taken from the sightings. Give it with the effort or the strata")
        theirs = [role for role in _OF_SIGHTINGS if not sightings.is_chosen(role)]
        _doubt(effort, theirs, "it is not taken from the effort. Name it in the sightings' columns")


def doubt_track_roles(tracks: Table, polygons: bool) -> None:
    lines = geometry_kind(tracks) == "line"
    remedy = "For a line that was run several times, give visits" if lines else "To say what is on effort, use keep"
    _doubt(tracks, ["effort"], f"effort is measured along the track. {remedy}")
    _doubt(tracks, ["area"], "areas come from [strata]")
    if not lines:
        _doubt(tracks, ["visits"], "a log holds each visit as it was made")
        undated = not has_times(tracks) and not tracks.has("date")
        if tracks.has("visits") and undated and (tracks.field("visits").numbers > 1).any():
            warn(
                "role-unread",
                f"{tracks.name}: visits is not used in a table of fixes, so each leg counts once. If these are the "
                "waypoints of lines that were run several times, density is too high: give them as a layer of lines.",
            )
    if polygons:
        _doubt(tracks, ["stratum"], "the polygons decide the strata")


def doubt_strata_roles(strata: Table, transects: Table | None = None) -> None:
    if geometry_kind(strata) == "polygon":
        _doubt(strata, ["area"], "areas are measured from the polygons")
    _doubt(strata, ["effort", "visits"], "it is not taken from the strata. Give it with the transects")
    if transects is not None and not strata.is_chosen("area"):
        _doubt(transects, ["area"], "areas come from [strata]")


def _doubt(table: Table, roles: Iterable[str], why: str) -> None:
    for role in filter(table.is_chosen, roles):
        warn("role-unread", f'{table.name}: columns gives "{table.column(role)}" for {role}, which is not used: {why}.')
