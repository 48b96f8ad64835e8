"""What an analysis requires of a survey before it sets sightings against effort."""

from __future__ import annotations

import numpy as np
import pandas as pd

from distsamp.arrays import Indices, Mask
from distsamp.columns import label
from distsamp.errors import InputError, require_choice, rows_of
from distsamp.survey.matching import emptied_groups, raise_or_warn
from distsamp.survey.occasions import undecided_column
from distsamp.survey.survey import (
    Survey,
    parts_of,
)


def require_occasions(
    survey: Survey, column: str, setting: str, among: Mask | Indices | None = None, *, own_serves: bool = False
) -> None:
    """Refuse sightings that could have several values of a column of the effort, as on a line that was run twice.

    `setting` is what needs the column, and `among` picks the sightings that matter to it. With `own_serves`, a
    sighting's own value will do, though it does not say which effort the sighting goes with.
    """
    parts = parts_of(survey)
    name = undecided_column(parts.undecided, column)
    if name is None:
        return
    wrong = pd.Series(parts.undecided[name], index=survey.sightings.index)
    of_effort = name in survey.transects or (parts.geography and parts.geography.describes_effort(name))
    if (own_serves or not of_effort) and name in survey.sightings:
        wrong = wrong & survey.sightings[name].isna().to_numpy()
    wrong = wrong if among is None else wrong.iloc[among]
    if wrong.any():
        remedy = f'Give the sightings a column "{name}" too.'
        if parts.geography:
            remedy = f'Give the sightings their dates and times, or give both tables a column "{name}".'
        raise InputError(
            f"{rows_of(wrong.index[wrong])}: {setting} needs the sighting's {column}, which only the effort gives. "
            f"Its transect has more than one {column}, and nothing says which the sighting belongs to. {remedy}"
        )


def require_matching(survey: Survey, among: Mask, group: Indices) -> Mask:
    """Refuse to set the sightings `among` against effort that was selected or labelled otherwise.

    `group` says which separate estimate each piece of effort is in, or -1. The result says which pieces to leave out,
    since keep in the sightings leaves their estimates empty.
    """
    parts = parts_of(survey)
    if not parts.one_sided_rules:
        piece = rows = np.empty(0, dtype=np.intp)
    elif parts.geography and parts.layout:
        piece = np.where(parts.geography.legs.metres > 0, parts.layout.pieces, -1)
        rows = parts.geography.legs.row
    else:
        assert parts.effort_rows is not None
        piece = parts.effort_rows[1]
        rows = np.arange(len(piece))
    return np.isin(group, emptied_by_keep(survey, among, rows, np.append(group, -1)[piece]))


def emptied_by_keep(survey: Survey, among: Mask, rows: Indices, group: Indices) -> Indices:
    """Like `require_matching`, for stretches of effort with these rows of its table. Gives the groups to leave out."""
    parts = parts_of(survey)
    raise_or_warn(
        {
            strays.message: strays.certain
            for strays in parts.strays
            if survey.sightings.index[among].isin(strays.rows).any()
        }
    )
    return emptied_groups(parts.one_sided_rules, rows, group)


def seen_from(survey: Survey, platform: str) -> Mask:
    """Which sightings one platform made."""
    if "platform" not in survey.sightings:
        raise InputError('The survey has no platform column. Name it in columns, as in { platform = "Vessel" }.')
    require_occasions(survey, "platform", "each platform's detection function")
    labels = survey.sightings["platform"]
    if labels.hasnans:
        raise InputError(f"{rows_of(labels.index[labels.isna()])}: platform is missing.")
    require_choice("platform", label(platform), {*labels.unique(), *effort_platforms(survey).dropna().unique()})
    return (labels == label(platform)).to_numpy()


def effort_platforms(survey: Survey) -> pd.Series:
    """The platform of each piece of effort, where it has just one."""
    known = survey.transects.get("platform", parts_of(survey).transects.get("_platform"))
    return pd.Series(None, index=survey.transects.index, dtype=object) if known is None else known
