"""From a source to a Table: open each file, hand it to its format's reader, and stack the results."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from distsamp.errors import InputError, Problems, listing, suggestion
from distsamp.io.excluded import note_unused
from distsamp.io.formats import (
    LAYER_SUFFIXES,
    READERS,
    Sheet,
    doubt_inner_layers,
    doubt_nameless_columns,
    members,
    read_frame,
    read_sheet,
    require_file_count,
    require_file_size,
    require_source_size,
    require_table_size,
    without_margins,
)
from distsamp.io.keep import parse_rule
from distsamp.io.read_log import current_log
from distsamp.io.roles import ROLES, Names, folded
from distsamp.io.rows import Rows
from distsamp.io.source import Location, Source, as_list
from distsamp.io.stack import Stack
from distsamp.io.table import Table
from distsamp.progress import progress

_LARGE = 20_000_000


def read_table(source: Source | Location, name: str, *, roles: Sequence[str] = ROLES) -> Table:
    """Read a source. `name` says what the table is, and stands for a DataFrame's file in messages.

    >>> table = read_table(pd.DataFrame({"Region.Label": ["01"], "Distance": ["2,5"]}), "sightings")
    >>> table.labels("stratum").tolist(), table.numbers("distance").tolist()
    (['01'], [2.5])
    """
    if not isinstance(source, Source):
        source = Source(source)
    if isinstance(source.path, pd.DataFrame):
        require_table_size(name, *source.path.shape)
        sheets = {name: read_frame(source.path)}
    else:
        sheets = _read_files(source, name)
    sheets = {label: without_margins(sheet, label, source.decimal) for label, sheet in sheets.items()}
    stack = Stack(sheets, source.decimal, as_list(source.missing))
    drawn = any(sheet.shapes is not None for sheet in sheets.values())
    chosen = dict(source.columns or {})
    names = Names(listing(sheets), list(stack.columns), tuple(roles), chosen, stack.twins, cut_short=drawn)
    in_use = {*chosen.values(), *(source.keep or {})}
    for label, sheet in sheets.items():
        doubt_nameless_columns(sheet, label, in_use)

    problems, filled, rules = Problems(), [], []
    with problems.noting():
        names.check()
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
        _refuse_fill_out_of_order(stack, filled)
        stack.fill(filled, names.find("flight") if names.candidates("flight") else None)
    heading = name if isinstance(source.path, pd.DataFrame) else f"{name} ({names.table})"
    table = Table(Rows(stack), source, names, heading, tuple(rules))
    note_unused(table.skipped)
    return table


def _refuse_fill_out_of_order(stack: Stack, filled: list[str]) -> None:
    if shuffled := Rows(stack).shuffled_files():
        at_risk = np.isin(stack.file, [stack.files.index(file) for file in shuffled])
        for column in filled:
            if stack.columns[column].written().filter(at_risk).null_count:
                raise InputError(
                    f'fill cannot take the blanks of "{column}" from the row above: {listing(shuffled)} has a spatial '
                    "index, so the order of its rows is lost. Export the original as GeoPackage."
                )


def _read_files(source: Source, name: str) -> dict[str, Sheet]:
    whole = f"The list of files for the {name}"
    require_file_count(whole, len(as_list(source.path)))
    paths = [_locate(path, name) for path in as_list(source.path)]
    for path, count in Counter(paths).items():
        if count > 1:
            raise InputError(f"path lists {path.name} twice for the {name}, which would count its rows twice.")
    problems, sheets = Problems(), {}
    sizes = [path.stat().st_size for path in paths]
    for path, size in zip(paths, sizes, strict=True):
        require_file_size(path.name, size)
    require_source_size(whole, sum(sizes))
    rows, columns = 0, set()
    layers = [replace(source, layer=layer) for layer in as_list(source.layer)] or [source]
    with progress(f"Reading the {name}", sum(sizes) if len(paths) > 1 else None, long=sum(sizes) > _LARGE) as advance:
        for path, label, size in zip(paths, _labels(paths), sizes, strict=True):
            with problems.noting():
                for sheet in _read_layers(path, label, layers):
                    sheets[f"{label} [{sheet.title}]" if sheet.title else label] = sheet
                    rows += len(sheet.rows)
                    columns |= set(map(folded, sheet.columns))
            require_table_size(whole if len(paths) > 1 else path.name, rows, len(columns))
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


def _labels(paths: list[Path]) -> list[str]:
    """The shortest end of each path that tells it from the source's other files and from those read before."""
    log = current_log()
    known = {*paths, *(log.files if log else ())}
    ends = Counter(path.parts[start:] for path in known for start in range(len(path.parts)))
    labels = []
    for path in paths:
        start = max(start for start in range(len(path.parts)) if ends[path.parts[start:]] == 1)
        label = Path(*path.parts[start:]).as_posix()
        labels.append(log.labels.setdefault(path, label) if log else label)
    return labels


def _read_layers(path: Path, label: str, layers: list[Source]) -> list[Sheet]:
    """Each layer that `layer` lists, once. A file without layers is one table, however many are listed."""
    read = (_read_file(path, label, source) for source in layers)
    sheets = list({sheet.part: sheet for sheet in read}.values())
    doubt_inner_layers(sheets, label)
    return sheets


def _read_file(path: Path, label: str, source: Source) -> Sheet:
    log = current_log()
    key = (path, source.layer, source.sheet, source.encoding, source.separator, source.header_row)
    if log and key in log.sheets:
        return log.sheets[key]
    try:
        files = members(path)
        require_file_size(label, sum(file.stat().st_size for file in files))
        contents = {file: _stated_bytes(file) for file in files}
    except OSError as error:
        raise InputError(
            f"{label} cannot be read: {error.strerror}. If another program has it open, close it."
        ) from None
    sheet = replace(read_sheet(path, contents, label, source), path=path)
    if log:
        log.files |= {member: hashlib.sha256(held).hexdigest() for member, held in contents.items()}
        log.sheets[key] = sheet
    return sheet


def _stated_bytes(file: Path) -> bytes:
    """No more than the file's size: some of a system's own files look ordinary, state no size, and never end."""
    with file.open("rb") as stream:
        return stream.read(file.stat().st_size)
