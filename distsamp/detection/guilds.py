"""Guilds: the kinds of animal that share a detection function. Each sighting belongs to just one."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from distsamp.arrays import Mask
from distsamp.columns import label, matching_column
from distsamp.detection.members import guild_members, missed
from distsamp.detection.pairs import SECOND, paired
from distsamp.detection.window import Limits, Window
from distsamp.errors import MOST_LISTED, InputError, Problems, holding_warnings, listing, prefixed, quoted, rows_of
from distsamp.survey import Survey


def require_one_guild_each(survey: Survey, windows: Iterable[Window | Limits]) -> None:
    """Refuse a sighting that is in no guild, or in two, wherever it lies. Without guilds there is nothing to refuse."""
    guilds = _one_of_each(list(windows))
    if not guilds:
        return
    first = next(iter(guilds.values()))
    if first.observers and f"{SECOND}detected" not in survey.sightings:
        with holding_warnings():
            survey = paired(survey)
    members = {}
    for name, window in guilds.items():
        with prefixed(f'Guild "{name}": '):
            members[name] = guild_members(survey, window) & ~missed(survey, window)
    sightings, count = survey.sightings, np.sum(list(members.values()), axis=0)
    named = [matching_column(sightings, name) for window in guilds.values() for name in window.keep or ()]
    values = sightings[list(dict.fromkeys(named))]
    problems = Problems()
    if (stray := (count == 0) & ~missed(survey, first)).any():
        problems.add(
            f"{rows_of(sightings.index[stray])}: no guild takes the sightings with {_kinds(values, stray)}. Add them "
            "to a guild's keep, give them a guild of their own, or leave them out with the sightings' keep."
        )
    if (twice := count > 1).any():
        rivals = [name for name, mask in members.items() if (mask & twice).any()]
        problems.add(
            f"{rows_of(sightings.index[twice])}: the sightings with {_kinds(values, twice)} are in more than one of "
            f"the guilds {quoted(rivals)}, and would count twice. Change keep so that each is in one."
        )
    problems.refuse()


def _one_of_each(windows: list[Window | Limits]) -> dict[str, Window | Limits]:
    """A window of each guild. Its platforms must agree on what the guild is."""
    guilds: dict[str, Window | Limits] = {}
    for window in windows:
        if window.guild is not None and guilds.setdefault(window.guild, window).keep != window.keep:
            raise InputError(
                f'Two detection functions are of the guild "{window.guild}", and differ in keep. Give them the same '
                "keep, or different names with guild."
            )
    if guilds and any(window.guild is None for window in windows):
        raise InputError(
            f"Some detection functions are of a guild, {quoted(guilds)}, and another is of all the sightings. "
            "Give each its keep."
        )
    return guilds


def _kinds(values: pd.DataFrame, rows: Mask) -> str:
    """The distinct values that some rows have in the columns that the guilds look at."""
    kinds = [
        ", ".join(f"no {name}" if pd.isna(value) else f'{name} "{label(value)}"' for name, value in kind.items())
        for kind in values[rows].drop_duplicates().to_dict("records")
    ]
    return listing(kinds if values.shape[1] == 1 else (f"({kind})" for kind in kinds), most=3 * MOST_LISTED)
