"""One label typed in several ways: with other spaces or accents that look the same, or in another letter case."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

import pyarrow as pa
import pyarrow.compute as pc

from distsamp.columns import POINT_ZERO
from distsamp.errors import listing, warn
from distsamp.io.values.as_written import is_bare

_INVISIBLE = re.compile(r"[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_SPACES = re.compile(r"[ \u00a0\u2000-\u200a\u202f\u3000]+")


def as_seen(text: str) -> str:
    """Text without the differences that no one can see in a spreadsheet.

    >>> as_seen("Bai\\u0301a \\u00a0Norte\\u200b") == "Baía Norte"
    True
    """
    return _SPACES.sub(" ", _INVISIBLE.sub("", unicodedata.normalize("NFC", text))).strip()


def column_as_seen(text: pa.ChunkedArray) -> pa.ChunkedArray:
    """`as_seen` for a column without padding. Plain columns, such as millions of times, pass at once."""
    if is_bare(text):
        return text
    odd = pc.or_(pc.invert(pc.string_is_ascii(text)), pc.match_substring(text, "  "))
    if not pc.any(odd).as_py():
        return text
    written = pc.unique(text.filter(odd)).to_pylist()
    return respelt(text, {old: new or None for old in written if (new := as_seen(old)) != old})


def without_point_zero(text: pa.ChunkedArray) -> pa.ChunkedArray:
    """A column in which "3.0" is the label "3"."""
    if not pc.any(pc.match_substring_regex(text.filter(pc.ends_with(text, "0")), POINT_ZERO)).as_py():
        return text
    return pc.replace_substring_regex(text, POINT_ZERO, r"\1")


def respelt(text: pa.ChunkedArray, changes: Mapping[str, str | None]) -> pa.ChunkedArray:
    if not changes:
        return text
    which = pc.index_in(text, pa.array(list(changes), pa.string()))
    return pc.if_else(pc.is_null(which), text, pc.take(pa.array(list(changes.values()), pa.string()), which))


def caseless(label: str) -> str:
    """A label without its letter case or a final point, and with full-width letters as plain ones."""
    return (label if label.isascii() else unicodedata.normalize("NFKC", label)).casefold().removesuffix(".")


def case_changes(labels: Iterable[str], preferred: Iterable[str] = ()) -> dict[str, str]:
    """The new spelling of each label that differs only in letter case from a preferred one, or from an earlier one.

    >>> case_changes(["L", "R", "l", "north"], ["North"])
    {'l': 'L', 'north': 'North'}
    """
    labels, settled = list(labels), dict.fromkeys(preferred)
    if re.fullmatch("[0-9]*", "".join([*labels, *settled])):
        return {}
    spelling = {caseless(label): label for label in reversed(settled)}
    changes = {label: spelling.setdefault(caseless(label), label) for label in labels if label not in settled}
    return {old: new for old, new in changes.items() if old != new}


def warn_of_case(table: str, column: str, changes: Mapping[str, str]) -> None:
    if changes:
        pairs = listing(f'"{old}" as "{new}"' for old, new in changes.items())
        warn(
            "letter-case",
            f"{table}: in {column}, letter case and a final point were ignored, to read {pairs}. If that is right, "
            'set letter_case = "ignore"; if they mean different things, set letter_case = "exact".',
        )
