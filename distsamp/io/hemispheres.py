"""The sign of a latitude or longitude whose hemisphere is in another column, or in its heading."""

import re

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.errors import warn
from distsamp.io.table import Table

_WORDS = {"latitude": ("NORTH", "SOUTH"), "longitude": ("EAST", "WEST")}
_HEADINGS = {"latitude": r"(?i)[^a-z/](S|south)\W*$", "longitude": r"(?i)[^a-z/](W|west)\W*$"}
_NEAR_THE_LINE = 5.0  # degrees from where the hemisphere changes


def signed(table: Table, prefix: str, axis: str, degrees: Array) -> Array:
    """A column of degrees with the south or the west negative. `axis` is "latitude" or "longitude"."""
    coordinate, role = prefix + axis, f"{axis}_hemisphere"
    if not table.has(coordinate):
        return degrees
    paired = all(_letters_beside(table, prefix + either, either) for either in _WORDS)
    beside = _letters_beside(table, coordinate, axis)
    if table.has(role) and not (prefix and paired):
        return _by_column(table, role, axis, degrees)
    if paired and beside and _could_be_hemispheres(_signs(table, beside, axis), degrees):
        table.record_role(role, beside)
        return _by_column(table, beside, axis, degrees)
    if (degrees < 0).any():
        return degrees
    if re.search(_HEADINGS[axis], table.column(coordinate)):
        return -degrees
    if beside and (signs := _signs(table, beside, axis)).min(initial=0) < 0 and _could_be_hemispheres(signs, degrees):
        warn(
            "hemisphere-unread",
            f"{table.name}: {table.column(coordinate)} has no sign, and is read as {_WORDS[axis][0].lower()}. If the "
            f'column beside it is the hemisphere, set columns = {{ {role} = "{beside}" }}.',
        )
    return degrees


def _by_column(table: Table, name: str, axis: str, degrees: Array) -> Array:
    signs, (positive, negative) = _signs(table, name, axis), _WORDS[axis]
    table.refuse(
        (signs == 0) & (degrees > 0),
        f"{table.column(name)} does not say {positive[0]} or {negative[0]}. Correct it; if a blank means as above, "
        "list the column in fill.",
    )
    table.refuse(
        ((signs > 0) & (degrees < 0)) | ((signs < 0) & (degrees > 180) & (degrees <= 360)),
        f"the {axis} and its hemisphere in {table.column(name)} contradict each other. Correct one of them.",
    )
    return np.where(signs < 0, -np.abs(degrees), degrees)


def _signs(table: Table, name: str, axis: str) -> Array:
    """1 for north or east, -1 for south or west, and 0 for anything else."""
    codes, distinct = pd.factorize(table.field(name).text.to_pandas())
    return np.array([*(_sign(word, axis) for word in distinct), 0], dtype=float)[codes]


def _sign(word: str, axis: str) -> int:
    positive, negative = (word.upper() in (whole, whole[0]) for whole in _WORDS[axis])
    return positive - negative


def _letters_beside(table: Table, coordinate: str, axis: str) -> str | None:
    """The column after a coordinate, or else before it, that holds nothing but its hemispheres."""
    if not table.has(coordinate):
        return None
    at = table.columns.index(table.column(coordinate))
    for name in table.columns[at + 1 : at + 2] + table.columns[max(at - 1, 0) : at]:
        words = table.glance(name)
        if words and all(_sign(word, axis) for word in words):
            return name
    return None


def _could_be_hemispheres(signs: Array, degrees: Array) -> bool:
    """Letters that change far from the equator, Greenwich and 180 degrees are the way that the platform was heading."""
    size = np.abs(degrees)
    mixed = (signs > 0).any() and (signs < 0).any()
    return bool(not mixed or (np.minimum(size, 180 - size) < _NEAR_THE_LINE).any())
