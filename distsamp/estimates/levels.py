"""The level that each sighting, and each piece of effort, has of a column by which a correction goes."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from distsamp.arrays import Indices
from distsamp.columns import as_labels, find_column, matching_column
from distsamp.errors import InputError, quoted, rows_of, suggestion
from distsamp.estimates.corrections import Multiplier, title_of
from distsamp.survey import Survey, effort_platforms, parts_of, require_occasions


def levels_of_effort(survey: Survey, column: str) -> pd.Series | None:
    """Each piece of effort's level as text, or None if the column is not one of the effort's."""
    if own := matching_column(survey.transects, column):
        return as_labels(survey.transects[own])
    platforms = effort_platforms(survey)
    return as_labels(platforms) if column.lower() == "platform" and platforms.notna().any() else None


def levels_of_sightings(
    survey: Survey, correction: Multiplier, counted: Indices, exempt: Collection[str]
) -> np.ndarray:
    """Each sighting's own level, or else its effort's. Those that are `counted` need a value, unless `exempt`."""
    sightings, title = survey.sightings, title_of(correction)
    require_occasions(survey, correction.by, f"the by of {title}", counted, own_serves=True)
    of_effort = levels_of_effort(survey, correction.by)
    if of_effort is None or matching_column(sightings, correction.by):
        levels = as_labels(sightings[find_column(sightings, correction.by, f"The by of {title}")]).to_numpy(copy=True)
    else:
        levels = np.full(len(sightings), None, dtype=object)
    if of_effort is not None:
        blank = counted[pd.isna(levels[counted])]
        levels[blank] = of_effort.to_numpy()[parts_of(survey).pieces[blank]]
    blank = counted[pd.isna(levels[counted])]
    if len(blank):
        raise InputError(f"{rows_of(sightings.index[blank])}: {correction.by} is missing, and {title} needs it.")
    present = pd.unique(levels[counted])
    for name in ("value", "se", "df"):
        given = getattr(correction, name)
        if isinstance(given, Mapping) and (lacking := [one for one in present if one not in (*given, *exempt)]):
            rows = sightings.index[counted[np.isin(levels[counted], lacking)]]
            unused = [one for one in given if one not in present]
            raise InputError(
                f"{title}: there is no {name} for {correction.by} {quoted(lacking)}, which has sightings "
                f"({rows_of(rows)}). {suggestion(lacking[0], unused) if unused else 'Give it one.'}"
            )
    return levels
