"""Dates and times as a spreadsheet counts them: days since its first day, with the clock as the fraction."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsamp.arrays import Array
from distsamp.io.values.as_written import NO_TEXT, to_floats

# Days from the spreadsheet's day 0 to 1970-01-01. Excel for Mac counted from 1904 until 2011.
_EPOCHS = {"excel-1904": 24_107, "excel": 25_569}
_DATES = (3_654, 73_051)  # 1910 to 2099
_SECONDS = 86_400


def serial_epoch(date_format: str | None) -> int | None:
    """The serial number of 1970-01-01, if the format asks for serial numbers."""
    return next((epoch for name, epoch in _EPOCHS.items() if name in (date_format or "").lower()), None)


def serial_numbers(text: pa.Array | pa.ChunkedArray) -> Array:
    """The cells that could be a serial date or a fraction of a day, and NaN for the others."""
    plain = pc.if_else(pc.match_substring_regex(text, r"^\d+([.,]\d+)?([eE]-\d+)?$"), text, NO_TEXT)
    numbers = to_floats(pc.replace_substring(plain, ",", "."))
    return np.where((numbers < 1) | ((numbers >= _DATES[0]) & (numbers < _DATES[1])), numbers, np.nan)


def split_serials(numbers: Array, epoch: int) -> tuple[Array, Array]:
    """Days since 1970 and milliseconds since midnight, NaN where the numbers give none.

    >>> [part.tolist() for part in split_serials(np.array([43702.5, 0.25]), 25_569)]
    [[18133.0, nan], [43200000.0, 21600000.0]]
    """
    # Tenths of a second: a spreadsheet saves too few digits for more, and 11:40 must not become 11:39:59.999.
    day, seconds = np.divmod(np.round(numbers * _SECONDS, 1), _SECONDS)
    clocked = (seconds > 0).any() | (numbers < 1)
    return np.where(numbers < 1, np.nan, day - epoch), np.where(clocked, np.round(seconds * 1000), np.nan)


def crowded_like_serials(numbers: Array) -> bool:
    """Whether distinct numbers such as 43702.486, if they were hhmmss, would be hundredths of a second apart."""
    return bool(len(numbers) > 2 and (numbers >= _DATES[0]).all() and np.median(np.diff(np.sort(numbers))) < 0.045)
