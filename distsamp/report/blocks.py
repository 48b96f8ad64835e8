"""What a report is made of. Every string in a block is plain text, and is escaped where it is shown."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import ceil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS = 60  # in a table of the report; the CSV files hold the rest


@dataclass(frozen=True)
class Heading:
    """The start of a section or, if `minor`, of a part of one. A linked analysis's are `nested` under its name."""

    text: str
    minor: bool = False
    nested: bool = False

    @property
    def level(self) -> int:
        return 2 + self.minor + self.nested


@dataclass(frozen=True)
class Paragraph:
    """Running text. A `lead` paragraph states a main result, and is set to stand out.

    A `headline` paragraph is the answer to the whole analysis, and is also printed by the command.
    """

    text: str
    lead: bool = False
    headline: bool = False


@dataclass(frozen=True)
class Cautions:
    """Doubts that the reader should weigh, each with the code under which the manual explains it."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Cell:
    """A table's cell, with details in smaller type beneath its text, such as an interval beneath an estimate."""

    text: str
    details: Sequence[str] = ()


@dataclass(frozen=True)
class Column:
    """A table's column: its heading, its cells from top to bottom, and whether they align as numbers do."""

    heading: str
    cells: Sequence[Cell]
    numeric: bool = True


@dataclass(frozen=True)
class Table:
    """A table. `strong` holds the positions of rows to stress. A `headline` table is also printed by the command.

    The first column of a `wide` table names its rows. It stays in view as the others scroll, or are printed in panels.
    """

    caption: str
    columns: Sequence[Column]
    strong: Sequence[int] = ()
    notes: Sequence[str] = ()
    headline: bool = False
    wide: bool = False

    def panels(self, most: int) -> list[Table]:
        """The table in parts of even width, each with the first column and at `most` so many others."""
        first, *others = self.columns
        if not self.wide or len(others) <= most:
            return [self]
        count = ceil(len(others) / most)
        edges = [ceil(len(others) * part / count) for part in range(count + 1)]
        return [replace(self, columns=[first, *others[start:end]]) for start, end in pairwise(edges)]

    @property
    def rows(self) -> list[tuple[Cell, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


@dataclass(frozen=True)
class Figure:
    """A figure that `draw` puts on a pair of axes. `name` names its files, so it never holds a raw label."""

    name: str
    caption: str
    draw: Callable[[Axes], object]
    inches: tuple[float, float] = (6.4, 3.6)
    trimmed: bool = False  # to what was drawn, for a map, whose shape is not the figure's to choose


@dataclass(frozen=True)
class Methods:
    """A paragraph for the Methods section, which gathers them from every fragment in order."""

    text: str


Block = Heading | Paragraph | Cautions | Table | Figure | Methods
