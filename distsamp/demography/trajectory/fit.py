"""One scenario's trajectory: its model, its tables, and the doubts about it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from distsamp.arrays import Array
from distsamp.demography.comparison import Compared, comparable, fit_for_one_trend
from distsamp.demography.removals import Removals
from distsamp.demography.trajectory import conflicts, tables
from distsamp.demography.trajectory.indices import Index
from distsamp.demography.trajectory.model import GrowthPrior, Model
from distsamp.demography.trajectory.paths import Paths
from distsamp.demography.trajectory.settings import TrajectorySettings
from distsamp.demography.trajectory.years import Deaths, Years
from distsamp.display import TOTAL
from distsamp.errors import InputError, listing, warn
from distsamp.estimates import LogCovariance, Total

_FEWEST_DF = 10
_MOST_AT_MINIMUM = 0.25


@dataclass(frozen=True, eq=False)
class Fit:
    """`tables` go by the attributes of `Trajectory`, and the rest is for its figures and its report.

    `limits` are the surveys' own. `ratios` are the changes over the generations, in draws that have these `weights`.
    `on_equal_terms` says that the surveys were cut to the same ground or area, and so are not as they were given.
    """

    tables: dict[str, pd.DataFrame]
    settings: TrajectorySettings
    generation_time: float
    years: Years
    conflict: str
    limits: Array
    on_equal_terms: bool
    prior: GrowthPrior
    weights: Array
    growth: Array
    ratios: Array


def fit_scenario(
    surveys: Compared,
    indices: Sequence[Index],
    r: Array,
    removals: Removals | None,
    generation_time: float,
    settings: TrajectorySettings,
    confidence: float,
    seed: int,
) -> Fit:
    used = fit_for_one_trend(*surveys)
    when = [survey.year or 0 for survey in used]
    years = Years.of(when, indices, removals, settings)
    totals = comparable(used, surveys.ground)[TOTAL]
    _require_animals(when, totals)
    deaths = Deaths.of(removals, settings.later_removals, years.end)
    model = Model.of(np.floor(when).astype(np.intp), totals, indices, r, deaths, settings)
    spans = years.spans(generation_time)
    first, last = spans["generations"]
    paths = Paths.of(model, years.first, max(years.until, last), np.random.default_rng([seed, 0]))
    abundances = np.array([total.abundance for total in totals])
    found = {
        "table": tables.year_table(model, paths, years, confidence),
        "change": tables.change_table(paths, years, spans, confidence),
        "surveys": conflicts.survey_table(model, abundances.tolist(), confidence, seed),
        "indices": tables.index_table(paths, indices),
        "parameters": tables.parameter_table(paths, indices, confidence),
    }
    covariance = LogCovariance(totals)
    conflict = conflicts.in_words(found["surveys"], model, _share_at_minimum(paths) > _MOST_AT_MINIMUM)
    if conflict:
        warn("surveys-conflict", conflict)
    _doubt(paths, years, (first, last), settings)
    if rough := [int(year) for year, df in zip(when, covariance.own_df, strict=True) if df < _FEWEST_DF]:
        warn(
            "trajectory-few-df",
            f"The error of the survey of {listing(rough)} has under {_FEWEST_DF} degrees of freedom, as with few "
            "transects. The trajectory takes it as known, so its intervals are too narrow, and a conflict may be "
            "false.",
        )
    reach = np.outer([-1, 1], ndtri((1 + confidence) / 2) * np.sqrt(np.diag(covariance.matrix)))
    return Fit(
        found,
        settings,
        generation_time,
        years,
        conflict,
        abundances * np.exp(reach),
        not np.allclose(abundances, [survey.total.abundance for survey in used], rtol=0.01),
        model.growth,
        paths.weights,
        paths.draws.growth,
        paths.during(last) / paths.during(first),
    )


def _require_animals(years: Sequence[float], totals: Sequence[Total]) -> None:
    if empty := [f"{year:g}" for year, total in zip(years, totals, strict=True) if not total.abundance > 0]:
        raise InputError(
            f"The survey of {listing(empty)} found no animals on the ground that all the surveys covered, so it has no "
            "place on a log scale. Leave it out of the trajectory's surveys."
        )


def _share_at_minimum(paths: Paths) -> float:
    """The share of the posterior of growth that lies in the lowest tenth of its prior."""
    return paths.chance(paths.draws.scores[0] < ndtri(0.1))


def _doubt(paths: Paths, years: Years, generations: tuple[int, int], settings: TrajectorySettings) -> None:
    if (share := years.share_observed(*generations)) < 0.5:
        warn(
            "generations-projected",
            f"The surveys and indices cover only {share:.0%} of the three generations from {generations[0]} to "
            f"{generations[1]}. The change over them, and the chances of passing IUCN's thresholds, are mostly a "
            "projection that takes growth and removals to stay as they are.",
        )
    if (share := _share_at_minimum(paths)) > _MOST_AT_MINIMUM:
        warn(
            "growth-at-minimum",
            f"The lowest tenth of the prior of growth holds {share:.0%} of the posterior, so min_growth = "
            f"{settings.min_growth:g} may be hiding a faster fall. Lower it, or look for removals that were not "
            "recorded.",
        )
