"""A survey's distances before any fit, from which to choose a truncation and covariates."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from distsamp.analysis.results import Results
from distsamp.analysis.sections import detection_section, wants_abundance
from distsamp.analysis.steps import functions_of
from distsamp.analysis.survey_alone import read_survey, survey_settings
from distsamp.arrays import Array
from distsamp.detection import Limits, Model, as_seen_by, one_row_each, recorded_distances, select_sample
from distsamp.errors import InputError, Problems, holding_warnings, pass_on
from distsamp.io import recording_reads
from distsamp.survey import Survey, parts_of

# Roles that are the distance itself, or that only say which sighting it is, and where and when it was made.
_NO_COVARIATES = {
    *("distance", "distance_from", "distance_to", "angle", "range", "bearing", "object", "detected"),
    *("transect", "segment", "flight", "effort", "visits", "area", "date", "time", "day", "start", "end"),
    *("latitude", "longitude", "animal_latitude", "animal_longitude"),
}


@dataclass(frozen=True)
class Recorded:
    """The sightings of one detection function that have a distance, each between `near` and `far` after the offset.

    `truncation` is the file's as a distance, if it can be told. `wanted` are the columns that its models name.
    """

    limits: Limits
    near: Array
    far: Array
    covariates: pd.DataFrame
    wanted: tuple[str, ...]
    truncation: float | None
    unmeasured: int
    unmeasured_share: float  # of the animals whose group size is known
    negative: int
    by_angle: bool  # whether they were recorded in bands of angle


def explore_survey(file: Path) -> Results:
    """Read a file's survey. The part "distances" has a `Recorded` for each guild and platform, if there are any."""
    settings, problems, found = survey_settings(file), Problems(), []
    if settings.tracks and settings.units.effort is None:
        # The track is measured here, so any unit gives it truly, and no estimate rests on the choice.
        settings = settings.model_copy(update={"units": settings.units.model_copy(update={"effort": "km"})})
    with holding_warnings() as doubts, recording_reads() as log:
        work = read_survey(file, settings)
        survey = work.parts["survey"]
        taken = {name for roles in log.roles.values() for role, name in roles.items() if role in _NO_COVARIATES}
        pass_on(parts_of(survey).distance_doubts)
        for whose, given in functions_of(detection_section(settings)):
            with problems.noting(whose.prefix):
                found.append(_recorded(survey, given | {"platform": whose.platform or None}, _NO_COVARIATES | taken))
    # A survey of sightings per unit effort needs no distances, and still has a map to show.
    if wants_abundance(settings) or parts_of(survey).geography is None:
        problems.refuse()
    if not any(len(one.far) for one in found) and parts_of(survey).geography is None:
        raise InputError(
            f"No sighting of {file.name} has a distance, so there is nothing to explore. Name the column that holds "
            'them, as in columns = { distance = "..." }, and check keep and missing.'
        )
    parts = work.parts | {"distances": [] if problems.found else found}
    stated = settings.model_dump(mode="json", exclude_none=True)
    return Results(settings.title or file.stem, work.tables, tuple(doubts), stated, {}, parts)


def _recorded(survey: Survey, given: dict[str, Any], no_covariates: set[str]) -> Recorded:
    models = given["models"]
    observers = Model(**models[0].arguments()).observers if models else None
    limits = Limits(**{one.name: given[one.name] for one in fields(Limits) if one.name in given}, observers=observers)
    # What is still to be settled, which `run` would refuse, is reported on the page.
    lenient = replace(limits, signed=True, missing_distance="drop")
    single, truncation = one_row_each(survey, observers), None
    near, far, own = recorded_distances(single, lenient)
    if limits.truncation is not None:
        with suppress(InputError), holding_warnings():
            truncation = select_sample(survey, lenient).window.truncation
    measured = own & ~np.isnan(far)
    sightings = (as_seen_by(single.sightings, 1).drop(columns="observer") if observers else single.sightings)[measured]
    by_angle = parts_of(survey).angle_bands is not None
    bands = {name for name in sightings if by_angle and sightings[name].equals(sightings["angle"])}
    covariates = sightings[[name for name in sightings if name not in no_covariates | bands]]
    starts = sightings["distance"].fillna(sightings.get("distance_from", np.nan))
    sizes = single.sightings.reindex(columns=["size"])["size"]
    return Recorded(
        limits,
        near[measured],
        far[measured],
        covariates,
        tuple(_named_in((model.formula or "" for model in models), covariates.columns)),
        truncation,
        unmeasured=int((own & ~measured).sum()),
        unmeasured_share=float(sizes[own & ~measured].sum() / (sizes[own].sum() or 1)),
        negative=int((starts < 0).sum()),
        by_angle=by_angle,
    )


def _named_in(formulas: Iterable[str], columns: Iterable[str]) -> Iterator[str]:
    text = " ".join(formulas)
    return (name for name in columns if re.search(rf"(?<![\w.]){re.escape(name)}(?![\w.])", text, re.IGNORECASE))
