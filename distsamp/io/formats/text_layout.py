"""How a text table is laid out: its separator, its header and where its data start."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from distsamp.errors import InputError
from distsamp.io.formats.header import ROWS_EXAMINED, column_names, find_header, is_data, likely_header
from distsamp.io.values import looks_numeric

# The comma comes last: it also turns up in names and numbers, so it loses a tie.
_SEPARATORS = ("\t", ";", "|", ",")
_ONE_COLUMN = "\x1f"
_DECLARED = re.compile(rb'"?sep=([\t -~])"?[,;\t ]*(\r\n|\r|\n)', re.IGNORECASE)
_HEAD = 1 << 20


@dataclass(frozen=True)
class Layout:
    """The data start at byte `start`, in spreadsheet row `first_row`. Most rows have `width` cells."""

    separator: str
    header: list[str]
    start: int
    first_row: int
    width: int


def find_layout(content: bytes, label: str, separator: str | None, header_row: int | None) -> Layout:
    """Work out the layout from the first rows of UTF-8 text."""
    start = 0
    # Excel obeys a first line such as "sep=;" and does not show it, so it is not counted as a row.
    if (declared := _DECLARED.match(content)) and declared[1] != b'"':
        separator, start = separator or declared[1].decode(), declared.end()
    head = content[start : start + _HEAD].decode(errors="ignore")
    if len(content) < _HEAD and not re.search(r"[^\s,;]", head):
        raise InputError(f"{label} is empty.")
    count = ROWS_EXAMINED + (header_row or 0)
    separator = separator or _find_separator(head, count, header_row)
    rows, ends = _split(head, separator, count)
    if not rows and head.strip():
        raise InputError(f"{label}, row 1: a quotation mark is never closed, or the file is not a table.")
    header, position = column_names(rows, find_header(rows, label, header_row))
    body = [row for row in rows[position + 1 :] if "".join(row).strip()]
    for name in header:
        if any(line.count(separator) >= max(len(header) - 1, 1) for line in name.splitlines()[1:]):
            raise InputError(f"{label}, row {position + 1}: a quotation mark is not closed. Remove it or close it.")
    width = Counter(map(len, body)).most_common(1)[0][0] if body else len(header)
    if _has_row_names(header, body, head[ends[position] :]):
        header = ["", *header]
    return Layout(separator, header, start + len(head[: ends[position]].encode()), position + 2, width)


def _split(text: str, separator: str, count: int) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the character at which each ends."""
    stream = io.StringIO(text, newline="")
    rows, ends = [], []
    try:
        for row in islice(csv.reader(stream, delimiter=separator, skipinitialspace=separator != " "), count):
            rows.append(row)
            ends.append(stream.tell())
    except csv.Error:
        # An open quotation mark made one endless cell. The reader of the whole file names its row.
        return rows, ends
    return rows, ends


def _find_separator(text: str, count: int, header_row: int | None) -> str:
    """The separator that splits the most rows into as many cells as their header has."""
    scores = {separator: _score(text, separator, count, header_row) for separator in _SEPARATORS if separator in text}
    best = max(scores, key=scores.__getitem__, default=_ONE_COLUMN)
    if scores.get(best, 0) > 0:
        return best
    rows = [row for row in _split(text, " ", count)[0] if row]
    if len(rows) > 1 and len(rows[0]) > 1 and all(any(map(looks_numeric, row)) and len(row) > 1 for row in rows[1:]):
        return " "
    return _ONE_COLUMN


def _score(text: str, separator: str, count: int, header_row: int | None) -> float:
    rows = _split(text, separator, count)[0]
    if not rows or (header_row or 0) > len(rows):
        return 0
    position = header_row - 1 if header_row else likely_header(rows)
    header, body = rows[position], [row for row in rows[position + 1 :] if row]
    if len(header) < 2 or (position and not header_row and is_data(header)):
        return 0
    # Rows above the header count against it: split on its decimal commas, a line of data can pass for a header.
    fitting = sum(len(row) == len(header) or 0.5 * (len(row) > 1) for row in body)
    return (1 + fitting) / (1 + len(body) + position)


def _has_row_names(header: list[str], body: list[list[str]], text: str) -> bool:
    """R's write.table starts each row with its number in quotes, and gives that column no place in the header."""
    numbered = all(len(row) == len(header) + 1 and row[0].isdigit() for row in body)
    distinct = len({row[0] for row in body}) == len(body)
    return bool(body) and numbered and distinct and text.startswith('"') and any(row[-1].strip() for row in body)
