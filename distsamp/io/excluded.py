"""The table of excluded rows: the file, the row and the reason of each input row that was not used."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

_TYPES = {"file": str, "row": int, "reason": str}
_NONE = pd.DataFrame({name: [] for name in _TYPES}).astype(_TYPES)
_unused: ContextVar[list[pd.DataFrame] | None] = ContextVar("unused_rows", default=None)


def exclusions(origin: pd.Index, reasons: ArrayLike) -> pd.DataFrame:
    """The rows of `origin` that have a reason. Give one for them all, or one each that is blank for a row in use."""
    each = np.broadcast_to(np.asarray(reasons, dtype=object), len(origin))
    out = each != ""
    if not out.any():
        return _NONE.copy(deep=False)
    files, rows = map(origin[out].get_level_values, (0, 1))
    return pd.DataFrame({"file": np.asarray(files, dtype=object), "row": np.asarray(rows), "reason": each[out]})


def stacked(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Several tables of excluded rows as one, in the order of the files."""
    some = [table for table in tables if len(table)]
    if not some:
        return _NONE.copy()
    files, rows, reasons = (np.concatenate([table[name].to_numpy() for table in some]) for name in _TYPES)
    order = np.lexsort([rows, pd.factorize(files, sort=True)[0]])
    whole = pd.DataFrame({"file": files[order], "row": rows[order].astype(int), "reason": reasons[order]})
    return whole if np.diff(rows[order]).all() else whole.drop_duplicates(ignore_index=True)


def note_unused(rows: pd.DataFrame) -> None:
    """Hand a table of excluded rows to the nearest `collecting_unused` block, if there is one."""
    if len(rows) and (tables := _unused.get()) is not None:
        tables.append(rows)


@contextmanager
def collecting_unused(tables: list[pd.DataFrame]) -> Iterator[None]:
    """Add to `tables` the rows that are left out as the block reads its sources."""
    token = _unused.set(tables)
    try:
        yield
    finally:
        _unused.reset(token)
