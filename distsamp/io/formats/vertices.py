"""How many vertices a binary GIS file holds, found without loading its geometry.

No count is above the true one. Whatever a damaged file hides is counted again once GDAL has read it.
"""

import json
import mmap
import sqlite3
import struct
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from distsamp.io.formats import limits

_BYTES_A_VERTEX = 16
_FEATURES_AT_ONCE = 2_000
# For each type of shape that has several vertices, where in its record their number is.
_SHAPEFILE_COUNTS = {44: (8, 18, 28), 48: (3, 5, 13, 15, 23, 25, 31)}
_GEOPACKAGE_PREAMBLE = 85  # the most bytes before a simple shape's first vertex


def require_few_vertices(path: Path, layer: str | None, label: str) -> None:
    """Refuse a layer that is over the limit. Most files are too small to need counting."""
    files = path.iterdir() if path.is_dir() else path.parent.iterdir()
    # A geodatabase packs a vertex into as few as two bytes.
    most = sum(file.stat().st_size for file in files) // (2 if path.is_dir() else _BYTES_A_VERTEX)
    if most > limits.MOST_VERTICES:
        count = {".shp": _in_shapefile, ".gpkg": _in_geopackage, ".fgb": _in_flatgeobuf, ".gdb": _in_geodatabase}
        limits.require_vertices(label, count[path.suffix](path, layer))


def geoparquet_vertices(metadata: dict[bytes, bytes], chunks: list[Any]) -> int:
    """From a Parquet file's account of its column chunks. A vertex of well-known binary takes 32 bytes at most."""
    if b"geo" not in metadata:
        return 0
    name = json.loads(metadata[b"geo"])["primary_column"]
    binary = sum(chunk.total_uncompressed_size for chunk in chunks if chunk.path_in_schema == name)
    nested = (chunk for chunk in chunks if chunk.path_in_schema.startswith(f"{name}."))
    return int(binary // 32 + sum(chunk.num_values for chunk in nested if chunk.path_in_schema.endswith(".x")))


def _in_shapefile(path: Path, _: str | None) -> int:
    """The index gives each record's place, in words of two bytes, and the record states its number of vertices."""
    index = path.with_suffix(".shx").read_bytes()[100:]
    starts = 2 * np.frombuffer(index, ">u4", len(index) // 4)[::2].astype(np.int64)
    content = np.fromfile(path, np.uint8)
    starts = starts[starts + 52 <= len(content)]
    total = 0
    for offset, kinds in _SHAPEFILE_COUNTS.items():
        at = starts[np.isin(content[starts + 8], kinds)] + offset
        total += sum(int(content[at + byte].sum(dtype=np.int64)) << 8 * byte for byte in range(4))
    return total


def _in_geopackage(path: Path, layer: str | None) -> int:
    """SQLite knows the length of a geometry without reading it."""
    with closing(sqlite3.connect(path)) as database, suppress(sqlite3.Error):
        about = "SELECT column_name, z, m FROM gpkg_geometry_columns WHERE table_name = ?"
        for column, has_z, has_m in database.execute(about, [layer]).fetchall():
            column, table = ('"' + str(name).replace('"', '""') + '"' for name in (column, layer))
            sizes = f"SELECT total(max(length({column}) - ?, 0)) FROM {table}"
            size = database.execute(sizes, [_GEOPACKAGE_PREAMBLE]).fetchone()[0]
            return int(size) // (_BYTES_A_VERTEX + 8 * bool(has_z) + 8 * bool(has_m))
    return 0


def _in_flatgeobuf(path: Path, _: str | None) -> int:
    """After the header and any index come the features, each a FlatBuffers table that starts with its size."""
    total = 0
    with (
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
        suppress(struct.error, OverflowError),
    ):
        header = _follow(content, 12)
        features, fan = _field(content, header, 8), _field(content, header, 9)
        level = _number(content, features, "<Q") if features else 0
        fan = _number(content, fan, "<H") if fan else 16
        nodes = level if fan > 1 else 0
        while nodes and (level > 1 or nodes == 1):
            level = -(-level // fan)
            nodes += level
        start = 12 + _number(content, 8) + 40 * nodes
        while start < len(content):
            if geometry := _field(content, _follow(content, start + 4), 0):
                total += _in_flat_geometry(content, _follow(content, geometry))
            start += 4 + _number(content, start)
    return total


def _in_flat_geometry(content: Any, table: int, depth: int = 0) -> int:
    xy, parts = _field(content, table, 1), _field(content, table, 7)
    total = _number(content, _follow(content, xy)) // 2 if xy else 0
    if parts and not depth:
        first = _follow(content, parts) + 4
        places = range(first, first + 4 * _number(content, first - 4), 4)
        total += sum(_in_flat_geometry(content, _follow(content, at), 1) for at in places)
    return total


def _number(content: Any, at: int, layout: str = "<I") -> int:
    return int(struct.unpack_from(layout, content, at)[0])


def _follow(content: Any, at: int) -> int:
    return at + _number(content, at)


def _field(content: Any, table: int, number: int) -> int:
    """Where a field of a FlatBuffers table is, or 0 if it is absent."""
    layout, slot = table - _number(content, table, "<i"), 4 + 2 * number
    offset = _number(content, layout + slot, "<H") if slot < _number(content, layout, "<H") else 0
    return table + offset if offset else 0


def _in_geodatabase(path: Path, layer: str | None) -> int:
    """The format states no total, so a few features are read at a time, until the limit is passed."""
    import pyogrio

    total = 0
    for first in range(0, pyogrio.read_info(path, layer=layer)["features"], _FEATURES_AT_ONCE):
        binary = pyogrio.raw.read(
            path, layer=layer, columns=[], force_2d=True, skip_features=first, max_features=_FEATURES_AT_ONCE
        )[2]
        if binary is None:
            break
        total += sum(len(shape) // _BYTES_A_VERTEX for shape in binary if shape)
        if total > limits.MOST_VERTICES:
            break
    return total
