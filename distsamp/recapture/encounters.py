"""From a table of photographs to the counts of each occasion."""

import re
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.choices import Period
from distsamp.columns import label
from distsamp.errors import InputError, counted, quoted, require_choice, require_number, warn
from distsamp.io import (
    Location,
    Source,
    Table,
    exclusions,
    has_times,
    read_table,
    refuse_words_for_unknown,
    stacked,
    times,
)
from distsamp.recapture.counts import count_table, require_occasions

ROLES = ("animal", "occasion", "quality", "photo_quality", "date", "time", "year", "month", "day")
PERIODS = get_args(Period)


@dataclass(frozen=True, eq=False)
class Encounters:
    """Each usable photograph's animal, occasion (a position in `names`) and, if it is filtered on, quality."""

    animal: Indices
    occasion: Indices
    quality: Array | None
    names: list[str]
    excluded: pd.DataFrame

    def passing(self, min_quality: float | None) -> Mask:
        if min_quality is None or self.quality is None:
            return np.ones(len(self.animal), dtype=bool)
        return self.quality >= min_quality

    def counts(self, min_quality: float | None) -> pd.DataFrame:
        """An animal counts once on an occasion, and is marked by its first photograph that is good enough."""
        used = self.passing(min_quality)
        seen = pd.DataFrame({"animal": self.animal[used], "occasion": self.occasion[used]}).drop_duplicates()
        caught = np.bincount(seen["occasion"], minlength=len(self.names))
        new = np.bincount(seen.groupby("animal")["occasion"].min(), minlength=len(self.names))
        counts = count_table(self.names, caught, caught - new)
        counts.insert(1, "photographs", np.bincount(self.occasion[used], minlength=len(self.names)))
        return counts[caught > 0].reset_index(drop=True)


def read_encounters(
    source: Source | Location, min_quality: float | None, period: Period | None, first_month: int | None
) -> Encounters:
    """Read the photographs. Those below `min_quality` are listed as excluded, but stay for trying other thresholds."""
    _require_settings(min_quality, period, first_month)
    table = read_table(source, "encounters", roles=ROLES)
    reasons = table.failures()
    nameless = (reasons == "") & (table.codes("animal")[0] < 0)
    reasons[nameless] = "the animal was not identified"
    rows = np.flatnonzero(reasons == "")
    quality = None
    if min_quality is not None:
        role = "photo_quality" if table.has("photo_quality") and not table.has("quality") else "quality"
        quality = table.take(rows).numbers(role)
        reasons[rows[quality < min_quality]] = f"quality is below {min_quality:g}"
        reasons[rows[np.isnan(quality)]] = "quality is missing"
        nameless[nameless] = table.take(nameless).numbers(role) >= min_quality
        rows, quality = rows[~np.isnan(quality)], quality[~np.isnan(quality)]
    if (reasons != "").all():
        why = f" Rows were left out because {quoted(pd.unique(reasons))}." if len(table) else ""
        raise InputError(f"{table.name} has no photograph that can be used.{why}")
    if nameless.any():
        warn(
            "unidentified-animals",
            f"{table.name}: the animal is blank in {counted(int(nameless.sum()), 'row')}, which the estimate leaves "
            "out. If such animals have no marks to know them by, it is an estimate of the marked ones only.",
        )
    usable = table.take(rows)
    animal = _animals(usable, reasons[rows] == "")
    occasion, names = _occasions(usable, period, first_month)
    require_occasions(len(np.unique(occasion[reasons[rows] == ""])))
    return Encounters(animal, occasion, quality, names, stacked([table.skipped, exclusions(table.origin, reasons)]))


def _require_settings(min_quality: float | None, period: Period | None, first_month: int | None) -> None:
    if min_quality is not None:
        require_number("min_quality", min_quality)
    if period is not None:
        require_choice("period", period, PERIODS)
    if first_month is not None and (first_month not in range(1, 13) or period != "year"):
        raise InputError(f'first_month is {first_month!r}. It is a month from 1 to 12, and goes with period = "year".')


