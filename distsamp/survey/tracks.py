"""A survey from its track, its sightings and its strata."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.columns import matching_column
from distsamp.errors import InputError, Problems, quoted, require_number, rows_of, warn
from distsamp.geo import (
    Legs,
    Polygons,
    Track,
    cut_by_strata,
    distance_from_leg,
    geodesics,
    nearest_legs,
    read_lines,
    read_log,
    wrapped,
)
from distsamp.io import (
    Location,
    Source,
    Table,
    as_list,
    exclusions,
    geometry_kind,
    has_positions,
    has_times,
    read_table,
    same_rows,
    stacked,
    times,
)
from distsamp.progress import progress
from distsamp.survey import parts as shared
from distsamp.survey.distances import MEASURED_ROLES
from distsamp.survey.effort import (
    account_for,
    doubt_account,
    doubt_border_effort,
    doubt_settings,
    doubt_sparse_columns,
    label_transects,
    report_faults,
)
from distsamp.survey.gathering import OUTSIDE_THE_STRATA, gather
from distsamp.survey.geography import Geography, Joined
from distsamp.survey.headings import doubt_headings
from distsamp.survey.joining import doubt_far_sightings, join_by_row, join_to_track, own_positions, place_sightings
from distsamp.survey.matching import Effort, Placed, matched
from distsamp.survey.occasions import undecided_columns, without_guesses
from distsamp.survey.parts import Parts
from distsamp.survey.regions import read_polygons, strata_of
from distsamp.survey.repeats import (
    doubt_near_copies,
    doubt_redrawn_lines,
    doubt_repeats,
    first_copies,
    on_first_copies,
    repeated_events,
    repeated_rows,
)
from distsamp.survey.sightings import OF_SIGHTINGS_ALONE, Bands, covariates_of, read_sightings, with_distances
from distsamp.survey.signs import doubt_sighting_signs, doubt_track_signs
from distsamp.survey.unread import doubt_sighting_roles, doubt_strata_roles, doubt_track_roles
from distsamp.survey.visits import read_visits
from distsamp.units import Units, in_metres

# What a leg can never lend to a sighting that lacks it.
_NEVER_LENT = (*OF_SIGHTINGS_ALONE, "time", "start", "end", "latitude", "longitude")
_LONG = 500_000


def from_tracks(
    tracks: Source | Location,
    sightings: Source | Location,
    strata: Source | Location | None,
    units: Units,
    max_gap: float,
    reach: float | None,
    bands: Bands | None,
) -> Callable[[tuple[str, ...]], Parts]:
    """Measure the effort and place the sightings. The result gathers them into transects, given `effort_by`."""
    require_number("max_gap", max_gap, above=0)
    if reach is not None:
        require_number("reach", reach, above=0)
        reach *= in_metres(units, "distance")
    metres_a_unit, problems = in_metres(units, "effort"), Problems()
    tracks, sightings = (source if isinstance(source, Source) else Source(source) for source in (tracks, sightings))
    with problems.noting():
        regions, polygons, known, excluded = _read_strata(strata, units)
    with problems.noting():
        seen = read_table(sightings, "sightings")
    with problems.noting():
        table = read_table(tracks, "tracks")
        with progress("Measuring the track", long=len(table) > _LONG):
            track = read_lines(table) if geometry_kind(table) == "line" else read_log(table, max_gap)
            table = track.table
            reasons = table.failures()
    problems.refuse()
    doubt_headings(units, table, seen)
    seen, passes = seen.spelt_like(table), reasons == ""
    doubt_sighting_roles(seen, bands, table)
    doubt_track_roles(table, polygons is not None)
    doubt_sparse_columns(tracks, track, passes)
    table.release_memory()
    visits, copies = read_visits(track, passes), first_copies(track, passes)
    legs = track.legs.take(passes[track.legs.row])
    if polygons:
        doubt_track_signs(track, polygons)
        legs = cut_by_strata(legs, polygons)
        doubt_border_effort(legs, polygons)
    elif strata is not None or "stratum" in (tracks.columns or {}):
        regions, legs = _strata_by_label(table, legs, None if strata is None else regions, known)
    every_copy = legs  # a sighting may name the flight of any
    if copies is not None:
        doubt_repeats(track, copies, passes)
        legs = legs.take(~repeated_rows(copies)[legs.row])
    doubt_near_copies(track, legs)
    doubt_redrawn_lines(track, legs)
    account = account_for(track, reasons, legs, metres_a_unit, visits, copies)
    doubt_account(account, track)
    doubt_settings(tracks, track)
    excluded += [table.skipped, seen.skipped, report_faults(track, passes)]
    with progress("Joining the sightings to the track", long=len(table) > _LONG):
        unkept, log_rows = seen, same_rows(sightings, seen, tracks, table)
        seen, joined = _on_effort(track, every_copy, copies, reasons, seen, log_rows, reach, excluded)
        if visits is not None:
            seen.refuse(
                visits[joined.rows] == 0, f"its line has 0 visits in {table.name}. Correct the one or the other."
            )
        own = own_positions(seen)
        leg, along, stratum = place_sightings(legs, polygons, joined, own)
        platform = legs.at(along, leg)
        doubt_far_sightings(seen.origin, own, platform)
        lent_place = np.isnan(own[0]) & ~joined.unplaced(own[0])
        lon, lat = np.where(lent_place, platform, own)
        transect_of_row, names = label_transects(track, passes, copies)
        lent = [table.column(name) for name in as_list(tracks.fill)] if log_rows is not None else None
        recorded = read_sightings(seen, bands)
        frame = _with_conditions(recorded, table.take(joined.rows), lent).assign(
            longitude=wrapped(lon),
            latitude=lat,
            transect=names[transect_of_row[joined.rows]],
            stratum=np.append(regions["stratum"].to_numpy(), np.array([None]))[stratum],
        )
    del reasons
    table.release_memory()
    geography = Geography(
        track=track,
        legs=legs,
        passes=passes,
        polygons=polygons,
        transect_of_row=transect_of_row,
        transect_names=names,
        joined=joined,
        own_positions=own,
        sighting_legs=leg,
        sighting_along=along,
        sighting_strata=stratum,
        visits=visits,
        copies=copies,
    )
    excluded.append(exclusions(seen.origin[stratum < 0], OUTSIDE_THE_STRATA))
    base = Parts(regions, pd.DataFrame(), frame, stacked(excluded), leg, True, geography=geography, account=account)
    by_position = has_positions(seen, "animal_") or (log_rows is None and has_positions(seen))
    base = with_distances(
        base._replace(letter_case=seen.source.letter_case),
        seen,
        units,
        bands,
        partial(_from_positions, geography, seen, units) if by_position else None,
    )
    undecided = _undecided(geography)
    if polygons is None and len(regions) > 1 and "stratum" in undecided:
        seen.refuse(
            undecided["stratum"],
            "its line was run in more than one stratum. Give the sightings their strata, or their dates and times.",
        )
    undecided.pop("stratum", None)
    if "altitude" in undecided and "angle" in recorded and not any(map(seen.has, MEASURED_ROLES)):
        _doubt_altitudes(recorded, undecided["altitude"])
    lent_only = {name: mask for name, mask in undecided.items() if name != "transect"}
    base = base._replace(sightings=without_guesses(base.sightings, lent_only, recorded), undecided=undecided)
    placed, effort = _placed(geography, seen) if log_rows is None else None, None
    if placed or sightings.keep:  # otherwise there is nothing to compare, and a long log is spared the copy
        effort = _effort(geography, pd.DataFrame() if strata is None else regions[["stratum"]], log_rows is not None)
    base = matched(base, effort, unkept, placed)
    return partial(gather, geography, base, metres_a_unit)


def _effort(geography: Geography, strata: pd.DataFrame, holds_sightings: bool) -> Effort:
    legs, track = geography.legs, geography.track
    counts = (legs.stratum >= 0) & (geography.searched(legs) > 0)
    return Effort(
        table=track.table,
        section="tracks",
        rows=legs.row[counts],
        line_of_row=geography.transect_of_row,
        lengths=legs.metres[counts],
        strata=strata,
        stratum=legs.stratum[counts],
        start=track.start if track.dated else None,
        holds_sightings=holds_sightings,
    )


def _placed(geography: Geography, sightings: Table) -> Placed | None:
    """The sightings in the strata, but for those that a date and time tie to their effort."""
    track, joined, loose = geography.track, geography.joined, geography.sighting_strata >= 0
    timed = track.dated and track.end is not None and has_times(sightings)
    if timed and (clock := times(sightings)).clocked and clock.dated:
        loose &= np.isnat(clock.values)
    choices = np.array([1 if rows is None else len(rows) for rows in joined.possible_rows[loose]], dtype=np.intp)
    return Placed(sightings.take(loose), joined.rows[loose], choices) if loose.any() else None


def _undecided(geography: Geography) -> dict[str, Mask]:
    """For each column of the tracks, the sightings that could have more than one of its values."""
    unsure, track = geography.joined.unsure(), geography.track
    if not unsure:
        return {}
    set_of_sighting = np.full(len(geography.sighting_rows), -1)
    for number, (some, _) in enumerate(unsure):
        set_of_sighting[some] = number
    sets = [possible for _, possible in unsure]
    rows = np.concatenate(sets)
    effort = covariates_of(track.table.take(rows), without=_NEVER_LENT)
    effort = effort.assign(**{name: geography.codes(name, "by")[0][rows] for name in geography.calendar})
    return undecided_columns(effort, np.repeat(np.arange(len(sets)), [len(some) for some in sets]), set_of_sighting)


def _doubt_altitudes(recorded: pd.DataFrame, undecided: Mask) -> None:
    lent = undecided & (recorded["altitude"].isna().to_numpy() if "altitude" in recorded else True)
    if lent.any():
        warn(
            "altitude-unsure",
            f"{rows_of(recorded.index[lent])}: the distance is worked out from one of the several altitudes at which "
            "the sighting's transect was flown. Give the sightings their altitudes, or their dates and times.",
        )


def _read_strata(
    source: Source | Location | None, units: Units
) -> tuple[pd.DataFrame, Polygons | None, Table | None, list[pd.DataFrame]]:
    """The strata, their polygons if they have any, their whole table if they have none, and the rows that fail keep."""
    if source is None:
        return pd.DataFrame({"stratum": [shared.ONLY_STRATUM], "area": 0.0}), None, None, []
    whole = read_table(source, "strata")
    doubt_strata_roles(whole)
    table, excluded = shared.passing(whole)
    if not geometry_kind(whole):
        return shared.read_strata(table), None, whole, [excluded]
    polygons = read_polygons(table)
    return strata_of(polygons, units), polygons, None, [excluded]


def _strata_by_label(
    table: Table, legs: Legs, regions: pd.DataFrame | None, known: Table | None
) -> tuple[pd.DataFrame, Legs]:
    """Without polygons, the tracks say which stratum each leg is in."""
    if regions is not None and known and len(known) == 1 and not table.has("stratum"):
        return regions, legs
    table.column("stratum")
    rows, place = np.unique(legs.row, return_inverse=True)
    labels = shared.stratum_labels(table.take(rows).spelt_like(known) if known else table.take(rows))
    if regions is None or known is None:
        regions = pd.DataFrame({"stratum": pd.unique(labels), "area": 0.0})
    else:
        unknown = ~pd.Index(labels).isin(shared.stratum_labels(known))
        table.take(rows).refuse(unknown, f"stratum {quoted(pd.unique(labels[unknown]))} is not among the strata.")
    return regions, replace(legs, stratum=pd.Index(regions["stratum"]).get_indexer(labels)[place])


def _on_effort(
    track: Track,
    legs: Legs,
    copies: Indices | None,
    off_effort: np.ndarray,
    seen: Table,
    log_rows: Indices | None,
    reach: float | None,
    excluded: list[pd.DataFrame],
) -> tuple[Table, Joined]:
    """The sightings that pass their keep rules and were made on effort. The others are added to `excluded`."""
    reasons = seen.failures()
    kept = reasons == ""
    if log_rows is not None:
        # The plain fixes of a log are track, and not sightings that were left out.
        reasons = np.where(seen.first_rule_missing(), "", reasons)
        if kept.all() and len(seen) == len(track.table):
            raise InputError(
                f"{seen.name} is both the tracks and the sightings, and every row would count as a sighting. "
                'Pick them out with keep, such as keep = { species = ["beluga"] }.'
            )
    excluded.append(exclusions(seen.origin, reasons))
    seen = seen.take(kept)
    if log_rows is None:
        doubt_sighting_signs(track, seen)
        joined = join_to_track(track, legs, seen, reach, copies)
    else:
        joined = join_by_row(track, log_rows[kept])
    if copies is not None:
        joined = on_first_copies(joined, copies)
    failing = (joined.rows >= 0) & (off_effort[joined.rows] != "")
    joined.reasons[failing] = "off effort: " + off_effort[joined.rows[failing]]
    if log_rows is not None and (copies is not None or len(seen.origin.levels[0]) > 1):
        used = np.flatnonzero(joined.reasons == "")
        again = repeated_events(seen.take(used), track.flight[log_rows[kept][used]])
        joined.reasons[used[again]] = "the same sighting as another row of the log"
    on = joined.reasons == ""
    excluded.append(exclusions(seen.origin, joined.reasons))
    if (joined.rows < 0).sum() > len(seen) / 4:
        warn(
            "sightings-off-track",
            f"{(joined.rows < 0).sum():,} of {len(seen):,} sightings in {seen.name} match no part of the track, and "
            "are left out. Check that the two files agree on flights, dates and time zone.",
        )
    return seen.take(on), joined.take(on)


def _with_conditions(sightings: pd.DataFrame, legs: Table, lent: list[str] | None) -> pd.DataFrame:
    """Give sightings their legs' columns, and fill their blanks from them: all blanks, or those in `lent`."""
    conditions, roles = covariates_of(legs, without=_NEVER_LENT).set_axis(sightings.index), legs.mapped_roles()
    taken = {}
    for name in conditions:
        if (own := matching_column(sightings, name)) is None:
            taken[name] = conditions[name]
        elif sightings[own].hasnans and (lent is None or roles.get(name, name) in lent):
            taken[own] = sightings[own].astype(object).where(sightings[own].notna(), conditions[name]).infer_objects()
    return sightings.assign(**taken)


