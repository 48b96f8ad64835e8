"""Estimating abundance from a survey and its detection function."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from distsamp.abundance.cells import group_sizes, split_into_cells
from distsamp.abundance.corrections import UNCORRECTED, Availability, Multiplier, corrections_of
from distsamp.abundance.encounter import ESTIMATORS
from distsamp.abundance.estimator import Estimator, doubt_strata
from distsamp.abundance.result import Abundance
from distsamp.abundance.uncertainty import corrected
from distsamp.abundance.weights import Detection, selected_fits, weigh
from distsamp.columns import matching_column, names_of
from distsamp.errors import InputError, holding_warnings, pass_on, require_choice, require_confidence, require_number
from distsamp.survey import Survey
from distsamp.survey.parts import stacked

_OWN_COLUMNS = (
    "method availability level stratum abundance se cv lower upper df density note area effort transects sightings "
    "individuals component share"
)


def estimate_abundance(
    survey: Survey,
    detection: Detection,
    *,
    availability: Availability | float | Iterable[Availability | float] | None = None,
    multipliers: Multiplier | float | Iterable[Multiplier | float] | None = None,
    variance: str | None = None,
    by: str | Sequence[str] = (),
    effort_by: str | Sequence[str] = (),
    sample_fraction: float = 1.0,
    missing_size: str = "refuse",
    confidence: float = 0.95,
) -> Abundance:
    """Estimate groups and individuals in each stratum and in total: N = A Σ(size / p) / covered area.

    - `detection`: a fit, a set of candidates, or a mapping from each platform to one of those.
    - `availability`: scenarios, each reported beside the uncorrected estimate. `multipliers` divide every estimate.
    - `variance`: the encounter-rate estimator. R2 (the default for lines), R3, S2, O2, P2 (for points) or P3.
    - `by`: columns, such as species or year, that get separate estimates. One that the transects have splits the
      effort. In a flat file, `effort_by` names those that do.
    - `sample_fraction`: the share of each strip or circle that was watched, such as 0.5 for one side.
    - `missing_size`: "refuse" sightings without a size, or give them the "mean".
    """
    fits = selected_fits(detection)
    variance = variance.upper() if variance else "P2" if fits[0].window.points else "R2"
    require_choice("variance", variance, ESTIMATORS)
    require_choice("missing_size", missing_size, ("refuse", "mean"))
    require_confidence(confidence)
    scenarios, factors = checked_corrections(survey, availability, multipliers, sample_fraction)
    with holding_warnings() as doubts:
        survey, by = split_by(survey, by, effort_by)
        estimator = Estimator(survey, weigh(survey, fits), variance)
        cells = split_into_cells(survey, by, estimator.weights.weight > 0)
        sizes, ones = group_sizes(survey, cells, missing_size), np.ones(len(survey.sightings))
        levels = {"individuals": ones} if sizes is None else {"individuals": sizes, "groups": ones}
        estimates = {level: [estimator.estimate(cell, amounts) for cell in cells] for level, amounts in levels.items()}
        doubt_strata(cells, estimates["individuals"])
    tables, variances = [], []
    for number, cell in enumerate(cells):
        for name, extra in {UNCORRECTED: (), **{scenario.name: (scenario,) for scenario in scenarios}}.items():
            for level in levels:
                rows, shares = corrected(estimates[level][number], (*factors, *extra), sample_fraction, confidence)
                tables.append(({"method": "design", "availability": name, "level": level, **cell.labels}, rows))
                if level == "individuals":
                    variances.append(({"availability": name, **cell.labels}, shares))
    pass_on(doubts)
    return Abundance(
        table=labelled(tables),
        effort=labelled([(cell.labels, estimator.effort_table(cell, levels["individuals"])) for cell in cells]),
        variance=labelled(variances),
        excluded=stacked([survey.excluded, *(applied.sample.excluded for applied in estimator.weights.applied)]),
        warnings=tuple(doubts),
        units=survey.units,
        by=by,
        estimator=variance,
        confidence=confidence,
        multipliers=factors,
        availability=scenarios,
        sample_fraction=sample_fraction,
        _survey=survey,
        _estimates=tuple(zip((cell.labels for cell in cells), estimates["individuals"], strict=True)),
    )


def checked_corrections(
    survey: Survey, availability: Any, multipliers: Any, sample_fraction: float
) -> tuple[tuple[Availability, ...], tuple[Multiplier, ...]]:
    """The scenarios and the multipliers, each of which has a value for every surveyed stratum."""
    require_number("sample_fraction", sample_fraction, above=0)
    if sample_fraction > 1:
        raise InputError(f"sample_fraction is {sample_fraction:g}, and must be a proportion of at most 1.")
    scenarios, factors = corrections_of(Availability, availability), corrections_of(Multiplier, multipliers)
    for correction in (*scenarios, *factors):
        correction._require_strata(survey.strata["stratum"].tolist(), survey.transects["stratum"].unique())
    return scenarios, factors


def split_by(survey: Survey, by: str | Sequence[str], effort_by: str | Sequence[str]) -> tuple[Survey, tuple[str, ...]]:
    """The survey with its effort split as `effort_by` says, and the columns that get separate estimates."""
    survey = survey._split(names_of(effort_by), tuple(name for name in names_of(by) if name != "stratum"))
    for name in names_of(effort_by):
        if matching_column(survey.transects, name) is None:
            raise InputError(f'effort_by names "{name}", which the transects do not have.')
    for name in names_of(by):
        if name in _OWN_COLUMNS.split():
            remedy = "Estimates are by stratum already." if name == "stratum" else "Rename the column."
            raise InputError(f'by names "{name}", which is a column of the results. {remedy}')
    return survey, names_of(by)


def labelled(blocks: Sequence[tuple[dict[str, Any], pd.DataFrame]]) -> pd.DataFrame:
    """Blocks of rows as one table, each led by its labels."""
    labels = pd.DataFrame([labels for labels, _ in blocks], index=range(len(blocks)))
    leading = labels.iloc[np.repeat(np.arange(len(blocks)), [len(rows) for _, rows in blocks])].reset_index(drop=True)
    return leading.join(pd.concat([rows for _, rows in blocks], ignore_index=True))
