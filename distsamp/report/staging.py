"""Replacing one run's files with another's, so that a failure at any step loses nothing.

The folder cannot be swapped whole, because the user's own files live in it too. So:

1. The new files are written under the staging folder, then a journal that lists them.
2. All the old files move into the staging folder, run.json first.
3. All the new files move out of it, run.json last.
4. The journal is removed.

The folder thus never mixes two runs, and is complete whenever it has a run.json. While the journal exists the steps
can be undone: at once after an error, or by the next run after a kill that cannot be caught.
"""

import os
import shutil
import signal
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from distsamp.errors import InputError
from distsamp.report.record import OUTPUT_NAME, RECORD

STAGING = ".distsamp-staging"


class Staging:
    """The staging folder of one output folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.new = folder / STAGING / "new"
        self.old = folder / STAGING / "old"
        self.journal = folder / STAGING / "journal"

    def swap(self, files: Mapping[str, bytes], retire: Iterable[str]) -> None:
        """Take the files named in `retire` out of the output folder, and put `files` in."""
        for name, content in files.items():
            _write(self.new / name, content)
        _write(self.journal, "\n".join(files).encode())
        with _deferring_signals():
            for name in reversed(_record_last(retire)):
                _move(self.folder / name, self.old / name)
            for name in _record_last(files):
                _move(self.new / name, self.folder / name)
            self.journal.unlink()
        with suppress(OSError):
            (self.folder / "figures").rmdir()

    def clear(self) -> None:
        """Undo a swap that did not finish, and drop what it staged."""
        if self.journal.exists():
            for name in reversed(self._usable(self.journal.read_text("ascii", errors="replace").split())):
                if not (self.new / name).exists() and (self.folder / name).is_file():
                    _move(self.folder / name, self.new / name)
            # With every new file staged again, a second attempt must not take restored files for new ones.
            _write(self.journal, b"")
            for name in self._usable(path.relative_to(self.old).as_posix() for path in self.old.rglob("*")):
                if not os.path.lexists(self.folder / name):
                    _move(self.old / name, self.folder / name)
            self.journal.unlink()
        for staged in (self.new, self.old):
            if staged.exists():
                shutil.rmtree(staged)

    def _usable(self, names: Iterable[str]) -> list[str]:
        linked = (self.folder / "figures").is_symlink()
        return _record_last(name for name in names if OUTPUT_NAME.fullmatch(name) and not (linked and "/" in name))


@contextmanager
def staging_in(folder: Path) -> Iterator[Staging]:
    """Sole use of a folder's staging area, which is cleared before and after."""
    area = folder / STAGING
    if area.is_symlink() or any(path.is_symlink() for path in area.rglob("*")):
        raise InputError(f"{area} is or holds a link that distsamp did not make. Delete it.")
    area.mkdir(parents=True, exist_ok=True)
    lock = (area / "lock").open("ab")
    if not _acquire(lock):
        lock.close()
        raise InputError(f"Another run is writing to {folder}. Wait for it, or choose another output folder.")
    staging = Staging(folder)
    try:
        with lock:
            staging.clear()
            try:
                yield staging
            finally:
                with _deferring_signals():
                    staging.clear()
    finally:
        with suppress(OSError):
            (area / "lock").unlink()
            area.rmdir()


def _acquire(lock: IO[bytes]) -> bool:
    """Take a lock that the system releases if the process dies. A drive that has no locks counts as free."""
    with suppress(OSError):
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return False
    return True


@contextmanager
def _deferring_signals() -> Iterator[None]:
    """Let Ctrl-C, a closed terminal or a request to terminate take effect only after the block."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    handlers = {number: handler for number in numbers if (handler := signal.getsignal(number)) is not None}
    for number in handlers:
        signal.signal(number, lambda caught, _: received.append(caught))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in received:
            signal.raise_signal(number)


def _record_last(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (name == RECORD, name))


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
