"""Several files as one table: columns matched by name, with `missing` and `fill` applied."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from distsamp.arrays import Array, Indices, Mask
from distsamp.io.formats import Sheet
from distsamp.io.roles import folded
from distsamp.io.values import (
    NO_TEXT,
    SAMPLE,
    Cells,
    Notation,
    as_seen,
    column_as_seen,
    encode,
    from_objects,
    parse_numbers,
    spell,
    to_mask,
    without_point_zero,
)

# Leading zeros mark a code, and so do more digits than a float can hold.
_CODE = r"^(0\d+|\d{16,})$"
_MOST_LEVELS = 50


@dataclass(frozen=True)
class Numbers:
    """A column read as numbers. `unreadable` cells are neither numbers nor missing; some are only `ambiguous`."""

    values: Array
    unreadable: Mask
    ambiguous: Mask


class Column:
    """One column through all the files. Each reading of it is made on first use, and refuses nothing."""

    def __init__(
        self,
        lengths: Sequence[int],
        notations: Sequence[Notation],
        found: dict[int, Cells],
        missing: Sequence[str | float],
    ) -> None:
        self.absent_from = [file for file in range(len(notations)) if file not in found]
        self._notations = notations
        self._pieces = [
            found.get(file) or Cells(pa.chunked_array([pa.nulls(length, pa.float64())]))
            for file, length in enumerate(lengths)
        ]
        self._missing_text = pa.array([as_seen(spell(value)) for value in missing], pa.string())
        self._missing_numbers = [value for value in missing if not isinstance(value, str)]
        self._above: Indices | None = None

    def fill(self, groups: Indices) -> None:
        """Let each blank cell repeat the last written one of its group. Call this before any reading."""
        self._above = last_written(np.concatenate([cells.blank() for cells in self._pieces]), groups)

    def forget(self) -> None:
        """Drop the readings that take memory for every row. They are made again if they are asked for."""
        for reading in ("text", "labels", "numbers", "_parsed"):
            vars(self).pop(reading, None)

    def written(self) -> pa.ChunkedArray:
        """The text without padding, before `missing` and `fill`."""
        chunks = [chunk for cells in self._pieces for chunk in cells.text().chunks]
        return column_as_seen(pa.chunked_array(chunks, pa.string()))

    def opening(self) -> pa.ChunkedArray:
        """The first cells as written, for a glance at a column that may never be used."""
        return Cells(self._pieces[0].data.slice(0, SAMPLE)).text()

    @cached_property
    def holds_levels(self) -> bool:
        """Whether the texts are few enough to be the levels of a factor, as against notes or times."""
        return len(pc.unique(self.opening())) <= _MOST_LEVELS and len(pc.unique(self.text)) <= _MOST_LEVELS

    @cached_property
    def spellings(self) -> list[str]:
        """The distinct labels, the commonest first."""
        counts = pc.value_counts(self.labels.drop_null())
        return counts.field("values").take(np.argsort(-counts.field("counts").to_numpy(), kind="stable")).to_pylist()

    @cached_property
    def text(self) -> pa.ChunkedArray:
        """The text without padding, null where missing."""
        text = self.written()
        if len(self._missing_text):
            text = pc.if_else(pa.array(self._parsed[1]), NO_TEXT, text)
        return text if self._above is None else text.take(self._above)

    @cached_property
    def labels(self) -> pa.ChunkedArray:
        """The `text`, with one spelling for each whole number."""
        return without_point_zero(self.text)

    @cached_property
    def numbers(self) -> Numbers:
        numbers, above = self._parsed[0], self._above
        if above is None:
            return numbers
        return Numbers(numbers.values[above], numbers.unreadable[above], numbers.ambiguous[above])

    @cached_property
    def holds_codes(self) -> bool:
        """Whether reading the cells as numbers would lose something, as it does for "01"."""
        values = self.numbers.values
        long = bool((np.abs(values) >= 2.0**53).any())
        if not long and not any(cells.is_text for cells in self._pieces):
            return False
        suspects = self.text if long else self.text.filter(pc.starts_with(self.text, "0"))
        return bool(pc.any(pc.match_substring_regex(suspects, _CODE)).as_py())

    @cached_property
    def _parsed(self) -> tuple[Numbers, Mask]:
        """The numbers before `fill`, and the cells that `missing` names."""
        parts = [parse_numbers(cells, notation) for cells, notation in zip(self._pieces, self._notations, strict=True)]
        values, unreadable, ambiguous = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        if unreadable.any():
            # A cell of nothing but zero-width characters is blank.
            unreadable &= to_mask(pc.is_valid(self.written()))
        missing = np.isin(values, self._missing_numbers)
        if len(self._missing_text) > len(self._missing_numbers) or (self._missing_numbers and unreadable.any()):
            missing |= to_mask(pc.is_in(self.written(), self._missing_text))
        values[missing] = np.nan
        return Numbers(values, unreadable & ~missing, ambiguous & ~missing), missing


class Stack:
    """The rows of all of a source's files. `file` and `row` say where each came from."""

    def __init__(self, sheets: dict[str, Sheet], decimal: str | None, missing: Sequence[str | float]) -> None:
        self.files = list(sheets)
        self.sheets = list(sheets.values())
        lengths = [len(sheet.rows) for sheet in sheets.values()]
        self.length = sum(lengths)
        self.starts = np.cumsum([0, *lengths[:-1]])  # the position of each file's first row
        self.twins: dict[str, list[str]] = {}
        found: dict[str, dict[int, Cells]] = {}
        for file, sheet in enumerate(sheets.values()):
            names = _match(list(sheet.columns), list(found))
            for name, cells in sheet.columns.items():
                found.setdefault(names[name], {})[file] = cells
            self.twins |= {names[name]: [names[twin] for twin in twins] for name, twins in sheet.twins.items()}
        notations = [sheet.notation(decimal) for sheet in sheets.values()]
        self.columns = {name: Column(lengths, notations, pieces, missing) for name, pieces in found.items()}

    @property
    def file(self) -> Indices:
        return np.repeat(np.arange(len(self.sheets)), [len(sheet.rows) for sheet in self.sheets])

    @property
    def row(self) -> Indices:
        return self.sheets[0].rows if len(self.sheets) == 1 else np.concatenate([sheet.rows for sheet in self.sheets])

    def fill(self, columns: Sequence[str], flight: str | None) -> None:
        """Make a blank mean "as above" in these columns, within a flight, or without flights within a file."""
        groups = self.file
        if flight is not None:
            codes, distinct = encode(without_point_zero(self.columns[flight].written()))
            # A flight that is named only on its first row must still end where the next one starts.
            codes = codes[last_written(codes < 0, self.file)]
            groups = np.where(codes < 0, len(distinct) + self.file, codes)
        for name in columns:
            self.columns[name].fill(self.file if name == flight else groups)


def column_of(values: Sequence[object]) -> Column:
    """A column of values that have been read already, and are text, numbers or missing."""
    cells = from_objects(values)
    return Column([len(values)], [Notation([cells], "", ".")], {0: cells}, ())


def last_written(blank: Mask, groups: Indices) -> Indices:
    """For each row, the latest row of its group that is not blank, or itself where there is none yet.

    >>> last_written(np.array([False, True, True, True]), np.array([0, 0, 1, 0])).tolist()
    [0, 0, 2, 0]
    """
    own = np.arange(len(blank))
    latest = pd.Series(np.where(blank, -1, own)).groupby(groups, sort=False).cummax().to_numpy()
    return np.where(latest < 0, own, latest)


def _match(names: list[str], known: list[str]) -> dict[str, str]:
    """A file's names in the spelling of the earlier files, where letter case is the only difference."""
    counts = Counter(map(folded, names)) + Counter(map(folded, known))
    spelling = {folded(name): name for name in known}
    return {name: spelling.get(folded(name), name) if counts[folded(name)] == 2 else name for name in names}