def _animals(table: Table, used: Mask) -> Indices:
    """A word for "unknown" would pass for one much-recaptured animal, and a second spelling for a new one."""
    codes, names = table.codes("animal")
    refuse_words_for_unknown(table.take(used), "animal", further=("new",))
    spellings: dict[tuple[str, ...], list[str]] = {}
    for name in names[np.unique(codes[used])]:
        parts = re.findall(r"\d+|[^\W\d_]+", name.casefold())
        spellings.setdefault(tuple(part.lstrip("0") for part in parts), []).append(name)
    if alike := [" / ".join(some) for some in spellings.values() if len(some) > 1]:
        warn(
            "similar-animals",
            f"{table.name}: {quoted(alike)} differ only in letter case, punctuation or leading zeros, and were counted "
            "as different animals. If they are the same, spell them alike: a missed match raises the estimate.",
        )
    return codes


def _occasions(table: Table, period: Period | None, first_month: int | None) -> tuple[Indices, list[str]]:
    if period is None and table.has("occasion"):
        return _named_occasions(table)
    if not has_times(table):
        remedy = "Leave out period to use the occasions." if table.has("occasion") else "Name one in columns."
        raise InputError(f"{table.name} has no column for {'date' if period else 'occasion or date'}. {remedy}")
    if period is None and any(map(table.has, ("date", "time", "month"))):
        raise InputError(
            f"{table.name} has dates and no column for occasion. Say how long an occasion is with period, "
            f"which is one of {quoted(PERIODS)}."
        )
    days = _days(table)
    _doubt_unread(table, days)
    months = days.astype("datetime64[M]")
    # The reader takes a bare year for 1 January, and a bare month for its first day.
    by_year = period in (None, "year") and first_month in (None, 1)
    if not by_year and (days == days.astype("datetime64[Y]")).all():
        raise InputError(f'{table.name} gives only years. Give dates, or use period = "year" without first_month.')
    if period in ("week", "day") and (days == months).all() and not table.has("date") and not table.has("day"):
        raise InputError(f'{table.name} gives only months. Give dates, or use period = "month".')
    if period == "week":
        starts = np.busday_offset(days, 0, roll="backward", weekmask="Mon")
    elif period in ("day", "month"):
        starts = days if period == "day" else months
    else:
        starts = (months - np.timedelta64(int(first_month or 1) - 1, "M")).astype("datetime64[Y]")
    distinct, codes = np.unique(starts, return_inverse=True)
    if period == "year" and not by_year:
        return codes, [f"{start}/{str(start + np.timedelta64(1, 'Y'))[2:]}" for start in distinct]
    return codes, [str(start) for start in distinct]


def _doubt_unread(table: Table, days: np.ndarray) -> None:
    """With a period the dates decide, so a season that spans the new year is cut in two."""
    unread = ["occasion"] if table.is_chosen("occasion") else []
    if table.is_chosen("year") and (table.has("date") or table.has("time")):
        years = days.astype("datetime64[Y]").astype(int) + 1970
        unread += ["year"] if (table.field("year").numbers % 100 != years % 100).any() else []
    for column in map(table.column, unread):
        warn(
            "role-unread",
            f'{table.name}: period takes the occasions from the dates, so "{column}" is not used. To go by that '
            f'column, set columns = {{ occasion = "{column}" }} and leave out period.',
        )


def _named_occasions(table: Table) -> tuple[Indices, list[str]]:
    """Numbers go in their own order. Names go by their first date or, with no dates, as in a dictionary."""
    values = table.values("occasion")
    table.refuse(values.isna(), "the occasion is missing.")
    refuse_words_for_unknown(table, "occasion")
    if pd.api.types.is_numeric_dtype(values):
        order = sorted(values.unique().tolist())
    else:
        order = sorted(values.unique(), key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))
        if table.has("date") or table.has("year"):
            order.sort(key=pd.Series(_days(table)).groupby(values).min().to_dict().__getitem__)
    return pd.Index(order).get_indexer(pd.Index(values)), [label(name) for name in order]


def _days(table: Table) -> np.ndarray:
    # Beside a date, a clock time is not needed, and may well be blank.
    moments = times(table, "date" if table.has("date") and table.has("time") else "time")
    table.refuse(np.isnat(moments.values) | (not moments.dated), "the date is missing.")
    return moments.values.astype("datetime64[D]")
