"""Guesses about a table's columns: their roles, their codes for missing values, and what they say of effort."""

import re
from collections import Counter

import pandas as pd

from distsamp.columns import label, plain
from distsamp.io import NUMBER_CODES, SIZE_HEADINGS, Table
from distsamp.starter.values import in_degrees, mostly_numbers

_ID = r"(id|no|nr|num|number|name|label|code)?"
_UNIT = r"(in)?(m|km|nmi?|mi|ft|cm|met(er|re)s)?"
_DISTANCE = r"dist(ance)?((off|from|to)(the)?(track|line|transect|point|group|animal|cluster|object)(line)?)?"
PERPENDICULAR = rf"(p|perp(endicular)?){_DISTANCE}{_UNIT}|perp(endicular)?{_UNIT}|dist(ance)?perp\w*"
BAND = rf"(dist(ance)?)?(band|bin|belt){_ID}|dist(ance)?(class|cat|category|interval|zone|code){_UNIT}"
ANGLE_BAND = rf"(angle|strut|clino(meter)?)(band|bin|class|cat|category|interval|zone|mark){_ID}(deg)?|strut"
POINT = r"(point|station)\w*"
# Headings that field programs use, without case, spaces or punctuation. A role's likeliest come first.
_HEADINGS = {
    "stratum": (rf"strat(um|a)?{_ID}", rf"(region|block){_ID}|zone"),
    "area": (r"(stratum|region|block|study)?area(km2?|sqkm|ha|m2|nmi?2)?|(size|surface)(km2|sqkm|ha)",),
    "transect": (rf"trans(ect)?{_ID}|(line|point|station){_ID}|tid|effortdayid", rf"(site|route|plot){_ID}|legno"),
    "effort": (
        rf"(effort|(line|trans(ect)?|route|leg)?len(gth)?){_UNIT}",
        r"(km|nmi?|miles|distance)(surveyed|flown|searched|covered|walked)",
    ),
    "visits": (r"repeats|(n|no|num|numberof)?visits",),
    "distance_from": (rf"dist(ance)?(from|min|begin|start|lower){_UNIT}",),
    "distance_to": (rf"dist(ance)?(to|max|end|upper){_UNIT}",),
    "bearing": (r"(rel(ative)?)?bear(ing)?(deg)?|(sight(ing)?|horizontal)angle",),
    "range": (rf"(rad(ial)?|sight(ing)?)dist(ance)?{_UNIT}|range{_UNIT}",),
    "distance": (PERPENDICULAR, _DISTANCE + _UNIT, BAND),
    "size": SIZE_HEADINGS,
    "flight": (r"(flight|flt|sortie|cruise)(no|id|num|name)?|fileid|survey(id)?",),
    "platform": (r"vessel|aircraft|platformtype",),
    "start": (r"(begin|start)(date)?time",),
    "end": (r"(end|stop)(date)?time",),
    "date": (r"\w*date",),
    "time": (r"(?!begin|start|end|stop|cent)\w*time(utc|gmt|local)?",),
    "latitude": (r"(arc|gps|dec|plane|ship)?lat(itude)?(dd|deg)?",),
    "longitude": (r"(arc|gps|dec|plane|ship)?(lon|long|lng|longitude)(dd|deg)?",),
    "angle": (r"clino\w*|(inclination|declination|dip|vertical)(angle)?", ANGLE_BAND),
    "altitude": (r"alt(itude)?(gps|radar)|(gps|radar)alt(itude)?", rf"(alt(itude)?|height){_UNIT}"),
}
_NUMERIC = ("area", "effort", "visits", "distance_from", "distance_to", "size", "angle", "altitude", "range", "bearing")
_TEXT_CODES = ("-", "--", "?", ".", "x", "ND", "nd", "n.d.", "unk", "unknown", "none", "missing")
_SPECIES = r"sp|spp|spec(ies|code)\w*|taxon|commonname"
_WEATHER = r"\w*(beauf|bft|seastate)\w*|vis(ibi?li?ty)?\w*km"
_STATE = rf"\w*(effort|type|mode|status)\w*|on|{_WEATHER}"
_ON = ("on", "on effort", "on-effort", "1", "true", "yes", "y")
_MOST_LEVELS = 12


