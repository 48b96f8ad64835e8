"""Whether two sources are the same rows, as when sightings are events in the flight log itself."""

import numpy as np
import pandas as pd

from distsamp.arrays import Indices
from distsamp.io.source import Location, Source
from distsamp.io.table import Table


def same_rows(
    source_a: Source | Location, table_a: Table, source_b: Source | Location, table_b: Table
) -> Indices | None:
    """The position in `table_b` of each row of `table_a`, or None unless every one of them is a row of `table_b`."""
    ours, theirs = _identities(source_a, table_a), _identities(source_b, table_b)
    if not set(ours) <= set(theirs):
        return None
    a, b = table_a.rows, table_b.rows
    # One slot for every row number of every file of b.
    starts = np.cumsum([0, *(sheet.rows.max(initial=0) + 1 for sheet in b.stack.sheets)])
    slots = np.full(starts[-1], -1, dtype=np.intp)
    slots[starts[b.file] + b.number] = np.arange(len(table_b))
    places = {identity: place for place, identity in enumerate(theirs)}
    file = np.array([places[identity] for identity in ours])[a.file]
    wanted = starts[file] + a.number
    if (wanted >= starts[file + 1]).any():
        return None
    found = slots[wanted]
    return None if (found < 0).any() else found


def _identities(source: Source | Location, table: Table) -> list[object]:
    location = source.path if isinstance(source, Source) else source
    if isinstance(location, pd.DataFrame):
        return [id(location)]
    return [(sheet.path, sheet.part) for sheet in table.rows.stack.sheets]
