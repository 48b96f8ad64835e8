"""Finding a column that the user names, and reading its values as labels."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from distsamp.errors import InputError, suggestion

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.arrays import Array

# A whole number written with decimals. With a comma and three zeros it would be thousands.
POINT_ZERO = r"^(0|-?[1-9][0-9]*)(\.0+|,00?)$"


def matching_column(frame: pd.DataFrame, name: str) -> str | None:
    """The column with this name, in this letter case or failing that in another."""
    if name in frame.columns:
        return name
    alike = [column for column in frame.columns if str(column).lower() == name.strip().lower()]
    return alike[0] if len(alike) == 1 else None


def find_column(frame: pd.DataFrame, name: str, setting: str) -> str:
    """Like `matching_column`, for a column that the named setting cannot do without."""
    column = matching_column(frame, name)
    if column is None:
        raise InputError(f'{setting} names "{name}", and there is no such column. {suggestion(name, frame.columns)}')
    return column


def label(value: object) -> str:
    """A value as text, so that 3, 3.0, "3" and "3.0" are one label. No two numbers share one.

    >>> label(2016.0), label(2.5), label("01"), label(0.1 + 0.2)
    ('2016', '2.5', '01', '0.30000000000000004')
    >>> label("3.0"), label("03.0"), label("1.10")
    ('3', '03.0', '1.10')
    """
    if isinstance(value, str) and (whole := re.match(POINT_ZERO, value)):
        return whole[1]
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def letters_of(name: object) -> str:
    """A name without the letter case, spaces and hyphens in which its spellings differ."""
    return re.sub(r"[\s._-]", "", str(name)).lower()


def plain(heading: str) -> str:
    """A heading without case, spaces or punctuation.

    >>> plain("Group size (n)")
    'groupsizen'
    """
    return re.sub(r"[\W_]+", "", heading.lower())


def as_labels(values: pd.Series) -> pd.Series:
    """A column as text, with missing values left missing."""
    return values.map({value: label(value) for value in values.dropna().unique()}).astype(object)


def sorted_levels(values: pd.Series) -> list:
    """The distinct values in order, with whole numbers as integers."""
    levels = values.dropna().unique().tolist()
    if all(isinstance(level, int | float) for level in levels):
        return sorted(int(level) if isinstance(level, float) and level.is_integer() else level for level in levels)
    return sorted(levels, key=str)


def names_of(names: str | Iterable[str] | None) -> tuple[str, ...]:
    """One column name, several or none, as a tuple without repeats."""
    return (names,) if isinstance(names, str) else tuple(dict.fromkeys(names or ()))


def stacked_by(column: str, tables: Mapping[Any, pd.DataFrame]) -> pd.DataFrame:
    """Tables as one, led by a column that says which each row came from."""
    import pandas as pd  # the command line writes labels, and starts without pandas

    whole = pd.concat(tables.values(), ignore_index=True)
    whole.insert(0, column, [name for name, table in tables.items() for _ in range(len(table))])
    return whole


def as_numbers(values: pd.Series) -> Array:
    """A column as floats, NaN where it holds anything else."""
    return (values if values.dtype.kind in "fi" else pd.to_numeric(values, errors="coerce")).to_numpy(dtype=float)
