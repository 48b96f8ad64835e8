"""From a source to a Table: open each file, hand it to its format's reader, and stack the results."""

import hashlib
import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from distsamp.errors import InputError, Problems, listing, suggestion
from distsamp.io import limits
from distsamp.io.delimited import read_delimited
from distsamp.io.frames import read_frame, read_parquet
from distsamp.io.geojson import is_geojson, read_geojson
from distsamp.io.gpx import read_gpx
from distsamp.io.keep import parse_rule
from distsamp.io.kml import read_kml
from distsamp.io.layers import is_layer, members, read_layer, read_zip
from distsamp.io.log import current_log
from distsamp.io.margins import without_margins
from distsamp.io.roles import ROLES, Names, folded
from distsamp.io.sheet import Sheet
from distsamp.io.source import Location, Source, as_list
from distsamp.io.stack import Stack
from distsamp.io.table import Table
from distsamp.io.workbook import read_workbook
from distsamp.progress import progress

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
_LARGE = 20_000_000
_INDIRECT = re.compile(rb"\s*(<\?xml[^>]*>\s*)?<(OGRVRTDataSource|VRTDataset|OGRWFSDataSource|(wfs:)?WFS_Capabilities)")

_SIGNATURES: dict[bytes, Reader] = {
    b"PK\x03\x04": read_workbook,
    b"\xd0\xcf\x11\xe0": read_workbook,
    b"PAR1\x15": read_parquet,
}


def read_table(source: Source | Location, name: str, *, roles: Sequence[str] = ROLES) -> Table:
    """Read a source. `name` says what the table is, and stands for a DataFrame's file in messages.

    >>> table = read_table(pd.DataFrame({"Region.Label": ["01"], "Distance": ["2,5"]}), "sightings")
    >>> table.labels("stratum").tolist(), table.numbers("distance").tolist()
    (['01'], [2.5])
    """
    if not isinstance(source, Source):
        source = Source(source)
    if isinstance(source.path, pd.DataFrame):
        limits.require_table_size(name, *source.path.shape)
        sheets = {name: read_frame(source.path)}
    else:
        sheets = _read_files(source, name)
    sheets = {label: without_margins(sheet, label, source.decimal) for label, sheet in sheets.items()}
    stack = Stack(sheets, source.decimal, as_list(source.missing))
    names = Names(listing(sheets), list(stack.columns), tuple(roles), dict(source.columns or {}), stack.twins)
    names.check()

    problems, filled, rules = Problems(), [], []
    for column in as_list(source.fill):
        with problems.noting("fill: "):
            filled.append(names.find(names.meant_by(column)))
    for key, setting in (source.keep or {}).items():
        column = names.meant_by(str(key))
        with problems.noting("keep: "):
            names.find(column)
        with problems.noting(f"{names.table}: "):
            rules.append(parse_rule(column, setting))
    problems.refuse()
    if filled:
        stack.fill(filled, names.find("flight") if names.candidates("flight") else None)
    heading = name if isinstance(source.path, pd.DataFrame) else f"{name} ({names.table})"
    return Table(stack, names, source, heading, tuple(rules))


def _read_files(source: Source, name: str) -> dict[str, Sheet]:
    whole = f"The list of files for the {name}"
    limits.require_within(whole, len(as_list(source.path)), limits.MOST_FILES, "files", "Join some of them.")
    paths = [_locate(path, name) for path in as_list(source.path)]
    for path, count in Counter(paths).items():
        if count > 1:
            raise InputError(f"path lists {path.name} twice for the {name}, which would count its rows twice.")
    problems, sheets = Problems(), {}
    sizes = [path.stat().st_size for path in paths]
    for path, size in zip(paths, sizes, strict=True):
        limits.require_within(path.name, size, limits.MOST_BYTES, "bytes")
    limits.require_within(whole, sum(sizes), limits.MOST_SOURCE_BYTES, "bytes")
    rows, columns = 0, set()
    with progress(f"Reading the {name}", sum(sizes) if len(paths) > 1 else None, long=sum(sizes) > _LARGE) as advance:
        for path, size in zip(paths, sizes, strict=True):
            with problems.noting():
                label = _label(path, paths)
                sheet = _read_file(path, label, source)
                sheets[f"{label} [{sheet.title}]" if sheet.title else label] = sheet
                rows += len(sheet.rows)
                columns |= set(map(folded, sheet.columns))
            limits.require_table_size(whole if len(paths) > 1 else path.name, rows, len(columns))
            advance(size)
    problems.refuse()
    return sheets


def _locate(written: str | Path, name: str) -> Path:
    try:
        path = Path(written).expanduser().resolve()
        if path.is_file() or (path.is_dir() and path.suffix.lower() == ".gdb"):
            return path
        if path.is_dir():
            raise InputError(f'"{written}" is a folder. Give the file of the {name}, or a list of files, as path.')
        if path.exists():
            raise InputError(f'"{written}" is not an ordinary file. Save the {name} as one, and give that as path.')
        nearby = sorted(
            file.name for file in path.parent.glob("*.*") if file.suffix.lower() in (*READERS, *LAYER_SUFFIXES)
        )
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f'"{written}" cannot be opened: {error}.') from None
    advice = suggestion(path.name, nearby) if nearby else "Check path."
    raise InputError(f'The file of the {name}, "{written}", does not exist. {advice}')


def _label(path: Path, paths: list[Path]) -> str:
    """The shortest end of the path that tells it from the source's other files and from those read before."""
    log = current_log()
    others = {other for other in (*paths, *(log.files if log else ())) if other.name == path.name} - {path}
    depth = 1
    while any(other.parts[-depth:] == path.parts[-depth:] for other in others):
        depth += 1
    label = Path(*path.parts[-depth:]).as_posix()
    return log.labels.setdefault(path, label) if log else label


def _read_file(path: Path, label: str, source: Source) -> Sheet:
    log = current_log()
    key = (path, source.layer, source.sheet, source.encoding, source.separator, source.header_row)
    if log and key in log.sheets:
        return log.sheets[key]
    try:
        files = members(path)
        limits.require_within(label, sum(file.stat().st_size for file in files), limits.MOST_BYTES, "bytes")
        contents = {file: _stated_bytes(file) for file in files}
    except OSError as error:
        raise InputError(
            f"{label} cannot be read: {error.strerror}. If another program has it open, close it."
        ) from None
    content = contents.get(path, b"")
    if not any(contents.values()) or (path.is_file() and not content):
        raise InputError(f"{label} is empty.")
    if path.suffix.lower() in (".vrt", ".gdalg") or _INDIRECT.match(content):
        raise InputError(
            f"{label} is a virtual layer, which only points to other data. Give the data's own file as path."
        )
    if path.suffix.lower() in LAYER_SUFFIXES or is_layer(content):
        sheet = read_layer({member.name: held for member, held in contents.items()}, path.name, label, source)
    else:
        sheet = _choose_reader(path, content)(content, label, source)
    if log:
        log.files |= {member: hashlib.sha256(held).hexdigest() for member, held in contents.items()}
        log.sheets[key] = sheet
    return sheet


def _stated_bytes(file: Path) -> bytes:
    """No more than the file's size: some of a system's own files look ordinary, state no size, and never end."""
    with file.open("rb") as stream:
        return stream.read(file.stat().st_size)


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
