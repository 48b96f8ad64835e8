"""The formats that GDAL reads for us: shapefile, GeoPackage, file geodatabase and FlatGeobuf.

GDAL picks a driver by a file's name and content, and some drivers open other files or the network. So it never sees
the user's path: only a private copy, under a fixed name, of bytes that begin as one of these formats does.
"""

import re
import sqlite3
import tempfile
import warnings
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa

from distsamp.errors import InputError, warn
from distsamp.io.formats.archive import unpack
from distsamp.io.formats.chosen_layers import choose_layer
from distsamp.io.formats.code_pages import declared_encoding
from distsamp.io.formats.decoding import to_utf8
from distsamp.io.formats.features import FIRST_FEATURE, from_wkb, layer_sheet
from distsamp.io.formats.limits import require_table_size
from distsamp.io.formats.sheet import Shapes, Sheet, make_sheet
from distsamp.io.formats.vertices import require_few_vertices
from distsamp.io.source import Source
from distsamp.io.values import Cells, from_arrow, from_objects, offline_pyproj, parse_crs

_SIGNATURES = {
    b"\x00\x00\x27\x0a": ".shp",
    b"SQLite format 3\x00": ".gpkg",
    b"fgb\x03fgb\x00": ".fgb",
    b"fgb\x03fgb\x01": ".fgb",
}
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_GEODATABASE = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]|gdb", re.IGNORECASE)
_STYLES = ("layer_styles", "qgis_projects")


def is_layer(content: bytes) -> bool:
    """Whether a file begins as one of these formats, whatever its suffix."""
    return content.startswith(tuple(_SIGNATURES))


def members(path: Path) -> list[Path]:
    """The files that make up a source: itself and its sidecars, or a geodatabase's tables."""
    if path.is_dir():
        found = [file for file in path.iterdir() if _GEODATABASE.fullmatch(file.name)]
        return sorted(file for file in found if file.is_file())
    if path.suffix.lower() == ".shp":
        wanted = [(path.stem + suffix).lower() for suffix in _SIDECARS]
        found = [file for file in path.parent.iterdir() if file.name.lower() in wanted]
    else:
        # While a GIS has a GeoPackage open, the latest edits are in its write-ahead log.
        found = [path.with_name(f"{path.name}-wal")] if path.suffix.lower() == ".gpkg" else []
    return [path, *sorted((file for file in found if file.is_file()), key=lambda file: (file.stem == path.stem, file))]


def read_zip(content: bytes, label: str, source: Source) -> Sheet:
    """A zipped shapefile, one of several, or a zipped geodatabase, GeoPackage or FlatGeobuf file."""
    files = {PurePosixPath(name): held for name, held in unpack(content, label).items()}
    shapefiles = [path for path in files if path.suffix.lower() == ".shp"]
    others = {path for path in files if path.suffix.lower() in (".gpkg", ".fgb")}
    others |= {path.parent for path in files if path.parent.suffix.lower() == ".gdb"}
    if len(others) == 1 and not shapefiles:
        main = others.pop()
        own = {path.name: held for path, held in files.items() if main in (path, path.parent)}
        return read_layer(own, main.name, label, source)
    if others or not shapefiles:
        raise InputError(f"{label} is not a zipped shapefile or geodatabase. Unzip it, and give the file as path.")
    distinct = len({path.stem for path in shapefiles}) == len(shapefiles)
    named = {path.stem if distinct else str(path.with_suffix("")): path for path in shapefiles}
    layer = choose_layer(list(named), label, source.layer)
    main = named[layer]
    own = {p.name: held for p, held in files.items() if (p.parent, p.stem.lower()) == (main.parent, main.stem.lower())}
    sheet = read_layer(own, main.name, label, replace(source, layer=None))
    return replace(sheet, part=layer, title=layer if len(named) > 1 else "")


def read_layer(files: Mapping[str, bytes], main: str, label: str, source: Source) -> Sheet:
    """One layer of the dataset called `main`, from the content of its files."""
    offline_pyproj()
    from pyogrio import errors

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, warnings.catch_warnings():
        # GDAL remarks on the private copy, and on Z and M values that are dropped on purpose.
        warnings.filterwarnings("ignore", module="pyogrio")
        path = _copy(files, main, Path(folder), label)
        try:
            if path.suffix == ".gpkg":
                _refuse_virtual_tables(path, label)
            return _read(path, PurePosixPath(main).stem, label, source)
        except (errors.DataSourceError, errors.DataLayerError, sqlite3.Error, UnicodeError) as error:
            cause = str(error).replace(str(path), label).replace(str(path.with_suffix("")), label).partition(";")[0]
            remedy = "Set encoding." if isinstance(error, UnicodeError) else "Export it again."
            raise InputError(f"{label} cannot be read, and may be damaged ({cause}). {remedy}") from None


def _copy(files: Mapping[str, bytes], main: str, folder: Path, label: str) -> Path:
    if main not in files:
        path = folder / "layer.gdb"
        path.mkdir()
        for name in filter(_GEODATABASE.fullmatch, files):
            (path / name.lower()).write_bytes(files[name])
        return path
    suffix = next((suffix for start, suffix in _SIGNATURES.items() if files[main].startswith(start)), None)
    if suffix is None:
        raise InputError(f"{label} is not what its suffix says, or else it is damaged. Export the layer again.")
    path = folder / f"layer{suffix}"
    path.write_bytes(files[main])
    for name, held in files.items():
        if (extra := PurePosixPath(name).suffix.lower()) in (*_SIDECARS, ".gpkg-wal") and name != main:
            path.with_suffix(extra).write_bytes(held)
    for needed in (".shx", ".dbf") if suffix == ".shp" else ():
        if not path.with_suffix(needed).exists():
            absent = PurePosixPath(main).stem + needed
            raise InputError(f"{label} needs {absent} beside it. A shapefile is several files: copy them all.")
    return path


