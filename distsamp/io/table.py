"""A table whose columns are found by role, parsed on demand, and refused by file and row."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from distsamp.arrays import Array, Indices, Mask
from distsamp.errors import InputError, counted, listing, warn
from distsamp.io.excluded import exclusions, note_unused, stacked
from distsamp.io.field import SET_DECIMAL, Field
from distsamp.io.keep import Rule
from distsamp.io.read_log import current_log
from distsamp.io.roles import DOUBTFUL_ROLES, Names
from distsamp.io.rows import Rows
from distsamp.io.source import Source
from distsamp.io.values import NO_TEXT, NOT_RECORDED, case_changes, encode, respelt, warn_of_case


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """The rows of a source. Every `name` argument is a role or else a column name. Made by `read_table`."""

    rows: Rows
    source: Source
    _names: Names
    _heading: str
    _rules: tuple[Rule, ...] = ()
    _model: "Table | None" = None

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<Table {self.name}: {counted(len(self), 'row')}, {counted(len(self.columns), 'column')}>"

    @property
    def name(self) -> str:
        """The file or files, for messages."""
        return self._names.table

    @property
    def columns(self) -> list[str]:
        return list(self.rows.stack.columns)

    @cached_property
    def origin(self) -> pd.MultiIndex:
        """Each row's file, and its row number as a spreadsheet shows it."""
        return self.rows.origin()

    @property
    def skipped(self) -> pd.DataFrame:
        """The rows of its files that the reader left out, as a table of excluded rows."""
        files = zip(self.rows.stack.files, self.rows.stack.sheets, strict=True)
        rows = [(file, row, reason) for file, sheet in files for row, reason in sheet.skipped.items()]
        return stacked([pd.DataFrame(rows, columns=["file", "row", "reason"])] if rows else [])

    def has(self, name: str) -> bool:
        """Whether any column answers to this name. If several do, reading it is refused."""
        return bool(self._names.candidates(name))

    def is_made_up(self, name: str) -> bool:
        """Whether a reader invented this column's values, as it does the flights of a GPX file."""
        found = self._names.candidates(name)
        return any(column in sheet.made_up for sheet in self.rows.stack.sheets for column in found)

    def shares(self, name: str, other: "Table") -> bool:
        """Whether both tables have this column, so that it can match their rows.

        Names that a reader made up mean nothing to another table, unless it has copied them.
        """
        if not (self.has(name) and other.has(name)):
            return False
        if self.is_made_up(name) or other.is_made_up(name):
            return not set(self.codes(name)[1]).isdisjoint(other.codes(name)[1])
        return True

    def is_chosen(self, role: str) -> bool:
        """Whether the `columns` setting names this role's column."""
        return role in self._names.chosen

    def column(self, name: str) -> str:
        """The column's name in the file."""
        return self._names.find(name)

    def mapped_roles(self) -> dict[str, str]:
        """The column of every role that has exactly one. A doubtful role has none unless `columns` names it."""
        roles = (role for role in self._names.roles if role not in DOUBTFUL_ROLES or self.is_chosen(role))
        found = {role: self._names.candidates(role) for role in roles}
        return {role: columns[0] for role, columns in found.items() if len(columns) == 1}

    def record_role(self, role: str, column: str) -> None:
        """Note, for `distsamp check` and the report, which column was taken for a role."""
        if role in self._names.roles and (log := current_log()):
            log.roles.setdefault(self._heading, {})[role] = column

    def field(self, name: str) -> Field:
        """The column that an analysis asks for. Blanks in place of a file's absent column would pass for data."""
        real = self.column(name)
        field = self._field(real)
        absent = field.column.absent_from
        if absent and (lacking := [self.rows.stack.files[file] for file in np.intersect1d(absent, self.rows.file)]):
            raise InputError(
                f'The column "{real}" is absent from {listing(lacking)}. '
                "Files that are read as one table must use the same name for it."
            )
        self.record_role(name, real)
        as_headed = real.casefold() == name.casefold() or (name in self.columns and not self.is_chosen(name))
        return replace(field, subject=name if as_headed else f"{name} (column {real})")

    def glance(self, column: str) -> list[str]:
        """The distinct texts at the top of a column that may never be used."""
        return pc.unique(self.rows.stack.columns[column].opening()).drop_null().to_pylist()

    def numbers(self, name: str) -> Array:
        """The column as numbers, NaN where missing. Anything else is refused."""
        field = self.field(name)
        field.require_numbers()
        return field.numbers.copy()

    def labels(self, name: str) -> NDArray[np.object_]:
        """The column as text without padding, None where blank or among the `missing` values."""
        return _objects(self._in_one_case(name, self.field(name)))

    def codes(self, name: str) -> tuple[Indices, NDArray[np.object_]]:
        """Each row's position among the distinct `labels`, -1 where missing, and those in order of appearance."""
        codes, distinct = encode(self._in_one_case(name, self.field(name)))
        return codes, distinct.to_numpy(zero_copy_only=False)

    def values(self, name: str) -> pd.Series:
        """The column as numbers if that is all it holds, and otherwise as text."""
        field = self.field(name)
        field.refuse(field.lacking_only_decimal_mark(), SET_DECIMAL)
        return self._series(self.column(name))

    def frame(self, columns: list[str] | None = None) -> pd.DataFrame:
        """The `values` of these columns, or all. One that is ambiguous stays text, as it may never be used."""
        names = self.columns if columns is None else columns
        series = {}
        for name in names:
            field = self._field(name)
            if problems := field.describe(field.lacking_only_decimal_mark(), SET_DECIMAL):
                warn("ambiguous-number", f"{problems[0]} Until then the column is read as text.")
            series[name] = self._series(name)
            if 10 * len(self) < self.rows.stack.length:
                field.column.forget()  # a few rows of a long log are no reason to hold all its columns parsed
        return pd.DataFrame(series, index=pd.RangeIndex(len(self)), copy=False)

    def failures(self) -> NDArray[np.object_]:
        """For each row, the first `keep` rule that it fails, in words, or "" if it passes them all."""
        reasons, codes = [""], np.zeros(len(self), dtype=np.intp)
        for rule in self._rules:
            field = self.field(rule.name)
            passes, missing = map(self.rows.pick, rule.test(field.column, self.name, self.source.letter_case))
            failing = (codes == 0) & ~passes
            if rule.needs_numbers:
                field.require_numbers(failing)
            elif rule.numbers:
                field.refuse(field.ambiguous & failing, SET_DECIMAL)
            codes[failing] = len(reasons)
            codes[failing & missing] = len(reasons) + 1
            reasons += [rule.reason, rule.reason_if_missing]
        return np.array(reasons, dtype=object)[codes]

    def kept(self) -> "Table":
        """The rows that pass `keep`, for a result with no table of excluded rows. The analysis lists the others."""
        reasons = self.failures()
        note_unused(exclusions(self.origin, reasons))
        return self.take(reasons == "")

    def verdicts(self) -> list[tuple[str, Mask, Mask]]:
        """For each `keep` rule: its name, the rows that pass it, and the rows that have no value for it."""
        verdicts = []
        for rule in self._rules:
            passes, missing = rule.test(self.field(rule.name).column, self.name, self.source.letter_case)
            verdicts.append((rule.name, self.rows.pick(passes), self.rows.pick(missing)))
        return verdicts

    def keeps_by(self) -> list[str]:
        """The columns that the `keep` rules look at."""
        return [self.column(rule.name) for rule in self._rules]

    def first_rule_missing(self) -> Mask:
        """The rows that have no value for the first `keep` rule."""
        if not self._rules:
            return np.zeros(len(self), dtype=bool)
        rule = self._rules[0]
        return self.rows.pick(rule.test(self.field(rule.name).column, self.name, self.source.letter_case)[1])

    def take(self, rows: ArrayLike) -> "Table":
        """Some of the rows, by mask or by position. They keep their origins."""
        return replace(self, rows=self.rows.take(rows))

    def with_role(self, role: str, column: str) -> "Table":
        """The same rows, with a role given to this column."""
        return replace(self, _names=replace(self._names, chosen={**self._names.chosen, role: column}))

    def spelt_like(self, model: "Table") -> "Table":
        """The same rows, with labels in the letter case that another table gives them."""
        return replace(self, _model=model)

    def spellings(self, name: str) -> list[str]:
        """The labels that a table `spelt_like` this one should follow, the commonest first."""
        found = self._names.candidates(name)
        if len(found) != 1:
            return []
        field = self._field(found[0])
        # A log's millions of times are no model for anything.
        if not field.column.holds_levels and found in map(self._names.candidates, ("time", "start", "end")):
            return []
        changes = self._case_changes(name, field)
        return [changes.get(label, label) for label in field.column.spellings]

    def refuse(self, mask: ArrayLike, cause: str) -> None:
        """Raise an InputError that names the rows in `mask`, if there are any."""
        if np.any(mask):
            raise InputError(f"{self.rows.place(np.asarray(mask, dtype=bool))}: {cause}")

    def release_memory(self) -> None:
        """Keep only the cells as written. Any column that is asked for again is parsed again."""
        for column in self.rows.stack.columns.values():
            column.forget()
        vars(self).pop("origin", None)
        # Arrow keeps what it has freed for its own later use, where numpy cannot have it.
        pa.default_memory_pool().release_unused()

    def _field(self, real: str) -> Field:
        return Field(self.rows.stack.columns[real], self.rows, self.name, real)

    def _series(self, real: str) -> pd.Series:
        field, frame = self._field(real), self.source.path
        categories = isinstance(frame, pd.DataFrame) and str(frame.dtypes.get(real)) == "category"
        if not field.unreadable.any() and not field.column.holds_codes and not categories:
            return pd.Series(field.numbers, name=real, copy=True)
        text = self._in_one_case(real, field) if field.column.holds_levels else field.labels
        if self._names.candidates("stratum") != [real]:
            text = pc.if_else(pc.is_in(text, pa.array(NOT_RECORDED)), NO_TEXT, text)
        return pd.Series(_objects(text), name=real, dtype=object)

    def _in_one_case(self, name: str, field: Field) -> pa.ChunkedArray:
        """A column's text with one spelling for each label, as far as `letter_case` allows."""
        changes = self._case_changes(name, field)
        if self.source.letter_case is None:
            warn_of_case(self.name, name if name in self.columns else self.column(name), changes)
        return respelt(field.labels, changes)

    def _case_changes(self, name: str, field: Field) -> dict[str, str]:
        """Identifiers are left alone: databases make ones that differ only in letter case."""
        if self.source.letter_case == "exact" or name == "object" or self._names.candidates("object") == [name]:
            return {}
        return case_changes(field.column.spellings, [] if self._model is None else self._model.spellings(name))


def _objects(text: pa.ChunkedArray) -> NDArray[np.object_]:
    """Text as Python strings, each distinct one made once, and None for null."""
    codes, distinct = encode(text)
    return np.append(distinct.to_numpy(zero_copy_only=False), np.array([None]))[codes]
