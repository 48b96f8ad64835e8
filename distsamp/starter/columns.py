"""Guesses about a table's columns: their roles, their codes for missing values, and what they say of effort."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from distsamp.columns import label
from distsamp.io import Table

# Headings that field programs use, without case, spaces or punctuation.
_HEADINGS = {
    "stratum": r"strat(um|a)?(name|id|label|code)?|region(name|id|code)?|block(name|id)?|zone",
    "area": r"area(km2?|sqkm|ha|m2|nmi?2)?|stratumarea|(size|surface)(km2|sqkm|ha)",
    "transect": r"trans(ect)?(id|no|num|name|label)?|(line|point|station)(id|no|num|name|label)?|tid|effortdayid",
    "effort": r"(effort|length|linelength|transectlength)(km|m|nmi?)?"
    r"|(km|nmi?|miles|distance)(surveyed|flown|searched|covered)",
    "visits": r"repeats|n?visits",
    "distance": r"(p|perp(endicular)?|radial)?dist(ance)?"
    r"((off|from|to)(track|line|transect|point)(line)?)?(m|km|nmi?|ft|cm)?|perp",
    "size": r"(group|grp|cluster|pod|school|herd)(size|sz)|number|count|totalno|n?individuals|nanimals",
    "flight": r"(flight|flt|sortie|cruise)(no|id|num|name)?|fileid|survey(id)?",
    "platform": r"vessel|aircraft|platformtype",
    "start": r"(begin|start)(date)?time",
    "end": r"(end|stop)(date)?time",
    "date": r"\w*date",
    "time": r"(?!begin|start|end|stop|cent)\w*time(utc|gmt|local)?",
    "latitude": r"(arc|gps|dec|plane|ship)?lat(itude)?(dd|deg)?",
    "longitude": r"(arc|gps|dec|plane|ship)?(lon|long|lng|longitude)(dd|deg)?",
    "angle": r"clino\w*|(inclination|declination|dip)(angle)?",
    "altitude": r"alt(itude)?(gps|radar|m|ft)?|height",
}
_NUMERIC = ("area", "effort", "visits", "distance", "size", "angle", "altitude")
_NUMBER_CODES = (-1, -9, -99, -999, -9999, 999, 9999, 99999)
_TEXT_CODES = ("-", "--", "?", ".", "x", "ND", "nd", "n.d.", "unk", "unknown", "none", "missing")
_SPECIES = r"sp|spp|spec(ies|code)\w*|taxon|commonname"
_STATE = r"\w*(effort|type|mode|status|beauf|bft|seastate)\w*|on|vis(ibi?li?ty)?\w*km"
_ON = ("on", "on effort", "on-effort", "1", "true", "yes", "y")
_MOST_LEVELS = 12


def plain(heading: str) -> str:
    """A heading without case, spaces or punctuation.

    >>> plain("Group size (n)")
    'groupsizen'
    """
    return re.sub(r"[\W_]+", "", heading.lower())


def headed(table: Table, pattern: str) -> list[str]:
    """The columns whose plain headings match."""
    return [name for name in table.columns if re.fullmatch(pattern, plain(name))]


def guess_roles(table: Table, frame: pd.DataFrame, known: dict[str, str]) -> dict[str, list[str]]:
    """For each role that the reader does not find by itself, the columns that could hold it, likeliest first."""
    guesses: dict[str, list[str]] = {}
    for role, pattern in _HEADINGS.items():
        taken = {*known.values(), *(names[0] for names in guesses.values())}
        names = [name for name in headed(table, pattern) if name not in taken and frame[name].notna().any()]
        if role in _NUMERIC:
            names = [name for name in names if mostly_numbers(frame[name])]
        if names and role not in known:
            guesses[role] = names
    return guesses


def mostly_numbers(values: pd.Series) -> bool:
    present = values.dropna()
    return bool(len(present) and pd.to_numeric(present, errors="coerce").notna().mean() > 0.5)


def rises_from_zero(distances: pd.Series) -> bool:
    """Whether the nearest distances are rarer than the next, as they are around a point."""
    numbers = pd.to_numeric(distances, errors="coerce").dropna()
    near = numbers.median() / 3
    return bool(1.4 * numbers.between(0, near, "left").sum() < numbers.between(near, 2 * near, "left").sum())


def guess_missing(frame: pd.DataFrame, positions: list[str]) -> dict[float | str, list[str]]:
    """Values that stand apart from the rest of their column as codes do, each with the columns that have it."""
    found: dict[float | str, list[str]] = {}
    for name in frame:
        if not mostly_numbers(frame[name]):
            continue
        numbers = pd.to_numeric(frame[name], errors="coerce").dropna()
        rest = numbers[~numbers.isin(_NUMBER_CODES)]
        codes: list[float | str] = [code for code in _TEXT_CODES if frame[name].isin([code]).any()]
        for code in numbers[numbers.isin(_NUMBER_CODES)].unique():
            apart = abs(code) > 360 if name in positions else (rest >= 0).all() if code < 0 else (rest < code / 3).all()
            codes += [int(code)] * bool(apart and len(rest))
        for code in codes:
            found.setdefault(code, []).append(name)
    return found


def commonest(values: pd.Series) -> list[str | float]:
    """A column's values as a keep rule would list them, commonest first."""
    counts = Counter(values.dropna().tolist())
    return [
        int(value) if isinstance(value, float) and value.is_integer() else value for value, _ in counts.most_common()
    ]


def species_column(table: Table) -> str | None:
    return next(iter(headed(table, _SPECIES)), None)


def state_columns(table: Table, frame: pd.DataFrame) -> dict[str, list[str | float]]:
    """Columns of a log that may say whether the observers were on effort, and their values."""
    levels = {name: commonest(frame[name]) for name in headed(table, _STATE)}
    return {name: values for name, values in levels.items() if 2 <= len(values) <= _MOST_LEVELS}


def on_effort_rule(states: dict[str, list[str | float]]) -> dict[str, list[str | float]]:
    """The keep rule of a column that plainly says on or off."""
    for name, values in states.items():
        on = [value for value in values if label(value).lower() in _ON]
        if re.fullmatch("(on)?effort(status)?|on", plain(name)) and on and len(values) == 2:
            return {name: on}
    return {}


def share_filled(frame: pd.DataFrame, names: list[str], codes: list[float | str]) -> float:
    """The share of rows that have a value in any of these columns."""
    filled = [(frame[name].notna() & ~frame[name].isin(codes)).to_numpy() for name in names]
    return float(np.any(filled, axis=0).mean()) if names and len(frame) else 0.0
