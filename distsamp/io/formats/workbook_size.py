"""How far a workbook's sheets reach.

calamine lays a sheet out as a full grid, and ends the process if that does not fit in memory. One stray cell in the far
corner is enough, so the sheets are measured first. Cells that have a format and no value do not count.
"""

import io
import re
import struct
from collections.abc import Iterator
from xml.parsers import expat

from distsamp.io.formats import limits
from distsamp.io.formats.archive import unpack
from distsamp.io.formats.failed_formulas import cell_position

_REMEDY = "Delete stray cells far from the table, or save the sheet as CSV."
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>(?!</)""")
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>])(?![^<>]*\sr=)")
_ROW = re.compile(rb"<(?:\w+:)?row\b")
_ROW_NUMBER = re.compile(rb"""[^<>]*\sr=["'](\d+)""")
_BINARY_ROW, _BINARY_VALUES = 0, range(2, 12)
# The kinds of record in .xls. Those of values are formulas, numbers, text, truths and errors.
_XLS_START, _XLS_PASSWORD, _XLS_DIMENSIONS, _XLS_RUN = 0x809, 0x2F, 0x200, 0xBD
_XLS_VALUES = (0x6, 0x203, 0x27E, _XLS_RUN, 0xFD, 0x204, 0xD6, 0x205)
_XLS_WORKSHEET = b"\x10\x00"


def require_workbook_size(content: bytes, label: str) -> None:
    """Refuse a workbook that unpacks to too much, or has a sheet that reaches too far."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        extents = _old_excel(content)
        for rows, columns in extents:
            require_extent(label, rows, columns)
        # All the sheets of an .xls file are loaded at once.
        cells = sum(rows * columns for rows, columns in extents)
        limits.require_within(label, cells, limits.MOST_SHEET_CELLS, "cells in the reach of its sheets", _REMEDY)
    if not content.startswith(b"PK"):
        return
    for name, part in unpack(content, label, limits.MOST_WORKBOOK_BYTES).items():
        if name == "content.xml":
            extents = _open_document(part)
        elif name.endswith(".bin"):
            extents = [_binary(part)] if "worksheets/" in name else []
        else:
            extents = [_excel(part)] if b"sheetData" in part else []
        for rows, columns in extents:
            require_extent(label, rows, columns)


def require_extent(label: str, rows: int, columns: int) -> None:
    things = f"cells in a sheet that reaches row {rows:,} and column {columns:,}"
    limits.require_within(label, rows * columns, limits.MOST_SHEET_CELLS, things, _REMEDY)


def _excel(sheet: bytes) -> tuple[int, int]:
    rows, letters = 0, set()
    for cell in _FILLED_CELL.finditer(sheet):
        rows = max(rows, int(cell[2]))
        letters.add(cell[1])
    columns = max((cell_position(f"{column[:8].decode()}1")[1] + 1 for column in letters), default=0)
    if not _UNPLACED_CELL.search(sheet):
        return rows, columns
    # A cell without a reference follows the one before it.
    number = widest = 0
    for row in _ROW.split(sheet)[1:]:
        number = int(stated[1]) if (stated := _ROW_NUMBER.match(row)) else number + 1
        if unplaced := len(_UNPLACED_CELL.findall(row)):
            rows, widest = max(rows, number), max(widest, unplaced)
    return rows, columns + widest


def _old_excel(content: bytes) -> list[tuple[int, int]]:
    """An .xls file holds one stream of records. That of a value starts with its row and column."""
    from olefile import OleFileIO

    with OleFileIO(io.BytesIO(content)) as container:
        name = next(filter(container.exists, ("Workbook", "Book")), None)
        stream = container.openstream(name).read() if name else b""
    extents, at = [(0, 0)], 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        record, at = stream[at + 4 : at + 4 + length], at + 4 + length
        if kind == _XLS_PASSWORD:
            break
        if kind == _XLS_START and record[2:4] == _XLS_WORKSHEET:
            extents.append((0, 0))
        elif kind == _XLS_DIMENSIONS and len(record) == 14:
            # Room is set aside for the stated size, which counts formatted cells and so matters only if it is vast.
            _, rows, _, columns = struct.unpack_from("<IIHH", record)
            if rows * columns > limits.MOST_SHEET_CELLS:
                extents.append((rows, columns))
        elif kind in _XLS_VALUES and len(record) >= 6:
            row, column = struct.unpack_from("<HH", record)
            if kind == _XLS_RUN:
                column = int.from_bytes(record[-2:], "little")
            extents[-1] = (max(extents[-1][0], row + 1), max(extents[-1][1], column + 1))
    return extents


def _binary(sheet: bytes) -> tuple[int, int]:
    """In .xlsb, the record of a row or of a cell starts with its position."""
    row = rows = columns = 0
    for kind, start in _records(sheet):
        if kind == _BINARY_ROW:
            row = struct.unpack_from("<I", sheet, start)[0] + 1
        elif kind in _BINARY_VALUES:
            rows, columns = max(rows, row), max(columns, struct.unpack_from("<I", sheet, start)[0] + 1)
    return rows, columns


def _records(sheet: bytes) -> Iterator[tuple[int, int]]:
    """Each record's kind and start. Its kind and its length are written seven bits to a byte."""
    at = 0
    while at < len(sheet):
        numbers = [0, 0]
        for which, longest in enumerate((2, 4)):
            for place in range(longest):
                numbers[which] |= (sheet[at] & 0x7F) << 7 * place
                at += 1
                if sheet[at - 1] < 0x80:
                    break
        yield numbers[0], at
        at += numbers[1]


def _open_document(document: bytes) -> list[tuple[int, int]]:
    """In .ods, one row or cell can stand for any number of them."""
    extents: list[tuple[int, int]] = []
    row = column = 0

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        if tag == "table:table":
            row = 0
            extents.append((0, 0))
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                extents[-1] = (row, max(extents[-1][1], column))

    parser = expat.ParserCreate()
    parser.StartElementHandler = enter
    parser.Parse(document, True)
    return extents
