"""Finding where on the track each sighting was made: by its row of the log, its time, or its nearness."""

from dataclasses import replace

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.errors import rows_of, warn
from distsamp.geo import Legs, Polygons, Track, geodesics, legs_at, milliseconds, wrapped
from distsamp.io import DAY, Table, Times, geometry_kind, has_positions, has_times, positions, times
from distsamp.survey.geography import Joined
from distsamp.survey.nearness import nearest_rows
from distsamp.survey.parts import grouped

_MOST_AT_MIDNIGHT = 2  # sightings, or else one in a hundred, that could be there by chance
_FURTHEST_SEEN = 50_000.0  # metres


def own_positions(sightings: Table, prefixes: tuple[str, ...] = ("", "animal_")) -> tuple[Array, Array]:
    """Each sighting's longitude and latitude, the animal's if that is given. NaN where there is none."""
    lon, lat = np.full((2, len(sightings)), np.nan)
    for prefix in prefixes:
        if has_positions(sightings, prefix):
            x, y = positions(sightings, prefix)
            known = ~np.isnan(x + y) & ((x != 0) | (y != 0))
            lon[known], lat[known] = wrapped(x[known]), y[known]
    return lon, lat


def join_by_row(track: Track, rows: Indices) -> Joined:
    """Sightings that are rows of the log itself."""
    placed = np.zeros(len(track.table), dtype=bool)
    placed[track.order] = True
    reasons = np.where(placed[rows], "", "off effort: its row has no usable time or position")
    return Joined(
        np.where(placed[rows], rows, -1), np.zeros(len(rows)), reasons.astype(object), np.full(len(rows), None)
    )


