"""Result tables as CSV files and as a workbook. A label never becomes a formula in either."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.report.sheet import Sheet

Value = str | float | bool | None

SHEET_ROWS = 1_048_576
_LONGEST_NAME = 31
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_SIGNED_NUMBER = re.compile(r"[+-]\d+(\.\d+)?")


def as_csv(table: pd.DataFrame) -> bytes:
    """A table as UTF-8 CSV, with numbers in full."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_inert(one) if type(one) is str else one for one in row] for row in _rows(table))
    text = buffer.getvalue()
    # Excel garbles accents without the byte-order mark; some other readers trip on it, so it goes only where needed.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def as_workbook(tables: Mapping[str, pd.DataFrame], regional: Sheet | None = None) -> bytes:
    """An Excel workbook: any regional table, and a sheet for each table. One too long continues on the next."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        # A fixed date keeps the bytes the same from run to run.
        workbook.set_properties({"author": "distsamp", "created": datetime(2000, 1, 1)})
        bold = workbook.add_format({"bold": True, "bottom": 1})
        taken: set[str] = set()
        if regional is not None:
            _fill_regional(workbook, regional)
        for name, table in tables.items():
            for start in range(0, max(len(table), 1), SHEET_ROWS - 1):
                sheet = workbook.add_worksheet(
                    _sheet_name(name, taken | {other.lower() for other in tables if other != name})
                )
                taken.add(sheet.name.lower())
                _fill(sheet, table.iloc[start : start + SHEET_ROWS - 1], bold)
    return buffer.getvalue()


def _fill_regional(workbook: Any, regional: Sheet) -> None:
    sheet = workbook.add_worksheet("Regional table")
    _fill(sheet, regional.table, workbook.add_format({"bold": True, "bottom": 1, "text_wrap": True}))
    for column, heading in enumerate(regional.table):
        if heading in regional.formats:
            sheet.set_column(column, column, 15, workbook.add_format({"num_format": regional.formats[heading]}))
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _sheet_name(table: str, taken: set[str]) -> str:
    """A name that Excel allows: no longer than 31 characters, and unlike the others in any letter case."""
    name, copy = table[:_LONGEST_NAME], 1
    while name.lower() in taken:
        copy += 1
        ending = f" ({copy})"
        name = table[: _LONGEST_NAME - len(ending)] + ending
    return name


def _fill(sheet: Any, table: pd.DataFrame, header_format: Any) -> None:
    widths = [11] * table.shape[1]
    for row, values in enumerate(_rows(table)):
        for column, value in enumerate(values):
            if isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(row, column, value)
            elif value not in (None, ""):
                sheet.write_string(row, column, str(value), None if row else header_format)
                widths[column] = max(widths[column], len(str(value)))
    for column, width in enumerate(widths):
        sheet.set_column(column, column, min(width + 2, 70))
    sheet.freeze_panes(1, 0)


def _rows(table: pd.DataFrame) -> Iterator[Sequence[Value]]:
    """The header, then each row, as plain Python values with None for what is missing."""
    yield [str(name) for name in table.columns]
    yield from zip(*(_values(column) for _, column in table.items()), strict=True)


def _values(column: pd.Series) -> list[Value]:
    values = column.tolist() if column.dtype.kind in "biuf" else [_plain(value) for value in column.tolist()]
    for row in column.isna().to_numpy().nonzero()[0].tolist():
        values[row] = None
    return values


def _plain(value: Any) -> Value:
    value = value.item() if hasattr(value, "item") else value
    return value if isinstance(value, int | float) else str(value)


def _inert(value: str) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe.

    >>> _inert("=1+1"), _inert("North"), _inert("-3")
    ("'=1+1", 'North', '-3')
    """
    if _FORMULA.match(value) and not _SIGNED_NUMBER.fullmatch(value):
        return "'" + value
    return value