def _refuse_virtual_tables(path: Path, label: str) -> None:
    """SQLite's virtual tables can stand for other files. A GeoPackage needs only those of its spatial index."""
    with closing(sqlite3.connect(path)) as database:
        tables = database.execute("SELECT name, type, rootpage, sql FROM sqlite_master").fetchall()
    if not any(name == "gpkg_contents" for name, *_ in tables):
        raise InputError(f"{label} is a database, but not a GeoPackage. Export the layer as one.")
    index = r"""CREATE VIRTUAL TABLE\s+("[^"]*"|'[^']*'|\[[^\]]*\]|\w+)\s+USING\s+(rtree|fts\d)\s*\("""
    for name, _, _, sql in tables:
        creates = re.sub(r"/\*.*?\*/|--[^\n]*", " ", sql or "", flags=re.DOTALL)
        if re.match(r"\W*CREATE\s+VIRTUAL", creates, re.IGNORECASE) and not re.match(index, sql, re.IGNORECASE):
            raise InputError(
                f'{label} has the virtual layer "{name}", which points to other data. Export a plain copy.'
            )


def _read(path: Path, stem: str, label: str, source: Source) -> Sheet:
    import pyogrio

    shapefile = path.suffix == ".shp"
    names = [stem] if shapefile else [name for name, _ in pyogrio.list_layers(path) if name not in _STYLES]
    layer = choose_layer(names, label, source.layer)
    titled = len(names) > 1
    label = f"{label} [{layer}]" if titled else label
    # Latin-1 keeps a shapefile's bytes, to be decoded below. GDAL is left only a code page that the .dbf itself names.
    code_page = _take_code_page(path) if shapefile else None
    as_bytes = shapefile and source.encoding is None and (code_page is not None or not _names_code_page(path))
    encoding = "ISO-8859-1" if as_bytes else source.encoding if shapefile else None
    declared = pyogrio.read_info(path, layer=None if shapefile else layer, encoding=encoding)
    require_table_size(label, declared["features"], len(declared["fields"]))
    require_few_vertices(path, None if shapefile else layer, label)
    about, _, binary, fields = pyogrio.raw.read(
        path, layer=None if shapefile else layer, encoding=encoding, force_2d=True, datetime_as_string=True
    )
    header = list(about["fields"])
    if as_bytes:
        header, fields = _decode(header, fields, label, code_page)
    columns = {name: _cells(values) for name, values in zip(header, fields, strict=True)}
    if binary is None:
        rows = np.arange(len(fields[0]) if len(fields) else 0) + FIRST_FEATURE
        return replace(make_sheet(header, list(columns.values()), rows, title=layer if titled else ""), part=layer)
    stated = about["crs"]
    # A GeoPackage must name a system, and has stand-ins for none.
    unknown = not stated or re.match(r'(LOCAL_CS|ENGCRS)|\w+\["(Undefined|unknown SRS)', stated)
    crs = None if unknown else parse_crs(stated, f"{label}: its crs")
    # FlatGeobuf's index is the order of the features themselves.
    shuffled = path.suffix == ".fgb" and bool(declared["capabilities"]["fast_spatial_filter"])
    return layer_sheet(columns, Shapes(from_wkb(binary, label), crs, shuffled), layer, titled=titled)


def _take_code_page(path: Path) -> str | None:
    """The encoding that the .cpg file names. It is taken from the copy, since GDAL misreads some names."""
    cpg = path.with_suffix(".cpg")
    named = declared_encoding(cpg.read_bytes()) if cpg.exists() else None
    cpg.unlink(missing_ok=True)
    return named


def _names_code_page(path: Path) -> bool:
    with path.with_suffix(".dbf").open("rb") as table:
        return table.read(30)[29:] not in (b"\x00", b"\x57")


def _decode(header: list[str], fields: Any, label: str, code_page: str | None) -> tuple[list[str], list[Any]]:
    """Text that was read as Latin-1, in the declared code page or else the one that its bytes suggest."""
    texts = [header, *(values for values in fields if values.dtype == object)]
    odd = list(dict.fromkeys(text for some in texts for text in some if isinstance(text, str) and not text.isascii()))
    if not odd:
        return header, fields
    if code_page is None:
        decoded = to_utf8("\n\x1f\n".join(odd).encode("latin-1"), label, None).decode().split("\n\x1f\n")
    else:
        decoded = [text.encode("latin-1").decode(code_page, "replace") for text in odd]
        if damaged := [text for text in decoded if "\ufffd" in text]:
            warn(
                "encoding-guessed",
                f'{label}: its .cpg file says {code_page}, in which "{damaged[0][:40]}" cannot be read in full. '
                "If the field did not just cut it short, set encoding to the one that it was saved in.",
            )
    mended = dict(zip(odd, decoded, strict=True))
    mend = np.frompyfunc(lambda text: mended.get(text, text), 1, 1)
    return list(map(mend, header)), [mend(values) if values.dtype == object else values for values in fields]


def _cells(values: Any) -> Cells:
    try:
        return from_arrow(pa.array(values, from_pandas=True))
    except (pa.ArrowException, TypeError, ValueError):
        return from_objects(values.tolist())
