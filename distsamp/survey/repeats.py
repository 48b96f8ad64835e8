"""Track and sightings that are in the files twice, as when logs overlap or a GPS was saved at noon and at night."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from distsamp.arrays import Indices, Mask
from distsamp.display import number
from distsamp.errors import InputError, counted, holding_warnings, listing, rows_of, warn
from distsamp.geo import Legs, Track, distance_from_leg, geodesics, milliseconds
from distsamp.io import DAY, Table, date_unit, geometry_kind, has_times, times
from distsamp.survey.geography import Joined
from distsamp.survey.occasions import OCCASIONS
from distsamp.survey.parts import grouped

REPEATED = "the same times and positions as another leg"
_OF_A_SIGHTING = ("distance", "distance_from", "angle", "range", "size", "observer", "platform")
_PROBES, _BLOCK, _MOST_PAIRS = 100, 5000, 500_000
_SAME_PLACE = 20.0  # metres, which allows for degrees rounded to four decimals
_FEWEST_ALIKE = 5  # sightings: two shorter files could be alike by chance


def first_copies(track: Track, passes: Mask) -> Indices | None:
    """For each row, the one that stands for it: itself, unless its legs repeat another's. None if none do.

    Of several copies, the first that passes keep stands. Two platforms may share a track, and each has its effort.
    """
    lines, table, legs = geometry_kind(track.table) == "line", track.table, track.legs
    timed = track.end is not None or (lines and (track.start % DAY > 0).any())
    if not timed or not (lines or track.flight.any()):
        return None
    first = np.flatnonzero(np.append(True, legs.row[1:] != legs.row[:-1]))
    # One sort of a number made from time and place clears nearly every row of a long log. With a round factor,
    # round steps of time and of latitude would often cancel.
    rough = track.start[legs.row[first]] + np.pi * 1e9 * legs.lat0[first]
    ordered = np.sort(rough)
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(twice):
        return None
    suspects = np.flatnonzero(pd.Series(rough).isin(twice))
    suspects = suspects[np.argsort(~passes[legs.row[first[suspects]]], kind="stable")]
    first, last = first[suspects], np.append(first[1:], len(legs))[suspects] - 1
    rows = legs.row[first]
    keys = _time_and_place(track, legs, first, last)
    keys += [] if track.end is None else [track.end[rows]]
    # A clock time comes round again each day.
    apart = ("platform",) if track.dated else OCCASIONS
    keys += [table.take(rows).codes(name)[0] for name in apart if table.has(name)]
    group, leading = grouped(*keys)
    # Within a flight of a log, such rows are events at one fix, and add no length.
    repeats = np.ones(len(rows), dtype=bool) if lines else track.flight[rows] != track.flight[rows[leading[group]]]
    repeats[leading] = False
    if not repeats.any():
        return None
    copies = np.arange(len(table))
    copies[rows[repeats]] = rows[leading[group[repeats]]]
    return copies


def _time_and_place(track: Track, legs: Legs, first: Indices, last: Indices) -> list[np.ndarray]:
    """What a copy has in common with a row, given each row's first and last leg."""
    ends = [legs.lon0[first], legs.lat0[first], legs.lon1[last], legs.lat1[last]]
    return [track.start[legs.row[first]], *ends, last - first]


def repeated_rows(copies: Indices) -> Mask:
    return copies != np.arange(len(copies))


def doubt_repeats(track: Track, copies: Indices, passes: Mask) -> None:
    again = (repeated_rows(copies) & passes)[track.legs.row] & (track.legs.metres > 0)
    if again.any():
        rows = np.unique(track.legs.row[again])
        repeat, original = (rows_of(track.table.take([row]).origin) for row in (rows[0], copies[rows[0]]))
        warn(
            "track-repeated",
            f"{number(track.legs.metres[again].sum() / 1000)} km of effort, in {counted(len(rows), 'leg')}, has the "
            f"same times and positions as other legs, and counts once. The first is {repeat}, which repeats "
            f"{original}. If two teams searched it separately, name platform in columns.",
        )