def join_to_track(track: Track, effort: Legs, sightings: Table, reach: float | None, copies: Indices | None) -> Joined:
    """Sightings from a table of their own. Those without a time go by their transect label, or by `reach` in metres."""
    count = len(sightings)
    joined = Joined(np.full(count, -1), np.zeros(count), np.full(count, "", dtype=object), np.full(count, None))
    waiting = np.ones(count, dtype=bool)
    if track.end is not None and has_times(sightings) and (clock := times(sightings)).clocked:
        waiting = _join_by_time(track, sightings, clock, joined, copies)
    if waiting.any():
        waiting = _join_by_nearness(track, effort, sightings, reach, waiting, joined)
    # A sighting on a line that runs past midnight may have the date of its end.
    if waiting.any() and track.end is not None and (track.end // DAY > track.start // DAY).any():
        waiting = _join_by_nearness(replace(track, start=track.end), effort, sightings, reach, waiting, joined)
    joined.reasons[waiting] = "off effort: no leg within reach"
    if (joined.rows < 0).any() and geometry_kind(track.table) == "line":
        _doubt_untimed_lines(track, effort, sightings.origin[joined.rows < 0])
    return joined


def _join_by_nearness(
    track: Track, effort: Legs, sightings: Table, reach: float | None, waiting: Mask, joined: Joined
) -> Mask:
    """Fill in the `waiting` sightings, and say which of them found no leg."""
    others = sightings.take(waiting)
    joined.rows[waiting], joined.fraction[waiting], joined.possible_rows[waiting] = nearest_rows(
        track, effort, others, *own_positions(others), reach
    )
    return waiting & (joined.rows < 0)


def _doubt_untimed_lines(track: Track, effort: Legs, lost: pd.Index) -> None:
    """A line whose times are blank counts as effort, but takes no sighting that is joined by its time or date."""
    blank = np.isnan(track.start if track.end is None else track.start + track.end)
    blank |= track.start == track.end  # as two dates without their times are
    rows = np.unique(effort.row[blank[effort.row]])
    if len(rows) and not np.isnan(track.start).all():
        warn(
            "effort-not-matched",
            f"{rows_of(track.table.take(rows).origin)}: the line lacks a date or time that other lines have, and "
            f"counts as effort. Some sightings match no line, and are left out ({rows_of(lost)}). If they were made "
            "on it, density is too low: fill in its date and times.",
        )


def place_sightings(
    legs: Legs, polygons: Polygons | None, joined: Joined, own: tuple[Array, Array]
) -> tuple[Indices, Array, Indices]:
    """Each sighting's leg, how far through it the platform was, and its stratum.

    Its own position decides the stratum. If it has none, or that is on an outer border, it takes its leg's.
    """
    leg, along = legs_at(legs, joined.rows, joined.fraction)
    stratum = legs.stratum[leg]
    if polygons:
        located, on_border = polygons.place(*own)
        stratum = np.where(np.isnan(own[0]) | on_border, stratum, located)
    return leg, along, stratum


def doubt_far_sightings(sightings: pd.Index, own: tuple[Array, Array], platform: tuple[Array, Array]) -> None:
    """A sighting far from where the platform was has a wrong position, or a time in another zone."""
    known = ~np.isnan(own[0])
    far = geodesics(own[0][known], own[1][known], platform[0][known], platform[1][known])[1] > _FURTHEST_SEEN
    if far.any():
        warn(
            "far-from-track",
            f"{rows_of(sightings[known][far])}: the position is over {_FURTHEST_SEEN / 1000:g} km from the track at "
            "that time. Check its sign, that latitude and longitude are not swapped, and that both files use one time "
            "zone.",
        )


def _join_by_time(track: Track, sightings: Table, clock: Times, joined: Joined, copies: Indices | None) -> Mask:
    """Fill in the sightings that have a time, and say which have none."""
    when = milliseconds(clock.values)
    if clock.zoned != track.zoned:
        warn(
            "time-zone",
            f"Only one of {track.table.name} and {sightings.name} gives its times a zone. The other's are taken as "
            "UTC.",
        )
    sighting, flight = _possible_flights(track, sightings, when, clock.dated)
    moment = when[sighting] if track.dated else when[sighting] % DAY
    if track.dated and not clock.dated:
        first, last = (
            pd.Series(track.start).groupby(track.flight).agg(end).to_numpy()[flight] for end in ("min", "max")
        )
        sightings.refuse(
            np.isin(np.arange(len(when)), sighting[last - first >= DAY]),
            "its flight lasts over a day, so it needs a date.",
        )
        moment = first + (moment - first) % DAY
    rows, fraction = track.rows_at(flight, moment)
    if track.rolled:
        # The date stood still over midnight, but only for the flight that it began.
        began = pd.Series(track.start).groupby(track.flight).min().to_numpy()[flight]
        later = (rows < 0) & (moment // DAY == began // DAY)
        rows[later], fraction[later] = track.rows_at(flight[later], moment[later] + DAY)
    sighting, rows, fraction = sighting[rows >= 0], rows[rows >= 0], fraction[rows >= 0]
    if copies is not None:
        # Copies of a leg are one leg, and the end of a copy gives way to the track that carries on from it.
        rows, distinct = copies[rows], np.zeros(len(rows), dtype=bool)
        distinct[grouped(sighting, rows)[1]] = True
        distinct &= (fraction < 1) | ~np.isin(sighting, sighting[fraction < 1])
        sighting, rows, fraction = sighting[distinct], rows[distinct], fraction[distinct]
    several = np.bincount(sighting, minlength=len(when)) > 1
    if several.any():
        lon, lat = own_positions(sightings)
        sightings.refuse(
            several & np.isnan(lon),
            "more than one flight was under way at that time. Give both tables a flight column.",
        )
        leg, along = legs_at(track.legs, rows, fraction)
        furthest_first = np.argsort(
            -np.nan_to_num(geodesics(lon[sighting], lat[sighting], *track.legs.at(along, leg))[1])
        )
        sighting, rows, fraction = sighting[furthest_first], rows[furthest_first], fraction[furthest_first]
    joined.rows[sighting], joined.fraction[sighting] = rows, fraction
    joined.reasons[(joined.rows < 0) & ~np.isnan(when)] = "off effort: no leg at that time"
    bare = _dates_without_times(track, sightings, _at_midnight(clock, when, joined.rows), joined.rows)
    joined.reasons[bare] = ""
    return np.isnan(when) | bare


def _at_midnight(clock: Times, when: Array, rows: Indices) -> Mask:
    """The sightings whose times may be dates alone. Only a date without a zone gives that in a single row.

    In a zone, midnight is a quarter of an hour at which too many match no leg, on several days.
    """
    of_day = when % DAY
    midnight = of_day == 0
    if clock.zoned and len(round_times := of_day[(rows < 0) & (when % (DAY / 96) == 0)]):
        local = of_day == pd.Series(round_times).mode()[0]
        if not _by_chance(local & (rows < 0)) and np.ptp(when[local & (rows < 0)]) > 0:
            return local
    sure = clock.dated and not clock.zoned
    return midnight if sure or not _by_chance(midnight) else np.zeros(len(when), dtype=bool)


def _by_chance(alike: Mask) -> bool:
    return bool(alike.sum() <= max(_MOST_AT_MIDNIGHT, len(alike) / 100))


def _dates_without_times(track: Track, sightings: Table, midnight: Mask, rows: Indices) -> Mask:
    """A date alone is read as midnight. Gives the sightings that seem to be such, and can go by their labels."""
    if not midnight.any():
        return midnight
    labelled, believed = np.zeros(len(rows), dtype=bool), _by_chance(midnight) & (rows >= 0)
    if track.table.shares("transect", sightings):
        own, theirs = sightings.labels("transect"), track.table.take(np.maximum(rows, 0)).labels("transect")
        labelled = pd.notna(own)
        believed &= ~labelled | (own == theirs)
    outcomes = {
        "goes by its transect label. If it was off effort, leave it out with keep": labelled,
        "goes with the leg of that time, or is left out. If its time is unknown, give it a transect label": ~labelled,
    }
    for outcome, some in outcomes.items():
        if (unsure := midnight & ~believed & some).any():
            warn(
                "midnight",
                f"{rows_of(sightings.origin[unsure])}: the time is exactly midnight, as a date alone is read. The "
                f"sighting {outcome}.",
            )
    return midnight & ~believed & labelled


def _possible_flights(track: Track, sightings: Table, when: Array, dated: bool) -> tuple[Indices, Indices]:
    """Pairs of a sighting and a flight that it could be on."""
    changes = np.flatnonzero(np.append(True, track.flight[1:] != track.flight[:-1]))
    first_rows = changes[np.unique(track.flight[changes], return_index=True)[1]]
    flights, theirs = (
        pd.DataFrame({"number": track.flight[first_rows]}),
        pd.DataFrame({"sighting": np.arange(len(when))}),
    )
    for role in ("flight", "platform"):
        if track.table.shares(role, sightings):
            flights[role], theirs[role] = track.table.take(first_rows).labels(role), sightings.labels(role)
            unknown = ~theirs[role].isin(flights[role]).to_numpy()
            sightings.refuse(unknown & theirs[role].isna().to_numpy(), f"{role} is missing.")
            if unknown.any():
                warn(
                    "unknown-flight",
                    f"{rows_of(sightings.origin[unknown])}: the {role} is not in {track.table.name}, so the sighting "
                    "is left out.",
                )
    if "flight" not in flights:
        if track.dated and dated:
            days = pd.DataFrame({"number": track.flight, "day": track.start // DAY}).drop_duplicates()
            days = pd.concat([days, days.assign(day=days["day"] + 1)]).drop_duplicates()
            flights, theirs["day"] = flights.merge(days), when // DAY
        else:
            flights["any"] = theirs["any"] = 0
    pairs = theirs.merge(flights)
    return pairs["sighting"].to_numpy(), pairs["number"].to_numpy()
