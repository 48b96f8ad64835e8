"""What is kept of sightings whose occasion is in doubt, or is not that of the effort.

A sighting on a line that was run twice counts for its line, but what differs between the runs is not known of it.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from distsamp.arrays import Indices, Mask

# Columns that mark separate occasions on one transect, even where the sightings do not have them.
OCCASIONS = ("year", "month", "day", "date", "platform", "flight", "visit", "occasion", "season", "survey")


class OneSidedRule(NamedTuple):
    """A keep rule of the sightings that some of the effort would fail. Unless `certain`, it is only a doubt."""

    rows: Mask  # of the effort's table
    message: str
    certain: bool


class Strays(NamedTuple):
    """Sightings of an occasion on which their transect has no effort. Unless `certain`, they are only a doubt."""

    rows: pd.Index  # their files and rows
    message: str
    certain: bool


def undecided_columns(effort: pd.DataFrame, set_of_row: Indices, set_of_sighting: Indices) -> dict[str, Mask]:
    """For each column of the effort, the sightings in whose set of possible rows it varies. -1 is a sure sighting."""
    if len(np.unique(set_of_row)) == len(set_of_row):
        return {}
    varies = effort.groupby(set_of_row).nunique(dropna=False) > 1
    undecided = varies.reindex(set_of_sighting, fill_value=False)
    return {str(name): mask.to_numpy() for name, mask in undecided.items() if mask.any()}


def undecided_column(undecided: Mapping[str, Mask], name: str) -> str | None:
    """The undecided column that the user's name means, in this letter case or another."""
    alike = (column for column in undecided if column.lower() == name.strip().lower())
    return name if name in undecided else next(alike, None)


def without_guesses(sightings: pd.DataFrame, undecided: Mapping[str, Mask], own: pd.DataFrame) -> pd.DataFrame:
    """The sightings with a blank for each undecided value that they took from the effort, and not from `own`."""
    blanked = {}
    for name in (name for name in undecided if name in sightings):
        lent = own[name].isna().to_numpy() if name in own else np.ones(len(sightings), dtype=bool)
        blanked[name] = sightings[name].mask(undecided[name] & lent)
    return sightings.assign(**blanked)
