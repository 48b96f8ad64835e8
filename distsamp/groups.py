"""Picking and naming one group of the results that `by` splits."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from distsamp.arrays import Mask
from distsamp.columns import label
from distsamp.errors import InputError, quoted, require_choice


def chosen_group(where: object, keywords: Mapping[str, object]) -> dict[str, object]:
    """The values of `by` columns that a map was asked for, in `where` or as keywords.

    >>> chosen_group({"year": 2016}, {"season": "Fall"})
    {'year': 2016, 'season': 'Fall'}
    """
    if where is None:
        return dict(keywords)
    if not isinstance(where, Mapping):
        return {"where": where, **keywords}  # the value of a column that is itself called "where"
    if twice := [name for name in keywords if name in where]:
        raise InputError(f"{quoted(twice)} is given both in where and as a keyword. Give it once.")
    return {**where, **keywords}


def rows_in_group(table: pd.DataFrame, by: Sequence[str], group: Mapping[str, object]) -> Mask:
    """Which rows have these values of some `by` columns. A year may be given as a number or as text."""
    chosen = np.ones(len(table), dtype=bool)
    for name, value in group.items():
        if name not in by:
            known = f"by {' and '.join(by)}" if by else "with nothing in by"
            raise InputError(f'The map cannot be picked by "{name}": the results were made {known}.')
        codes, levels = pd.factorize(table[name], use_na_sentinel=False)
        labels = [label(level) for level in levels]
        require_choice(name, label(value), labels)
        chosen &= codes == labels.index(label(value))
    if not chosen.any():
        raise InputError(f"There are no results for {group_title(group)}.")
    return chosen


def group_title(group: Mapping[str, object]) -> str:
    """Values of `by` in words. Years and seasons speak for themselves.

    >>> group_title({"year": 2016, "season": "Fall", "beaufort": 2})
    '2016, Fall, beaufort 2'
    """
    plain = ("year", "season")
    return ", ".join(label(value) if name in plain else f"{name} {label(value)}" for name, value in group.items())


def number_of_group(groups: Sequence[Mapping[str, object]], wanted: Mapping[str, object]) -> int:
    """The place of the one group that has these values."""
    table = pd.DataFrame(groups, index=range(len(groups)))
    rows = table[rows_in_group(table, list(table), wanted)]
    for name in table:
        if rows[name].nunique(dropna=False) > 1:
            example = rows[name].tolist()[0]
            raise InputError(f"There is an estimate for each {name}. Pick one to map, as in {name}={example!r}.")
    return int(rows.index[0])
