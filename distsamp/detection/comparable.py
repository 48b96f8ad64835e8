"""Whether fits that were made separately can be ranked together.

Likelihoods compare only if they are of the same distances, in the same unit, inside the same window.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from distsamp.detection.curve import Curve
from distsamp.detection.keep import in_words
from distsamp.detection.selection import choose_window, select_sample
from distsamp.detection.window import EDGE, Limits, Sample, Window, limits_of
from distsamp.errors import InputError, Problems, counted, holding_warnings, rows_of
from distsamp.survey import Survey

_OTHER_SIGHTINGS = "Pass the survey that it was fitted to, or fit it again to this one."


def shared_limits(survey: Survey, curves: Sequence[Curve], given: Mapping[str, Any]) -> Limits:
    """The limits of fits that agree with each other, with the survey, and with the limits `given` as arguments."""
    _require_one_window(curves)
    limits = limits_of(curves[0].window)
    try:
        with holding_warnings():
            sample = select_sample(survey, limits)
    except InputError as error:
        if not isinstance(survey, Survey):
            raise
        cause = f'The fit "{curves[0].name}" was made to other sightings than this survey\'s. {_OTHER_SIGHTINGS}'
        raise InputError(cause, *error.problems) from error
    problems = Problems()
    for curve in curves:
        if difference := _other_sightings(curve, sample):
            problems.add(
                f'The fit "{curve.name}" was made to other sightings than this survey\'s: {difference}. '
                + _OTHER_SIGHTINGS
            )
    problems.refuse()
    for setting, value in given.items():
        if _contradicts(sample, replace(limits, **{setting: value})):
            problems.add(
                f"{setting} is {_shown(value)}, but the fits were made with {_shown(getattr(limits, setting))}. "
                f"Leave {setting} out, or pass models in place of the fits."
            )
    problems.refuse()
    return limits


def _require_one_window(curves: Sequence[Curve]) -> None:
    first, problems = curves[0], Problems()
    for other in curves[1:]:
        if not _same(first.window.keep, other.window.keep):
            ours, theirs = (_guild_of(curve.window) for curve in (first, other))
            problems.add(
                f'The fits are of different guilds: "{first.name}" is of {ours}, and "{other.name}" of {theirs}. Rank '
                "each guild's fits on their own, and give estimate_abundance a list with one result for each guild."
            )
            continue
        for setting in _differences(first.window, other.window):
            ours, theirs = (_shown(getattr(curve.window, setting)) for curve in (first, other))
            problems.add(
                f'The fits differ in {setting}: {ours} for "{first.name}", and {theirs} for '
                f'"{other.name}". Only fits to the same distances can be ranked, so give them the same {setting}.'
            )
    problems.refuse()


def _guild_of(window: Window) -> str:
    return f"the sightings with {in_words(window.keep)}" if window.keep else "all the sightings"


def _differences(first: Window, second: Window) -> list[str]:
    """The settings in which two windows differ by more than rounding."""
    settings = [field.name for field in fields(Window)]
    return [name for name in settings if not _same(getattr(first, name), getattr(second, name))]


def _same(first: Any, second: Any) -> bool:
    if any(value is None or isinstance(value, str | Mapping) for value in (first, second)):
        return bool(first == second)
    return np.shape(first) == np.shape(second) and np.allclose(first, second, rtol=EDGE, atol=0)


def _contradicts(sample: Sample, limits: Limits) -> bool:
    """Whether these limits give another window. They are resolved first, as "5%" may be the fits' own truncation."""
    try:
        return bool(_differences(sample.window, choose_window(sample.survey, limits)))
    except InputError:
        return True


def _other_sightings(curve: Curve, sample: Sample) -> str:
    """How the sightings of a fit differ from the sample's, if they do. A column that only one has is no difference."""
    if curve.units.distance != sample.survey.units.distance:
        return f"its distances are in {curve.units.distance}, and the survey's in {sample.survey.units.distance}"
    fitted, own = (curve.sample.pairs or curve.sample).sightings, (sample.pairs or sample).sightings
    if len(fitted) != len(own):
        return f"it has {counted(len(fitted), 'sighting')} inside its limits, and the survey has {len(own):,}"
    if not _same([curve.sample.near, curve.sample.far], [sample.near, sample.far]):
        return "their distances differ, or are in another order"
    if not _same(curve.sample.searched(), sample.searched()):
        return "their angle_bands differ"
    for column in own.columns.intersection(fitted.columns):
        ours, theirs = (
            frame[column].astype(object).where(frame[column].notna(), None).to_numpy() for frame in (own, fitted)
        )
        if (ours != theirs).any():
            return f"{column} differs in {rows_of(own.index[ours != theirs])}"
    return ""


def _shown(value: Any) -> str:
    if isinstance(value, str):
        return f'"{value}"'
    if pd.api.types.is_list_like(value) and not isinstance(value, Mapping):
        return f"[{', '.join(_shown(item) for item in value)}]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
