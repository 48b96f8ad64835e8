"""Estimating abundance from a survey and its detection function."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial
from operator import attrgetter
from typing import get_args

import pandas as pd

from distsamp.abundance.bootstrap import Bootstrap, replicate_table, require_replicates
from distsamp.abundance.design_based import DesignBased, Outcome
from distsamp.abundance.doubts import doubt_strata
from distsamp.abundance.effort_table import effort_table
from distsamp.abundance.encounter_rate import Variance, estimator_named
from distsamp.abundance.model_averaging import averaged_levels
from distsamp.abundance.result import Abundance
from distsamp.abundance.size_bias import SIZE_BIAS, SizeBias
from distsamp.abundance.truncations import require_truncations, truncation_table
from distsamp.abundance.uneven_effort import doubt_uneven_effort
from distsamp.choices import MissingSize
from distsamp.detection import DetectionFit, DetectionSet, one_row_each, require_one_guild_each
from distsamp.errors import (
    InputError,
    holding_warnings,
    pass_on,
    require_choice,
    require_confidence,
    require_seed,
    warn,
)
from distsamp.estimates import (
    MISSING_SIZE,
    Availabilities,
    Corrections,
    Detection,
    Finding,
    Findings,
    Levels,
    Made,
    Multipliers,
    TrialMultiplier,
    Unidentified,
    UnidentifiedLabels,
    each_detection,
    require_alike,
    selected,
    split_by,
)
from distsamp.io import stacked
from distsamp.survey import Survey


def estimate_abundance(
    survey: Survey,
    detection: Detection,
    *,
    availability: Availabilities = None,
    multipliers: Multipliers = None,
    variance: Variance | None = None,
    by: str | Sequence[str] = (),
    effort_by: str | Sequence[str] = (),
    unidentified: UnidentifiedLabels | None = None,
    sample_fraction: float = Corrections.sample_fraction,
    missing_size: MissingSize = MISSING_SIZE,
    size_bias: SizeBias = SIZE_BIAS,
    bootstrap: int = 0,
    reselect: bool = False,
    average: bool = False,
    truncations: Sequence[float] | bool = False,
    confidence: float = 0.95,
    seed: int = 1,
    jobs: int | None = None,
) -> Abundance:
    """Estimate groups and individuals in each stratum and in total by Horvitz-Thompson: N = A Σ(size / p) / a.

    A is the stratum's area, and a the area covered.

    Parameters
    ----------
    survey
        The strata, effort and sightings.
    detection
        A fit, a set of candidates, or a list or mapping with one of those for each guild and platform.
    availability, multipliers
        Scenarios, each reported beside the uncorrected estimate; and factors that divide every estimate.
    variance
        The encounter rate's estimator. R2 (the default for lines) and P2 (for points) suit any design. R3 and P3
        weight the transects' rates by effort. S2 and O2 compare neighbours, and suit evenly spaced lines.
    by, effort_by
        Columns, such as species or year, that get separate estimates. One that the transects have splits the effort. In
        a flat file, `effort_by` names those that do.
    unidentified
        For each label of the first `by` column that names no one species, the labels that it may be.
    sample_fraction
        The share of each strip or circle that was watched, such as 0.5 for one side.
    missing_size
        "refuse" sightings without a size, or give them the "mean".
    size_bias
        "test" whether large groups are seen further out, or correct for it by "regression".
    bootstrap, reselect
        The number of replicates, and whether each chooses the model anew.
    average
        Also average the candidates' estimates by their weights.
    truncations
        Other truncation distances to try, or True for a usual set.
    confidence
        The level of the intervals.
    seed, jobs
        The source of the replicates' random numbers; and the number of processes, or None to follow
        `joblib.parallel_config`. The result depends on `seed` alone.

    Returns
    -------
    Abundance
        Its `table` has abundance and density, with intervals, for each method, availability, level and stratum.

    Examples
    --------
    >>> import distsamp as ds
    >>> survey = ds.Survey.from_file("surveys/simulated-porpoise/survey.toml")
    >>> fit = ds.fit_detection(survey, formula="beaufort", truncation=450)
    >>> table = ds.estimate_abundance(survey, fit, availability=ds.Availability(0.45, se=0.05)).table
    >>> table.query("availability == '45%' and level == 'individuals'").set_index("stratum")["abundance"].round()
    stratum
    Inner Bay      2733.0
    Outer Banks    4382.0
    Offshore       2203.0
    Total          9319.0
    Name: abundance, dtype: float64
    """
    given = each_detection(detection)
    fits, sets = [selected(one) for one in given], [one for one in given if isinstance(one, DetectionSet)]
    require_alike([fit.window for fit in fits])
    if (average or reselect) and len(sets) < len(fits):
        raise InputError(
            "average and reselect need the candidates that select_detection returns, and not a single fit."
        )
    estimator = estimator_named(variance, fits[0].window.points)
    require_choice("missing_size", missing_size, get_args(MissingSize))
    require_choice("size_bias", size_bias, get_args(SizeBias))
    require_confidence(confidence)
    require_replicates(bootstrap)
    require_truncations(truncations, len(fits))
    require_seed(seed)
    corrections = Corrections.checked(survey, multipliers, availability, sample_fraction)
    with holding_warnings() as doubts:
        if fits[0].window.observers and any(isinstance(factor, TrialMultiplier) for factor in corrections.multipliers):
            warn(
                "g0-twice",
                "This survey's two observers already estimate g(0), and a multiplier brings in a trial's g(0) too. "
                "Correcting twice inflates abundance. Remove one of them.",
            )
        survey, by = split_by(survey, by, effort_by, corrections.columns)
        single = one_row_each(survey, fits[0].window.observers)
        require_one_guild_each(single, (fit.window for fit in fits))
        corrections = replace(corrections, unidentified=Unidentified.checked(single, by, unidentified))
        design = DesignBased(single, by, estimator, missing_size, size_bias, corrections)
        outcome, again = design.under(fits), partial(_again, design, fits)
        doubt_strata(outcome.groups, outcome.levels["individuals"], corrections.unidentified)
        doubt_uneven_effort(outcome)
        proration = corrections.proration(outcome.levels["individuals"])
        methods = {"design": Finding(survey, outcome.levels, partial(again, attrgetter("levels")))}
        if bootstrap:
            resampling = Bootstrap(
                bootstrap, sets if reselect else [None] * len(fits), len(corrections.scenarios), seed, jobs
            )
            replicates = resampling.run(outcome)
            for method, levels in replicates.methods.items():
                methods[method] = Finding(survey, levels, partial(again, partial(resampling.levels, method)))
        if average:
            averaging = partial(averaged_levels, sets=sets)
            methods["averaged"] = Finding(survey, averaging(outcome), partial(again, averaging))
        findings = Findings(methods, corrections, confidence, seed)
        drawn = replicate_table(findings.scenarios("bootstrap"), replicates) if bootstrap else None
    pass_on(doubts)
    table, shares = findings.tables()
    places, weights = outcome.levels["individuals"].places, outcome.weights
    settings = {
        "variance": estimator,
        "by": by,
        "effort_by": effort_by,
        "unidentified": unidentified,
        "missing_size": missing_size,
        "size_bias": size_bias,
        "bootstrap": bootstrap,
        "reselect": reselect,
        "average": average,
        "truncations": truncations,
    }
    return Abundance(
        table=table,
        variance=shares,
        effort=effort_table(design.survey, outcome.groups, places, weights.inside, outcome.recorded_sizes, estimator),
        excluded=stacked([survey.excluded, *(applied.sample.excluded for applied in weights.applied)]),
        group_size=_size_table(outcome),
        replicates=drawn,
        proration=proration,
        truncation=None if truncations is False else truncation_table(outcome, findings, truncations),
        warnings=tuple(doubts),
        units=survey.units,
        by=by,
        estimator=estimator,
        _findings=findings,
        _made=Made({"abundance": settings}, tuple(given)),
        _outcome=outcome,
    )


def _again(
    design: DesignBased, fits: Sequence[DetectionFit], method: Callable[[Outcome], Levels], survey: Survey
) -> Levels:
    """A method's estimates from another survey, under the same settings and detection functions."""
    return method(replace(design, survey=one_row_each(survey, fits[0].window.observers)).under(fits))


def _size_table(outcome: Outcome) -> pd.DataFrame | None:
    tests = zip(outcome.groups, outcome.size_tests, strict=True)
    rows = [group.labels | asdict(test) for group, test in tests if test]
    return pd.DataFrame(rows).drop(columns=["cv", "df"]) if rows else None
