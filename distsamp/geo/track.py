"""All that was flown or sailed, on effort or not, from a log or from a layer of lines."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.geo.legs import Legs
from distsamp.io import Table


@dataclass(frozen=True, kw_only=True, eq=False)
class Track:
    """Every row in `order` has legs, if only one of no length. Times are milliseconds, by row of the table."""

    table: Table
    legs: Legs
    order: Indices
    continues: Mask  # whether each row in `order` carries on from the one before, with no break
    flight: Indices
    start: Array
    end: Array | None  # None where sightings cannot be joined by time
    dated: bool
    zoned: bool
    rolled: bool  # whether some times were carried over midnight
    bad_rows: dict[str, Indices]
    bad_legs: dict[str, tuple[Indices, Array]]  # logging faults: their first rows, and their lengths

    @property
    def speed(self) -> float:
        """The mean speed in metres a second, or 0 without times."""
        seconds = 0.0 if self.end is None else np.nansum((self.end - self.start)[self.order]) / 1000
        return float(self.legs.metres.sum() / seconds) if seconds else 0.0

    def rows_at(self, flight: Indices, when: Array) -> tuple[Indices, Array]:
        """The row whose legs have start <= time < end, or else end at that time; and how far through it that is.

        A flight of -1 is no flight, and gives the row -1, as does a time in no leg.
        """
        assert self.end is not None
        rows = self._by_time
        found, fraction = np.full(len(when), -1), np.zeros(len(when))
        asked = np.flatnonzero((flight >= 0) & ~np.isnan(when))
        if not len(rows) or not len(asked):
            return found, fraction
        # Complex numbers sort by their real part and then their imaginary part: here flight, and then time.
        place = (
            np.searchsorted(self.flight[rows] + 1j * self.start[rows], flight[asked] + 1j * when[asked], "right") - 1
        )
        for candidates in (self._longest_running[place], place):
            row = rows[candidates]
            holds = (
                (self.flight[row] == flight[asked]) & (self.start[row] <= when[asked]) & (when[asked] <= self.end[row])
            )
            holds &= (found[asked] < 0) | (when[asked] < self.end[row])
            found[asked[holds]] = row[holds]
        known = found >= 0
        fraction[known] = (when[known] - self.start[found[known]]) / (self.end - self.start)[found[known]]
        return found, fraction

    @cached_property
    def _by_time(self) -> Indices:
        """The rows that last some time, by flight and then by start."""
        assert self.end is not None
        rows = self.order[self.end[self.order] > self.start[self.order]]
        return rows[np.argsort(self.flight[rows] + 1j * self.start[rows], kind="stable")]

    @cached_property
    def _longest_running(self) -> Indices:
        """For each of those rows, the one so far in its flight that ends last. Lines in a layer may overlap in time."""
        assert self.end is not None
        ends = self.end[self._by_time]
        latest = pd.Series(ends).groupby(self.flight[self._by_time]).cummax().to_numpy()
        return np.maximum.accumulate(np.where(ends == latest, np.arange(len(ends)), 0))


def milliseconds(times: np.ndarray) -> Array:
    """Times as numbers, NaN where missing."""
    return np.where(np.isnat(times), np.nan, times.astype("datetime64[ms]").astype(np.int64))


def flights_of(table: Table) -> Indices:
    """Number the flights. Without a flight column each file is one, and two platforms never share one."""
    flight = np.asarray(table.origin.codes[0], dtype=np.intp)
    if table.has("flight"):
        flight = table.codes("flight")[0]
        table.refuse(flight < 0, "flight is missing. Fill it in; if a blank means as above, list flight in fill.")
    if table.has("platform"):
        platform, names = table.codes("platform")
        platform = pd.Series(np.where(platform < 0, np.nan, platform)).groupby(flight).ffill().fillna(-1).to_numpy(int)
        flight = flight * (len(names) + 1) + platform + 1
    return pd.factorize(flight)[0]


def legs_at(legs: Legs, rows: Indices, fraction: Array) -> tuple[Indices, Array]:
    """The leg that lies this far through each row's legs, and how far through that leg. Each row must have some."""
    starts = np.flatnonzero(np.diff(legs.row, prepend=-1) != 0)
    run = pd.Index(legs.row[starts]).get_indexer(rows)
    first, last = starts[run], np.append(starts[1:], len(legs))[run] - 1
    station = np.append(0, np.cumsum(legs.metres))
    wanted = station[first] + fraction * (station[last + 1] - station[first])
    leg = np.clip(np.searchsorted(station, wanted, "right") - 1, first, last)
    return leg, np.clip((wanted - station[leg]) / np.maximum(legs.metres[leg], 1e-9), 0, 1)
