"""When each row was recorded, from one column or from several."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from distsamp.arrays import Array, Mask
from distsamp.errors import InputError, quoted, warn
from distsamp.io.table import Table
from distsamp.io.values import (
    DAY,
    NOT_RECORDED,
    YEARS,
    Stamps,
    encode,
    full_year,
    month_number,
    parse_stamps,
    serial_numbers,
)
from distsamp.progress import progress

_A_MINUTE = 60_000
_MANY_ROWS = 1_000_000
_UNREADABLE = (
    "which is not a date or a time that can be read. Write it like 2019-08-05 08:56:47, or set date_format; "
    "if it means not recorded, add it to missing."
)
_SERIAL = (
    'which may be a spreadsheet\'s serial number. If so, set date_format = "excel", or "excel-1904" if the workbook '
    "counts from 1904. If not, write it like 2019-08-05 08:56:47, or add it to missing."
)
_DOUBTFUL = 'which could be more than one date. Set date_format, such as "%d/%m/%Y" or "%m/%d/%Y".'
_SHORT = 'which could be hhmm or hhmmss. Set date_format = "%H%M" or "%H%M%S", after any format of the date.'
# Spreadsheets, databases and R put a clock time without a date on their own first day.
_NO_DATE = np.array(["1899-12-30", "1899-12-31", "1900-01-01", "1904-01-01"], "datetime64[D]").astype(float)


@dataclass(frozen=True, eq=False)
class Times:
    """Moments in the order of the rows, NaT where missing.

    Unless `dated`, they are clock times on 1970-01-01. Unless `clocked`, they are the start of a day, month or year.
    If `zoned`, they carried a time zone and are in UTC.
    """

    values: NDArray[np.datetime64]
    dated: bool
    clocked: bool
    zoned: bool


def has_times(table: Table, role: str = "time") -> bool:
    """Whether there is a column for "time", "start" or "end". For "time", a date or a year is enough."""
    return table.has(role) or (role == "time" and (table.has("date") or table.has("year")))


def date_unit(table: Table) -> str:
    """What a dated table's times are good to: "D" for the day or better, "M" for the month, or "Y" for the year."""
    if table.has("time") or table.has("start"):
        return "D"
    if _uses_date(table):
        form = table.source.date_format or ""
        if re.search("%[yY]", form) and not re.search("%[dj]", form):
            return "M" if re.search("%[mbB]", form) else "Y"
        return "Y" if _holds_years(table) else "D"
    if not table.has("month"):
        return "Y"
    return "D" if table.has("day") else "M"


def times(table: Table, role: str = "time") -> Times:
    """The times of a role. A clock time takes its day from `date`, or from `year`, `month` and `day`."""
    with progress("Reading times", long=len(table) > _MANY_ROWS):
        if role == "time" and not table.has(role) and has_times(table):
            return _dates_alone(table)
        stamps = _stamps(table, role, clocks=True)
        day, clock = stamps.day, stamps.clock
        if (day <= _NO_DATE[-1]).any() and (stand_in := np.isin(day, _NO_DATE)).any():
            day, clock = np.where(stand_in, np.nan, day), np.where(stand_in, np.nan_to_num(clock), clock)
        # A column that is all on 1970-01-01 is R's way to hold clock times.
        if _has_days(table) and not (np.abs(day) > 0).any() and not np.isnan(clock).all():
            day = np.full(len(table), np.nan)
        if role == "time" and _has_days(table) and not table.is_chosen(role):
            _doubt_chosen_dates(table, day, clock)
        undated, clocked = np.isnan(day) & ~np.isnan(clock), not np.isnan(clock).all()
        if np.isnan(day).all() and not clocked and _has_days(table):
            return _dates_alone(table) if role == "time" else _assemble(table, day, clock, stamps.zone, True, False)
        if undated.any() and _has_days(table):
            day = np.where(undated, _days(table), day)
        elif undated.any():
            if not np.isnan(day).all():
                table.field(role).refuse(undated, "which has no date, though other rows have one.")
            return _assemble(table, np.where(undated, 0.0, np.nan), clock, stamps.zone, False, True)
        return _assemble(table, day, clock, stamps.zone, True, clocked)


def _doubt_chosen_dates(table: Table, day: Array, clock: Array) -> None:
    """A time that has its own date keeps it, even where `columns` names another column for the date."""
    chosen = [
        table.column(role)
        for role in ("date", "year", "month", "day")
        if table.is_chosen(role) and role in table.mapped_roles()
    ]
    if not chosen or np.isnan(day).all():
        return
    with suppress(InputError):  # they are not used, so they need not be readable
        theirs = _dates_alone(table)
        since = np.where(np.isnat(theirs.values), np.nan, theirs.values.astype(float))
        apart = since - day * DAY - np.nan_to_num(clock) if theirs.clocked else since - day * DAY
        if (differ := np.abs(apart) > _A_MINUTE).any():
            warn(
                "role-unread",
                f'{table.rows.place(differ)}: "{table.column("time")}" has its own dates, which are used, and differs '
                f"from {quoted(chosen)}, which columns names. Name the right column as time, or rename the other.",
            )


