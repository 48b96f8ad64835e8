"""Excel and OpenDocument workbooks."""

import io
from dataclasses import replace
from typing import Any

import numpy as np

from distsamp.errors import ChoiceNeeded, InputError, suggestion
from distsamp.io.formats.failed_formulas import failed_cells
from distsamp.io.formats.header import ROWS_EXAMINED, column_names, find_header
from distsamp.io.formats.limits import require_table_size
from distsamp.io.formats.sheet import Sheet, make_sheet
from distsamp.io.formats.workbook_size import require_extent, require_workbook_size
from distsamp.io.roles import folded
from distsamp.io.source import Source
from distsamp.io.values import from_objects, looks_numeric, spell


def read_workbook(content: bytes, label: str, source: Source) -> Sheet:
    """The sheet that `source` names, or else the only one that holds data."""
    from python_calamine import CalamineWorkbook

    try:
        require_workbook_size(content, label)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        title = _choose_sheet(book, label, source.sheet)
        sheet = book.get_sheet_by_name(title)
        require_extent(label, *(last + 1 for last in sheet.end or (0, 0)))
        grid: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for row, column, text in failed_cells(content, title):
            _put(grid, row, column, text)
        merged = sheet.merged_cell_ranges or []
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # On some damaged files calamine panics, and a panic is not an Exception.
        raise InputError(
            f"{label} cannot be read as a workbook ({error}). "
            "It may be damaged or have a password: open it, and save it again as .xlsx or CSV."
        ) from None
    shown = title if source.sheet is not None and len(book.sheet_names) > 1 else ""
    head = [[spell(cell) for cell in row] for row in grid[: ROWS_EXAMINED + (source.header_row or 0)]]
    position = find_header(head, f"{label} [{shown}]" if shown else label, source.header_row)
    names, position = column_names(head, position, merged)
    require_table_size(label, len(grid), sum(map(bool, names)))
    _unmerge(grid, merged, position)
    body = grid[position + 1 :]
    columns = [from_objects([row[column] for row in body]) for column in range(len(names))]
    return replace(make_sheet(names, columns, np.arange(len(body)) + position + 2, title=shown), part=title)


def _choose_sheet(book: Any, label: str, wanted: str | int | None) -> str:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles: list[str] = [sheet.name for sheet in sheets]
    if wanted is None:
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        used = [title for title in visible if len(visible) == 1 or book.get_sheet_by_name(title).start is not None]
        if not used:
            raise InputError(f"{label} is empty.")
        if len(used) > 1:
            used = [title for title in used if _holds_numbers(book.get_sheet_by_name(title))] or used
        if len(used) > 1:
            raise ChoiceNeeded.among(label, "sheet", used)
        return str(used[0])
    # A name wins over a position, because sheets are often named after years.
    for title in titles:
        if folded(title) == folded(str(wanted)):
            return title
    if not isinstance(wanted, str) and 1 <= wanted <= len(titles):
        return titles[wanted - 1]
    raise InputError(f'{label} has no sheet "{wanted}". {suggestion(str(wanted), titles)}')


def _holds_numbers(sheet: Any) -> bool:
    """Whether a sheet is more than a page of notes."""
    return any(looks_numeric(spell(cell)) for row in sheet.to_python() for cell in row)


def _put(grid: list[list[Any]], row: int, column: int, text: str) -> None:
    """Write a cell, which may lie beyond the last one that has a value."""
    width = len(grid[0]) if grid else 0
    grid.extend([""] * width for _ in range(row + 1 - len(grid)))
    if column >= width:
        for cells in grid:
            cells.extend([""] * (column + 1 - width))
    grid[row][column] = text


def _unmerge(grid: list[list[Any]], merged: list[Any], header: int) -> None:
    """A cell merged down several rows shows its value beside all of them, but stores it only in the first."""
    for (top, left), (bottom, _) in merged:
        if header < top < len(grid) and left < len(grid[top]):
            for row in grid[top + 1 : bottom + 1]:
                row[left] = grid[top][left]
