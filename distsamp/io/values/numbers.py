"""Numbers from text, with either decimal mark, and without guessing what "1,234" means."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsamp.arrays import Array, Mask
from distsamp.io.values.as_written import NO_TEXT, Cells, characters, encode, to_floats, to_mask

NOT_RECORDED = ("NA", "NaN", "N/A", "NULL", "#N/A", "na", "nan", "n/a", "null", "NAN")
SAMPLE = 1000

_NOT_RECORDED = pa.array(NOT_RECORDED)
_OTHER = {".": ",", ",": "."}
_SPACERS = " '’\u00a0\u202f\u2009"
# A typeset minus, and the full-width forms that Chinese and Japanese keyboards give.
_PLAIN = str.maketrans("−０１２３４５６７８９．，＋－", "-0123456789.,+-")
_EITHER_WAY = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"


def _grammar(mark: str) -> str:
    """Numbers with this decimal mark, with or without a separator of thousands."""
    point = re.escape(mark)
    plain = rf"(\d+{point}?\d*|{point}\d+)([eE][+-]?\d+)?"
    grouped = rf"[1-9]\d{{0,2}}([{_OTHER[mark]}{_SPACERS}]\d{{3}})+({point}\d*)?"
    return rf"^[+-]?({plain}|{grouped})$"


def looks_numeric(text: str) -> bool:
    """Whether a cell is a number under either decimal mark.

    >>> looks_numeric("1,5"), looks_numeric("12O")
    (True, False)
    """
    return any(re.match(_grammar(mark), text.strip()) for mark in _OTHER)


@dataclass(frozen=True)
class Notation:
    """What a file and the `decimal` setting say about the decimal mark."""

    columns: Sequence[Cells]
    separator: str
    decimal: str | None

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that the file shows beyond doubt."""
        found: set[str] = set()
        for cells in self.columns:
            if cells.is_text and cells.typed is None:
                step = len(cells.data) // SAMPLE + 1
                spread = cells if step == 1 else cells.take(np.arange(0, len(cells.data), step))
                found |= _marks_shown(spread.text())
        return found

    @property
    def groups_with_commas(self) -> bool:
        """Whether the file's decimal points show that a comma marks thousands. Semicolons go with decimal commas."""
        return self.marks == {"."} and self.separator != ";"

    def vouches_for(self, mark: str) -> bool:
        """Whether the file as a whole shows that `mark` is decimal, in a column that does not show it."""
        if self.decimal:
            return mark == self.decimal
        if self.marks == {mark}:
            return True
        return mark == "." and self.separator != ";" and self.marks != {","}


def parse_numbers(cells: Cells, notation: Notation) -> tuple[Array, Mask, Mask]:
    """The numbers (NaN where there is none), which cells are something else, and which of those are ambiguous."""
    ambiguous = np.zeros(len(cells.data), dtype=bool)
    if not cells.is_text:
        numbers = to_floats(cells.data)
        unreadable = np.isinf(numbers)
    else:
        written = cells.text()
        # Each spelling of "not recorded" has a letter, and most columns of numbers have none.
        if any(own.max(initial=0) >= ord("A") for own in characters(written)):
            written = pc.if_else(pc.is_in(written, _NOT_RECORDED), NO_TEXT, written)
        if cells.typed is not None:
            written = pc.if_else(pa.array(~np.isnan(cells.typed)), NO_TEXT, written)
        plain = _parse_plain(written, notation)
        if plain is None:
            codes, distinct = encode(written)
            numbers, ambiguous = _parse_any(distinct, notation)
            numbers, ambiguous = np.append(numbers, np.nan)[codes], np.append(ambiguous, False)[codes]
        else:
            numbers = plain
        unreadable = np.isnan(numbers) & (to_mask(pc.is_valid(written)) if written.null_count else True)
        if cells.typed is not None:
            numbers = np.where(np.isnan(cells.typed), numbers, cells.typed)
        unreadable |= np.isinf(numbers)
    numbers[unreadable] = np.nan
    return numbers, unreadable, ambiguous