def _assemble(table: Table, day: Array, clock: Array, zone: Array, dated: bool, clocked: bool) -> Times:
    since = day * DAY
    # Spreadsheets and R leave out the clock at midnight.
    np.add(since, clock, out=since, where=~np.isnan(clock))
    known, has_zone = ~np.isnan(since), ~np.isnan(zone)
    zoned = bool((known & has_zone).any())
    if zoned:
        table.refuse(known & ~has_zone, "the time has no zone, though other rows have one. Write all times alike.")
        since -= zone
        if not dated:
            since %= DAY
    values = np.where(known, since, 0).astype(np.int64).view("datetime64[ms]")
    values[~known] = np.datetime64("NaT", "ms")
    return Times(values, dated, clocked, zoned)


def _dates_alone(table: Table) -> Times:
    nothing = np.broadcast_to(np.nan, len(table))
    if not _uses_date(table):
        return _assemble(table, _calendar_days(table), nothing, nothing, True, False)
    if _holds_years(table):
        return _assemble(table, _calendar_days(table, "date"), nothing, nothing, True, False)
    stamps = _stamps(table, "date", clocks=False)
    _require_dates(table, stamps)
    clocked = bool((stamps.clock > 0).any())
    return _assemble(table, _real(stamps.day), stamps.clock, stamps.zone if clocked else nothing, True, clocked)


def _has_days(table: Table) -> bool:
    return table.has("date") or all(map(table.has, ("year", "month", "day")))


def _uses_date(table: Table) -> bool:
    """Whether `date` gives the day. Year, month and day cannot be misread, so they win unless `columns` says not."""
    return table.has("date") and (table.is_chosen("date") or not all(map(table.has, ("year", "month", "day"))))


def _holds_years(table: Table) -> bool:
    written = pc.unique(table.field("date").column.text)
    written = written.filter(pc.invert(pc.is_in(written, pa.array(NOT_RECORDED))))
    return bool(pc.all(pc.match_substring_regex(written, r"^(19|20)\d\d$")).as_py())


def _days(table: Table) -> Array:
    if not _uses_date(table):
        return _calendar_days(table)
    stamps = _stamps(table, "date", clocks=False)
    _require_dates(table, stamps)
    return _real(stamps.day)


def _real(days: Array) -> Array:
    """Without the first day of a spreadsheet or database, which is its way to leave a date blank."""
    return np.where(np.isin(days, _NO_DATE), np.nan, days) if (days <= _NO_DATE[-1]).any() else days


def _require_dates(table: Table, stamps: Stamps) -> None:
    table.field("date").refuse(np.isnan(stamps.day) & ~np.isnan(stamps.clock), "which is no date.")


def _stamps(table: Table, role: str, *, clocks: bool) -> Stamps:
    """The whole column settles the order of day and month, but only the table's own rows can be refused."""
    field = table.field(role)
    whole = parse_stamps(field.column.text, table.source.date_format, clocks=clocks, beside_date=_has_days(table))
    own = Stamps(*map(table.rows.pick, vars(whole).values()))
    if own.unreadable.any():
        serial = own.unreadable & (serial_numbers(field.text) > 0)
        if serial.any():
            field.refuse(np.arange(len(table)) == serial.argmax(), _SERIAL)
        field.refuse(own.unreadable, _UNREADABLE)
    for mask, fault in ((own.doubtful, _DOUBTFUL), (own.short, _SHORT)):
        if mask.any():
            field.refuse(np.arange(len(table)) == mask.argmax(), fault)
    return own


def _calendar_days(table: Table, year_role: str = "year") -> Array:
    """Days since 1970 from the year, and from the month and the day as far as the table has them."""
    year = _part(table, year_role, range(YEARS[-1] + 1))
    year = full_year(year) if (year < 100).any() else year
    _require(table, year_role, year < YEARS[0])
    months = (year - 1970) * 12
    monthly = year_role == "year" and table.has("month")
    if monthly:
        months += _part(table, "month", range(1, 13)) - 1
    day = _part(table, "day", range(1, 32)) if monthly and table.has("day") else np.ones(len(table))
    known = ~np.isnan(months + day)
    earliest = (YEARS[0] - 1970) * 12
    starts = np.arange(earliest, earliest + 12 * len(YEARS) + 1).astype("datetime64[M]").astype("datetime64[D]")
    at = np.where(known, months - earliest, 0).astype(np.intp)
    table.refuse(known & (day > np.diff(starts).astype(int)[at]), "the month does not have that day.")
    return np.where(known, starts.astype(float)[at] + day - 1, np.nan)


def _part(table: Table, role: str, allowed: range) -> Array:
    field = table.field(role)
    values, words = field.numbers, field.unreadable
    if role == "month" and words.any():
        codes, distinct = encode(field.text.filter(pa.array(words)))
        values = values.copy()
        values[words] = np.array([month_number(word) for word in distinct.to_pylist()])[codes]
    else:
        _require(table, role, words)
    _require(table, role, (values < allowed[0]) | (values > allowed[-1]) | (values > np.floor(values)))
    return values


def _require(table: Table, role: str, wrong: Mask) -> None:
    table.field(role).refuse(wrong, f"which is not a {'day of the month' if role == 'day' else role}.")
