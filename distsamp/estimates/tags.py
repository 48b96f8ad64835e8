"""Availability from the depth records of tagged animals: each one's share of time near the surface."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.errors import InputError, counted, quoted, require_choice, require_number, warn
from distsamp.io import Location, Source, Table, code_among, read_table, refuse_words_for_unknown, times
from distsamp.units import METRES

ROLES = ("animal", "depth", "time", "date", "year", "month", "day")
_HOUR, _DAY = 3_600_000, 86_400_000  # in milliseconds, which are whole numbers and so add without rounding
_MOST_DRIFT_METRES = 10


@dataclass(frozen=True)
class DepthRule:
    """Which of an animal's time counts, and down to what depth it can be seen."""

    depth: float
    depth_unit: str
    hours: Sequence[float] | None
    utc_offset_hours: float | None
    max_gap_minutes: float
    resolution: float | None

    def __post_init__(self) -> None:
        require_number("depth", self.depth, least=0)
        require_choice("depth_unit", self.depth_unit, ("m", "cm", "ft"))
        require_number("max_gap_minutes", self.max_gap_minutes, above=0)
        if self.resolution is not None:
            require_number("resolution", self.resolution, above=0)
        if self.utc_offset_hours is not None:
            require_number("utc_offset_hours", self.utc_offset_hours)
            if abs(self.utc_offset_hours) > 14:
                raise InputError(f"utc_offset_hours is {self.utc_offset_hours:g}, and must be from -14 to 14.")
        if self.hours is not None:
            pair = list(self.hours) if np.ndim(self.hours) == 1 else []
            for hour in pair:
                require_number("One of hours", hour, least=0)
            if len(pair) != 2 or max(pair) > 24 or pair[0] == pair[1] or pair == [24, 0]:
                raise InputError(
                    f"hours is {self.hours!r}. Give a start and a different end from 0 to 24, such as [9, 16.5], "
                    "or [22, 4] across midnight."
                )

    def counted_until(self, moments: Array) -> Array:
        """The time within `hours` from a fixed origin to each moment. Differences clip intervals to those hours."""
        if self.hours is None:
            return moments
        start, end = (round(hour * _HOUR) for hour in self.hours)
        length = (end - start) % _DAY or _DAY
        days, clock = np.divmod(moments + round((self.utc_offset_hours or 0) * _HOUR) - start, _DAY)
        return days * length + np.minimum(clock, length)

    def in_words(self, animals: pd.DataFrame) -> str:
        when = "at all hours"
        if self.hours is not None:
            start, end = ("{:02d}:{:02d}".format(*divmod(round(60 * hour), 60)) for hour in self.hours)
            zone = "by the tags’ clock" if self.utc_offset_hours is None else f"at UTC{self.utc_offset_hours:+g}"
            when = f"from {start} to {end} {zone}"
        return (
            f"the mean, over {len(animals)} tagged animals, of the share of time spent no deeper than "
            f"{self.depth:g} {self.depth_unit}, {when}; each record was weighted by the time to the next, and gaps of "
            f"over {self.max_gap_minutes:g} minutes were left out"
        )


def animal_shares(source: Source | Location, rule: DepthRule) -> pd.DataFrame:
    """A row for each animal. A record holds until the next one, unless that is a gap away."""
    table = read_table(source, "tag records", roles=ROLES)
    table = table.kept()
    if not len(table):
        raise InputError(f"{table.name} has no tag records to use. Check keep.")
    (codes, names), depths, moments = table.codes("animal"), table.numbers("depth"), _moments(table, rule)
    table.refuse(codes < 0, 'animal is missing. If a blank means "as above", set fill = ["animal"].')
    table.refuse(
        depths * METRES[rule.depth_unit] < -_MOST_DRIFT_METRES,
        "the depth is far above the surface. Depths must be positive downwards; "
        "if the value means not recorded, add it to missing.",
    )
    refuse_words_for_unknown(table, "animal")
    if (code := code_among(depths)) is not None:
        warn(
            "tag-code",
            f"{table.name}: {counted(int((depths == code).sum()), 'record')} have a depth of {code:g}, which stands "
            "apart from the rest, and counts as a depth. If it means not recorded, add it to missing.",
        )
    # Of records at one time the last holds, so any without a depth go first.
    order = np.lexsort((~np.isnan(depths), moments, codes))
    clash = np.zeros(len(table), dtype=bool)
    clash[order[1:]] = (np.diff(codes[order]) == 0) & (np.diff(moments[order]) == 0) & (abs(np.diff(depths[order])) > 0)
    table.refuse(clash, "the animal has another depth at the same time. Check that the times have kept their seconds.")
    each = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    animals = pd.DataFrame([_one_animal(names[codes[rows[0]]], moments[rows], depths[rows], rule) for rows in each])
    return _usable(animals, table.name, rule)


