"""Joining sightings that have no time to the nearest leg that agrees with what else is known of them."""

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.errors import listing
from distsamp.geo import Legs, Track, geodesics, legs_alongside, nearest_legs
from distsamp.io import Table, date_unit, has_times, times
from distsamp.survey.matching import refuse_partly_kept
from distsamp.survey.occasions import OCCASIONS
from distsamp.survey.parts import grouped

_MOST_SHARED = 10
_SURE_METRES = 10.0  # positions do not tell apart passes that are nearer than this
Key = tuple[Array, Array]  # a value for each leg, and one for each sighting that is NaN where it has none


def nearest_rows(
    track: Track, effort: Legs, sightings: Table, lon: Array, lat: Array, reach: float | None
) -> tuple[Indices, Array, np.ndarray]:
    """Each sighting's row of the tracks, or -1 if no leg is within reach; and how far through that row's legs it is.

    Last come the rows that each may be on, if it has no position or its line was run more than once.
    """
    left_out = _occasions_left_out(track.table)
    effort = effort.followed_by(track.legs.take(left_out[track.legs.row]))
    keys = {
        role: _key(track, effort, sightings, role)
        for role in ("transect", "flight", "platform")
        if track.table.shares(role, sightings)
    }
    named = ~np.isnan(keys["transect"][1]) if "transect" in keys else np.zeros(len(sightings), dtype=bool)
    sightings.refuse(
        ~named & (np.isnan(lon) | (reach is None)),
        "nothing joins this sighting to the track. Give both tables times or transect labels; or give the sightings "
        "positions, and set reach in [tracks] to the furthest that one may be from its leg.",
    )
    if "transect" in keys:
        sightings.refuse(keys["transect"][1] == -2, f"its transect is not in {track.table.name}.")
    needed = [*keys.values(), *_dates(track, effort, sightings)]
    leg, along, possible = _search(effort, needed, lon, lat, reach)
    # Lines that were flown more than once lie on each other, and a column such as the season may tell them apart.
    for name in _shared_labels(track.table, sightings):
        key = _key(track, effort, sightings, name)
        narrower = _search(effort, [*needed, key], lon, lat, reach)
        leg, along, possible = (
            np.where(narrower[0] >= 0, new, old) for new, old in zip(narrower, (leg, along, possible), strict=True)
        )
        needed.append((key[0], np.where(narrower[0] >= 0, key[1], np.nan)))
    for sighting, rows in _other_passes(effort, needed, leg, along, lon, lat).items():
        possible[sighting] = rows
    unsure = pd.notna(possible)
    if unsure.any() and (further := _narrow(track, effort, sightings, possible)):
        unsure_keys = [(theirs, own[unsure]) for theirs, own in (*needed, *further)]
        leg[unsure], along[unsure], _ = _search(effort, unsure_keys, lon[unsure], lat[unsure], reach)
    if left_out.any():
        refuse_partly_kept(
            track.table,
            sightings,
            np.array([rows is not None and left_out[rows].any() and not left_out[rows].all() for rows in possible]),
            f"Give the sightings their dates and times, or {listing(_occasion_rules(track.table))}.",
        )
    sightings.refuse(
        straddling(effort, possible, np.isnan(lon)), "its transect crosses a border, so it needs a time or a position."
    )
    station = np.append(0, np.cumsum(effort.metres))
    first = np.maximum.accumulate(np.where(np.diff(effort.row, prepend=-1) != 0, np.arange(len(effort)), 0))[leg]
    length = np.maximum(np.bincount(effort.row, effort.metres)[effort.row[leg]], 1e-9)
    fraction = (station[leg] - station[first] + along * effort.metres[leg]) / length
    return np.where(leg >= 0, effort.row[leg], -1), fraction, possible


def straddling(effort: Legs, possible_rows: np.ndarray, among: Mask) -> Mask:
    """Which of some sightings could be on either side of a border, given the rows of the tracks that each may be on."""
    straddles = np.zeros(len(possible_rows), dtype=bool)
    unplaced = np.flatnonzero(pd.notna(possible_rows) & among)
    if len(unplaced):
        real = effort.metres > 0
        lowest, highest = np.full((2, effort.row.max() + 1), np.nan)
        np.fmin.at(lowest, effort.row[real], effort.stratum[real])
        np.fmax.at(highest, effort.row[real], effort.stratum[real])
        straddles[unplaced] = [lowest[rows].min() < highest[rows].max() for rows in possible_rows[unplaced]]
    return straddles


def _search(
    effort: Legs, keys: list[Key], lon: Array, lat: Array, reach: float | None
) -> tuple[Indices, Array, np.ndarray]:
    """The nearest leg that has every value that a sighting has, or without a position the first."""
    leg, along, possible = np.full(len(lon), -1), np.zeros(len(lon)), np.full(len(lon), None)
    pattern, examples = grouped(np.zeros(len(lon)), *(np.isnan(own) for _, own in keys))
    for number, example in enumerate(examples):
        some = np.flatnonzero(pattern == number)
        known = (np.append(theirs, own[some]) for theirs, own in keys if not np.isnan(own[example]))
        groups, wanted = np.split(grouped(np.zeros(len(effort) + len(some)), *known)[0], [len(effort)])
        groups = np.where(effort.metres > 0, groups, -1)
        found, along[some], metres = nearest_legs(effort, groups, lon[some], lat[some], wanted)
        spans = pd.DataFrame({"leg": np.arange(len(effort)), "row": effort.row}).groupby(groups)
        unplaced = np.isnan(lon[some])
        found[metres > (np.inf if reach is None else reach)] = -1
        leg[some] = np.where(unplaced, spans["leg"].first().reindex(wanted, fill_value=-1), found)
        if unplaced.any():
            possible[some[unplaced]] = spans["row"].unique().reindex(wanted[unplaced]).to_numpy()
    return leg, along, possible