def headed(table: Table, pattern: str) -> list[str]:
    """The columns whose plain headings match."""
    return [name for name in table.columns if re.fullmatch(pattern, plain(name))]


def fitting(table: Table, frame: pd.DataFrame, role: str) -> list[str]:
    """The columns whose headings suit a role and whose values could, likeliest first."""
    names = [name for pattern in _HEADINGS.get(role, ()) for name in headed(table, pattern) if frame[name].count()]
    return [
        name
        for name in dict.fromkeys(names)
        if role not in _NUMERIC or mostly_numbers(frame[name]) or name in headed(table, ANGLE_BAND)
    ]


def guess_roles(table: Table, frame: pd.DataFrame, known: dict[str, str]) -> dict[str, str]:
    """A column for each role that the reader does not find by itself, or for which it may find the wrong one."""
    guesses: dict[str, str] = {}
    for role in _HEADINGS:
        names = [name for name in fitting(table, frame, role) if name not in (*known.values(), *guesses.values())]
        if names and role not in known:
            guesses[role] = names[0]
        elif names and role == "distance" and re.fullmatch(PERPENDICULAR, plain(names[0])):
            guesses[role] = names[0]  # beside it, "Distance" is often the range, or reticles
    roles = known | guesses
    if "area" in known and "stratum" not in roles and not mostly_numbers(frame[known["area"]]):
        guesses["stratum"] = known["area"]
    if "range" in guesses and not {"distance", "bearing"} & set(roles):
        if "angle" in known and "altitude" not in roles:
            guesses["bearing"] = known["angle"]
        else:
            guesses["distance"] = guesses.pop("range")
    if "distance_from" in known and "distance" in guesses and re.fullmatch(BAND, plain(guesses["distance"])):
        del guesses["distance"]
    if "distance" in guesses and "angle" not in roles and in_degrees(frame[guesses["distance"]]):
        guesses["angle"] = guesses.pop("distance")
    return guesses


def guess_missing(frame: pd.DataFrame, positions: list[str]) -> dict[float | str, list[str]]:
    """Values that stand apart from the rest of their column as codes do, each with the columns that have it."""
    found: dict[float | str, list[str]] = {}
    for name in frame:
        if not mostly_numbers(frame[name]):
            continue
        numbers = pd.to_numeric(frame[name], errors="coerce").dropna()
        rest = numbers[~numbers.isin(NUMBER_CODES)]
        codes: list[float | str] = [code for code in _TEXT_CODES if frame[name].isin([code]).any()]
        for code in numbers[numbers.isin(NUMBER_CODES)].unique():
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


def is_weather(heading: str) -> bool:
    return bool(re.fullmatch(_WEATHER, plain(heading)))


def state_columns(table: Table, frame: pd.DataFrame) -> dict[str, list[str | float]]:
    """Columns of a log that may say whether the observers were on effort, and their values."""
    levels = {name: commonest(frame[name]) for name in frame if 2 <= frame[name].nunique() <= _MOST_LEVELS}
    return {name: values for name, values in levels.items() if name in headed(table, _STATE) or _on_and_off(values)}


def partial_copies(frame: pd.DataFrame, names: list[str]) -> dict[str, str]:
    """The columns that another repeats wherever they have a value, and fills elsewhere; each with that other."""
    return {
        name: other
        for name in names
        for other in sorted(names, key=lambda other: frame[other].count())
        if frame[other].count() > frame[name].count()
        and (frame[name] == frame[other]).sum() >= 0.99 * frame[name].count()
    }


def on_effort_rule(states: dict[str, list[str | float]]) -> dict[str, list[str | float]]:
    """The keep rule of a column that plainly says on or off."""
    for name, values in states.items():
        on = [value for value in values if label(value).lower() in _ON]
        headed_so = re.fullmatch("(on)?effort(status)?|on", plain(name))
        if on and len(values) == 2 and (headed_so or _on_and_off(values)):
            return {name: on}
    return {}


def _on_and_off(values: list[str | float]) -> bool:
    return {plain(label(value)).removesuffix("effort") for value in values} == {"on", "off"}
