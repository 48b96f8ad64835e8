"""Reading observer records, as far as both methods read them alike."""

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices
from distsamp.errors import InputError
from distsamp.io import Location, Source, Table, has_times, read_table, times
from distsamp.survey import passing

MOST_YEARS = 200
_CALENDAR = ("year", "month", "day", "date", "time")


def kept_rows(
    path: Source | Location, roles: tuple[str, ...], name: str = "bycatch records"
) -> tuple[Table, pd.DataFrame]:
    """The rows that pass `keep`, and the record of those that do not."""
    table = read_table(path, name, roles=(*roles, *_CALENDAR))
    kept, excluded = passing(table)
    if not len(kept):
        raise InputError(f"{table.name} has no rows{' that pass keep' * bool(len(table))}.")
    return kept, excluded


def years_of(table: Table) -> Indices:
    """Each row's year. It is never taken from a date, as a fishing year seldom follows the calendar."""
    years = table.numbers("year")
    table.refuse(
        ~(years % 1 == 0) | (np.abs(years) > 9999),
        "year must be a whole number. Name a fishing year by the year in which it ends.",
    )
    if len(np.unique(years)) > MOST_YEARS:
        raise InputError(f"{table.name} has {len(np.unique(years)):,} years, and the limit is {MOST_YEARS}.")
    return years.astype(np.intp)


def amounts(table: Table, role: str, *, whole_up_to: int | None = None) -> Array:
    """A column that cannot be negative, with NaN for a blank."""
    values = table.numbers(role)
    table.refuse(values < 0, f"{role} is negative. If that means not recorded, list the value under missing.")
    table.refuse(np.isinf(values), f"{role} is infinite.")
    if whole_up_to is not None:
        table.refuse((values % 1 > 0) | (values > whole_up_to), f"{role} must be a whole number up to {whole_up_to:,}.")
    return values


def covariate(table: Table, name: str) -> pd.Series:
    """A column for a formula. Without a column of that name, `day` is the date's day of the year."""
    if name == "day" and not table.has(name) and has_times(table) and (table.has("date") or table.has("time")):
        moments = times(table)
        if moments.dated:
            return pd.Series(moments.values).dt.day_of_year.astype(float)
    return table.values(name)
