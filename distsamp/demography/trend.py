"""Could the population really have grown as fast as the surveys say?"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import exprel, ndtr, stdtr

from distsamp.arrays import Array
from distsamp.columns import label
from distsamp.demography.common_ground import CommonGround
from distsamp.demography.comparison import Surveys, comparable, compared, fit_for_one_trend, log_linear_rate
from distsamp.demography.history import LifeHistory
from distsamp.demography.population import BASE, Population, simulate_population
from distsamp.demography.surveys import SurveyEstimate
from distsamp.demography.trend_plots import plot_rates, plot_trajectory
from distsamp.demography.verdict import deciding_row, in_words
from distsamp.display import Displayed
from distsamp.errors import InputError, warn
from distsamp.survey import plot_common_ground

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from distsamp.io import Location, Source

IMPLAUSIBLE = 0.05


@dataclass(frozen=True, repr=False, eq=False)
class TrendCheck(Displayed):
    """The surveys' rate of change, set against the growth that the life history allows.

    `table` has a row for each scenario, stratum and pair of surveys; with more than two surveys, also one whose
    `comparison` is "trend". `surveys` holds the estimates as they were given, with the `availability` scenario and the
    `method` that were taken from each analysis. `verdict` is the answer in words.
    """

    table: pd.DataFrame
    surveys: pd.DataFrame
    verdict: str
    population: Population
    _ground: CommonGround | None = None

    def plot(self, ax: Axes | None = None, scenario: str = BASE) -> Axes:
        """The distribution of r against the rate that the surveys imply."""
        return plot_rates(self.table, self.population, ax, scenario)

    def plot_trajectory(self, ax: Axes | None = None, scenario: str = BASE) -> Axes:
        """The projected population, with the survey estimates on top."""
        return plot_trajectory(self.table, self.surveys, self.population, ax, scenario)

    def plot_map(self, ax: Axes | None = None, land: Source | Location | bool | None = None) -> Axes:
        """Each survey's strata, track and sightings, with the ground to which all of them were cut."""
        if self._ground is None:
            raise InputError("No survey was cut to common ground: their strata are the same, or are not polygons.")
        picked = self._ground.surveys
        surveys, pieces = ({year: getattr(one, name) for year, one in picked.items()} for name in ("survey", "pieces"))
        return plot_common_ground(surveys, self._ground.shape, ax, land, pieces)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        shown = [
            "scenario",
            "stratum",
            "first_year",
            "last_year",
            "rate",
            "rate_se",
            "rate_df",
            "r_max",
            "p_feasible",
            "excess",
            "verdict",
        ]
        return self.verdict, self.table[shown]


def check_trend(
    surveys: Surveys,
    population: Population | LifeHistory | dict[str, Any],
    *,
    seed: int = 1,
) -> TrendCheck:
    """Say whether a species could have grown as fast as its surveys imply.

    Errors that estimates share, such as one detection function or one multiplier, count only as far as they fail to
    cancel. Where strata are polygons and differ, each survey is cut to the ground that all of them covered.

    Parameters
    ----------
    surveys
        Each has a `year`, and one of:

        - an `abundance` with its `cv`, `se`, or `lower` and `upper`, and perhaps that error's `df`, and `shared`: named
          CVs within it that other surveys have too;
        - an `estimate` from `estimate_abundance`, `fit_hierarchical`, `estimate_recapture` or `run`. `method` and
          `availability` name the method and the scenario to use, and `where` picks among estimates by species or the
          like.
    population
        The result of `simulate_population`; or a `LifeHistory`, which is then simulated.
    seed
        For the draws of a life history.

    Returns
    -------
    TrendCheck
        With `verdict`, in words, and a `table` of each comparison.

    Examples
    --------
    >>> import distsamp as ds
    >>> shark = ds.LifeHistory(age_at_maturity=18, female_litter=3, gestation=3, max_age=50, natural_mortality=0.068)
    >>> surveys = [{"year": 2007, "abundance": 7000, "cv": 0.3}, {"year": 2016, "abundance": 26000, "cv": 0.15}]
    >>> ds.check_trend(surveys, shark).table[["rate", "r_max", "verdict"]].round(3)
        rate  r_max      verdict
    0  0.146  0.043  implausible
    """
    estimates, ground = compared(surveys)
    if not isinstance(population, Population):
        population = simulate_population(population, seed=seed)
    groups: list[tuple[str, Sequence[SurveyEstimate]]] = [("pair", pair) for pair in pairwise(estimates)]
    if len(estimates) > 2:
        groups.append(("trend", fit_for_one_trend(estimates, ground)))
    changes = [change for kind, group in groups for change in _changes(kind, group, ground)]
    rows = [
        {"scenario": name, **change, **_judged(change, draws["r"].to_numpy())}
        for name, draws in population.draws.items()
        for change in changes
    ]
    table = pd.DataFrame(rows)
    deciding = deciding_row(table, BASE)
    if deciding["verdict"] == "implausible":
        warn(
            "implausible-trend",
            "The surveys imply faster growth than the life history allows. Do not report their difference as growth.",
        )
    ends = {label(deciding[end]) for end in ("first_year", "last_year")}
    was_cut = ground is not None and ground.is_smaller and ends <= set(ground.surveys)
    return TrendCheck(table, pd.DataFrame(map(_listed, estimates)), in_words(deciding, was_cut), population, ground)


def ground_of(check: TrendCheck) -> CommonGround | None:
    """The ground to which the surveys were cut, if they were."""
    return check._ground  # noqa: SLF001


def _changes(kind: str, surveys: Sequence[SurveyEstimate], ground: CommonGround | None) -> list[dict[str, Any]]:
    years = np.array([survey.year for survey in surveys], dtype=float)
    return [
        {
            "stratum": stratum,
            "comparison": kind,
            "first_year": surveys[0].year,
            "last_year": surveys[-1].year,
            "first_abundance": totals[0].abundance,
            "last_abundance": totals[-1].abundance,
            **log_linear_rate(years, totals)._asdict(),
        }
        for stratum, totals in comparable(surveys, ground).items()
    ]


def _listed(survey: SurveyEstimate) -> dict[str, Any]:
    return {
        "year": survey.year,
        "abundance": survey.total.abundance,
        "lower": survey.limits[0],
        "upper": survey.limits[1],
        "availability": survey.picked.scenario if survey.picked else None,
        "method": survey.picked.method if survey.picked else None,
    }


def _judged(change: Mapping[str, Any], r: Array) -> dict[str, Any]:
    rate, span, r_max = change["rate"], change["last_year"] - change["first_year"], float(np.median(r))
    with np.errstate(all="ignore"):
        margins, df = (r - rate) / change["rate_se"], change["rate_df"]
        feasible = float((ndtr(margins) if df == np.inf else stdtr(df, margins)).mean())
        excess = float(np.exp((rate - r_max) * span))
        # The constant D for which N_t+1 = N_t exp(r) - D follows the surveys' fall.
        removals = (
            change["first_abundance"]
            * (np.exp(r_max * span) - np.exp(rate * span))
            * exprel(r_max)
            / (span * exprel(r_max * span))
        )
    return {
        "r_max": r_max,
        "p_feasible": feasible,
        "excess": excess,
        "removals_needed": max(removals, 0) if rate < 0 else np.nan,
        "verdict": "untestable" if np.isnan(feasible) else "implausible" if feasible < IMPLAUSIBLE else "consistent",
    }
