"""Calendar dates from text, without guessing whether the day or the month comes first."""

import calendar
import datetime
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from distsamp.arrays import Array, Mask

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_LAST_CENTURY_FROM = 50
YEARS = range(1700, 2200)

# English, French, German, Spanish and Portuguese. Any beginning of three letters or more will do, if it is unique.
_MONTHS = (
    "january janvier januar enero janeiro",
    "february fevrier februar febrero fevereiro",
    "march mars marz mrz marzo marco",
    "april avril abril",
    "may mai mayo maio",
    "june juin juni junio junho",
    "july juillet juli julio julho",
    "august aout agosto",
    "september septembre septiembre setembro",
    "october octobre oktober octubre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dezembro",
)
_FILLER = re.compile(r"^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b")


def month_number(word: str) -> int:
    """A month's number from its name, or 0.

    >>> month_number("Sept."), month_number("août"), month_number("ju")
    (9, 8, 0)
    """
    word = _plain(word).rstrip(".")
    found = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(found) == 1 and len(word) > 2 else 0


def full_year(year: Array | int) -> Array:
    """Years of two digits run from 1950 to 2049."""
    return np.where(year < 100, year + np.where(year < _LAST_CENTURY_FROM, 2000, 1900), year)


def order_of(date_format: str | None) -> str:
    """The order of day, month and year that a format gives, or "" if it does not give all three.

    >>> order_of("%d/%m/%Y %H:%M"), order_of("MM/DD/YYYY"), order_of("%H%M")
    ('dmy', 'mdy', '')
    """
    written = date_format or ""
    if "%" in written:
        written = "".join(re.findall(r"%-?([dembByY])", written)).lower().replace("b", "m").replace("e", "d")
    order = "".join(dict.fromkeys(re.findall("[dmy]", written.lower())))
    return order if len(order) == 3 else ""


def parse_dates(texts: Sequence[str], date_format: str | None) -> tuple[Array, Mask]:
    """Days since 1970, NaN where a text is no date, and which texts the column leaves open to two readings."""
    given = order_of(date_format)
    packed = bool(given and re.search(r"(%[dmyY]){3}|[dmyDMY]{6}", date_format or ""))
    days, doubtful = np.full(len(texts), np.nan), np.zeros(len(texts), dtype=bool)
    undecided: dict[int, list[str]] = {}
    for at, text in enumerate(texts):
        parts = re.findall(r"\d+|[a-z]+", _FILLER.sub(" ", _plain(text)), re.ASCII)
        if len(parts) == 1 and parts[0].isdigit() and parts[0] == text:
            days[at] = _packed(
                text, given if packed else "ymd", packed and not re.search("%Y|(?i:yyyy)", date_format or "")
            )
        elif len(parts) != 3 or any(len(part) > 4 for part in parts if part.isdigit()):
            continue
        elif parts[0].isdigit() and len(parts[0]) == 4:
            days[at] = _day(parts, "ydm" if given == "ydm" else "ymd")
        elif not parts[0].isdigit():
            days[at] = _day(parts, "mdy")
        elif not parts[1].isdigit():
            days[at] = _day(parts, "ymd" if given == "ymd" and len(parts[2]) < 4 else "dmy")
        else:
            undecided[at] = parts
    if undecided:
        rows = list(undecided)
        days[rows], doubtful[rows] = _settle(list(undecided.values()), given)
    return days, doubtful


def _settle(dates: list[list[str]], given: str) -> tuple[Array, Mask]:
    """The reading that fits the most dates, and where another that fits as many disagrees with it."""
    readings = [np.array([_day(parts, order) for parts in dates]) for order in ([given] if given else ["dmy", "mdy"])]
    if not given:
        # A short year seldom comes first, so that reading competes only if it keeps the dates closer together.
        first = np.array([_day(parts, "ymd") for parts in dates])
        whole = [np.ptp(reading) for reading in readings if not np.isnan(reading).any()]
        if not np.isnan(first).any() and (np.ptp(first) < min(whole) if whole else all(int(d[0]) > 31 for d in dates)):
            readings.append(first)
    faults = [int(np.isnan(reading).sum()) for reading in readings]
    best, *rivals = (reading for reading, count in zip(readings, faults, strict=True) if count == min(faults))
    doubtful = np.zeros(len(dates), dtype=bool)
    for rival in rivals:
        doubtful |= (rival != best) & ~(np.isnan(rival) & np.isnan(best))
    return best, doubtful


def _packed(digits: str, order: str, short_year: bool) -> float:
    width = 6 if short_year else 8
    if len(digits) not in (width - 1, width):
        return np.nan
    pattern = "".join(r"(\d{4})" if part == "y" and not short_year else r"(\d\d)" for part in order)
    return _day(re.findall(pattern, digits.zfill(width))[0], order)


def _day(parts: Sequence[str], order: str) -> float:
    year, month, day = (parts[order.index(part)] for part in "ymd")
    if not (year.isdigit() and day.isdigit()) or len(year) not in (2, 4) or len(day) > 2:
        return np.nan
    y = int(year) if len(year) == 4 else int(full_year(int(year)))
    m = int(month) if month.isdigit() else month_number(month)
    if y not in YEARS or not 1 <= m <= 12 or not 1 <= int(day) <= calendar.monthrange(y, m)[1]:
        return np.nan
    return datetime.date(y, m, int(day)).toordinal() - _EPOCH


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
