"""Could the population really have grown as fast as the surveys say?"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import exprel, ndtr

from distsamp.abundance import Abundance
from distsamp.arrays import Array
from distsamp.demography.comparison import comparable, log_linear_rate
from distsamp.demography.estimates import Estimate, as_estimate, result_in
from distsamp.demography.population import BASE, Population, simulate_population
from distsamp.demography.trend_plots import plot_rates, plot_trajectory
from distsamp.demography.verdict import deciding_row, in_words
from distsamp.display import UNCORRECTED, Displayed
from distsamp.errors import InputError, Problems, require_number, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

IMPLAUSIBLE = 0.05
_MOST_SURVEYS = 200


@dataclass(frozen=True, repr=False, eq=False)
class TrendCheck(Displayed):
    """The surveys' rate of change, set against the growth that the life history allows.

    `table` has a row for each scenario, stratum and pair of surveys; with more than two surveys, also one whose
    `comparison` is "trend". `surveys` holds the estimates as they were given, with the `availability` scenario that was
    taken from each analysis. `verdict` is the answer in words.
    """

    table: pd.DataFrame
    surveys: pd.DataFrame
    verdict: str
    population: Population

    def plot(self, ax: Axes | None = None, scenario: str = BASE) -> Axes:
        """The distribution of r against the rate that the surveys imply."""
        return plot_rates(self.table, self.population, ax, scenario)

    def plot_trajectory(self, ax: Axes | None = None, scenario: str = BASE) -> Axes:
        """The projected population, with the survey estimates on top."""
        return plot_trajectory(self.table, self.surveys, self.population, ax, scenario)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        shown = [
            "scenario",
            "stratum",
            "first_year",
            "last_year",
            "rate",
            "rate_se",
            "r_max",
            "p_feasible",
            "excess",
            "verdict",
        ]
        return self.verdict, self.table[shown]


def check_trend(surveys: Sequence[Mapping[str, Any]] | pd.DataFrame, population: Any, *, seed: int = 1) -> TrendCheck:
    """Check the change between surveys against a `Population`, or against a `LifeHistory`, which is then simulated.

    Each survey has a `year`, and either an `abundance` with its `cv`, `se`, or `lower` and `upper`; or an `estimate`
    from `estimate_abundance`, `estimate_recapture` or `run`. `availability` names the scenario to use, and `where`
    picks among estimates by species or the like. Multipliers that the surveys share cancel.
    """
    estimates = checked_surveys(surveys)
    if not isinstance(population, Population):
        population = simulate_population(population, seed=seed)
    groups = [("pair", pair) for pair in pairwise(estimates)] + [("trend", tuple(estimates))] * (len(estimates) > 2)
    changes = [change for kind, group in groups for change in _changes(kind, group)]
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
    given = [(one.year, one.abundance, *(one.limits or one.quantile(np.array([0.025, 0.975])))) for one in estimates]
    listed = pd.DataFrame(given, columns=["year", "abundance", "lower", "upper"])
    listed["availability"] = [one.availability for one in estimates]
    return TrendCheck(table, listed, in_words(deciding), population)


def checked_surveys(surveys: Sequence[Mapping[str, Any]] | pd.DataFrame) -> list[Estimate]:
    """The surveys in order of year, each under the availability that they have in common unless it names one."""
    if isinstance(surveys, pd.DataFrame):
        surveys = [row.dropna().to_dict() for _, row in surveys.iterrows()]
    require_years(surveys)
    sources = [result_in(entry) for entry in surveys]
    names = [
        [scenario.name for scenario in source.availability] if isinstance(source, Abundance) else None
        for source in sources
    ]
    common = None
    if all(some is not None for some in names):
        common = next((name for name in names[0] or () if all(name in (some or ()) for some in names)), None)
        if (
            any(names)
            and not all(names)
            and any(some and "availability" not in entry for some, entry in zip(names, surveys, strict=True))
        ):
            raise InputError(
                "Only some of the surveys have an availability, so it is not clear what is like with like. Give each "
                "of "
                f'those availability = "{UNCORRECTED}", or the name of its scenario.'
            )
    problems, estimates = Problems(), []
    for entry in surveys:
        with problems.noting():
            estimates.append(as_estimate({"availability": common, **entry} if common else entry))
    problems.refuse()
    return sorted(estimates, key=lambda estimate: estimate.year or 0)


def require_years(surveys: Sequence[Mapping[str, Any]]) -> None:
    """Refuse too few surveys, or two in one year."""
    if not 2 <= len(surveys) <= _MOST_SURVEYS:
        raise InputError(f"A trend needs 2 to {_MOST_SURVEYS} surveys, and there are {len(surveys)}.")
    for entry in surveys:
        require_number("A survey's year", entry.get("year"))
    years = sorted(entry["year"] for entry in surveys)
    for year in (first for first, second in pairwise(years) if first == second):
        raise InputError(f"Two surveys are of the year {year:g}. A rate of change needs time between them.")


def _changes(kind: str, surveys: Sequence[Estimate]) -> list[dict[str, Any]]:
    years, changes = np.array([survey.year for survey in surveys], dtype=float), []
    for stratum, table in comparable(surveys).items():
        abundance = table["abundance"].to_numpy()
        rate, se = log_linear_rate(years, abundance, table["log_se"].to_numpy())
        span = {"first_year": surveys[0].year, "last_year": surveys[-1].year}
        ends = {"first_abundance": abundance[0], "last_abundance": abundance[-1]}
        changes.append({"stratum": stratum, "comparison": kind, **span, **ends, "rate": rate, "rate_se": se})
    return changes


def _judged(change: Mapping[str, Any], r: Array) -> dict[str, Any]:
    rate, span, r_max = change["rate"], change["last_year"] - change["first_year"], float(np.median(r))
    with np.errstate(all="ignore"):
        feasible, excess = float(ndtr((r - rate) / change["rate_se"]).mean()), float(np.exp((rate - r_max) * span))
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
