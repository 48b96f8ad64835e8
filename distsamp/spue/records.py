"""The effort and the sightings that SPUE counts, each with its region, its group and its platform."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.choices import MissingSize
from distsamp.columns import label
from distsamp.display import number
from distsamp.errors import MOST_LISTED, InputError, counted, listing, require_choice, rows_of, warn
from distsamp.geo import Grid, Legs
from distsamp.spue.groups import Coded, Seasons, combined, season_codes
from distsamp.survey import (
    SEASONS,
    Geography,
    Survey,
    emptied_by_keep,
    parts_of,
    require_distinct_objects,
    require_occasions,
)
from distsamp.units import in_metres


@dataclass(frozen=True)
class Records:
    """Legs and sightings. Each has a kind: a row of `kinds`, which holds its values of `by` and its `_platform`.

    A leg that does not count is of kind -1.
    """

    legs: Legs
    leg_kinds: Indices
    sightings: pd.DataFrame
    sighting_kinds: Indices
    sighting_strata: Indices
    possible_places: list[tuple[Indices, Array]]  # as the survey's geography gives them, by row of `sightings`
    sizes: Array
    kinds: pd.DataFrame
    metres_in_unit: float
    seasons: Seasons | None


def gather(
    survey: Survey, by: tuple[str, ...], seasons: Seasons | None, calibrate: str | None, missing_size: MissingSize
) -> Records:
    """The part of a survey that lies in its strata and its seasons."""
    geography = parts_of(survey).geography
    assert geography is not None
    metres_in_unit = in_metres(survey.units, "effort")
    legs, rows = geography.legs, geography.sighting_rows
    if geography.visits is not None:
        legs = replace(legs, metres=geography.searched(legs))
    flown, seen = (legs.stratum >= 0) & (legs.metres > 0), geography.sighting_strata >= 0

    def known(name: str, setting: str) -> Coded:
        codes, levels = geography.codes(name, setting)
        require_occasions(survey, name, setting, seen)
        if (codes < 0).any():
            needed = np.append(legs.row[flown], rows[seen])
            _refuse_blanks(geography.origin, np.unique(needed[codes[needed] < 0]), name, setting)
        return codes, levels

    columns: dict[str, Coded] = {}
    if "season" in by and (seasons or not _has_own_seasons(geography)):
        seasons = seasons or SEASONS
        codes, _ = columns["season"] = season_codes(known("month", "by"), seasons, by)
        unflown, unseen = flown & (codes[legs.row] < 0), seen & (codes[rows] < 0)
        if unflown.any() or unseen.any():
            warn(
                "outside-seasons",
                f"SPUE leaves out {number(legs.metres[unflown].sum() / metres_in_unit)} {survey.units.effort} of "
                f"effort and {counted(unseen.sum(), 'sighting')}, from months that are in none of the seasons.",
            )
        flown, seen = flown & ~unflown, seen & ~unseen
    if not flown.any():
        raise InputError("There is no qualifying effort for SPUE. Check the tracks' keep, the strata and any seasons.")
    columns = {name: columns.get(name) or known(name, "by") for name in by}
    if parts_of(survey).one_sided_rules or parts_of(survey).strays:
        group = combined(columns, _among_rows(geography, legs.row[flown], rows[seen]))[0]
        emptied = np.isin(group, emptied_by_keep(survey, seen, legs.row[flown], group[legs.row[flown]]))
        flown, seen = flown & ~emptied[legs.row], seen & ~emptied[rows]
    if calibrate is not None:
        codes, platforms = known("platform", "calibrate")
        columns["_platform"] = codes, [label(platform) for platform in platforms]
        used = np.flatnonzero(np.bincount(codes[legs.row[flown]]))
        require_choice("calibrate", calibrate, [label(platforms[code]) for code in used])

    kind_of_row, kinds = combined(columns, _among_rows(geography, legs.row[flown], rows[seen]))
    leg_kinds = kind_of_row[legs.row]
    leg_kinds[~flown] = -1
    require_distinct_objects(survey.sightings)
    sightings, row_among_seen = survey.sightings[seen], np.cumsum(seen) - 1
    return Records(
        legs,
        leg_kinds,
        sightings,
        kind_of_row[rows[seen]],
        geography.sighting_strata[seen],
        [(row_among_seen[some], places) for some, places in geography.possible_places(seen)],
        _sizes(sightings, missing_size),
        kinds,
        metres_in_unit,
        seasons,
    )


def _among_rows(geography: Geography, flown: Indices, seen: Indices) -> Mask:
    """Which rows of the tracks have effort or a sighting."""
    among = np.zeros(len(geography.track.table), dtype=bool)
    among[flown] = among[seen] = True
    return among


def _has_own_seasons(geography: Geography) -> bool:
    if not geography.track.table.has("season"):
        return False
    warn("own-seasons", 'Seasons are taken from the tracks\' column "season". To go by months instead, set seasons.')
    return True


def _refuse_blanks(origin: pd.Index, rows: Indices, name: str, setting: str) -> None:
    if len(rows):
        more = f" and {counted(len(rows) - MOST_LISTED, 'later row')}" * (len(rows) > MOST_LISTED)
        raise InputError(
            f"{rows_of(origin[rows[:MOST_LISTED]])}{more}: {name} is missing on effort, and {setting} needs it. "
            "Fill it in, list it in the tracks' fill, or drop such rows with the tracks' keep."
        )


def _sizes(sightings: pd.DataFrame, missing_size: MissingSize) -> Array:
    if "size" not in sightings:
        if len(sightings):
            warn(
                "spue-no-sizes",
                "The sightings have no size column, so SPUE counts each as one individual. If they are groups, name "
                'the column, as in columns = { size = "NUMBER" }.',
            )
        return np.ones(len(sightings))
    sizes = sightings["size"].to_numpy(dtype=float, copy=True)
    wrong, blank = sizes <= 0, np.isnan(sizes)
    if wrong.any():
        raise InputError(
            f"{rows_of(sightings.index[wrong])}: size is {listing(map(label, np.unique(sizes[wrong]).tolist()))}, and "
            "a group has animals in it. If that is a code for not recorded, list it in missing."
        )
    if not blank.any():
        return sizes
    if missing_size == "refuse":
        raise InputError(
            f'{rows_of(sightings.index[blank])}: size is missing. Fill it in; or set missing_size = "mean" in [spue]; '
            "or drop such sightings with keep = { size = { above = 0 } }."
        )
    if blank.all():
        raise InputError("No sighting has a size, so there is no mean to fill in.")
    sizes[blank] = mean = sizes[~blank].mean()
    warn("size-imputed", f"In SPUE, the mean size, {mean:.3g}, stands in for {counted(blank.sum(), 'missing size')}.")
    return sizes


def sighting_cells(records: Records, grid: Grid) -> Indices:
    """The cell of each sighting. One that is known only by its transect has a cell if the whole transect does."""
    lon, lat = (records.sightings[name].to_numpy(dtype=float, copy=True) for name in ("longitude", "latitude"))
    for some, places in records.possible_places:
        if len(np.unique(grid.cell_at(*places))) == 1:
            lon[some], lat[some] = places[:, 0]
    if (unknown := np.isnan(lon + lat)).any():
        raise InputError(
            f"{rows_of(records.sightings.index[unknown])}: the sighting has no position, so it has no cell. "
            "Give its latitude and longitude, or its time."
        )
    return grid.cell_at(lon, lat)
