"""One column in the rows of one table: its text and its numbers, and the refusal of its faulty cells."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from distsamp.arrays import Array, Mask
from distsamp.errors import MOST_LISTED, InputError, counted
from distsamp.io.rows import Rows
from distsamp.io.stack import Column
from distsamp.io.values import encode

SET_DECIMAL = 'which could hold decimals or thousands. Set decimal = "." or decimal = ",".'


@dataclass(frozen=True, eq=False)
class Field:
    """`column` runs through all the files, and every array and mask here through `rows` alone.

    `table` and `subject` are what messages call the table and the column.
    """

    column: Column
    rows: Rows
    table: str
    subject: str

    @property
    def text(self) -> pa.ChunkedArray:
        """The text without padding, null where missing."""
        return self.rows.pick_text(self.column.text)

    @property
    def labels(self) -> pa.ChunkedArray:
        """The `text`, with one spelling for each whole number."""
        return self.rows.pick_text(self.column.labels)

    @property
    def numbers(self) -> Array:
        """NaN where a cell is missing or `unreadable`. Copy the array before changing it."""
        return self.rows.pick(self.column.numbers.values)

    @property
    def unreadable(self) -> Mask:
        """The cells that are neither numbers nor missing."""
        return self.rows.pick(self.column.numbers.unreadable)

    @property
    def ambiguous(self) -> Mask:
        """The unreadable cells that would be numbers if the decimal mark were known."""
        return self.rows.pick(self.column.numbers.ambiguous)

    def lacking_only_decimal_mark(self) -> Mask:
        """The ambiguous cells, if they are all that keeps the column from being numbers."""
        ambiguous = self.ambiguous
        return ambiguous & np.array_equal(ambiguous, self.unreadable)

    def require_numbers(self, among: Mask | bool = True) -> None:
        ambiguous = self.ambiguous & among
        problems = self.describe(self.unreadable & among & ~ambiguous, "which is not a number.")
        problems += self.describe(ambiguous, SET_DECIMAL)[:1]
        if problems:
            raise InputError(*problems)

    def refuse(self, mask: Mask, fault: str) -> None:
        """Raise an InputError that quotes the cells in `mask`, if there are any."""
        if problems := self.describe(mask, fault):
            raise InputError(*problems)

    def describe(self, mask: Mask, fault: str) -> list[str]:
        """One line for each distinct value in `mask`, with its rows."""
        if not mask.any():
            return []
        codes, distinct = encode(self.text)
        faulty = pd.unique(codes[mask])
        lines = [
            f'{self.rows.place(mask & (codes == code))}: {self.subject} is "{distinct[code].as_py()[:60]}", {fault}'
            for code in faulty[:MOST_LISTED]
        ]
        if len(faulty) > MOST_LISTED:
            rest = int((mask & ~np.isin(codes, faulty[:MOST_LISTED])).sum())
            lines.append(f"{self.table}: {self.subject} has the same fault in {counted(rest, 'more row')}.")
        return lines