def _other_passes(
    effort: Legs, keys: list[Key], leg: Indices, along: Array, lon: Array, lat: Array
) -> dict[int, Indices]:
    """The possible rows of each sighting whose position suits several passes, since they lie within sight of it."""
    placed = np.flatnonzero((leg >= 0) & ~np.isnan(lon))
    if not len(placed):
        return {}
    metres = geodesics(lon[placed], lat[placed], *effort.at(along[placed], leg[placed]))[1]
    strip = max(2 * float(np.quantile(metres, 0.9)), _SURE_METRES)
    place, other = legs_alongside(effort, leg[placed], along[placed], strip)
    sighting, agrees = placed[place], np.ones(len(place), dtype=bool)
    for theirs, own in keys:
        agrees &= np.isnan(own[sighting]) | (own[sighting] == theirs[other])
    sighting, rows = sighting[agrees], effort.row[other[agrees]]
    return {
        int(sighting[pairs[0]]): np.union1d(rows[pairs], effort.row[leg[sighting[pairs[0]]]])
        for pairs in pd.Series(rows).groupby(sighting).indices.values()
    }


def _narrow(track: Track, effort: Legs, sightings: Table, possible: np.ndarray) -> list[Key]:
    """Cut each sighting's `possible` rows to those that agree with it, as in a visit's number. Gives those keys."""
    roles = sightings.mapped_roles()
    tried = {*_shared_labels(track.table, sightings), *roles.values()}
    names = [role for role in ("stratum", "observer") if role in roles] + [
        name for name in sightings.columns if name not in tried
    ]
    names = sorted(filter(track.table.has, names), key=lambda name: name.lower() not in OCCASIONS)
    keys = []
    for name in names[:_MOST_SHARED]:
        (theirs, own), codes = _key(track, effort, sightings, name), track.table.codes(name)[0]
        used, before = np.full(len(own), np.nan), possible.copy()
        agreeing: dict[tuple[int, float], Indices] = {}  # the sightings of a transect share one array of rows
        for sighting in np.flatnonzero(pd.notna(before) & (own >= 0)):
            rows, value = before[sighting], own[sighting]
            if (id(rows), value) not in agreeing:
                agreeing[id(rows), value] = rows[codes[rows] == value]
            if len(agreeing[id(rows), value]):
                possible[sighting], used[sighting] = agreeing[id(rows), value], value
        keys.append((theirs, used))
    return keys


def _occasion_rules(tracks: Table) -> list[str]:
    """The columns by which `keep` picks occasions."""
    columns = {tracks.column(name) for name in OCCASIONS if tracks.has(name)}
    return [column for column in tracks.keeps_by() if column in columns]


def _occasions_left_out(tracks: Table) -> Mask:
    """The rows that were on effort, but in a year or on a flight that `keep` leaves out. They have sightings too."""
    columns = _occasion_rules(tracks)
    on_effort, left_out = np.ones(len(tracks), dtype=bool), np.zeros(len(tracks), dtype=bool)
    for name, passes, missing in tracks.verdicts() if columns else ():
        if tracks.column(name) in columns:
            left_out |= ~passes & ~missing
        else:
            on_effort &= passes
    return left_out & on_effort


def _key(track: Track, effort: Legs, sightings: Table, name: str) -> Key:
    """A label that the tracks lack is -2, which no leg has."""
    (codes, names), labels = track.table.codes(name), sightings.labels(name)
    own = pd.Index(names, dtype=object).get_indexer(labels)
    return codes[effort.row].astype(float), np.where(pd.isna(labels), np.nan, np.where(own < 0, -2, own))


def _dates(track: Track, effort: Legs, sightings: Table) -> list[Key]:
    """The day, or the month or year where either table gives no more."""
    if not (track.dated and has_times(sightings) and (clock := times(sightings)).dated):
        return []
    precisions = {date_unit(track.table), date_unit(sightings)}
    unit = next(unit for unit in "YMD" if unit in precisions)
    both = (track.start[effort.row].astype("datetime64[ms]"), clock.values)
    theirs, own = (np.where(np.isnat(when), np.nan, when.astype(f"datetime64[{unit}]").astype(float)) for when in both)
    return [(theirs, own)]


def _shared_labels(tracks: Table, sightings: Table) -> list[str]:
    taken = set(sightings.mapped_roles().values())
    shared = [name for name in sightings.columns if name not in taken and tracks.has(name)]
    return [name for name in shared if sightings.values(name).dtype == object][:_MOST_SHARED]