def _from_positions(geography: Geography, sightings: Table, units: Units) -> Array:
    """Distances from the animals' own positions to the nearest leg of their transect and flight."""
    legs, track, home = geography.legs, geography.track, geography.sighting_legs
    # Beside the animals' columns, the others are the platform's. They would give a blank a distance of 0.
    stated = has_positions(sightings, "animal_")
    own = own_positions(sightings, ("animal_",)) if stated else geography.own_positions
    # No sighting is further from the nearest leg than from the platform, so this often spares a search of them all.
    placed = ~np.isnan(own[0])
    from_platform = geodesics(*own, *legs.at(geography.sighting_along, home))[1]
    _refuse_platform_positions(np.where(legs.metres[home] > 1, from_platform, np.inf)[placed])
    groups = shared.grouped(geography.transect_of_row[legs.row], track.flight[legs.row])[0]
    leg = nearest_legs(legs, np.where(legs.metres > 1, groups, -1), *own, groups[home])[0]
    metres = np.full(len(leg), np.nan)
    metres[leg >= 0] = distance_from_leg(legs, leg[leg >= 0], own[0][leg >= 0], own[1][leg >= 0])
    _refuse_platform_positions(metres[leg >= 0])
    if not stated:
        warn(
            "distance-from-position",
            "The sightings have no distance column, so distances are measured from their positions to the track. That "
            "is right only if those are the animals' own.",
        )
    return metres / in_metres(units, "distance")


def _refuse_platform_positions(metres: Array) -> None:
    if len(metres) and np.nanmedian(metres) < 3:
        raise InputError(
            "The sightings have no distance column, and their positions lie on the track, so they are the platform's. "
            'Name the distance, or the angle and altitude, with columns = { distance = "..." }.'
        )
