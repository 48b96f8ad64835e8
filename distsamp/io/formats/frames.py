"""Tables whose columns already have types: DataFrames and Parquet files."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from distsamp.errors import InputError
from distsamp.io.formats import limits
from distsamp.io.formats.features import from_wkb
from distsamp.io.formats.sheet import Shapes, Sheet, make_sheet
from distsamp.io.formats.vertices import geoparquet_vertices
from distsamp.io.source import Source
from distsamp.io.values import Cells, arrow_copy, from_arrow, from_objects, parse_crs, spell

FIRST_DATA_ROW = 2
_TEXT_TYPES = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())


def read_frame(frame: pd.DataFrame) -> Sheet:
    """A copy of a frame's columns, and of the named levels of its index, which `groupby` and `set_index` leave."""
    shapes = None
    if drawn := [name for name, kind in frame.dtypes.items() if kind.name == "geometry"]:
        active = getattr(frame, "active_geometry_name", None)
        geometry = frame[active if active in drawn else drawn[0]].array
        shapes = Shapes(np.array(geometry, dtype=object), geometry.crs)
        frame = frame.drop(columns=drawn)
    header = [spell(name) for name in frame.columns]
    columns = [_cells(frame.iloc[:, position]) for position in range(len(header))]
    for level, name in enumerate(frame.index.names):
        if name is not None and spell(name) not in header:
            header.append(spell(name))
            columns.append(_cells(frame.index.get_level_values(level).to_series()))
    return _sheet(header, columns, len(frame), shapes)


def read_parquet(content: bytes, label: str, source: Source) -> Sheet:
    """A Parquet or GeoParquet file, with its rows numbered as if it had a header."""
    try:
        table = _unpack_parquet(content, label)
        table, shapes = _split_geometry(table, label)
        header, columns = table.column_names, [from_arrow(column) for column in table.columns]
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{label} cannot be read as Parquet, and may be damaged: {str(error).strip()}") from None
    return _sheet(header, columns, table.num_rows if shapes is None else len(shapes.geometry), shapes)


def _unpack_parquet(content: bytes, label: str) -> pa.Table:
    """A small file can stand for a vast table, since Parquet stores a repeated value once."""
    import pyarrow.parquet as pq

    buffer = arrow_copy(content)
    file = pq.ParquetFile(pa.BufferReader(buffer))
    about, schema = file.metadata, file.schema_arrow
    limits.require_table_size(label, about.num_rows, about.num_columns)
    groups = map(about.row_group, range(about.num_row_groups))
    chunks = [group.column(at) for group in groups for at in range(group.num_columns)]
    size = sum(max(chunk.total_uncompressed_size, 8 * chunk.num_values) for chunk in chunks)
    limits.require_within(label, size, limits.MOST_UNPACKED_BYTES, "bytes when unpacked")
    limits.require_vertices(label, geoparquet_vertices(schema.metadata or {}, chunks))
    texts = [field.name for field in schema if field.type in _TEXT_TYPES]
    table = pq.ParquetFile(pa.BufferReader(buffer), read_dictionary=texts).read()
    table.validate(full=True)
    coded = [chunk for column in table.columns if pa.types.is_dictionary(column.type) for chunk in column.chunks]
    for chunk in coded:
        if chunk.dictionary.type in _TEXT_TYPES:
            size += pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
    limits.require_within(label, size, limits.MOST_UNPACKED_BYTES, "bytes when unpacked")
    return table.cast(schema)


def _split_geometry(table: pa.Table, label: str) -> tuple[pa.Table, Shapes | None]:
    """GeoParquet describes its geometry in the file's metadata. With no word of a CRS, it is in WGS84."""
    if b"geo" not in (table.schema.metadata or {}):
        return table, None
    described = json.loads(table.schema.metadata[b"geo"])
    name = described["primary_column"]
    about = described["columns"][name]
    stated = about.get("crs", "OGC:CRS84")
    crs = stated and parse_crs(stated if isinstance(stated, str) else json.dumps(stated), f"{label}: its crs")
    if about["encoding"].upper() == "WKB":
        geometry = from_wkb(table[name].to_numpy(), label, FIRST_DATA_ROW)
    else:
        geometry = _from_geoarrow(table[name], about["encoding"])
    return table.drop_columns(list(described["columns"])), Shapes(geometry, crs)


def _from_geoarrow(column: pa.ChunkedArray, encoding: str) -> Any:
    from geopandas import GeoDataFrame

    field = pa.field("geometry", column.type, metadata={"ARROW:extension:name": f"geoarrow.{encoding}"})
    return GeoDataFrame.from_arrow(pa.table([column], schema=pa.schema([field]))).geometry.to_numpy()


def _sheet(header: list[str], columns: list[Cells], length: int, shapes: Shapes | None) -> Sheet:
    """In a lone column, NaN is a missing value that an analysis must hear of, and not a blank row."""
    rows, droppable = np.arange(length) + FIRST_DATA_ROW, len(columns) != 1 and shapes is None
    return replace(make_sheet(header, columns, rows, drop_blank_rows=droppable), shapes=shapes)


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
