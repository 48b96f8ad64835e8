"""The animals caught and recaptured on each occasion, and the refusal of counts that cannot be."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from distsamp.columns import label
from distsamp.errors import InputError, Problems, counted, require_choice, require_number

MOST_ANIMALS = 10_000_000
MOST_OCCASIONS = 2_000
_KEYS = ("occasion", "caught", "recaptured")


def count_table(names: Sequence[str], caught: ArrayLike, recaptured: ArrayLike) -> pd.DataFrame:
    """Each occasion's counts, with the animals that were `new` on it and those `marked_before` it.

    >>> count_table(["a", "b", "c"], [39, 54, 70], [0, 9, 23])["marked_before"].tolist()
    [0, 39, 84]
    """
    counts = pd.DataFrame({"occasion": names, "caught": caught, "recaptured": recaptured})
    new = counts["caught"] - counts["recaptured"]
    return counts.assign(new=new, marked_before=new.cumsum() - new)


def typed_counts(occasions: Sequence[Mapping[str, Any]] | pd.DataFrame) -> pd.DataFrame:
    """The `count_table` of counts that the user gave, in order of time."""
    if isinstance(occasions, pd.DataFrame):
        occasions = [row.dropna().to_dict() for _, row in occasions.astype(object).iterrows()]
    if not isinstance(occasions, Sequence) or not all(isinstance(entry, Mapping) for entry in occasions):
        raise InputError(
            "occasions must be a list with caught and recaptured for each occasion. "
            "Give a table of photographs as encounters."
        )
    require_occasions(len(occasions))
    names = [label(entry.get("occasion", position)) for position, entry in enumerate(occasions, 1)]
    problems, rows, marked = Problems(), [], 0
    for name, entry in zip(names, occasions, strict=True):
        with problems.noting(f"Occasion {name}: "):
            rows.append(_checked(entry, marked))
            marked += rows[-1][0] - rows[-1][1]
        # Later occasions cannot be judged, as the number marked before them is unknown.
        problems.refuse()
    if len(set(names)) < len(names):
        raise InputError(f"Two occasions are named {max(names, key=names.count)}. Give each its own name.")
    return count_table(names, *np.array(rows, dtype=np.int64).T)


def require_occasions(number: int) -> None:
    """Refuse too few occasions to recapture anything, or more than the stated limit."""
    if not 2 <= number <= MOST_OCCASIONS:
        raise InputError(
            f"Photo-identification needs 2 to {MOST_OCCASIONS:,} occasions, and these data have {number:,}."
        )


def require_whole(setting: str, value: Any) -> int:
    """A number of animals."""
    require_number(setting, value, least=0)
    if value != int(value) or value > MOST_ANIMALS:
        raise InputError(f"{setting} is {value:,}, and must be a whole number of animals, at most {MOST_ANIMALS:,}.")
    return int(value)


def _checked(entry: Mapping[str, Any], marked: int) -> tuple[int, int]:
    for key in entry:
        require_choice("A key", key, _KEYS)
    if "caught" not in entry:
        raise InputError("caught is missing. Give the number of different animals identified.")
    caught = require_whole("caught", entry["caught"])
    # A forgotten count that was taken for 0 would raise the estimate without a sign.
    if "recaptured" not in entry and marked and caught:
        raise InputError("recaptured is missing. If no animal had been seen before, write recaptured = 0.")
    recaptured = require_whole("recaptured", entry.get("recaptured", 0))
    if recaptured > caught:
        raise InputError(
            f"recaptured is {recaptured:,}, but caught is only {caught:,}. "
            "caught counts every animal identified on the occasion, whether new or seen before."
        )
    if recaptured > marked:
        raise InputError(
            f"recaptured is {recaptured:,}, but {counted(marked, 'animal')} had been marked before it. "
            "Count each animal once on an occasion, and list the occasions in order of time."
        )
    return caught, recaptured
