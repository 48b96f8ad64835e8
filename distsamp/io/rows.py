"""The rows that a table holds, out of all those in its source's files, and where each came from."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from distsamp.arrays import Indices, Mask
from distsamp.errors import place
from distsamp.io.formats import Shapes
from distsamp.io.stack import Stack


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of `stack` at the positions `taken`, or all of them."""

    stack: Stack
    taken: Indices | None = None

    def __len__(self) -> int:
        return self.stack.length if self.taken is None else len(self.taken)

    @property
    def file(self) -> Indices:
        """Each row's position among the stack's files."""
        return self.stack.file if self.taken is None else np.searchsorted(self.stack.starts, self.taken, "right") - 1

    @property
    def number(self) -> Indices:
        """Each row's number as a spreadsheet shows it."""
        return self.pick(self.stack.row)

    def pick(self, whole: NDArray) -> NDArray:
        """These rows' part of an array that runs through the whole stack."""
        return whole if self.taken is None else whole[self.taken]

    def pick_text(self, whole: pa.ChunkedArray) -> pa.ChunkedArray:
        return whole if self.taken is None else whole.take(self.taken)

    def take(self, rows: ArrayLike) -> "Rows":
        """Some of these rows, by mask or by position."""
        chosen = np.asarray(rows)
        own = np.arange(len(self)) if self.taken is None else self.taken
        return Rows(self.stack, own[chosen if chosen.dtype == bool else chosen.astype(np.intp)])

    def origin(self) -> pd.MultiIndex:
        file, number = self.file, self.number
        levels = [pd.Index(self.stack.files, dtype=object), pd.RangeIndex(number.max(initial=0) + 1)]
        return pd.MultiIndex(levels=levels, codes=[file, number], names=["file", "row"], verify_integrity=False)

    def place(self, mask: Mask) -> str:
        """The files and numbers of the rows in `mask`, for a message."""
        files = np.array(self.stack.files, dtype=object)[self.file[mask]]
        return place(zip(files.tolist(), self.number[mask].tolist(), strict=True))

    def shuffled_files(self) -> list[str]:
        """The files in which a spatial index has changed the order of the rows."""
        sheets = zip(self.stack.files, self.stack.sheets, strict=True)
        return [file for file, sheet in sheets if sheet.shapes is not None and sheet.shapes.shuffled]

    def tracks(self) -> Indices | None:
        """A number for each row's track, if some file keeps tracks apart whatever their flight; 0 in other files."""
        own = [None if sheet.shapes is None else sheet.shapes.tracks for sheet in self.stack.sheets]
        if all(numbers is None for numbers in own):
            return None
        whole = np.zeros(len(self.stack.file), dtype=np.intp)
        for file, numbers in enumerate(own):
            if numbers is not None:
                first = np.searchsorted(self.stack.file, file)
                whole[first : first + len(numbers)] = 1 + first + numbers
        return self.pick(whole)

    def layers(self) -> Iterator[tuple[str, Indices, NDArray[np.object_], Shapes]]:
        """Each file that has geometry: its name, the positions of its rows, and a copy of their geometry."""
        stack = self.stack
        if all(sheet.shapes is None for sheet in stack.sheets):
            return
        files, whole = self.file, self.pick(np.arange(stack.length))
        order = np.argsort(files, kind="stable")
        edges = np.append(0, np.cumsum(np.bincount(files, minlength=len(stack.sheets))))
        for file, sheet in enumerate(stack.sheets):
            if sheet.shapes is not None and len(positions := order[edges[file] : edges[file + 1]]):
                own = whole[positions] - stack.starts[file]
                yield stack.files[file], positions, sheet.shapes.geometry[own], sheet.shapes
