"""One column of one file, held as written until an analysis says what it needs from it."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from numbers import Integral, Real

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from distsamp.arrays import Array, Indices, Mask

NO_TEXT = pa.scalar(None, pa.string())
_EMPTY, _FALSE = pa.scalar(""), pa.scalar(False)


@dataclass(frozen=True)
class Cells:
    """`data` is text, integers or floats.

    Where a workbook's or a frame's column mixes numbers with text, `typed` holds the numbers, and NaN elsewhere:
    a decimal mark matters only to the cells that were text.
    """

    data: pa.ChunkedArray
    typed: Array | None = None

    @property
    def is_text(self) -> bool:
        return bool(pa.types.is_string(self.data.type))

    @cached_property
    def _padded(self) -> bool:
        """Most columns are not, and then need no second copy of their text."""
        return not is_bare(self.data) and not all(pc.utf8_trim_whitespace(one).equals(one) for one in self.data.chunks)

    @cached_property
    def _has_empty(self) -> bool:
        return self._padded or any(not np.diff(_offsets(chunk)).all() for chunk in self.data.chunks if len(chunk))

    def text(self) -> pa.ChunkedArray:
        """The cells as text without padding, null where blank."""
        if self.is_text:
            trimmed = pc.utf8_trim_whitespace(self.data) if self._padded else self.data
            return pc.if_else(pc.equal(trimmed, _EMPTY), NO_TEXT, trimmed) if self._has_empty else trimmed
        text = pc.cast(self.data, pa.string())
        if pa.types.is_integer(self.data.type):
            return text
        # Arrow prints 12345678901.0 with an exponent, which would not match the same label in a text file.
        whole = pc.and_(pc.equal(pc.floor(self.data), self.data), pc.less(pc.abs(self.data), 2.0**63))
        digits = pc.cast(pc.cast(pc.if_else(whole, self.data, 0.0), pa.int64()), pa.string())
        return pc.if_else(whole, digits, text)

    def blank(self) -> Mask:
        return to_mask(pc.is_null(self.text() if self.is_text else self.data))

    def take(self, positions: Indices) -> "Cells":
        return Cells(self.data.take(positions), None if self.typed is None else self.typed[positions])


def characters(text: pa.Array | pa.ChunkedArray) -> list[NDArray[np.uint8]]:
    """The bytes of each chunk's cells, end to end. What none of them holds, no cell does, which is quick to see."""
    chunks = (chunk for chunk in (text.chunks if isinstance(text, pa.ChunkedArray) else [text]) if len(chunk))
    stores = ((np.frombuffer(chunk.buffers()[2] or b"", np.uint8), _offsets(chunk)) for chunk in chunks)
    return [store[offsets[0] : offsets[-1]] for store, offsets in stores]


def is_bare(text: pa.ChunkedArray) -> bool:
    """True only of text that is all visible ASCII, with no space."""
    return all(own.min(initial=33) > 32 and own.max(initial=0) < 128 for own in characters(text))


def _offsets(chunk: pa.Array) -> NDArray[np.int32]:
    return np.frombuffer(chunk.buffers()[1], np.int32, len(chunk) + 1, 4 * chunk.offset)


def arrow_copy(content: bytes | memoryview) -> pa.Buffer:
    """Bytes in Arrow's own memory, for its readers.

    Their threads may drop the input after a read returns. Dropping Python's bytes takes its lock, and a thread that
    asks for that while Python exits aborts the process.
    """
    buffer = pa.allocate_buffer(len(content))
    pa.FixedSizeBufferWriter(buffer).write(content)
    return buffer


def to_mask(truths: pa.Array | pa.ChunkedArray) -> Mask:
    """Arrow's booleans as numpy's, with null as False."""
    filled = pc.fill_null(truths, _FALSE) if truths.null_count else truths
    return np.array(filled.to_numpy(zero_copy_only=False), dtype=bool)


def to_floats(numbers: pa.Array | pa.ChunkedArray) -> Array:
    """Arrow's numbers as numpy's, with null as NaN."""
    floats, done = np.empty(len(numbers)), 0
    for chunk in numbers.chunks if isinstance(numbers, pa.ChunkedArray) else [numbers]:
        floats[done : done + len(chunk)] = pc.cast(chunk, pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        done += len(chunk)
    return floats


def encode(text: pa.ChunkedArray) -> tuple[Indices, pa.Array]:
    """Each cell's position among the distinct texts, -1 where null, and those texts."""
    encoded = pc.dictionary_encode(text).combine_chunks()
    indices = pc.fill_null(encoded.indices, -1) if encoded.null_count else encoded.indices
    return indices.to_numpy().astype(np.intp), encoded.dictionary


def from_arrow(data: pa.Array | pa.ChunkedArray) -> Cells:
    """The cells of a typed column. Whatever is not a number becomes text."""
    if isinstance(data, pa.Array):
        data = pa.chunked_array([data])
    if pa.types.is_dictionary(data.type):
        data = pc.cast(data, data.type.value_type)
    kind = data.type
    if pa.types.is_integer(kind):
        return Cells(data)
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        if kind != pa.float64():
            # Through text, a single-precision 0.1 stays 0.1 and so stays on the right side of a cutpoint.
            data = pc.cast(pc.cast(data, pa.string()), pa.float64())
        return Cells(pc.if_else(pc.is_nan(data), pa.scalar(None, pa.float64()), data))
    if pa.types.is_boolean(kind):
        return Cells(pc.if_else(data, "TRUE", "FALSE"))
    if not pa.types.is_duration(kind):
        try:
            text = pc.cast(data, pa.string())
        except pa.ArrowException:
            return from_objects(data.to_pylist())
        if pa.types.is_timestamp(kind) or pa.types.is_time(kind):
            text = pc.replace_substring_regex(text, r"\.0+($|[Z+-])", r"\1")
        if pa.types.is_timestamp(kind) and pc.all(pc.ends_with(text, " 00:00:00")).as_py():
            text = pc.replace_substring(text, " 00:00:00", "")
        return Cells(text)
    return from_objects(data.to_pylist())


def from_objects(values: Sequence[object]) -> Cells:
    """The cells of a column of Python objects of any types."""
    text = pa.chunked_array([pa.array([spell(value) for value in values], pa.string())])
    typed = np.array([value if isinstance(value, float | Decimal) else np.nan for value in values], dtype=np.float64)
    return Cells(text, None if np.isnan(typed).all() else typed)


def spell(value: object) -> str:
    """A cell as a spreadsheet shows it.

    >>> spell(1.0), spell(0.25), spell(True), spell(None)
    ('1', '0.25', 'TRUE', '')
    """
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        number = float(value)
        if number.is_integer() and abs(number) < 2**63:
            return str(int(number))
        return "" if np.isnan(number) else str(value)
    if isinstance(value, datetime.datetime):
        return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    return value.hex() if isinstance(value, bytes) else str(value)
