"""What a column's values say of its role, where its heading says nothing."""

import re
from itertools import pairwise

import pandas as pd

_DATE = r"\d{4}-\d\d-\d\d|\d\d?[/.-]\d\d?[/.-](\d\d|\d{4})"
_CLOCK = r"\d\d?:\d\d(:\d\d(\.\d+)?)? ?(Z|[AP]M|[+-]\d\d:?\d\d)?"
_INTERVAL = re.compile(r"[(\[]?(\d+(?:\.\d+)?) ?[a-z]* ?(?:-|\u2013|to|,) ?(\d+(?:\.\d+)?) ?[a-z]*[)\]]?")
_FEWEST_ROWS = 8
_FEWEST_SIGHTINGS = 20
_MOST_COLUMNS = 60


def numbers_in(values: pd.Series) -> pd.Series:
    return pd.to_numeric(values, errors="coerce").dropna()


def mostly_numbers(values: pd.Series) -> bool:
    return len(numbers_in(values)) > values.count() / 2


def rises_from_zero(distances: pd.Series, factor: float) -> bool:
    """Whether the nearest distances are rarer than the next by this factor. Around a point it is nearly 3."""
    numbers = numbers_in(distances)
    near = numbers.median() / 3
    return bool(factor * numbers.between(0, near, "left").sum() < numbers.between(near, 2 * near, "left").sum())


def limits_in(band: str) -> list[float]:
    """The limits that a band's label spells out, if it does.

    >>> limits_in("25-50 m"), limits_in("B")
    ([25.0, 50.0], [])
    """
    found = _INTERVAL.fullmatch(band.lower().replace("°", ""))
    return [float(found[1]), float(found[2])] if found else []


def in_degrees(values: pd.Series) -> bool:
    """Whether these are labels such as 45-55°."""
    return not mostly_numbers(values) and bool(values.dropna().astype(str).str.contains("°|deg", case=False).any())


def could_be_angles(bands: dict[str, list[float]]) -> bool:
    """Whether the limits that the labels spell out have no unit, and suit degrees."""
    bare = all(limits and not re.search("[a-z]", band.lower().replace("to", "")) for band, limits in bands.items())
    return bare and 20 <= max(max(limits) for limits in bands.values()) <= 90


def constant_within(values: pd.Series, groups: pd.Series) -> bool:
    return bool(values.groupby(groups).nunique().max() == 1)


def are_labels(values: pd.Series) -> bool:
    """Whether every row has a name or a whole number."""
    return not values.hasnans and (not mostly_numbers(values) or bool((numbers_in(values) % 1 == 0).all()))


def are_amounts(values: pd.Series) -> bool:
    return mostly_numbers(values) and bool((numbers_in(values) > 0).all())


def are_sizes(values: pd.Series) -> bool:
    """Whole numbers from 1, of which the small are the commonest."""
    numbers = numbers_in(values)
    if not are_amounts(values) or numbers.nunique() < 2 or numbers.is_monotonic_increasing:
        return False
    return bool((numbers % 1 == 0).all() and numbers.min() <= 2 and numbers.mode()[0] <= 3)


def are_distances(values: pd.Series) -> bool:
    """Many values that start near 0, in no order, and thin out; or labels such as 0-50."""
    numbers = numbers_in(values)
    if not mostly_numbers(values):
        return bool(values.dropna().astype(str).map(limits_in).astype(bool).sum() > values.count() / 2)
    if numbers.nunique() < _FEWEST_ROWS or numbers.is_monotonic_increasing or are_sizes(values):
        return False
    return bool(0 <= numbers.min() < numbers.median() / 2 and numbers.median() < 0.6 * numbers.max())


def when_and_where(frame: pd.DataFrame, roles: dict[str, str]) -> dict[str, list[str]]:
    """Columns of dates and times, and a pair of degrees, for those of these roles that have no column."""
    free = _free(frame, roles)
    found = {
        "date": [name for name in free if _all_match(frame[name], _DATE)],
        "time": [name for name in free if _all_match(frame[name], rf"(({_DATE})[T ])?{_CLOCK}")],
    }
    if not {"latitude", "longitude"} & set(roles):
        for pair in pairwise(name for name in free if _are_degrees(frame[name])):
            north, east = sorted(pair, key=lambda name: numbers_in(frame[name]).abs().max() > 90)
            if numbers_in(frame[north]).abs().max() <= 90:
                found |= {"latitude": [north, east], "longitude": [east, north]}
                break
    return {role: names for role, names in found.items() if names and role not in roles}


def of_sightings(frame: pd.DataFrame, roles: dict[str, str]) -> dict[str, list[str]]:
    """The distance and size, and the labels and amounts that a flat file repeats. Nothing, without a distance."""
    if len(frame) < _FEWEST_SIGHTINGS:
        return {}
    distances = [name for name in _free(frame, roles) if are_distances(frame[name])]
    if not distances:
        return {}
    found = {"distance": sorted(distances, key=lambda name: -frame[name].nunique())}
    roles = roles | {"distance": found["distance"][0]}
    # A stratum's area is the same on several transects, so the finer label is looked for first.
    for group, amount in (("transect", "effort"), ("stratum", "area")):
        pair = _label_and_amount(frame, roles, group, amount) if group == "transect" or "effort" in roles else {}
        found |= {role: [name] for role, name in pair.items() if role not in roles}
        roles = pair | roles
    if "size" not in roles and (sizes := [name for name in _free(frame, roles) if are_sizes(frame[name])]):
        found["size"] = sizes
    return found


def _label_and_amount(frame: pd.DataFrame, roles: dict[str, str], group: str, amount: str) -> dict[str, str]:
    """The finest column of labels that repeat, with a column of amounts that has one value for each."""
    free = _free(frame, roles)
    labels = [name for name in free if are_labels(frame[name]) and frame[name].nunique() < 0.8 * len(frame)]
    labels.sort(key=lambda name: (-frame[name].nunique(), mostly_numbers(frame[name])))
    amounts = [name for name in free if are_amounts(frame[name])]
    amounts.sort(key=lambda name: (-frame[name].nunique(), -frame.columns.get_indexer([name])[0]))
    for label in [roles[group]] if group in roles else labels:
        for name in [roles[amount]] if amount in roles else amounts:
            if name != label and constant_within(frame[name], frame[label]):
                return {group: label, amount: name}
    return {}


def _free(frame: pd.DataFrame, roles: dict[str, str]) -> list[str]:
    return [name for name in frame if name not in roles.values() and frame[name].count()][:_MOST_COLUMNS]


def _all_match(values: pd.Series, pattern: str) -> bool:
    return bool(values.dropna().head(200).astype(str).str.fullmatch(pattern).all())


def _are_degrees(values: pd.Series) -> bool:
    """Finely written numbers that keep away from 0, and move little from row to row."""
    numbers = numbers_in(values)
    if len(numbers) < _FEWEST_ROWS or not mostly_numbers(values) or numbers.abs().max() > 360:
        return False
    return bool(numbers.nunique() > 1 and (numbers % 1 != 0).mean() > 0.5 and _steady(numbers))


def _steady(numbers: pd.Series) -> bool:
    return bool(numbers.diff().abs().median() < min(0.2, 0.02 * numbers.abs().median()))
