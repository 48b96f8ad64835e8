"""The groups that `by` makes: years, seasons, months and the values of other columns."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from distsamp.arrays import Indices, Mask
from distsamp.columns import names_of
from distsamp.errors import InputError, Problems, listing, quoted, warn

Seasons: TypeAlias = Mapping[str, Sequence[int]]
# Each row's place among the levels, or -1 where it has none, and the levels in order.
Coded: TypeAlias = tuple[NDArray[np.signedinteger], list[Any]]

_BUILT_IN = ("year", "season", "month", "platform")
_RESULT_COLUMNS = (
    *("region", "south", "west", "effort", "sightings", "individuals", "individuals_seen", "spue", "geometry"),
    *("years", "first_year", "last_year", "slope", "se", "p", "r2", "p_adjusted", "significant", "note"),
    *("percent_per_year", "percent_lower", "percent_upper", "percent_p", "dispersion"),
)


def checked_by(by: str | Sequence[str] | None) -> tuple[str, ...]:
    """The names in `by`, with those that have a meaning of their own in lower case."""
    if not isinstance(by, str | Sequence | None) or not all(isinstance(name, str) for name in by or ()):
        raise InputError(f'by is {by!r}, and must be a list of names, such as ["year", "season"].')
    names = names_of([name.lower() if name.lower() in _BUILT_IN else name for name in names_of(by)])
    if taken := [name for name in names if name in _RESULT_COLUMNS or name.startswith("_")]:
        raise InputError(
            f"by names {quoted(taken)}, which the results use for a column of their own. Series are always by region; "
            "to group by another column of such a name, rename it."
        )
    return names


def check_seasons(seasons: Seasons, by: tuple[str, ...]) -> None:
    """Refuse seasons that would go unused, or that do not give each month at most one season."""
    if "season" not in by:
        raise InputError('seasons is set, but by does not name "season". Add it to by, or leave seasons out.')
    if not isinstance(seasons, Mapping) or not seasons:
        raise InputError("seasons must give the months of each season, such as { Dry = [5, 6, 7], Wet = [1, 2] }.")
    problems = Problems()
    owners: dict[int, str] = {}
    for name, months in seasons.items():
        listed = list(months) if isinstance(months, Sequence | np.ndarray) else []
        if not listed or not all(isinstance(month, Integral) and 1 <= int(month) <= 12 for month in listed):
            problems.add(f"seasons: {name} is {months!r}, and must be a list of months from 1 to 12.")
            continue
        for month in listed:
            if owners.setdefault(month, name) != name:
                problems.add(f"seasons: month {month} is in both {owners[month]} and {name}. Give it to one.")
    problems.refuse()


def season_codes(months: Coded, seasons: Seasons, by: tuple[str, ...]) -> Coded:
    """The season of each row, from its month.

    >>> season_codes((np.array([0, 1, -1]), [2, 7]), {"Cold": (1, 2), "Warm": (7,)}, ("season",))[0].tolist()
    [0, 1, -1]
    """
    codes, levels = months
    if wrong := [month for month in levels if month not in range(1, 13)]:
        raise InputError(f"month is {listing(wrong)}, and seasons need months from 1 to 12.")
    for name, own in seasons.items():
        if "year" in by and {12, 1} <= set(own) and len(set(own)) < 12:
            warn(
                "season-spans-years",
                f'The season "{name}" runs over the new year, and years are calendar years: its December is pooled '
                "with the January before it, not the one after.",
            )
    place = {month: index for index, own in enumerate(seasons.values()) for month in own}
    return np.array([*(place.get(month, -1) for month in levels), -1], dtype=np.int8)[codes], list(seasons)


def combined(columns: Mapping[str, Coded], wanted: Mask) -> tuple[Indices, pd.DataFrame]:
    """Number the combinations that occur in the `wanted` rows, in the order of their levels. Other rows get -1.

    The frame has each combination's values.
    """
    group, values = np.where(wanted, 0, -1), pd.DataFrame(index=range(1))
    for name, (codes, levels) in columns.items():
        group *= len(levels)
        group += codes
        present = np.sort(pd.unique(group[wanted]))
        group = np.searchsorted(present, group)
        group[~wanted] = -1
        earlier, own = np.divmod(present, len(levels))
        values = values.iloc[earlier].reset_index(drop=True)
        values[name] = pd.Series(levels).iloc[own].to_numpy()
    return group, values
