"""The area that a survey's effort searched."""

import numpy as np

from distsamp.arrays import Array
from distsamp.detection import Window, measure_of
from distsamp.display import number
from distsamp.errors import InputError, Problems, warn
from distsamp.survey import Survey, parts_of
from distsamp.units import in_metres


def require_effort(survey: Survey, points: bool) -> None:
    """Refuse a survey that does not say how much was searched."""
    if not len(survey.transects):
        raise InputError(
            "Abundance needs effort. Add [transects] or [tracks]; in a flat file, name the transect and effort in "
            "columns."
        )
    if not points and not parts_of(survey).has_lengths:
        raise InputError(
            "Line transects need their lengths, and there is no effort column. "
            'Name it in columns, or set transect = "point".'
        )
    if points and parts_of(survey).account is not None:
        raise InputError(
            'transect = "point" counts visits to points, and [tracks] gives lengths of line. List the points and their '
            'visits in [transects] or a flat file; or, for a survey along the track, set transect = "line".'
        )
    problems = Problems()
    for quantity in ("distance", "area") if points else ("distance", "effort", "area"):
        with problems.noting():
            in_metres(survey.units, quantity)
    problems.refuse()


def searched_area(survey: Survey, window: Window) -> Array:
    """The area inside a window for each piece of effort: 2(w - l) L, or π((w + b)² - (l + b)²) a visit."""
    effort = survey.transects["effort"].to_numpy()
    metres, square_metres = in_metres(survey.units, "distance"), in_metres(survey.units, "area")
    reach, region = window.truncation * metres, np.sqrt(survey.strata["area"].sum() * square_metres)
    if reach > region > 0 or (not window.points and reach > effort.max() * in_metres(survey.units, "effort")):
        warn(
            "distance-unit",
            f"The truncation distance, {number(reach)} m, is more than the longest transect or the width of the "
            "whole region. Check the units of distance, effort and area.",
        )
    whole = measure_of(window).between(window.left / window.truncation, 1.0)
    scale = np.pi * reach**2 if window.points else 2 * reach * in_metres(survey.units, "effort")
    return effort * whole * scale / square_metres
