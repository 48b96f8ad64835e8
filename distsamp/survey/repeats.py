"""Track and sightings that are in the files twice, as when logs overlap or a GPS was saved at noon and at night."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from distsamp.arrays import Indices, Mask
from distsamp.display import number
from distsamp.errors import InputError, counted, holding_warnings, rows_of, warn
from distsamp.geo import Track, milliseconds
from distsamp.io import DAY, Table, geometry_kind, has_times, times
from distsamp.survey.geography import Joined
from distsamp.survey.occasions import OCCASIONS
from distsamp.survey.parts import grouped

REPEATED = "the same times and positions as another leg"
_OF_A_SIGHTING = ("distance", "distance_from", "angle", "range", "size", "observer", "platform")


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
    keys = [track.start[rows], legs.lon0[first], legs.lat0[first], legs.lon1[last], legs.lat1[last], last - first]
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


def on_first_copies(joined: Joined, copies: Indices) -> Joined:
    """The same sightings, with those on a repeated leg moved to the copy that counts."""
    possible = joined.possible_rows.copy()
    moved = {id(rows): rows for rows in possible if rows is not None}  # the sightings of a transect share one array
    moved = {key: np.unique(copies[rows]) for key, rows in moved.items()}
    for sighting in np.flatnonzero(pd.notna(possible)):
        possible[sighting] = moved[id(joined.possible_rows[sighting])]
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
