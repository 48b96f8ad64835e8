"""Finding the row of column names under whatever title or notes stand above it."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from distsamp.errors import InputError
from distsamp.io.formats.units_and_totals import is_unit
from distsamp.io.roles import is_familiar
from distsamp.io.values import NOT_RECORDED, looks_numeric

ROWS_EXAMINED = 200
_MOST_LOWER_ROWS = 2
_YEAR = re.compile(r"(19|20)\d\d")

Merge = tuple[tuple[int, int], tuple[int, int]]  # the row and column of the first cell, and of the last


def find_header(rows: Sequence[Sequence[str]], label: str, header_row: int | None) -> int:
    """The header's position among a file's first rows."""
    if not any(map(_filled, rows)):
        raise InputError(f"{label} is empty.")
    if header_row is not None:
        if header_row > len(rows) or not _filled(rows[header_row - 1]):
            raise InputError(f"{label}: header_row is {header_row}, but that row is empty.")
        return header_row - 1
    position = likely_header(rows)
    if is_data(rows[position]):
        raise InputError(
            f"{label}, row {position + 1}: found numbers where the column names should be. "
            "Add a row of names, or set header_row to the row that has them."
        )
    if _is_like_those_below(rows[position], rows[position + 1 :]):
        raise InputError(
            f"{label}, row {position + 1}: the row of column names seems to be missing, as this row has numbers "
            "wherever those below it do. Add a row of names above it. If these are the names, "
            f"set header_row = {position + 1}."
        )
    return position


def column_names(rows: Sequence[Sequence[str]], position: int, merged: Sequence[Merge] = ()) -> tuple[list[str], int]:
    """The names that the header at `position` gives with the rows of headings around it, and the last such row.

    A heading that is merged down names its column, and the lower row names the others. Where a file does not say
    what was merged, a role's name above or below a gap in the header shows it.

    >>> column_names([["transect", "Sighting", ""], ["", "distance", "size"], ["A", "20", "1"]], 0)
    (['transect', 'distance', 'size'], 1)
    """
    names, bottom = list(rows[position]), position
    for (top, left), (end, _) in merged:
        if top <= position <= end and left < len(names) and rows[top][left].strip():
            names[left] = rows[top][left]
            if end <= position + _MOST_LOWER_ROWS:
                bottom = max(bottom, end)
    above = rows[position - 1] if position else ()
    for column, (name, upper) in enumerate(zip(names, above, strict=False)):
        below = [row[column] for row in rows[position + 1 :] if column < len(row)]
        if column and not name.strip() and is_familiar(upper) and upper not in names and _filled(below):
            names[column] = upper
    last = position
    for row in rows[position + 1 : position + 1 + _MOST_LOWER_ROWS]:
        pairs = [(upper, lower.strip()) for upper, lower in zip_longest(names, row, fillvalue="")]
        fills_gap = any(is_familiar(lower) and not upper.strip() for upper, lower in pairs[1:])
        if any(map(looks_numeric, row)) or not (last < bottom or (fills_gap and _filled(row) < len(row))):
            break
        if all(is_unit(lower) and (upper.strip() or not lower) for upper, lower in pairs):
            break
        names, last = [_better_name(upper, lower) for upper, lower in pairs], last + 1
    return names, last


def _better_name(upper: str, lower: str) -> str:
    """The lower heading, unless it only qualifies the upper one, as "(m)" does "Distance"."""
    qualifies = (is_unit(lower) or is_familiar(upper)) and not is_familiar(lower)
    return upper if upper.strip() and qualifies else lower


def _is_like_those_below(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether a row has no word above any column of numbers. Years can be names."""
    numbers = [cell.strip() for cell in row if looks_numeric(cell)]
    if _familiar(row) > 1 or all(map(_YEAR.fullmatch, numbers)):
        return False
    heads = []
    for first, *cells in zip_longest(row, *below, fillvalue=""):
        recorded = [cell for cell in cells if _is_recorded(cell)]
        if recorded and all(map(looks_numeric, recorded)) and _is_recorded(first):
            heads.append(first)
    return bool(heads) and all(map(looks_numeric, heads))


def _is_recorded(cell: str) -> bool:
    return cell.strip() not in ("", *NOT_RECORDED)


def likely_header(rows: Sequence[Sequence[str]]) -> int:
    """The first row that spans most of the table, unless a better one follows before the data start.

    >>> likely_header([["Beluga survey", "2022"], [], ["stratum", "area", "notes"], ["North", "5200", ""]])
    2
    """
    widths = [_filled(row) for row in rows]
    widest = max(widths)
    candidates = [
        position
        for position, (row, width) in enumerate(zip(rows, widths, strict=True))
        # R and pandas leave the first name empty, above their row names.
        if width and (2 * (width + (not row[0].strip() and _familiar(row) > 0)) > widest or _familiar(row) > 1)
    ] or [0]
    best = candidates[0]
    for position in candidates[1:]:
        row, wider = rows[position], widths[position] > widths[best]
        if any(map(looks_numeric, row)):
            if widths[position] == widest or _familiar(rows[best]) > 1:
                break
        elif _familiar(row) > _familiar(rows[best]) and (wider or _familiar(row) > 1):
            best = position
        elif wider and not _familiar(rows[best]) and rows[best][0].strip() and not _filled(rows[position - 1]):
            # A blank row sets notes apart from a table whose names are all the user's own.
            best = position
    return best


def is_data(row: Sequence[str]) -> bool:
    """Whether a row holds nothing but numbers."""
    return all(looks_numeric(cell) for cell in row if cell.strip())


def _filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _familiar(row: Sequence[str]) -> int:
    return len({cell for cell in row if is_familiar(cell)})
