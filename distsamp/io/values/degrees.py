"""Latitudes and longitudes written as text: degrees, minutes and seconds, with a sign or a hemisphere."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsamp.arrays import Array
from distsamp.io.values.as_written import NO_TEXT, to_floats, to_mask

_NUMBER = r"\d+(?:\.\d*)?"
_ANGLE = (
    r"^(?P<before>[NSEW]?)\s*(?P<sign>[+-]?)\s*"
    rf"(?P<degrees>{_NUMBER})"
    rf"(?:(?:\s*[°:_-]\s*|\s+)(?P<minutes>{_NUMBER})"
    rf"""(?:(?:\s*[':_-]\s*|\s+)(?P<seconds>{_NUMBER})\s*"?|\s*')?|\s*°)?"""
    r"\s*(?P<after>[NSEW]?)$"
)
_SPELLINGS = (
    (r"(N)ORTH|(S)OUTH|(E)AST|(W)EST", r"\1\2\3\4"),
    (r"[−–]", "-"),
    (r"\x{a0}", " "),
    (",", "."),
    (r"''|′′|’’|[″”“]|SEC", '"'),
    (r"[′’‘´`]|MIN|M", "'"),
    (r"DEGREES|DEG|[º˚*D]", "°"),
    # In 70d11m34s N the s marks seconds, and in 70N11.5 the letter stands in for the degree sign.
    (r"^([NSEW].*'\s*[\d.]+)S$", r'\1"'),
    (r"('\s*[\d.]+)S\s*([NSEW])$", r'\1"\2'),
    (r"^(\d+)\s*([NSEW])\s*(\d.*)$", r"\2\1 \3"),
)


def unpack_degrees(packed: Array, position_format: str) -> Array:
    """Decimal degrees from degrees and minutes, or degrees, minutes and seconds, run together. NaN if they are not.

    >>> unpack_degrees(np.array([-14830.0, 7075.0]), "ddmm.mmm").tolist(), unpack_degrees(np.array([701500]), "ddmmss")
    ([-148.5, nan], array([70.25]))
    """
    size, seconds = np.divmod(np.abs(packed), 100) if position_format == "ddmmss" else (np.abs(packed), 0)
    degrees, minutes = np.divmod(size, 100)
    return np.where(
        (minutes <= 60) & (seconds <= 60), np.sign(packed) * (degrees + minutes / 60 + seconds / 3600), np.nan
    )


def parse_degrees(text: pa.Array, hemispheres: str) -> Array:
    """Decimal degrees, NaN for anything else. `hemispheres` is "NS" or "EW".

    >>> parse_degrees(pa.array(["70°30'N", "S 0 15 00", "-0 30", "70 61 N", "70.5 W"]), "NS").tolist()
    [70.5, -0.25, -0.5, nan, nan]
    """
    # In 70d11m34s the small s marks the seconds, and not the south.
    text = pc.replace_substring_regex(text, r"^([^NSEWnsew]*m\s*[\d.,]+)s$", r'\1"')
    text = pc.utf8_upper(text)
    for pattern, plain in _SPELLINGS:
        text = pc.replace_substring_regex(text, pattern, plain)
    parts = pc.extract_regex(text, _ANGLE)

    def number(name: str) -> Array:
        digits = pc.struct_field(parts, name)
        return to_floats(pc.if_else(pc.equal(digits, ""), NO_TEXT, digits))

    degrees, minutes, seconds = number("degrees"), number("minutes"), number("seconds")
    letter = pc.binary_join_element_wise(pc.struct_field(parts, "before"), pc.struct_field(parts, "after"), "")
    minus = to_mask(pc.equal(pc.struct_field(parts, "sign"), "-"))
    positive, negative, bare = (to_mask(pc.equal(letter, written)) for written in (*hemispheres, ""))
    sound = (bare | negative | (positive & ~minus)) & ~(minutes >= 60) & ~(seconds > 60)
    # Rounding gives 60 minutes, but a fraction before the last part shows that the parts mean something else.
    sound |= (bare | negative | (positive & ~minus)) & (minutes == 60) & np.isnan(seconds)
    sound &= np.isnan(minutes) | (degrees == np.floor(degrees))
    sound &= np.isnan(seconds) | (minutes == np.floor(minutes))
    size = degrees + np.nan_to_num(minutes) / 60 + np.nan_to_num(seconds) / 3600
    return np.where(sound & np.isfinite(size), np.where(minus | negative, -size, size), np.nan)
