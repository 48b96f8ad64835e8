"""A record of which files an analysis read, and which column it took for each role."""

import os
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from distsamp.io.formats import Sheet


@dataclass
class ReadLog:
    """`files` maps each resolved path to its SHA-256, and `roles` maps a source to role to column.

    A source is named by what it is and where it came from, as in "sightings (log.csv)".
    """

    files: dict[Path, str] = field(default_factory=dict)
    roles: dict[str, dict[str, str]] = field(default_factory=dict)
    labels: dict[Path, str] = field(default_factory=dict, repr=False, compare=False)
    sheets: dict[Hashable, Sheet] = field(default_factory=dict, repr=False, compare=False)


_current: ContextVar[ReadLog | None] = ContextVar("read_log", default=None)


def current_log() -> ReadLog | None:
    """The log of the nearest `recording_reads` block."""
    return _current.get()


@contextmanager
def recording_reads() -> Iterator[ReadLog]:
    """Record the block's reads. A file that several sources name is parsed once."""
    log = ReadLog()
    token = _current.set(log)
    try:
        yield log
    finally:
        _current.reset(token)
        log.sheets.clear()


def relative_name(path: Path, folder: Path) -> str:
    """A file as the record of a run names it."""
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()
