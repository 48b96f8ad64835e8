"""What a report is made of. Every string in a block is plain text, and is escaped where it is shown."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from math import ceil
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS = 60  # in a table of the report; the CSV files hold the rest
_PAGE_LETTERS = 100  # that fit across a page, in a table
_LABEL_LETTERS = 12  # to which a column of text can be wrapped


@dataclass(frozen=True)
class Part:
    """The start of one of the report's three parts, each of which begins a printed page."""

    name: Literal["summary", "body", "appendix"]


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
    """A table's column: its heading, its cells from top to bottom, and whether they align as numbers do.

    `parts` names a cell's text and each of its details, where they can stand in columns of their own. Neighbouring
    columns with the same `group` have that as a heading above theirs.
    """

    heading: str
    cells: Sequence[Cell]
    numeric: bool = True
    parts: Sequence[str] = ()
    group: str = ""

    @property
    def letters(self) -> int:
        """The least width that it can have."""
        texts = [*self.heading.split(), *(cell.text for cell in self.cells)]
        return max(map(len, texts), default=0) if self.numeric else _LABEL_LETTERS

    def spread(self) -> list[Column]:
        """A column for each of its parts."""
        if not self.parts:
            return [self]
        rows = [[cell.text, *cell.details, *[""] * len(self.parts)] for cell in self.cells]
        return [
            Column(part, [Cell(row[place].removeprefix(f"{part} ")) for row in rows], group=self.heading)
            for place, part in enumerate(self.parts)
        ]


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

    def spread(self, letters: int = _PAGE_LETTERS) -> Table:
        """The table with one value to a cell, if it fits so many letters. An unvarying last part is given once."""
        spread = [column.spread() for column in self.columns]
        split = [parts for parts in spread if len(parts) > 1]
        if len(split) == 1:
            split[0][:] = [replace(part, group="") for part in split[0]]
            split[0][0] = replace(split[0][0], heading=next(one.heading for one in self.columns if one.parts))
        elif split and all(parts[-1].cells == split[0][-1].cells for parts in split):
            spread.append([replace(split[0][-1], group="")])
            for parts in split:
                parts.pop()
        columns = [column for parts in spread for column in parts]
        fits = sum(column.letters for column in columns) <= letters
        return replace(self, columns=columns) if fits and not self.wide else self

    @property
    def groups(self) -> list[tuple[str, int]]:
        """The headings above those of the columns, each with the number that it spans; or none."""
        spans = [(name, len(list(run))) for name, run in groupby(column.group for column in self.columns)]
        return spans if any(name for name, _ in spans) else []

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
    beside: bool = False  # the text that follows it, as the small map of the first page is


@dataclass(frozen=True)
class Drawing:
    """A figure that is an SVG image already. Only the page of `explore` has these."""

    name: str
    caption: str
    svg: bytes
    inches: tuple[float, float]


@dataclass(frozen=True)
class Methods:
    """A paragraph for the Methods section, which gathers them from every fragment in order."""

    text: str


@dataclass(frozen=True)
class Reference:
    """A work that the report cites."""

    text: str


Block = Part | Heading | Paragraph | Cautions | Table | Figure | Drawing | Methods | Reference
