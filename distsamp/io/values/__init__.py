"""From the text of a column to numbers, dates, times, degrees, labels and coordinate systems."""

from distsamp.io.values.as_written import NO_TEXT, Cells, arrow_copy, encode, from_arrow, from_objects, spell, to_mask
from distsamp.io.values.crs import offline_pyproj, parse_crs, same_crs
from distsamp.io.values.dates import YEARS, full_year, month_number
from distsamp.io.values.degrees import parse_degrees, unpack_degrees
from distsamp.io.values.numbers import NOT_RECORDED, SAMPLE, Notation, looks_numeric, parse_numbers
from distsamp.io.values.serial_dates import serial_numbers
from distsamp.io.values.spelling import as_seen, case_changes, column_as_seen, respelt, warn_of_case, without_point_zero
from distsamp.io.values.timestamps import DAY, Stamps, parse_stamps

__all__ = [
    "DAY",
    "NOT_RECORDED",
    "NO_TEXT",
    "SAMPLE",
    "YEARS",
    "Cells",
    "Notation",
    "Stamps",
    "arrow_copy",
    "as_seen",
    "case_changes",
    "column_as_seen",
    "encode",
    "from_arrow",
    "from_objects",
    "full_year",
    "looks_numeric",
    "month_number",
    "offline_pyproj",
    "parse_crs",
    "parse_degrees",
    "parse_numbers",
    "parse_stamps",
    "respelt",
    "same_crs",
    "serial_numbers",
    "spell",
    "to_mask",
    "unpack_degrees",
    "warn_of_case",
    "without_point_zero",
]
