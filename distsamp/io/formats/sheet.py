"""One file's cells under their column names: what the reader of each format returns."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distsamp.arrays import Indices
from distsamp.errors import warn
from distsamp.io.values import Cells, Notation, encode

# As `make_sheet` calls a column without a name, and as pandas does.
_NAMELESS = re.compile(r"column \d+|Unnamed: \d+")


@dataclass(frozen=True)
class Shapes:
    """A layer's shapely geometry, None where a row has none, and its pyproj CRS if it states one.

    `shuffled` says that a spatial index has reordered the features. `tracks` numbers the track that each fix is on,
    where the file keeps them apart whatever their flight.
    """

    geometry: NDArray[np.object_]
    crs: Any
    shuffled: bool = False
    tracks: Indices | None = None


@dataclass(frozen=True)
class Sheet:
    """Named columns, with each row's number as a spreadsheet shows it.

    `part` is the sheet or layer that was read, and `title` is its name where messages need it.
    `twins` lists the new names of columns that shared one name, and `made_up` the columns whose values the reader
    invented. `inner` names the layers of the same kind that lie inside this one.
    """

    columns: dict[str, Cells]
    rows: Indices
    separator: str = ""
    title: str = ""
    twins: dict[str, list[str]] = field(default_factory=dict)
    part: str = ""
    shapes: Shapes | None = None
    made_up: tuple[str, ...] = ()
    inner: tuple[str, ...] = ()
    path: Path | None = None
    skipped: dict[int, str] = field(default_factory=dict)  # why each row that is not data was left out

    def notation(self, decimal: str | None) -> Notation:
        """How this file writes numbers, given the `decimal` setting."""
        return Notation(list(self.columns.values()), self.separator, decimal)


def make_sheet(
    header: Sequence[str],
    columns: Sequence[Cells],
    rows: Indices,
    separator: str = "",
    title: str = "",
    drop_blank_rows: bool = True,
) -> Sheet:
    """Drop blank rows and empty unnamed columns, and give every other column a name of its own."""
    blank = np.ones(len(rows), dtype=bool)
    for cells in columns:
        blank &= cells.blank()
        if not blank.any():
            break
    if blank.any() and drop_blank_rows:
        used = np.flatnonzero(~blank)
        columns, rows = [cells.take(used) for cells in columns], rows[used]

    names = [" ".join(name.replace("\ufeff", "").splitlines()).strip() for name in header]
    named: dict[str, Cells] = {}
    twins: dict[str, list[str]] = {}
    for position, (written, cells) in enumerate(zip(names, columns, strict=True), start=1):
        if not written and cells.blank().all():
            continue
        if written in named and cells.text().equals(named[written].text()):
            continue
        name = stem = written or f"column {position}"
        copy = 1
        while name in named or (name != written and name in names):
            copy += 1
            name = f"{stem} ({copy})"
        if written in named:
            twins.setdefault(written, [written]).append(name)
        named[name] = cells
    return Sheet(named, rows, separator, title, twins)


def has_row_names(sheet: Sheet) -> bool:
    """Whether the first column has no name and tells the rows apart, as R and pandas write it."""
    name, cells = next(iter(sheet.columns.items()), ("", None))
    if cells is None or name not in ("column 1", "Unnamed: 0", "X", "...1"):
        return False
    return len(encode(cells.text())[1]) >= (~cells.blank()).sum()


def doubt_nameless_columns(sheet: Sheet, label: str, in_use: Collection[str]) -> None:
    """A column of sizes that has lost its heading would make every group one animal."""
    for position, (name, cells) in enumerate(sheet.columns.items()):
        if not _NAMELESS.fullmatch(name) or name in in_use or (position == 0 and has_row_names(sheet)):
            continue
        if len(filled := sheet.rows[~cells.blank()]):
            warn(
                "unnamed-column",
                f'{label}: "{name}" has data, from row {filled[0]}, but no heading, so it has no role. If the analysis '
                f'needs it, give it a heading, or a role as in columns = {{ size = "{name}" }}.',
            )
