"""Each row's fishing year, and its place in the year. A fishing year is named by the year in which it ends."""

from numbers import Integral

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices
from distsamp.errors import InputError, warn
from distsamp.io import Table, date_unit, has_times, times

MOST_YEARS = 200
DAYS_IN_YEAR = 365.25
MONTHS = (
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
)
_SPAN = r"^(\d{4})\s*[-/–—]\s*(\d{2}|\d{4})$"


def require_first_month(first_month: int | None) -> None:
    if first_month is not None and not (isinstance(first_month, Integral) and 1 <= first_month <= 12):
        raise InputError(f"first_month is {first_month!r}, and must be the number of a month, from 1 to 12.")


def years_of(table: Table, first_month: int | None) -> Indices:
    """From the column `year`; or from dates, but only with `first_month`, as fishing seldom follows the calendar."""
    dates = dates_of(table) if first_month else None
    if first_month and dates is not None:
        table.refuse(dates.isna(), "the date is missing, and first_month needs it to give the year.")
        years = (dates.dt.year + (dates.dt.month >= first_month) * (first_month > 1)).to_numpy(dtype=float)
        if first_month > 1 and date_unit(table) == "Y":
            _doubt_calendar(table)
        if table.has("year") and (_written(table)[0] != dates.dt.year).any():
            table.refuse(
                _written(table)[0] != years,
                f"year is neither the date's nor the end of its fishing year, with first_month = {first_month}. "
                "Correct one of them, or leave first_month out to go by the column year.",
            )
    elif not table.has("year") and (table.has("date") or table.has("time")):
        raise InputError(
            f"{table.name} has dates and no year. Set first_month to the month in which the fishing year starts, such "
            "as 10 for October or 1 for the calendar year."
        )
    else:
        years, spanning = _written(table)
        if first_month and first_month > 1 and not spanning:
            _doubt_calendar(table)
    table.refuse(
        ~(years % 1 == 0) | (np.abs(years) > 9999),
        "year must be a whole number, or a fishing year such as 1994-95.",
    )
    if len(np.unique(years)) > MOST_YEARS:
        raise InputError(f"{table.name} has {len(np.unique(years)):,} years, and the limit is {MOST_YEARS}.")
    return years.astype(np.intp)


def dates_of(table: Table) -> pd.Series | None:
    """Each row's date, from a column of them or from its year, month and day."""
    in_parts = all(map(table.has, ("year", "month", "day"))) and not _written(table)[1]
    if not has_times(table) or not (table.has("date") or table.has("time") or in_parts):
        return None
    moments = times(table)
    if not moments.dated:
        return None
    dates = pd.Series(moments.values)
    # Beside a date, a clock time is not needed, and may well be blank.
    return (
        dates.fillna(pd.Series(times(table, "date").values))
        if dates.hasnans and table.has("time") and table.has("date")
        else dates
    )


def days_of(table: Table, first_month: int | None) -> pd.Series:
    """The column `day`; or without one, each date's day of the fishing year, from 1."""
    if table.has("day") or date_unit(table) != "D" or (dates := dates_of(table)) is None:
        return table.values("day")
    month = first_month or 1
    starts = pd.to_datetime(pd.DataFrame({"year": dates.dt.year - (dates.dt.month < month), "month": month, "day": 1}))
    return (dates - starts).dt.days.astype(float) + 1


def months_of(table: Table, first_month: int | None) -> Array | None:
    """Each row's calendar month, from 1, if it has a month, a date or a day of the fishing year."""
    if (months := _stated_months(table)) is not None:
        return months
    if not table.has("day") or not ((days := table.numbers("day")) > 31).any():
        return None
    start = pd.Timestamp(2001, first_month or 1, 1)
    return pd.Series(start + pd.to_timedelta(np.clip(days, 1, 365) - 1, "D")).dt.month.to_numpy(dtype=float)


def first_month_of(table: Table, column: str, first_month: int | None) -> int:
    """The month from whose start this column of days counts. The rows' own months say, if there are any."""
    months = _stated_months(table)
    # Beside first_month, a column of months with no dates may itself count from the start of the fishing year.
    if months is None or not table.has(column) or (first_month and dates_of(table) is None):
        return first_month or 1
    turns = (months - 0.5) / 12 - table.numbers(column) / DAYS_IN_YEAR
    lead = np.angle(np.nansum(np.exp(2j * np.pi * turns))) / (2 * np.pi)
    return round(12 * lead) % 12 + 1


def _stated_months(table: Table) -> Array | None:
    if (table.has("date") or table.has("time")) and date_unit(table) != "Y" and (dates := dates_of(table)) is not None:
        return dates.dt.month.to_numpy(dtype=float)
    if not table.has("month") or table.field("month").unreadable.any():
        return None
    months = table.numbers("month")
    return months if np.isin(months[~np.isnan(months)], np.arange(1, 13)).all() else None


def _written(table: Table) -> tuple[Array, bool]:
    """The column `year`, with 1994-95 as 1995; and whether any was written so."""
    field = table.field("year")
    if not field.unreadable.any():
        return table.numbers("year"), False
    codes, labels = table.codes("year")
    first, last = pd.Series(labels, dtype=object).str.extract(_SPAN).astype(float).to_numpy().T
    ends = np.append(np.where((last == first + 1) | (last == (first + 1) % 100), first + 1, np.nan), np.nan)[codes]
    field.refuse(field.unreadable & np.isnan(ends), "which is neither a year nor a fishing year such as 1994-95.")
    return np.where(field.unreadable, ends, field.numbers), True


def _doubt_calendar(table: Table) -> None:
    if table.has("month"):
        raise InputError(
            f"{table.name} has a year and a month but no date, so it is not clear whether its years are fishing years. "
            "If they are, leave first_month out. If they are calendar years, add a column of dates."
        )
    warn(
        "years-as-given",
        f"{table.name} has no dates, so first_month does not change its years. Each is taken as a fishing year, named "
        "by the year in which it ends.",
    )
