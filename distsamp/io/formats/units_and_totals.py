"""Rows that are not data: units under the header, totals at the foot, and rows of nothing but NA."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsamp.arrays import Indices
from distsamp.errors import listing, warn
from distsamp.io.formats.sheet import Sheet, has_row_names
from distsamp.io.values import NOT_RECORDED, Cells, looks_numeric, parse_numbers, to_mask

_TOTAL = re.compile(r"(grand |sub-? ?)?totals?:?|sum:?|.+ (sub-?)?total", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[][^\d()\[\]][^()\[\]]*[)\]]|(sq\.? ?)?(k?m|cm|ft|mi|nmi?|(kilo)?met(er|re)s?|feet|miles?)(\^?[2²])?|ha|acres?"
    r"|deg(rees?)?([ _]\w+)?|°[NSEW]?|dd|count|number|animals|individuals|years?|yyyy|units?|%|knots|kts?|kg|hours?",
    re.IGNORECASE,
)
_DASHES = ("", "-", "--", "–", "—")
_ROWS_EXAMINED = 50


def means_total(label: str) -> bool:
    """Whether a label is one that spreadsheets and people give to a row of sums.

    >>> means_total("TOTAL"), means_total("North Total"), means_total("Totara")
    (True, True, False)
    """
    return bool(_TOTAL.fullmatch(label))


def is_unit(text: str) -> bool:
    """Whether a cell is what a row of units holds: a unit, a dash or nothing."""
    return text in _DASHES or bool(_UNIT.fullmatch(text))


def without_margins(sheet: Sheet, label: str, decimal: str | None) -> Sheet:
    """The sheet without such rows, which it lists as `skipped`. Units and totals raise a warning too."""
    if sheet.shapes is not None or len(sheet.rows) < 2:
        return sheet
    if len(empty := _rows_of_na(sheet)):
        sheet = _without(sheet, empty, "every cell is NA")
    if len(sheet.rows) < 2:
        return sheet
    if (units := _units(sheet)) is not None:
        said = f" It says {listing(units)}: check that [units] agrees." if units else ""
        warn("row-skipped", f"{label}, row {sheet.rows[0]} was taken for a row of units, and left out.{said}")
        sheet = _without(sheet, np.array([0]), "a row of units")
    if (summed := _summed_column(sheet, decimal)) is not None:
        warn("row-skipped", f"{label}, row {sheet.rows[-1]} holds the total of {summed}, and was left out.")
        sheet = _without(sheet, np.array([-1]), "a row of totals")
    return sheet


def _rows_of_na(sheet: Sheet) -> Indices:
    """R leaves such rows after a filter that meets a missing value. In a lone column, NA is a missing value."""
    columns = list(sheet.columns.values())[1 if has_row_names(sheet) else 0 :]
    rows = np.arange(len(sheet.rows) if len(columns) > 1 else 0)
    for cells in columns:
        if not len(rows):
            break
        left = cells if len(rows) == len(sheet.rows) else cells.take(rows)
        absent = left.blank()
        if left.is_text:
            absent |= to_mask(pc.is_in(left.text(), pa.array(NOT_RECORDED)))
        rows = rows[absent]
    return rows


def _units(sheet: Sheet) -> list[str] | None:
    """What the first row says, if it has no number, and a unit or a dash above every column of numbers."""
    units, dashed, worded = [], False, False
    for name, cells in sheet.columns.items():
        first, *below = _texts(cells, 0, _ROWS_EXAMINED)
        if first[:1].isdigit() or looks_numeric(first):
            return None
        below = [text for text in below if text and text not in NOT_RECORDED]
        if below and all(map(looks_numeric, below)):
            if _UNIT.fullmatch(first):
                units.append(f"{name} in {first}")
            elif first not in _DASHES:
                return None
            dashed |= first in _DASHES[1:]
        else:
            worded |= not is_unit(first)
    # Dashes beside a label are a row of data with its numbers missing.
    return units if units or (dashed and not worded) else None


def _summed_column(sheet: Sheet, decimal: str | None) -> str | None:
    """A column whose last cell is the sum of the others, in a row that alone is called a total."""
    last = len(sheet.rows) - 1
    ends = {name: _texts(cells, last, 1)[0] for name, cells in sheet.columns.items()}
    called = [name for name, text in ends.items() if means_total(text)]
    if last < 2 or not called or ends[called[0]] in _texts(sheet.columns[called[0]], last - 1, 1):
        return None
    for name, cells in sheet.columns.items():
        if looks_numeric(ends[name]):
            numbers = parse_numbers(cells, sheet.notation(decimal))[0]
            if numbers[-1] and np.isclose(np.nansum(numbers[:-1]), numbers[-1], rtol=1e-4, atol=0):
                return name
    return None


def _texts(cells: Cells, start: int, count: int) -> list[str]:
    return [text or "" for text in Cells(cells.data.slice(start, count)).text().to_pylist()]


def _without(sheet: Sheet, positions: Indices, reason: str) -> Sheet:
    used = np.delete(np.arange(len(sheet.rows)), positions)
    skipped = sheet.skipped | dict.fromkeys(sheet.rows[positions].tolist(), reason)
    columns = {name: cells.take(used) for name, cells in sheet.columns.items()}
    return replace(sheet, columns=columns, rows=sheet.rows[used], skipped=skipped)
