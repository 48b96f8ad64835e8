"""Which sightings belong to a guild, and which of them an observer saw."""

import numpy as np

from distsamp.arrays import Mask
from distsamp.columns import matching_column
from distsamp.detection.keep import in_words, picked_by
from distsamp.detection.pairs import as_seen_by
from distsamp.detection.window import Limits, Window
from distsamp.errors import (
    InputError,
    holding_warnings,
    rows_of,
    warn,
)
from distsamp.survey import Survey, detected_flags, parts_of, require_occasions, seen_from


def require_members(survey: Survey, limits: Limits) -> None:
    """A guild without sightings has no curve, and to leave its effort out instead would bias the estimate."""
    if limits.keep is None:
        return
    sightings, letter_case = survey.sightings, parts_of(survey).letter_case
    for name in limits.keep:
        require_occasions(survey, name, "a guild's keep", own_serves=True)
        if is_band_label(survey, name):
            raise InputError(
                f"keep picks by {name}, which would leave out bands without narrowing the strip. Set left and "
                "truncation instead."
            )
    members = picked_by(limits.keep, limits.guild, sightings, letter_case)
    if not members.any():
        raise InputError(f"No sighting has {in_words(limits.keep)}. Correct keep, or remove the guild.")
    if limits.platform is not None and not (members & seen_from(survey, limits.platform)).any():
        raise InputError(
            f'No sighting from "{limits.platform}" has {in_words(limits.keep)}, so there is nothing to fit. Join the '
            "guild to another; or give it one function for all platforms, by naming platforms only under other guilds."
        )
    if limits.observers:
        with holding_warnings():
            differs = members & ~picked_by(limits.keep, limits.guild, as_seen_by(sightings, 2), letter_case)
        if differs.any():
            warn(
                "observers-differ",
                f"{rows_of(sightings.index[differs])}: observer 1's row puts the object in the guild "
                f"\"{limits.guild}\", and observer 2's does not. Observer 1's decides.",
            )


def is_band_label(survey: Survey, name: str) -> bool:
    """Whether a column holds the labels of the survey's bands of angle, which are its distances."""
    column = matching_column(survey.sightings, name)
    if parts_of(survey).angle_bands is None or column is None:
        return False
    return survey.sightings[column].equals(survey.sightings["angle"])


def guild_members(survey: Survey, window: Window | Limits) -> Mask:
    """The sightings that `keep` picks, whatever their platform or distance. Without a guild, that is all of them."""
    if window.keep is None:
        return np.ones(len(survey.sightings), dtype=bool)
    for name in window.keep:
        require_occasions(survey, name, "a guild's keep", own_serves=True)
    with holding_warnings():  # select_sample has raised them
        return picked_by(window.keep, window.guild, survey.sightings, parts_of(survey).letter_case)


def missed(survey: Survey, window: Window | Limits) -> Mask:
    """One observer's rows of a two-observer file include the groups that only the other saw."""
    if window.observers or "detected" not in survey.sightings:
        return np.zeros(len(survey.sightings), dtype=bool)
    return detected_flags(survey.sightings).to_numpy() == 0
