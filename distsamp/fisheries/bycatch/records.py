"""Reading observer records, as far as both methods read them alike."""

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.errors import InputError
from distsamp.io import Location, Source, Table, read_table
from distsamp.survey import passing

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


def amounts(table: Table, role: str, *, whole_up_to: int | None = None) -> Array:
    """A column that cannot be negative, with NaN for a blank."""
    values = table.numbers(role)
    table.refuse(values < 0, f"{role} is negative. If that means not recorded, list the value under missing.")
    table.refuse(np.isinf(values), f"{role} is infinite.")
    if whole_up_to is not None:
        table.refuse((values % 1 > 0) | (values > whole_up_to), f"{role} must be a whole number up to {whole_up_to:,}.")
    return values
