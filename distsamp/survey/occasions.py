"""Sightings that could have been made on more than one row of the effort, such as a line that was run twice.

Such a sighting counts for its line, but what differs between those rows is not known of it.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from distsamp.arrays import Indices, Mask

# Columns that mark separate occasions on one transect, even where the sightings do not have them.
OCCASIONS = ("year", "month", "day", "date", "platform", "flight", "visit", "occasion", "season", "survey")


def undecided_columns(effort: pd.DataFrame, set_of_row: Indices, set_of_sighting: Indices) -> dict[str, Mask]:
    """For each column of the effort, the sightings in whose set of possible rows it varies. -1 is a sure sighting."""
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