def _parse_plain(text: pa.ChunkedArray, notation: Notation) -> Array | None:
    """The fast way, for a column that holds nothing but numbers with one certain decimal mark."""
    head = text.slice(0, SAMPLE)
    shown = _marks_shown(head)
    mark = notation.decimal or ("," if "," in shown else ".")
    if mark not in shown and not notation.vouches_for(mark) and _holds(text, mark):
        return None
    if mark == ",":
        if _holds(text, "."):
            return None
        text = pc.replace_substring(text, ",", ".")
    try:
        # A cast that fails is slow, so the first cells go ahead.
        pc.cast(text.slice(0, SAMPLE // 10), pa.float64())
        return to_floats(text)
    except pa.ArrowInvalid:
        return None


def _parse_any(text: pa.Array, notation: Notation) -> tuple[Array, Mask]:
    """Read each text under both decimal marks, and let the column or the file decide where the two differ."""
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pa.array([cell.translate(_PLAIN) for cell in text.to_pylist()], pa.string())
    reading = {mark: _parse_with(text, mark) for mark in _OTHER}
    if notation.decimal:
        return reading[notation.decimal], np.zeros(len(text), dtype=bool)
    numbers = np.where(np.isnan(reading["."]), reading[","], reading["."])
    ambiguous = to_mask(pc.match_substring_regex(text, _EITHER_WAY))
    certain = ~ambiguous & ~np.isnan(numbers)
    for mark, other in _OTHER.items():
        marked = to_mask(pc.match_substring(text, mark))
        doubtful = ambiguous & marked
        if not doubtful.any():
            continue
        as_decimal = (certain & marked & ~np.isnan(reading[mark])).any()
        as_thousands = (certain & marked & np.isnan(reading[mark])).any()
        if as_decimal != as_thousands:
            numbers[doubtful] = reading[mark if as_decimal else other][doubtful]
        elif not as_decimal and not _holds(text.filter(pa.array(certain)), other) and notation.vouches_for(mark):
            numbers[doubtful] = reading[mark][doubtful]
        elif not as_decimal and mark == "," and notation.groups_with_commas:
            numbers[doubtful] = reading[other][doubtful]
        else:
            continue
        ambiguous &= ~doubtful
    numbers[ambiguous] = np.nan
    return numbers, ambiguous


def _parse_with(text: pa.Array, mark: str) -> Array:
    valid = pc.if_else(pc.match_substring_regex(text, _grammar(mark)), text, NO_TEXT)
    digits = pc.replace_substring_regex(valid, f"[{_OTHER[mark]}{_SPACERS}]", "")
    return to_floats(pc.replace_substring(digits, mark, "."))


def _marks_shown(text: pa.ChunkedArray) -> set[str]:
    return {mark for mark in _OTHER if _shows(text, mark)}


def _shows(sample: pa.ChunkedArray, mark: str) -> bool:
    """Whether a cell has this decimal mark beyond doubt. The first with the mark mostly settles it."""
    if not _holds(sample, mark):
        return False
    number, either_way = (re.compile(pattern, re.ASCII) for pattern in (_grammar(mark), _EITHER_WAY))

    def shown_by(cells: list[str | None]) -> bool:
        return any(cell and mark in cell and number.match(cell) and not either_way.match(cell) for cell in cells)

    return shown_by(sample[:5].to_pylist()) or shown_by(sample.filter(pc.match_substring(sample, mark)).to_pylist())


def _holds(text: pa.Array | pa.ChunkedArray, mark: str) -> bool:
    if not any((own == ord(mark)).any() for own in characters(text)):
        return False
    # A cell that has been made null may still have its bytes.
    return not text.null_count or bool(pc.any(pc.match_substring(text, mark)).as_py())
