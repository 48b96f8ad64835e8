"""Which reader a file needs, by its suffix and its first bytes. A new format is one line of `READERS`."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

from distsamp.errors import InputError
from distsamp.io.formats.delimited import read_delimited
from distsamp.io.formats.frames import read_parquet
from distsamp.io.formats.geojson import is_geojson, read_geojson
from distsamp.io.formats.gpx import read_gpx
from distsamp.io.formats.kml import read_kml
from distsamp.io.formats.layers import is_layer, read_layer, read_zip
from distsamp.io.formats.sheet import Sheet
from distsamp.io.formats.workbook import read_workbook
from distsamp.io.source import Source

Reader = Callable[[bytes, str, Source], Sheet]

READERS: dict[str, Reader] = {
    **dict.fromkeys((".csv", ".tsv", ".tab", ".txt", ".dat", ""), read_delimited),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"), read_workbook),
    **dict.fromkeys((".parquet", ".pq"), read_parquet),
    ".geoparquet": read_parquet,
    **dict.fromkeys((".geojson", ".json"), read_geojson),
    **dict.fromkeys((".kml", ".kmz"), read_kml),
    ".gpx": read_gpx,
    ".zip": read_zip,
}

LAYER_SUFFIXES = (".shp", ".gpkg", ".gdb", ".fgb")
_INDIRECT = re.compile(rb"\s*(<\?xml[^>]*>\s*)?<(OGRVRTDataSource|VRTDataset|OGRWFSDataSource|(wfs:)?WFS_Capabilities)")

_SIGNATURES: dict[bytes, Reader] = {
    b"PK\x03\x04": read_workbook,
    b"\xd0\xcf\x11\xe0": read_workbook,
    b"PAR1\x15": read_parquet,
}


def read_sheet(path: Path, contents: Mapping[Path, bytes], label: str, source: Source) -> Sheet:
    """The table in a file. `contents` holds the bytes of the file and of its sidecars."""
    content = contents.get(path, b"")
    if not any(contents.values()) or (path.is_file() and not content):
        raise InputError(f"{label} is empty.")
    if path.suffix.lower() in (".vrt", ".gdalg") or _INDIRECT.match(content):
        raise InputError(
            f"{label} is a virtual layer, which only points to other data. Give the data's own file as path."
        )
    if path.suffix.lower() in LAYER_SUFFIXES or is_layer(content):
        return read_layer({member.name: held for member, held in contents.items()}, path.name, label, source)
    return _choose_reader(path, content)(content, label, source)


def _choose_reader(path: Path, content: bytes) -> Reader:
    """Go by the suffix, unless the first bytes show that it misleads."""
    reader = READERS.get(path.suffix.lower(), read_delimited)
    signed = next((found for signature, found in _SIGNATURES.items() if content.startswith(signature)), None)
    if reader is read_delimited:
        head = content[:2000]
        if head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and (root := re.search(rb"<(gpx|kml)\b", head)):
            return READERS[f".{root[1].decode()}"]
        return signed or (read_geojson if is_geojson(head) else reader)
    # Many programs export tab-separated text under the name .xls.
    if path.suffix.lower() == ".xls" and not signed and not content.lstrip().startswith(b"<"):
        return read_delimited
    return reader