def doubt_near_copies(track: Track, legs: Legs) -> None:
    """Warn of effort that lies on other effort of the same time, as a copy does that was rounded, thinned or reversed.

    Some legs are tried against all the others, in blocks, so that a long log needs no more memory.
    """
    lines = geometry_kind(track.table) == "line"
    if track.end is None or not track.dated or not (lines or track.flight.any()):
        return
    probes = np.arange(0, len(legs), len(legs) // _PROBES + 1)
    probes = probes[legs.metres[probes] > 0]
    when = (track.start[legs.row[probes]] + track.end[legs.row[probes]]) / 2
    probes, when = probes[np.argsort(when)], np.sort(when)
    pairs, count = [np.empty((2, 0), dtype=np.intp)], 0
    for first in range(0, len(legs), _BLOCK):
        rows = legs.row[first : first + _BLOCK]
        start, end = track.start[rows], track.end[rows]
        during = np.flatnonzero((when >= np.fmin.reduce(start)) & (when <= np.fmax.reduce(end)))
        probe, leg = np.nonzero((start < when[during, None]) & (when[during, None] <= end))
        pairs.append(np.array([probes[during[probe]], first + leg]))
        if (count := count + len(leg)) > _MOST_PAIRS:
            break
    ours, theirs = np.concatenate(pairs, axis=1)
    own_rows, other_rows = legs.row[ours], legs.row[theirs]
    rival = own_rows != other_rows if lines else track.flight[own_rows] != track.flight[other_rows]
    rival &= legs.metres[theirs] > 0
    if rival.any() and track.table.has("platform"):
        platform = track.table.take(np.append(own_rows, other_rows)).codes("platform")[0]
        rival &= platform[: len(ours)] == platform[len(ours) :]
    ours, theirs = ours[rival], theirs[rival]
    lon, lat = legs.at(0.5, ours)
    beside = geodesics(lon, lat, *legs.at(0.5, theirs))[1] <= legs.metres[theirs] / 2
    near = beside & (distance_from_leg(legs, theirs, lon, lat) < _SAME_PLACE)
    # Two tracks that only cross or meet do so at one place.
    if len(np.unique(ours[near])) > 2:
        one, other = (rows_of(track.table.take(legs.row[leg[near][:1]]).origin) for leg in (ours, theirs))
        warn(
            "track-overlaps",
            f"{one}: the track is in the same place at the same time as at {other}, and so are other legs. They are "
            "not exact copies, so both count as effort. If one is a copy, density is too low: leave it out. If two "
            "teams searched separately, name platform in columns.",
        )


def doubt_redrawn_lines(track: Track, legs: Legs) -> None:
    """Warn of lines that are alike in place, date and occasion. Without a time, they could be two runs or a copy."""
    table = track.table
    if geometry_kind(table) != "line" or not track.dated or track.end is not None or table.has("visits"):
        return
    if date_unit(table) != "D":
        return
    first = np.flatnonzero(np.diff(legs.row, prepend=-1) != 0)
    last = np.append(first[1:], len(legs))[: len(first)] - 1
    rows = legs.row[first]
    keys = _time_and_place(track, legs, first, last)
    group, leading = grouped(*keys, *(table.take(rows).codes(name)[0] for name in OCCASIONS if table.has(name)))
    again = (rows != rows[leading[group]]) & ~np.isnan(track.start[rows])
    if again.any():
        original = rows_of(table.take(rows[leading[group]][again][:1]).origin)
        warn(
            "track-overlaps",
            f"{rows_of(table.take(rows[again]).origin)}: the line has the place and date of an earlier one, such as "
            f"{original}, and both count as effort. If it is a copy, density is too low: leave it out. If it was run "
            'twice, number the runs in a column "visit".',
        )


def on_first_copies(joined: Joined, copies: Indices) -> Joined:
    """The same sightings, with those on a repeated leg moved to the copy that counts."""
    possible = joined.possible_rows.copy()
    for some, rows in joined.unsure():
        moved = np.unique(copies[rows])
        for sighting in some:
            possible[sighting] = moved
    return replace(joined, rows=np.where(joined.rows >= 0, copies[joined.rows], -1), possible_rows=possible)


def repeated_events(sightings: Table, flight: Indices) -> Mask:
    """Of sightings that are rows of a log, those that another file or flight has too, alike in every other column."""
    columns = [name for name in sightings.columns if name != sightings.mapped_roles().get("flight")]
    again = _repeats(sightings, columns, grouped(np.asarray(sightings.origin.codes[0]), flight)[0])
    if again.any():
        warn(
            "sighting-repeated",
            f"{rows_of(sightings.origin[again])}: the sighting is in the log twice, and counts once.",
        )
    return again


def doubt_repeated_sightings(sightings: Table) -> None:
    roles = sightings.mapped_roles()
    columns = list(dict.fromkeys(roles[role] for role in _OF_A_SIGHTING if role in roles))
    again = _repeats(sightings, columns, np.asarray(sightings.origin.codes[0]))
    if again.any():
        warn(
            "sighting-repeated",
            f"{rows_of(sightings.origin[again])}: an earlier file of the list has a sighting with the same time, "
            "distance and size, and both count. If they are one sighting, density is too high: keep it in one file.",
        )
    elif not sightings.has("time"):
        _doubt_copied_files(sightings)


def _doubt_copied_files(sightings: Table) -> None:
    """Without times, only a whole file shows itself to be a copy."""
    with holding_warnings():
        cells = pd.util.hash_pandas_object(sightings.frame(list(sightings.columns)), index=False)
    files = cells.groupby(sightings.origin.get_level_values(0), sort=False).agg(["sum", "size"])
    copies = files.index[files.duplicated() & (files["size"] >= _FEWEST_ALIKE)]
    if len(copies):
        warn(
            "sighting-repeated",
            f"{listing(copies)}: an earlier file of the list has the very same sightings, and both count. If it is a "
            "copy, density is too high: take it out of path.",
        )


def _repeats(sightings: Table, columns: list[str], source: Indices) -> Mask:
    """The timed sightings that an earlier source has too."""
    with suppress(InputError), holding_warnings():  # times that no analysis needs may be unreadable
        if len(np.unique(source)) > 1 and has_times(sightings) and (clock := times(sightings)).clocked:
            when = milliseconds(clock.values)
            keys = [values.to_numpy() for _, values in sightings.frame(columns).items()]
            keys += [] if clock.dated else [sightings.labels(name) for name in OCCASIONS if sightings.has(name)]
            group, first = grouped(when, *keys)
            return (source != source[first[group]]) & ~np.isnan(when)
    return np.zeros(len(sightings), dtype=bool)
