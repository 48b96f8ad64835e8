"""Tables whose columns already have types: DataFrames and Parquet files."""

import numpy as np
import pandas as pd
import pyarrow as pa

from distsamp.errors import InputError
from distsamp.io.cells import Cells, from_arrow, from_objects, spell
from distsamp.io.sheet import Sheet, make_sheet
from distsamp.io.source import Source

FIRST_DATA_ROW = 2


def read_frame(frame: pd.DataFrame) -> Sheet:
    """A copy of a frame's columns, and of the named levels of its index, which `groupby` and `set_index` leave."""
    header = [spell(name) for name in frame.columns]
    columns = [_cells(frame.iloc[:, position]) for position in range(len(header))]
    for level, name in enumerate(frame.index.names):
        if name is not None and spell(name) not in header:
            header.append(spell(name))
            columns.append(_cells(frame.index.get_level_values(level).to_series()))
    return _sheet(header, columns, len(frame))


def read_parquet(content: bytes, label: str, source: Source) -> Sheet:
    """A Parquet file, with its rows numbered as if it had a header."""
    import pyarrow.parquet as pq

    try:
        table = pq.ParquetFile(pa.BufferReader(content)).read()
        table.validate(full=True)
        header, columns = table.column_names, [from_arrow(column) for column in table.columns]
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{label} cannot be read as Parquet, and may be damaged: {str(error).strip()}") from None
    return _sheet(header, columns, table.num_rows)


def _sheet(header: list[str], columns: list[Cells], length: int) -> Sheet:
    """In a lone column, NaN is a missing value that an analysis must hear of, and not a blank row."""
    return make_sheet(header, columns, np.arange(length) + FIRST_DATA_ROW, drop_blank_rows=len(columns) != 1)


def _cells(series: pd.Series) -> Cells:
    # Arrow would turn True into 1.0 in a column of mixed objects, and a period or an interval into its storage.
    kind = pd.api.types.infer_dtype(series)
    if not kind.startswith(("mixed", "unknown", "period", "interval")) and not _holds_intervals(series):
        try:
            return from_arrow(pa.array(series.copy(), from_pandas=True))
        except (pa.ArrowException, TypeError, ValueError, OverflowError):
            return from_objects(series.tolist())
    return from_objects(series.tolist())


def _holds_intervals(series: pd.Series) -> bool:
    """Whether this is a column of classes made by `pandas.cut`."""
    return isinstance(series.dtype, pd.CategoricalDtype) and isinstance(series.dtype.categories, pd.IntervalIndex)
