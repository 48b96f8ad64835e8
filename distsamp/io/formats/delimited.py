"""CSV, TSV and other delimited text, with every cell kept as written."""

import csv
import io
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from distsamp.arrays import Indices
from distsamp.errors import InputError, counted, place
from distsamp.io.formats.decoding import to_utf8
from distsamp.io.formats.limits import require_table_size
from distsamp.io.formats.sheet import Sheet, make_sheet
from distsamp.io.formats.text_layout import Layout, find_layout
from distsamp.io.source import Source
from distsamp.io.values import Cells, arrow_copy, to_mask

_BLOCK = 1 << 24  # bytes, and so the longest row
_QUICK_BLOCK = 1 << 21  # smaller blocks parse faster and in less memory


def read_delimited(content: bytes, label: str, source: Source) -> Sheet:
    """A text table. Rows that do not fit its header are refused, since their cells may be in the wrong columns."""
    content = to_utf8(content, label, source.encoding)
    lines = max(content.count(b"\n"), content.count(b"\r"))
    require_table_size(label, lines, 1)
    layout = find_layout(content, label, source.separator, source.header_row)
    require_table_size(label, lines, max(layout.width, len(layout.header)), with_empty=True)
    require_table_size(label, lines, sum(bool(name.strip()) for name in layout.header))
    content = _unpad_quotes(content, layout)
    try:
        table, misfits = _parse(content, layout)
    except pa.ArrowInvalid:
        raise InputError(f"{label} cannot be split into rows. Look for a quotation mark that is not closed.") from None
    rows = np.arange(table.num_rows + len(misfits)) + layout.first_row
    rows = np.delete(rows, np.array(list(misfits), dtype=np.intp) - layout.first_row)
    if content.find(b'"', layout.start) >= 0:
        _refuse_swallowed_rows(table, rows, content, label, layout)
    columns, rows = _fit_to_header(table, rows, misfits, label, layout)
    return make_sheet(layout.header[: len(columns)], [Cells(column) for column in columns], rows, layout.separator)


def _unpad_quotes(content: bytes, layout: Layout) -> bytes:
    """In `1, "North"` the quotation marks are not part of the label, though a strict reader takes them so."""
    separator = re.escape(layout.separator.encode())
    outside = rb'(?<![^%b\r\n]) *("(?:[^"]|"")*+")' % separator
    body = slice(layout.start, layout.start + _BLOCK)
    if layout.separator == " " or not re.search(separator + rb' +"', content[body]):
        return content
    return content[: layout.start] + re.sub(outside, rb"\1", content[layout.start :])


def _parse(content: bytes, layout: Layout) -> tuple[pa.Table, dict[int, str]]:
    """The rows of the usual width, and the text of each other row by its number."""
    names = [str(position) for position in range(layout.width)]
    body = arrow_copy(memoryview(content)[layout.start :])
    misfits: dict[int, str] = {}
    if not body.size:
        return pa.table({name: pa.array([], pa.string()) for name in names}), misfits

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        misfits[row.number + layout.first_row - 1] = row.text
        return "skip"

    def parse(regular: bool) -> pa.Table:
        return arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(
                column_names=names, use_threads=regular, block_size=_QUICK_BLOCK if regular else _BLOCK
            ),
            arrow_csv.ParseOptions(
                delimiter=layout.separator,
                newlines_in_values=content.find(b'"', layout.start) >= 0,
                ignore_empty_lines=False,
                invalid_row_handler=None if regular else set_aside,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )

    try:
        return parse(regular=True), misfits
    except pa.ArrowInvalid:
        # Arrow knows a row's number only when it reads on one thread.
        return parse(regular=False), misfits


def _fit_to_header(
    table: pa.Table, rows: Indices, misfits: dict[int, str], label: str, layout: Layout
) -> tuple[list[pa.ChunkedArray], Indices]:
    """All rows at one width, where they differ only by trailing separators."""
    named = max(position for position, name in enumerate(layout.header, start=1) if name.strip())
    width = max(named, min(len(layout.header), layout.width))
    columns = table.columns[:width] + [pa.chunked_array([pa.nulls(len(rows), pa.string())])] * (width - layout.width)

    wrong = np.zeros(len(rows), dtype=bool)
    for column in table.columns[width if layout.width >= named else 0 :]:
        wrong |= ~Cells(column).blank()
    ragged = dict.fromkeys(rows[wrong].tolist(), layout.width)
    mended: dict[int, list[str]] = {}
    for row, text in misfits.items():
        cells = _cells_of(text, layout.separator)
        if not "".join(cells).strip():
            continue
        if len(cells) < named or "".join(cells[width:]).strip():
            ragged[row] = len(cells)
        else:
            mended[row] = (cells + [""] * width)[:width]
    if ragged:
        numbers = sorted(ragged)
        raise InputError(
            f"{place((label, row) for row in numbers)}: the header in row {layout.first_row - 1} has "
            f"{counted(named, 'column')}, but row {numbers[0]} has {counted(ragged[numbers[0]], 'cell')}. "
            "Look for a lost or stray separator or quotation mark, or set separator or header_row."
        )
    if not mended:
        return columns, rows
    rows = np.append(rows, list(mended))
    order = np.argsort(rows)
    extra = [pa.array(cells, pa.string()) for cells in zip(*mended.values(), strict=True)]
    merged = [pa.chunked_array([*old.chunks, new]).take(order) for old, new in zip(columns, extra, strict=True)]
    return merged, rows[order]


def _cells_of(text: str, separator: str) -> list[str]:
    try:
        return next(csv.reader(io.StringIO(text, newline=""), delimiter=separator), [])
    except csv.Error:
        return [text]


def _refuse_swallowed_rows(table: pa.Table, rows: Indices, content: bytes, label: str, layout: Layout) -> None:
    """A stray quotation mark makes one cell of the rows below it, and they would vanish without a word."""
    lines = max(content.count(b"\n", layout.start), content.count(b"\r", layout.start))
    if lines + (not content.endswith((b"\n", b"\r"))) <= table.num_rows:
        return
    edge = rf"[\x{ord(layout.separator):02x}\r\n]"
    swallowing, numeric = np.zeros((2, len(rows)), dtype=bool)
    for column in table.columns:
        broken = to_mask(pc.match_substring_regex(column, r"[\r\n]"))
        if broken.any():
            broken &= to_mask(pc.greater_equal(pc.count_substring(column, layout.separator), layout.width - 1))
            swallowing |= broken
            numeric |= broken & to_mask(pc.match_substring_regex(column, rf"{edge}-?\d[\d.,]*{edge}"))
    # A note of several lines can hold as many commas as a row, but two ditto marks also pair up correctly.
    if swallowing.any() and _is_well_quoted(content, layout):
        swallowing = numeric
    if swallowing.any():
        raise InputError(
            f"{label}, row {rows[swallowing][0]}: a quotation mark is not closed, "
            "so the rows below it would be read as one cell. Remove it or close it."
        )


def _is_well_quoted(content: bytes, layout: Layout) -> bool:
    stream = io.StringIO(content[layout.start :].decode(), newline="")
    try:
        return sum(1 for _ in csv.reader(stream, delimiter=layout.separator, strict=True)) > 0
    except csv.Error:
        return False
