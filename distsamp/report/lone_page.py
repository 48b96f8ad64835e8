"""A page that stands outside any output folder's record, and so carries its own proof of being distsamp's."""

import hashlib
import os
from pathlib import Path

from distsamp.errors import InputError
from distsamp.report.record import REPORT

EXPLORE = "explore.html"
_ADVICE = "Rename, move or delete it, or name another page with --out."


def page_at(out: Path) -> Path:
    """The page that `out` stands for, which may be a folder. It is refused if a file of the user's is there."""
    is_page = out.suffix.lower() in (".html", ".htm") and not out.is_dir()
    if not is_page and not out.is_dir() and (out.suffix or os.path.lexists(out)):
        raise InputError(f"{out} is neither a folder nor a page. Give a folder, or a name that ends in .html.")
    page = out if is_page else out / EXPLORE
    if page.name.lower() == REPORT:
        raise InputError(f"{REPORT} is the name of a run's report. Give the page another, such as {EXPLORE}.")
    _refuse_in_the_way(page)
    return page


def write_page(content: bytes, page: Path) -> None:
    """Write a page whole or not at all, in place of an earlier one that nobody has changed."""
    _refuse_in_the_way(page)
    draft = page.with_name(f".{page.name}.{os.getpid()}")
    try:
        page.parent.mkdir(parents=True, exist_ok=True)
        stream = draft.open("xb")
        try:
            with stream:
                stream.write(content + _seal(content))
            draft.replace(page)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{page} cannot be written: {error.strerror}. Name another page with --out.") from None


def _seal(content: bytes) -> bytes:
    return f"\n<!-- distsamp explore {hashlib.sha256(content).hexdigest()} -->\n".encode()


def _refuse_in_the_way(page: Path) -> None:
    if not os.path.lexists(page):
        return
    try:
        written = page.read_bytes() if page.is_file() and not page.is_symlink() else b""
    except OSError as error:
        raise InputError(f"{page} is there and cannot be read: {error.strerror}. {_ADVICE}") from None
    if not written.endswith(_seal(written[: -len(_seal(b""))])):
        raise InputError(
            f"{page} was not written by distsamp explore, or has been changed since, so it will not be replaced. "
            f"{_ADVICE}"
        )
