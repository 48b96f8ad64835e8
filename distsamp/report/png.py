"""Pixels as a PNG file. Pillow tries five filters on each row, which takes four times as long for the same size."""

import struct
import zlib
from typing import Any

_METRES_AN_INCH = 0.0254


def as_png(pixels: Any, dots_per_inch: int) -> bytes:
    """`pixels` is an array of bytes by row, column and channel: red, green, blue and alpha."""
    height, width, _ = pixels.shape
    packer = zlib.compressobj(3)
    # Each row starts with 0, for no filter.
    packed = [packer.compress(b"\0" + row.tobytes()) for row in pixels]
    dots = round(dots_per_inch / _METRES_AN_INCH)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),
        b"pHYs": struct.pack(">IIB", dots, dots, 1),
        b"IDAT": b"".join(packed) + packer.flush(),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(body, zlib.crc32(name)))
        for name, body in chunks.items()
    )
