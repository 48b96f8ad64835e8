"""Which detection function's strip lies along each piece of effort. Each guild has one for all the effort."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Mask
from distsamp.detection import Window
from distsamp.errors import InputError, quoted, rows_of
from distsamp.estimates.effort import require_effort, searched_area
from distsamp.survey import Survey, effort_platforms, parts_of


def by_guild(windows: Sequence[Window]) -> list[list[Window]]:
    """Each guild's windows, one for each platform. Without guilds there is one list."""
    guilds = dict.fromkeys(window.guild for window in windows)
    return [[window for window in windows if window.guild == guild] for guild in guilds]


def require_alike(windows: Sequence[Window]) -> None:
    """Refuse detection functions that cannot serve one survey together."""
    if len({(window.transect, window.observers is None) for window in windows}) != 1:
        raise InputError("The detection functions must not mix lines with points, or one observer with two.")
    for same in by_guild(windows):
        platforms = [window.platform for window in same]
        if len(platforms) > 1 and (None in platforms or len(set(platforms)) < len(platforms)):
            raise InputError(
                "Two detection functions are of the same sightings. Give one for each guild and platform; to choose "
                "among fits, pass them to select_detection."
            )


def covered_areas(survey: Survey, windows: Sequence[Window]) -> Array:
    """The area that each piece of effort covers, in a row for each guild."""
    require_effort(survey, windows[0].points)
    guilds = by_guild(windows)
    covered = np.zeros((len(guilds), len(survey.transects)))
    for row, same in zip(covered, guilds, strict=True):
        for window, own in zip(same, _shares_of_effort(survey, same), strict=True):
            row[own] = searched_area(survey, window)[own]
    return covered


def _shares_of_effort(survey: Survey, windows: Sequence[Window]) -> list[Mask]:
    """Which pieces of effort belong to each of a guild's windows. Each piece belongs to exactly one."""
    names = [window.platform for window in windows]
    if names == [None]:
        return [np.ones(len(survey.transects), dtype=bool)]
    platforms = effort_platforms(survey)
    if platforms.hasnans:
        raise InputError(
            f"Transect {quoted(survey.transects['transect'][platforms.isna()].unique())} has no one platform. Give the "
            'transects a platform column; in a flat file where platforms share a transect, put "platform" in effort_by.'
        )
    others = pd.unique(platforms[~platforms.isin(names)])
    if len(others):
        whose = f' for the guild "{windows[0].guild}"' if windows[0].guild else ""
        raise InputError(f"There is effort by platform {quoted(others)}, which has no detection function{whose}.")
    placed = parts_of(survey).pieces >= 0
    astray = placed & (survey.sightings["platform"].to_numpy() != platforms.to_numpy()[parts_of(survey).pieces])
    if astray.any():
        raise InputError(f"{rows_of(survey.sightings.index[astray])}: the platform is not that of the transect.")
    return [(platforms == name).to_numpy() for name in names]
