"""All that was flown or sailed, on effort or not, from a log or from a layer of lines."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsamp.arrays import Array, Indices, Mask
from distsamp.geo.legs import Legs, batches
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
        rows = self.order[(self.end > self.start)[self.order]]
        found, fraction = np.full(len(when), -1), np.zeros(len(when))
        asked = np.flatnonzero((flight >= 0) & ~np.isnan(when))
        if not len(rows) or not len(asked):
            return found, fraction
        rows = rows[np.argsort(self._by_flight(self.start, rows), kind="stable")]
        place = np.searchsorted(self._by_flight(self.start, rows), flight[asked] + 1j * when[asked], "right") - 1
        for candidates in (self._longest_running(rows, place), place):
            row = rows[candidates]
            holds = (
                (self.flight[row] == flight[asked]) & (self.start[row] <= when[asked]) & (when[asked] <= self.end[row])
            )
            holds &= (found[asked] < 0) | (when[asked] < self.end[row])
            found[asked[holds]] = row[holds]
        known = found >= 0
        start, end = self.start[found[known]], self.end[found[known]]
        fraction[known] = (when[known] - start) / (end - start)
        return found, fraction

    def _by_flight(self, times: Array, rows: Indices) -> NDArray[np.complex128]:
        """Complex numbers sort by their real part and then their imaginary part: here flight, and then time."""
        keys = np.empty(len(rows), dtype=np.complex128)
        for some in batches(len(rows)):
            keys[some] = self.flight[rows[some]] + 1j * times[rows[some]]
        return keys

    def _longest_running(self, rows: Indices, place: Indices) -> Indices:
        """For places in `rows`, the one so far in its flight that ends last. Lines in a layer may overlap in time."""
        assert self.end is not None
        latest = self._by_flight(self.end, rows)
        np.maximum.accumulate(latest, out=latest)
        leading = np.flatnonzero(latest.imag == self.end[rows])
        return leading[np.searchsorted(leading, place, "right") - 1]


def milliseconds(times: np.ndarray) -> Array:
    """Times as numbers, NaN where missing."""
    return np.where(np.isnat(times), np.nan, times.astype("datetime64[ms]").astype(np.int64))


def flights_of(table: Table) -> Indices:
    """Number the flights. Without a flight column each file is one, and two platforms never share one."""
    flight = table.codes("flight")[0] if table.has("flight") else table.rows.file
    table.refuse(flight < 0, "flight is missing. Fill it in; if a blank means as above, list flight in fill.")
    if (tracks := table.rows.tracks()) is not None:
        flight = pd.factorize(flight * (tracks.max(initial=0) + 1) + tracks)[0]
    if table.has("platform"):
        platform, names = table.codes("platform")
        platform = pd.Series(np.where(platform < 0, np.nan, platform)).groupby(flight).ffill().fillna(-1).to_numpy(int)
        flight = flight * (len(names) + 1) + platform + 1
    return pd.factorize(flight)[0]


def legs_at(legs: Legs, rows: Indices, fraction: Array) -> tuple[Indices, Array]:
    """The leg that lies this far through each row's legs, and how far through that leg. Each row must have some."""
    starts = np.flatnonzero(np.append(True, legs.row[1:] != legs.row[:-1])[: len(legs)])
    run_of_row = np.full(legs.row.max(initial=0) + 1, -1)
    run_of_row[legs.row[starts]] = np.arange(len(starts))
    run = run_of_row[rows]
    first, last = starts[run], np.append(starts[1:], len(legs))[run] - 1
    del starts, run_of_row
    station = np.append(0, np.cumsum(legs.metres))
    wanted = station[first] + fraction * (station[last + 1] - station[first])
    leg = np.clip(np.searchsorted(station, wanted, "right") - 1, first, last)
    return leg, np.clip((wanted - station[leg]) / np.maximum(legs.metres[leg], 1e-9), 0, 1)
