"""One column of dates, clock times or both, split into those parts. Each distinct text is parsed once."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from distsamp.arrays import Array, Mask
from distsamp.io.values.as_written import NO_TEXT, encode, to_floats, to_mask
from distsamp.io.values.dates import YEARS, parse_dates
from distsamp.io.values.numbers import NOT_RECORDED, SAMPLE
from distsamp.io.values.serial_dates import crowded_like_serials, serial_epoch, serial_numbers, split_serials

DAY = 86_400_000

_MISSING = pa.array([*NOT_RECORDED, "NaT"])
_ZONE = r"(?:\s*(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?(?P<sign>[+-])(?P<ahead>\d\d?):?(?P<more>\d\d)?))?$"
_CLOCK = (
    r"(?i)^(?:0 days )?(?P<hour>\d\d?)(?:[:h.](?P<minute>\d\d?)(?:[:m.](?P<second>\d\d?(?:[.,]\d+)?)s?)?)?"
    r"[\s\x{a0}\x{202f}]*(?:(?P<half>[AP])\.?\s?M\.?)?" + _ZONE
)
_STAMP = r"(?i)^(?P<date>.*?)(?:^|T|[\s,_]+|\s+at\s+)(?P<clock>\d\d?(?:[:h]\d.*|\s*[AP]\.?M\.?))$"
_PACKED = r"^(\d{8}|\d{4}-\d\d-\d\d)[T _]?(\d\d)(\d\d)(\d\d(?:\.\d+)?)(Z|[+-][\d:]+)?$"
_SAS = r"^(\d\d?[A-Za-z]{3}\d{2,4}):"
_DIGITS = r"^\d{1,6}([.,]\d{1,3})?$"


@dataclass(frozen=True)
class Stamps:
    """Days since 1970, milliseconds since midnight, and the zone's lead on UTC in milliseconds. NaN where absent.

    `doubtful` dates could have the day or the month first, and `short` clock times could be hhmm or hhmmss.
    """

    day: Array
    clock: Array
    zone: Array
    unreadable: Mask
    doubtful: Mask
    short: Mask


def parse_stamps(text: pa.ChunkedArray, date_format: str | None, *, clocks: bool, beside_date: bool = False) -> Stamps:
    """Read a whole column. If it may hold `clocks`, a number of up to six digits is hhmmss.

    Otherwise it is a column of dates, and a zone must not move them to another day.
    """
    if pc.any(absent := pc.is_in(text, _MISSING)).as_py():
        text = pc.if_else(absent, NO_TEXT, text)
    if (iso := _parse_iso(text, utc=clocks)) is not None:
        return iso
    if (halves := _parse_halves(text, date_format)) is not None:
        return halves
    return _parse_any(text, date_format, clocks, beside_date)


def _parse_halves(text: pa.ChunkedArray, date_format: str | None) -> Stamps | None:
    """The fast way for a date, a space and a clock: the whole is seldom repeated, but each half is."""
    head = text.slice(0, SAMPLE * 100).drop_null().slice(0, SAMPLE)
    if not pc.all(pc.match_substring_regex(head, r"^\S+ \d\d?:")).as_py():
        return None
    halves = pc.split_pattern(text, " ", max_splits=1)
    if pc.min(pc.list_value_length(halves)).as_py() < 2:
        halves = pc.split_pattern(pc.replace_substring_regex(text, "^[^ ]*$", r"\0 0:00"), " ", max_splits=1)
    dates, clocks = (_parse_any(pc.list_element(halves, half), date_format, False, False) for half in (0, 1))
    if dates.unreadable.any() or clocks.unreadable.any() or (dates.clock >= 0).any() or np.isfinite(clocks.day).any():
        return None
    return replace(dates, clock=clocks.clock, zone=clocks.zone)


def _parse_any(text: pa.ChunkedArray, date_format: str | None, clocks: bool, beside_date: bool) -> Stamps:
    codes, distinct = encode(text)
    day, clock, zone, doubtful, short = _parse_distinct(distinct, date_format, clocks, beside_date)

    def spread(values: np.ndarray, absent: float) -> np.ndarray:
        if np.array_equal(values, np.full(len(values), absent), equal_nan=True):
            return np.broadcast_to(absent, len(codes))
        return np.append(values, absent)[codes]

    unreadable = np.isnan(day) & np.isnan(clock) & ~doubtful
    parts = (spread(values, np.nan) for values in (day, clock, zone))
    return Stamps(*parts, *(spread(mask, False) for mask in (unreadable, doubtful, short)))


def _parse_iso(text: pa.ChunkedArray, utc: bool) -> Stamps | None:
    """The fast way, for ISO timestamps, which are nearly all distinct."""
    head = text.slice(0, SAMPLE * 100).drop_null().slice(0, SAMPLE)
    if not pc.any(pc.match_substring(head, ":")).as_py():
        return None
    for zone in (None, "UTC") if utc else (None,):
        for unit in ("ms", "ns"):
            try:
                # A cast that fails is slow, so the first cells go ahead.
                pc.cast(head, pa.timestamp(unit, zone))
                exact = pc.cast(text, pa.timestamp(unit, zone))
            except pa.ArrowInvalid:
                continue
            since = to_floats(pc.cast(exact, pa.int64()))
            since = since if unit == "ms" else np.round(since / 1e6)
            day = np.floor(since / DAY)
            if not YEARS[0] < 1970 + np.nanmin(day) / 365.25 <= 1970 + np.nanmax(day) / 365.25 < YEARS[-1]:
                return None
            since -= day * DAY
            none = np.broadcast_to(False, len(day))
            return Stamps(day, since, np.broadcast_to(0.0 if zone else np.nan, len(day)), none, none, none)
    return None


def _parse_distinct(
    text: pa.Array, date_format: str | None, clocks: bool, beside_date: bool
) -> tuple[Array, Array, Array, Mask, Mask]:
    written = text
    text = pc.replace_substring_regex(text, _PACKED, r"\1 \2:\3:\4\5")
    text = pc.replace_substring_regex(text, _SAS, r"\1 ")
    digits = to_mask(pc.match_substring_regex(text, _DIGITS)) & clocks
    parts = pc.extract_regex(text, _STAMP)
    date_text = pc.if_else(pa.array(digits), "", pc.coalesce(pc.struct_field(parts, "date"), text))
    clock_text = pc.struct_field(parts, "clock")
    if clocks:
        # 08.05.19 is a clock if the date is elsewhere. Two parts could be decimal hours, and are not read.
        dotted = pc.match_substring_regex(text, r"^\d\d?\.\d\d\.\d\d$|^0 days ")
        if pc.all(dotted).as_py() and (beside_date or _no_dates(text)):
            date_text, clock_text = pc.if_else(dotted, "", date_text), text

    codes, distinct = encode(pa.chunked_array([date_text]))
    days, open_dates = parse_dates(distinct.to_pylist(), date_format)
    day, doubtful = days[codes], open_dates[codes]
    codes, distinct = encode(pa.chunked_array([clock_text]))
    clock, zone = (np.append(values, np.nan)[codes] for values in _parse_clocks(distinct))
    spoilt = (np.isnan(day) & to_mask(pc.not_equal(date_text, ""))) | (np.isnan(clock) & (codes >= 0))
    day[spoilt] = clock[spoilt] = np.nan

    short = np.zeros(len(text), dtype=bool)
    if digits.any():
        clock[digits], short[digits] = _parse_digits(text.filter(pa.array(digits)), date_format or "")
    if (epoch := serial_epoch(date_format)) is not None:
        numbers = serial_numbers(written)
        # Whole numbers beside a column of dates are hhmmss.
        if not (clocks and beside_date) or (numbers % 1 > 0).any():
            serial = ~np.isnan(numbers)
            day[serial], clock[serial] = split_serials(numbers[serial], epoch)
            short[serial] = False
    elif digits.all() and "%H" not in (date_format or "") and crowded_like_serials(serial_numbers(written)):
        clock[:] = np.nan
    if (left := np.isnan(day) & np.isnan(clock)).any() and "%" in (date_format or ""):
        day[left], clock[left] = _parse_format(written.filter(pa.array(left)), date_format or "")
    return day, clock, zone, doubtful, short


def _no_dates(text: pa.Array) -> bool:
    return bool(np.isnan(parse_dates(text.to_pylist(), None)[0]).any())


def _parse_clocks(text: pa.Array) -> tuple[Array, Array]:
    parts = pc.extract_regex(text, _CLOCK)

    def number(name: str) -> Array:
        digits = pc.replace_substring(pc.struct_field(parts, name), ",", ".")
        return to_floats(pc.if_else(pc.equal(digits, ""), "0", digits))

    def says(name: str, letter: str) -> Mask:
        return to_mask(pc.equal(pc.utf8_upper(pc.struct_field(parts, name)), letter))

    hour, afternoon = number("hour"), says("half", "P")
    twelve = afternoon | says("half", "A")
    hour = np.where(twelve, np.where(hour > 12, np.where(afternoon, hour, np.nan), hour % 12 + 12 * afternoon), hour)
    ahead, more = number("ahead"), number("more")
    hour[(ahead > 14) | (more > 59)] = np.nan
    zone = np.where(says("sign", "-"), -1, 1) * (ahead * 60 + more) * 60_000
    return _milliseconds(hour, number("minute"), number("second")), np.where(says("zone", ""), np.nan, zone)


def _parse_digits(text: pa.Array, date_format: str) -> tuple[Array, bool]:
    """Clock times without separators, and whether they could as well be hhmm."""
    value = to_floats(pc.replace_substring(text, ",", "."))
    layout = re.search(r"(?i)%H%M(%S)?|hhmm(ss)?", date_format)
    if layout and not layout.lastindex:
        return np.where(value % 1 == 0, _milliseconds(value // 100, value % 100, 0 * value), np.nan), False
    clock = _milliseconds(value // 10_000, value // 100 % 100, value % 100)
    if layout or pc.any(pc.match_substring_regex(text, r"^\d{5}")).as_py():
        return clock, False
    # Small numbers with fractions are decimal hours or parts of a day.
    return np.where(value % 1 == 0, clock, np.nan), bool(100 <= value.max() <= 2400)


def _milliseconds(hour: Array, minute: Array, second: Array) -> Array:
    clock = np.round((hour * 3600 + minute * 60 + second) * 1000)
    return np.where((minute < 60) & (second < 60) & (clock <= DAY), clock, np.nan)


def _parse_format(text: pa.Array, date_format: str) -> tuple[Array, Array]:
    """Spellings that only the user's format explains, such as the day of the year."""
    nothing = np.full(len(text), np.nan)
    if re.search("%[zZ]", date_format):
        return nothing, nothing
    try:
        moments = pd.to_datetime(text.to_pandas(), format=date_format, errors="coerce")
    except (ValueError, re.error):
        return nothing, nothing
    day, clock = np.divmod(((moments - pd.Timestamp(0)) / pd.Timedelta(milliseconds=1)).to_numpy(float), DAY)
    return day if re.search("%[yY]", date_format) else nothing, clock if re.search("%[HI]", date_format) else nothing
