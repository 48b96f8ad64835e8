"""A table whose columns are found by role, parsed on demand, and refused by file and row."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from distsamp.arrays import Array, Indices, Mask
from distsamp.errors import MOST_LISTED, InputError, counted, listing, place, warn
from distsamp.io.cells import NO_TEXT, encode
from distsamp.io.keep import Rule
from distsamp.io.log import current_log
from distsamp.io.numerals import NOT_RECORDED
from distsamp.io.roles import Names
from distsamp.io.source import Source
from distsamp.io.spelling import in_one_case
from distsamp.io.stack import Column, Stack

_SET_DECIMAL = 'which could hold decimals or thousands. Set decimal = "." or decimal = ",".'


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """The rows of a source. Every `name` argument is a role or else a column name. Made by `read_table`."""

    _stack: Stack
    _names: Names
    _source: Source
    _heading: str
    _rules: tuple[Rule, ...] = ()
    _taken: Indices | None = None
    _model: "Table | None" = None

    def __len__(self) -> int:
        return len(self._stack.row if self._taken is None else self._taken)

    def __repr__(self) -> str:
        return f"<Table {self.name}: {counted(len(self), 'row')}, {counted(len(self.columns), 'column')}>"

    @property
    def name(self) -> str:
        """The file or files, for messages."""
        return self._names.table

    @property
    def columns(self) -> list[str]:
        return list(self._stack.columns)

    @cached_property
    def origin(self) -> pd.MultiIndex:
        """Each row's file, and its row number as a spreadsheet shows it."""
        file, row = self._here(self._stack.file), self._here(self._stack.row)
        levels = [pd.Index(self._stack.files), pd.RangeIndex(row.max(initial=0) + 1)]
        return pd.MultiIndex(levels=levels, codes=[file, row], names=["file", "row"], verify_integrity=False)

    def has(self, name: str) -> bool:
        """Whether any column answers to this name. If several do, reading it is refused."""
        return bool(self._names.candidates(name))

    def column(self, name: str) -> str:
        """The column's name in the file."""
        return self._names.find(name)

    def mapped_roles(self) -> dict[str, str]:
        """The column of every role that has exactly one."""
        found = {role: self._names.candidates(role) for role in self._names.roles}
        return {role: columns[0] for role, columns in found.items() if len(columns) == 1}

    def numbers(self, name: str) -> Array:
        """The column as numbers, NaN where missing. Anything else is refused."""
        column = self._use(name)
        self._require_numbers(name, column)
        return self._here(column.numbers.values).copy()

    def labels(self, name: str) -> NDArray[np.object_]:
        """The column as text without padding, None where blank or among the `missing` values."""
        return _objects(in_one_case(self, name, self._use(name)))

    def codes(self, name: str) -> tuple[Indices, NDArray[np.object_]]:
        """Each row's position among the distinct `labels`, -1 where missing, and those in order of appearance."""
        codes, distinct = encode(in_one_case(self, name, self._use(name)))
        return codes, distinct.to_numpy(zero_copy_only=False)

    def values(self, name: str) -> pd.Series:
        """The column as numbers if that is all it holds, and otherwise as text."""
        column = self._use(name)
        self._refuse_cells(name, column, self._ambiguous(column), _SET_DECIMAL)
        return self._series(self.column(name))

    def frame(self, columns: list[str] | None = None) -> pd.DataFrame:
        """The `values` of these columns, or all. One that is ambiguous stays text, as it may never be used."""
        names = self.columns if columns is None else columns
        for name in names:
            column = self._stack.columns[name]
            if (ambiguous := self._ambiguous(column)).any():
                problem = self._describe(name, column, ambiguous, _SET_DECIMAL)[0]
                warn("ambiguous-number", f"{problem} Until then the column is read as text.")
        return pd.DataFrame({name: self._series(name) for name in names}, index=pd.RangeIndex(len(self)))

    def failures(self) -> NDArray[np.object_]:
        """For each row, the first `keep` rule that it fails, in words, or "" if it passes them all."""
        reasons, codes = [""], np.zeros(len(self), dtype=np.intp)
        for rule in self._rules:
            column = self._use(rule.name)
            passes, missing = rule.test(column, self.name, self._source.letter_case)
            passes, missing, undecided = self._here(passes), self._here(missing), codes == 0
            if rule.needs_numbers:
                self._require_numbers(rule.name, column, undecided & ~passes)
            elif rule.numbers:
                doubtful = self._here(column.numbers.ambiguous) & undecided & ~passes
                self._refuse_cells(rule.name, column, doubtful, _SET_DECIMAL)
            codes[undecided & ~passes] = len(reasons)
            codes[undecided & ~passes & missing] = len(reasons) + 1
            reasons += [rule.reason, rule.reason_if_missing]
        return np.array(reasons, dtype=object)[codes]

    def keeps_by(self) -> list[str]:
        """The columns that the `keep` rules look at."""
        return [self.column(rule.name) for rule in self._rules]

    def first_rule_missing(self) -> Mask:
        """The rows that have no value for the first `keep` rule."""
        if not self._rules:
            return np.zeros(len(self), dtype=bool)
        rule = self._rules[0]
        return self._here(rule.test(self._use(rule.name), self.name, self._source.letter_case)[1])

    def take(self, rows: ArrayLike) -> "Table":
        """Some of the rows, by mask or by position. They keep their origins."""
        chosen = np.asarray(rows)
        own = np.arange(len(self)) if self._taken is None else self._taken
        return replace(self, _taken=own[chosen if chosen.dtype == bool else chosen.astype(np.intp)])

    def spelt_like(self, model: "Table") -> "Table":
        """The same rows, with labels in the letter case that another table gives them."""
        return replace(self, _model=model)

    def refuse(self, mask: ArrayLike, cause: str) -> None:
        """Raise an InputError that names the rows in `mask`, if there are any."""
        if np.any(mask):
            raise InputError(f"{self._place(np.asarray(mask, dtype=bool))}: {cause}")

    def _here(self, whole: NDArray) -> NDArray:
        return whole if self._taken is None else whole[self._taken]

    def _text(self, column: Column) -> pa.ChunkedArray:
        return column.text if self._taken is None else column.text.take(self._taken)

    def _use(self, name: str) -> Column:
        """The column that an analysis asks for. Blanks in place of a file's absent column would pass for data."""
        real = self.column(name)
        column = self._stack.columns[real]
        lacking = [self._stack.files[f] for f in column.absent_from if (self._here(self._stack.file) == f).any()]
        if lacking:
            raise InputError(
                f'The column "{real}" is absent from {listing(lacking)}. '
                "Files that are read as one table must use the same name for it."
            )
        self._record(name, real)
        return column

    def _record(self, name: str, real: str) -> None:
        if name in self._names.roles and (log := current_log()):
            log.roles.setdefault(self._heading, {})[name] = real

    def _series(self, real: str) -> pd.Series:
        column = self._stack.columns[real]
        frame = self._source.path
        categories = isinstance(frame, pd.DataFrame) and str(frame.dtypes.get(real)) == "category"
        if not self._here(column.numbers.unreadable).any() and not column.holds_codes and not categories:
            return pd.Series(self._here(column.numbers.values), name=real, copy=True)
        text = in_one_case(self, real, column) if column.holds_levels else self._text(column)
        if self._names.candidates("stratum") != [real]:
            text = pc.if_else(pc.is_in(text, pa.array(NOT_RECORDED)), NO_TEXT, text)
        return pd.Series(_objects(text), name=real, dtype=object)

    def _ambiguous(self, column: Column) -> Mask:
        """The cells whose decimal mark is all that keeps the column from being numbers."""
        ambiguous = self._here(column.numbers.ambiguous)
        return ambiguous & np.array_equal(ambiguous, self._here(column.numbers.unreadable))

    def _require_numbers(self, name: str, column: Column, among: Mask | bool = True) -> None:
        ambiguous = self._here(column.numbers.ambiguous) & among
        text = self._here(column.numbers.unreadable) & among & ~ambiguous
        problems = self._describe(name, column, text, "which is not a number.")
        problems += self._describe(name, column, ambiguous, _SET_DECIMAL)[:1]
        if problems:
            raise InputError(*problems)

    def _refuse_cells(self, name: str, column: Column, mask: Mask, fault: str) -> None:
        if problems := self._describe(name, column, mask, fault):
            raise InputError(*problems)

    def _describe(self, name: str, column: Column, mask: Mask, fault: str) -> list[str]:
        """One line for each distinct value in `mask`, with its rows."""
        if not mask.any():
            return []
        codes, distinct = encode(self._text(column))
        faulty = pd.unique(codes[mask])
        real = name if name in self._stack.columns and name not in self._names.chosen else self.column(name)
        subject = name if real.casefold() == name.casefold() else f"{name} (column {real})"
        lines = [
            f'{self._place(mask & (codes == code))}: {subject} is "{distinct[code].as_py()[:60]}", {fault}'
            for code in faulty[:MOST_LISTED]
        ]
        if len(faulty) > MOST_LISTED:
            rest = int((mask & ~np.isin(codes, faulty[:MOST_LISTED])).sum())
            lines.append(f"{self.name}: {subject} has the same fault in {counted(rest, 'more row')}.")
        return lines

    def _place(self, mask: Mask) -> str:
        files = np.array(self._stack.files, dtype=object)[self._here(self._stack.file)[mask]]
        return place(zip(files.tolist(), self._here(self._stack.row)[mask].tolist(), strict=True))


def _objects(text: pa.ChunkedArray) -> NDArray[np.object_]:
    """Text as Python strings, each distinct one made once, and None for null."""
    codes, distinct = encode(text)
    return np.append(distinct.to_numpy(zero_copy_only=False), np.array([None]))[codes]
