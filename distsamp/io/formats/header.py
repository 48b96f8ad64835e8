"""Finding the row of column names under whatever title or notes stand above it."""

from collections.abc import Sequence

from distsamp.errors import InputError
from distsamp.io.roles import is_familiar
from distsamp.io.values import looks_numeric

ROWS_EXAMINED = 200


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
    return position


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
