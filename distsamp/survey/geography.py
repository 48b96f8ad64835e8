"""Where a survey's effort and sightings lie."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsamp.arrays import Array, Indices, Mask
from distsamp.columns import sorted_levels
from distsamp.errors import InputError, suggestion
from distsamp.geo import Legs, Polygons, Track
from distsamp.io import DAY, date_unit

SEASONS = {"Winter": (1, 2, 3), "Spring": (4, 5, 6), "Summer": (7, 8, 9), "Fall": (10, 11, 12)}
CALENDAR = ("year", "month", "season")


@dataclass(frozen=True)
class Joined:
    """Each sighting's row of the tracks, or -1 with the reason; and how far through that row's legs it was made."""

    rows: Indices
    fraction: Array
    reasons: np.ndarray
    possible_rows: np.ndarray  # the rows that a sighting without a time may be on, or None where that is sure

    def take(self, which: Mask) -> Joined:
        return Joined(self.rows[which], self.fraction[which], self.reasons[which], self.possible_rows[which])

    def unsure(self, among: Mask | bool = True) -> list[tuple[Indices, Indices]]:
        """Each set of sightings that may be on several rows, and those rows. A transect's share one array of them."""
        sets: dict[int, list[int]] = {}
        for sighting in np.flatnonzero(pd.notna(self.possible_rows) & among).tolist():
            sets.setdefault(id(self.possible_rows[sighting]), []).append(sighting)
        return [(np.array(some), self.possible_rows[some[0]]) for some in sets.values()]

    def unplaced(self, own_longitude: Array) -> Mask:
        """The sightings with neither a time nor a position, which may have been anywhere along their transects."""
        return pd.notna(self.possible_rows) & np.isnan(own_longitude)


@dataclass(frozen=True, kw_only=True, eq=False)
class Geography:
    """The legs on effort, cut by the strata, and each on-effort sighting's place on them."""

    track: Track
    legs: Legs
    passes: Mask  # whether each row of the tracks passes keep
    polygons: Polygons | None
    transect_of_row: Indices
    transect_names: np.ndarray
    joined: Joined
    own_positions: tuple[Array, Array]  # NaN for a sighting that has only the platform's
    sighting_legs: Indices
    sighting_along: Array  # how far through its leg
    sighting_strata: Indices
    visits: Array | None  # how many times each row's line was run, unless that is once for all
    copies: Indices | None  # if some legs are in the files twice, the row that stands for each

    def searched(self, legs: Legs) -> Array:
        """The metres of effort in each of some legs."""
        return legs.metres if self.visits is None else legs.metres * self.visits[legs.row]

    @property
    def off_effort(self) -> Legs:
        return self.track.legs.take(~self.passes[self.track.legs.row])

    @property
    def sighting_rows(self) -> Indices:
        return self.joined.rows

    def possible_places(self, among: Mask) -> list[tuple[Indices, Array]]:
        """Each set of sightings that are known only by their transect, and longitudes and latitudes along that."""
        if not (sets := self.joined.unsure(among & self.joined.unplaced(self.own_positions[0]))):
            return []
        legs = self.legs.take(self.legs.metres > 0)
        # Just within each leg, as its very end may touch a border that it does not cross.
        ends = np.stack([legs.at(0.001), legs.at(0.999)], axis=-1)
        legs_of_row = pd.Series(legs.row).groupby(legs.row).indices
        return [
            (some, ends[:, [leg for row in rows for leg in legs_of_row.get(row, ())]].reshape(2, -1))
            for some, rows in sets
        ]

    @property
    def origin(self) -> pd.MultiIndex:
        return self.track.table.origin

    @cached_property
    def calendar(self) -> tuple[str, ...]:
        """The parts of the calendar that the tracks' dates give. A year alone is not in January."""
        if not self.track.dated:
            return ()
        return ("year",) if date_unit(self.track.table) == "Y" else CALENDAR

    @cached_property
    def _days(self) -> tuple[NDArray[np.signedinteger], Array]:
        """Each row's place among the distinct days, in as few bytes as will hold it, and those days."""
        days = self.track.start / DAY
        codes, distinct = pd.factorize(np.floor(days, out=days))
        return codes.astype(np.min_scalar_type(-1 - len(distinct))), distinct

    def _has_own(self, role: str) -> bool:
        """Whether a column stands in place of the dates': one of seasons, or a survey's year that `columns` names."""
        table = self.track.table
        if role == "season":
            return table.has(role)
        if role != "year" or not table.is_chosen(role):
            return False
        days, distinct = self._days
        calendar, own = np.append(pd.to_datetime(distinct, unit="D").year, np.nan)[days], table.field(role).numbers
        return bool((np.abs(own - calendar) == 1).any())

    def codes(self, name: str, setting: str) -> tuple[Indices, list]:
        """A code for each row of the tracks, -1 where missing, and the sorted values that the codes stand for."""
        table, role = self.track.table, name.lower()
        if role in self.calendar and not self._has_own(role):
            days, distinct = self._days
            dates = pd.to_datetime(distinct, unit="D")
            values = pd.Series(dates.year if role == "year" else dates.month if role == "month" else dates.quarter)
            levels = sorted_levels(values)
            codes = np.append(pd.Index(levels).get_indexer(values), -1).astype(np.int16)[days]
            return codes, [list(SEASONS)[quarter - 1] for quarter in levels] if role == "season" else levels
        if not table.has(name):
            advice = "Give the tracks their dates." if role in CALENDAR else suggestion(name, table.columns)
            raise InputError(f'{setting} names "{name}", which {table.name} does not have. {advice}')
        values = pd.Series(table.labels(name)) if role in ("platform", "flight", "transect") else table.values(name)
        levels = sorted_levels(values)
        return pd.Index(levels).get_indexer(values), levels

    def describes_effort(self, name: str) -> bool:
        """Whether a column is the tracks', as against one that only the sightings' rows of a log fill in."""
        if not self.track.table.has(name) and name.lower() not in self.calendar:
            return False
        known = self.codes(name, "by")[0][self.legs.row] >= 0
        return bool(self.legs.metres[known].sum() > 0.5 * self.legs.metres.sum())


@dataclass(frozen=True)
class Layout:
    """Each leg's row of the transects, and the leg and place at which each sighting is counted. -1 is none."""

    pieces: Indices
    sighting_legs: Indices
    sighting_along: Array
