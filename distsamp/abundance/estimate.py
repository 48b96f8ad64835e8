"""Estimating abundance from a survey and its detection function."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from distsamp.abundance.alternatives import averaged_rows, truncation_table
from distsamp.abundance.bootstrap import require_replicates, run_bootstrap
from distsamp.abundance.corrections import Availability, Multiplier, TrialMultiplier, corrections_of
from distsamp.abundance.encounter import ESTIMATORS
from distsamp.abundance.plan import Plan
from distsamp.abundance.result import Abundance
from distsamp.abundance.weights import Detection, selected_fits
from distsamp.columns import matching_column, names_of
from distsamp.detection import DetectionSet, one_row_each
from distsamp.display import UNCORRECTED
from distsamp.errors import (
    InputError,
    holding_warnings,
    pass_on,
    require_choice,
    require_confidence,
    require_number,
    require_seed,
    warn,
)
from distsamp.io import stacked
from distsamp.survey import Survey, split_effort

_OWN_COLUMNS = (
    "method availability level stratum abundance se cv lower upper df density note area effort transects sightings "
    "individuals component share replicate model problem groups n p"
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
    size_bias: str = "test",
    bootstrap: int = 0,
    reselect: bool = False,
    average: bool = False,
    truncations: Sequence[float] | bool = False,
    confidence: float = 0.95,
    seed: int = 1,
    jobs: int | None = None,
) -> Abundance:
    """Estimate groups and individuals in each stratum and in total: N = A Σ(size / p) / covered area.

    - `detection`: a fit, a set of candidates, or a mapping from each platform to one of those.
    - `availability`: scenarios, each reported beside the uncorrected estimate. `multipliers` divide every estimate.
    - `variance`: the encounter-rate estimator. R2 (the default for lines), R3, S2, O2, P2 (for points) or P3.
    - `by`: columns, such as species or year, that get separate estimates. One that the transects have splits the
      effort. In a flat file, `effort_by` names those that do.
    - `sample_fraction`: the share of each strip or circle that was watched, such as 0.5 for one side.
    - `missing_size`: "refuse" sightings without a size, or give them the "mean".
    - `size_bias`: "test" whether large groups are seen further out, or correct for it by "regression".
    - `bootstrap`: the number of replicates. `reselect` chooses the model anew in each. `jobs` is the number of
      processes, or None to follow `joblib.parallel_config`; the result depends on `seed` alone.
    - `average`: also average the candidates' estimates by their weights.
    - `truncations`: other truncation distances to try, or True for a usual set.
    """
    fits = selected_fits(detection)
    sets = [
        item
        for item in (detection.values() if isinstance(detection, Mapping) else [detection])
        if isinstance(item, DetectionSet)
    ]
    if (average or reselect) and len(sets) < len(fits):
        raise InputError(
            "average and reselect need the candidates that select_detection returns, and not a single fit."
        )
    variance = variance.upper() if variance else "P2" if fits[0].window.points else "R2"
    require_choice("variance", variance, ESTIMATORS)
    require_choice("missing_size", missing_size, ("refuse", "mean"))
    require_choice("size_bias", size_bias, ("test", "regression"))
    require_confidence(confidence)
    require_replicates(bootstrap)
    require_seed(seed)
    scenarios, factors = checked_corrections(survey, availability, multipliers, sample_fraction)
    with holding_warnings() as doubts:
        if fits[0].window.observers and any(isinstance(factor, TrialMultiplier) for factor in factors):
            warn(
                "g0-twice",
                "This survey's two observers already estimate g(0), and a multiplier brings in a trial's g(0) too. "
                "Correcting twice inflates abundance. Remove one of them.",
            )
        survey, by = split_by(survey, by, effort_by)
        plan = Plan(
            survey=one_row_each(survey, fits[0].window.observers),
            by=by,
            variance=variance,
            missing_size=missing_size,
            size_bias=size_bias,
            corrections=scenario_divisors(scenarios, factors),
            sample_fraction=sample_fraction,
            confidence=confidence,
        )
        outcome = plan.carry_out(fits)
        tables, replicates = [outcome.table], None
        if bootstrap:
            rows, replicates = run_bootstrap(
                plan, outcome, sets if reselect else [None] * len(fits), bootstrap, seed, jobs
            )
            tables.append(rows)
        if average:
            tables.append(averaged_rows(plan, sets))
    pass_on(doubts)
    return Abundance(
        table=pd.concat(tables, ignore_index=True),
        effort=outcome.effort,
        variance=outcome.variance,
        excluded=stacked(
            [survey.excluded, *(applied.sample.excluded for applied in outcome.estimator.weights.applied)]
        ),
        group_size=outcome.group_size,
        replicates=replicates,
        truncation=None if truncations is False else truncation_table(plan, outcome, fits, truncations),
        warnings=tuple(doubts),
        units=survey.units,
        by=by,
        estimator=variance,
        confidence=confidence,
        multipliers=factors,
        availability=scenarios,
        sample_fraction=sample_fraction,
        _survey=survey,
        _estimates=tuple(zip((cell.labels for cell in outcome.cells), outcome.estimates["individuals"], strict=True)),
    )


def scenario_divisors(
    scenarios: Sequence[Availability], factors: Sequence[Multiplier]
) -> dict[str, tuple[Multiplier, ...]]:
    """All that divides the estimate, without availability and then under each scenario."""
    return {UNCORRECTED: tuple(factors), **{scenario.name: (*factors, scenario) for scenario in scenarios}}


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
    survey = split_effort(survey, names_of(effort_by), tuple(name for name in names_of(by) if name != "stratum"))
    for name in names_of(effort_by):
        if matching_column(survey.transects, name) is None:
            raise InputError(f'effort_by names "{name}", which the transects do not have.')
    for name in names_of(by):
        if name in _OWN_COLUMNS.split():
            remedy = "Estimates are by stratum already." if name == "stratum" else "Rename the column."
            raise InputError(f'by names "{name}", which is a column of the results. {remedy}')
    return survey, names_of(by)
