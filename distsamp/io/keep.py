"""The `keep` setting: which rows of a table count, and in words why the others do not."""

import math
import operator
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsamp.arrays import Mask
from distsamp.columns import label
from distsamp.errors import InputError, suggestion, warn
from distsamp.io.source import as_list
from distsamp.io.stack import Column
from distsamp.io.values import NOT_RECORDED, as_seen, case_changes, spell, to_mask, warn_of_case

_BOUNDS = {
    "min": (operator.ge, "at least"),
    "above": (operator.gt, "above"),
    "max": (operator.le, "at most"),
    "below": (operator.lt, "below"),
}
YES = ("true", "t", "yes", "y")
NO = ("false", "f", "no", "n")
_TRUTHS = {True: (*YES, "1"), False: (*NO, "0")}
_MOST_COMPARED = 2000


@dataclass(frozen=True)
class Rule:
    """What one column may hold. A cell passes if it is any of the values or lies in any of the ranges."""

    name: str
    texts: tuple[str, ...]
    numbers: tuple[float, ...]
    truths: tuple[bool, ...]
    ranges: tuple[Mapping[str, float], ...]

    @property
    def needs_numbers(self) -> bool:
        """Whether text in the column is a fault: a range can say nothing about it."""
        return bool(self.ranges) and not self.texts

    @property
    def choices(self) -> list[str]:
        """Each value and range that passes, in words."""
        choices = [f'"{text}"' for text in self.texts] + [spell(value) for value in (*self.numbers, *self.truths)]
        for bounds in self.ranges:
            choices.append(" and ".join(f"{_BOUNDS[key][1]} {spell(limit)}" for key, limit in bounds.items()))
        return choices

    @property
    def reason(self) -> str:
        return f"keep requires {self.name} to be {' or '.join(self.choices)}"

    @property
    def reason_if_missing(self) -> str:
        return f"{self.reason}, and it is missing"

    def test(self, column: Column, table: str, letter_case: str | None) -> tuple[Mask, Mask]:
        """Which cells pass, and which are missing."""
        verdicts = []
        if self.numbers or self.ranges:
            values = column.numbers.values
            missing = np.isnan(values) & ~column.numbers.unreadable
            verdicts.append(np.isin(values, self.numbers))
            for bounds in self.ranges:
                verdicts.append(np.all([_BOUNDS[key][0](values, limit) for key, limit in bounds.items()], axis=0))
        else:
            missing = to_mask(pc.or_(pc.is_null(column.text), pc.is_in(column.text, pa.array(NOT_RECORDED))))
        if self.texts:
            changes = {} if letter_case == "exact" else case_changes(column.spellings, self.texts)
            changes = {old: new for old, new in changes.items() if new in self.texts}
            if letter_case is None:
                warn_of_case(table, self.name, changes)
            verdicts.append(to_mask(pc.is_in(column.labels, pa.array([*self.texts, *changes]))))
            self._warn_of_unmatched(column, table, set(changes.values()))
        for truth in self.truths:
            verdicts.append(to_mask(pc.is_in(pc.utf8_lower(column.labels), pa.array(_TRUTHS[truth]))))
        return np.any(verdicts, axis=0), missing

    def _warn_of_unmatched(self, column: Column, table: str, recased: set[str]) -> None:
        present = recased.union(column.spellings)
        for text in self.texts:
            if text not in present:
                nearest = suggestion(text, column.spellings[:_MOST_COMPARED])
                warn(
                    "keep-matches-nothing", f'{table}: keep asks for {self.name} "{text}", which no row has. {nearest}'
                )


def parse_rule(name: str, setting: object) -> Rule:
    """A rule from a value, a range, or a list of values and ranges.

    >>> parse_rule("visibility", [-1, {"min": 2}]).reason
    'keep requires visibility to be -1 or at least 2'
    """
    texts, numbers, truths, ranges = [], [], [], []
    items = as_list(setting)
    if not items:
        raise InputError(f"keep gives no value for {name}, so no row could pass. List the values to keep.")
    for item in items:
        if isinstance(item, Mapping):
            ranges.append(_parse_range(name, item))
        elif isinstance(item, bool | np.bool_):
            truths.append(bool(item))
        elif isinstance(item, Real) and not math.isnan(item):
            numbers.append(float(item))
        elif isinstance(item, str) and item.strip():
            texts.append(label(as_seen(item)))
        else:
            raise InputError(
                f"keep gives {item!r} for {name}. Give numbers, text or ranges such as {{ min = 1, max = 3 }}; "
                "a missing value never passes."
            )
    return Rule(name, tuple(texts), tuple(numbers), tuple(truths), tuple(ranges))


def _parse_range(name: str, setting: Mapping[str, object]) -> dict[str, float]:
    where = f"keep's range for {name}"
    bounds = {}
    for key, limit in setting.items():
        if key not in _BOUNDS:
            raise InputError(f'{where} has "{key}", which is not known. {suggestion(str(key), _BOUNDS)}')
        if limit is None:
            continue
        if not isinstance(limit, Real) or isinstance(limit, bool) or math.isnan(limit):
            raise InputError(f"{where} has {key} = {limit!r}, which is not a number.")
        bounds[key] = float(limit)
    if not bounds:
        raise InputError(f"{where} is empty. Give min, max, above or below.")
    for first, second in (("min", "above"), ("max", "below")):
        if first in bounds and second in bounds:
            raise InputError(f"{where} has both {first} and {second}. Give one of them.")
    low = bounds.get("min", bounds.get("above", -math.inf))
    high = bounds.get("max", bounds.get("below", math.inf))
    if low > high or (low == high and ("above" in bounds or "below" in bounds)):
        raise InputError(f"{where} runs from {spell(low)} to {spell(high)}, so no row could pass.")
    return {key: bounds[key] for key in _BOUNDS if key in bounds}
