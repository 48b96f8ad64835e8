"""A guild's `keep`: the rules of a source, put to the sightings of a survey."""

from collections.abc import Iterator, Mapping
from copy import deepcopy

import numpy as np
import pandas as pd

from distsamp.arrays import Mask
from distsamp.columns import find_column
from distsamp.errors import InputError, quoted, rows_of
from distsamp.io import KeepRule, column_of, parse_rule

_DISTANCES = ("distance", "distance_from", "distance_to")


class Keep(Mapping[str, KeepRule]):
    """The rule for each column, as the user gave it. It can be hashed, and equals any other that asks the same.

    >>> Keep({"species": ["fin", "sei"]}) == Keep({"Species": ("sei", "fin")})
    True
    """

    def __init__(self, setting: Mapping[str, KeepRule]) -> None:
        if not isinstance(setting, Mapping) or not setting:
            raise InputError(f'keep is {setting!r}. Give a rule for a column, such as {{ species = ["fin", "sei"] }}.')
        self._setting = {str(name): deepcopy(rule) for name, rule in setting.items()}
        self._rules = [parse_rule(name, rule) for name, rule in self._setting.items()]
        self._meaning = frozenset((rule.name.lower(), frozenset(rule.choices)) for rule in self._rules)

    def __getitem__(self, name: str) -> KeepRule:
        return self._setting[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._setting)

    def __len__(self) -> int:
        return len(self._setting)

    def __eq__(self, other: object) -> bool:
        return self._meaning == other._meaning if isinstance(other, Keep) else self._setting == other

    def __hash__(self) -> int:
        return hash(self._meaning)

    def __repr__(self) -> str:
        return repr(self._setting)


def in_words(keep: Mapping[str, KeepRule]) -> str:
    """What the rules ask.

    >>> in_words({"species": ["fin", "sei"], "size": {"min": 2}})
    'species fin or sei and size at least 2'
    """
    rules = [parse_rule(name, rule) for name, rule in keep.items()]
    return " and ".join(f"{rule.name} {' or '.join(rule.choices)}" for rule in rules).replace('"', "")


def picked_by(
    keep: Mapping[str, KeepRule], guild: str | None, sightings: pd.DataFrame, letter_case: str | None
) -> Mask:
    """The sightings that pass every rule. Each rule is put once to each distinct value of its column."""
    picked = np.ones(len(sightings), dtype=bool)
    for name, setting in keep.items():
        rule = parse_rule(name, setting)
        cells = sightings[find_column(sightings, name, "keep")]
        if any(cells.equals(sightings[role]) for role in _DISTANCES if role in sightings) and cells.notna().any():
            raise InputError(
                f"keep picks by {name}, which would cut the distances without narrowing the strip. "
                "Set left and truncation instead."
            )
        codes, values = pd.factorize(cells)
        column = column_of([*values, None])  # the code of a missing value is -1
        if rule.needs_numbers and (text := picked & column.numbers.unreadable[codes]).any():
            raise InputError(
                f"{rows_of(sightings.index[text])}: {name} is {quoted(values[pd.unique(codes[text])])}, which is not "
                "a number, and keep gives a range for it. Correct it, or list the values to keep."
            )
        picked &= rule.test(column, f'Guild "{guild}"', letter_case)[0][codes]
    return picked