def _moments(table: Table, rule: DepthRule) -> Array:
    when = times(table)
    if not (when.dated and when.clocked):
        raise InputError(f"{table.name}: tag records need both a date and a time of day. Name them in columns.")
    table.refuse(np.isnat(when.values), "the time is missing.")
    if when.zoned and rule.hours is not None and rule.utc_offset_hours is None:
        raise InputError(
            f"{table.name}: the times carry a zone, so hours could be local or UTC. "
            "Set utc_offset_hours to the lead of your hours on UTC, such as -7, or 0."
        )
    return when.values.astype("datetime64[ms]").astype(np.int64).astype(float)


def _one_animal(name: str, moments: Array, depths: Array, rule: DepthRule) -> dict[str, object]:
    levels = np.unique(depths[~np.isnan(depths)].round(6))
    if len(levels) and -levels[0] > max(levels[-1], 0):
        raise InputError(f'The depths of animal "{name}" run below 0. They must be positive downwards.')
    spans = np.diff(rule.counted_until(moments)) / _HOUR
    known = (np.diff(moments) <= rule.max_gap_minutes * 60_000) & ~np.isnan(depths[:-1])
    hours = spans[known].sum()
    return {
        "animal": name,
        "records": int((known & (spans > 0)).sum()),
        "hours": hours,
        "gap_hours": spans[~known].sum(),
        "share": min(spans[known & (depths[:-1] <= rule.depth)].sum() / hours, 1) if hours else np.nan,
        "resolution": rule.resolution or (np.diff(levels).min().round(6) if len(levels) > 1 else np.nan),
    }


def _usable(animals: pd.DataFrame, file: str, rule: DepthRule) -> pd.DataFrame:
    used = animals[animals["hours"] > 0]
    if len(used) < 2:
        remedy = (
            f"Its share is {used['share'].iloc[0]:.3g}; to use it, give that as value, with an se of your own."
            if len(used)
            else "Check hours, and that records are no more than max_gap_minutes apart."
        )
        raise InputError(
            f"{file} has usable records of {counted(len(used), 'animal')}, and a standard error needs two. {remedy}"
        )
    if not used["share"].any():
        raise InputError(f"{file}: no animal was ever within {rule.depth:g} {rule.depth_unit} of the surface.")
    if len(used) < len(animals):
        warn(
            "tag-unused",
            f"{file}: animal {quoted(animals['animal'][animals['hours'] == 0])} has no records that count, and is left "
            "out of the availability. Check hours and max_gap_minutes.",
        )
    if len(sparse := used[used["gap_hours"] > used["hours"]]):
        warn(
            "tag-gaps",
            f"{file}: most of the time of animal {quoted(sparse['animal'])} is in gaps, which are left out. "
            "Availability is biased if records are more often lost at depth, or at the surface.",
        )
    if len(coarse := used[used["resolution"] > rule.depth]):
        warn(
            "tag-resolution",
            f"{file}: the depths of animal {quoted(coarse['animal'])} come in steps of up to "
            f"{coarse['resolution'].max():g} {rule.depth_unit}, which is coarser than the threshold of {rule.depth:g} "
            f"{rule.depth_unit}. The tag cannot tell whether the animal could be seen, so availability may be far off.",
        )
    return animals
