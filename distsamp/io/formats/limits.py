"""How much the reader takes on. Each limit is well above a real survey, and is checked before the memory is taken."""

from distsamp.errors import InputError

MOST_FILES = 10_000  # in one list, or in one archive
MOST_BYTES = 2_000_000_000  # in one file with its sidecars
MOST_SOURCE_BYTES = 4_000_000_000  # in the files of one list
MOST_MARKUP_BYTES = 500_000_000  # GeoJSON, KML and GPX, which take ten times their size to parse
MOST_UNPACKED_BYTES = 2_000_000_000  # a zip, KMZ or Parquet file
MOST_WORKBOOK_BYTES = 1_000_000_000  # unpacked
MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
MOST_SEPARATED_COLUMNS = 20_000  # empty ones too: a spreadsheet may save all of its 16,384
MOST_CELLS = 500_000_000
MOST_SHEET_CELLS = 50_000_000  # from A1 to the furthest row and column that hold a value
MOST_VERTICES = 20_000_000

_REMEDY = "Leave out what the analysis does not use, or analyse it in parts."


def require_within(label: str, count: int, most: int, things: str, remedy: str = _REMEDY) -> None:
    """Refuse a count that is over its limit."""
    if count > most:
        raise InputError(f"{label} has {count:,} {things}, and the limit is {most:,}. {remedy}")


def require_file_count(label: str, count: int) -> None:
    require_within(label, count, MOST_FILES, "files", "Join some of them.")


def require_file_size(label: str, size: int) -> None:
    require_within(label, size, MOST_BYTES, "bytes")


def require_source_size(label: str, size: int) -> None:
    require_within(label, size, MOST_SOURCE_BYTES, "bytes")


def require_table_size(label: str, rows: int, columns: int, *, with_empty: bool = False) -> None:
    """Refuse a table that is too long, too wide, or both at once. `with_empty` says that empty columns are counted."""
    require_within(label, rows, MOST_ROWS, "rows")
    require_within(label, columns, MOST_SEPARATED_COLUMNS if with_empty else MOST_COLUMNS, "columns")
    require_within(label, rows * columns, MOST_CELLS, "cells")


def require_markup_size(label: str, content: bytes) -> None:
    require_within(label, len(content), MOST_MARKUP_BYTES, "bytes", "Save the layer as GeoPackage.")


def require_vertices(label: str, count: int) -> None:
    require_within(label, count, MOST_VERTICES, "vertices", "Clip or simplify the layer in a GIS.")
