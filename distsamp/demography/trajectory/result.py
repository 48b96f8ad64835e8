"""A fitted trajectory."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from distsamp.demography.population import BASE, Population
from distsamp.demography.trajectory import plots
from distsamp.demography.trajectory.fit import Fit
from distsamp.display import Displayed, axes, number
from distsamp.errors import SurveyWarning, require_choice

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Trajectory(Displayed):
    """A population's path under each scenario, with medians and limits at `confidence`.

    - `table`: abundance and removals in each year.
    - `change`: the ratio of abundance over each span, and the chances of a fall of over 30, 50, 70, 80 and 90%.
    - `surveys`: each survey against what the other data predict for it.
    - `indices`: each index's values against the fit.
    - `parameters`: growth, the standard deviations, the catchabilities and the effective number of draws.
    """

    table: pd.DataFrame
    change: pd.DataFrame
    surveys: pd.DataFrame
    indices: pd.DataFrame
    parameters: pd.DataFrame
    confidence: float
    warnings: tuple[SurveyWarning, ...]
    population: Population
    _fits: Mapping[str, Fit]

    @property
    def verdict(self) -> str:
        """The base scenario in words. Any conflict between the surveys comes first."""
        return f"{self._fits[BASE].conflict} {in_words(self._fits[BASE], self.confidence)}".strip()

    def plot(self, ax: Axes | None = None, scenario: str = BASE) -> Axes:
        """Abundance by year, with the surveys, each index over its catchability, and the removals beneath."""
        return plots.plot_path(self._fit(scenario), self.confidence, axes(ax))

    def plot_change(self, ax: Axes | None = None, scenario: str = BASE) -> Axes:
        """The change over three generations, against IUCN's thresholds."""
        return plots.plot_change(self._fit(scenario), axes(ax))

    def plot_growth(self, ax: Axes | None = None, scenario: str = BASE) -> Axes:
        """The prior and the posterior of growth before removals."""
        return plots.plot_growth(self._fit(scenario), axes(ax))

    def _fit(self, scenario: str) -> Fit:
        require_choice("scenario", scenario, self._fits)
        return self._fits[scenario]

    def _headline(self) -> tuple[str, pd.DataFrame]:
        shown = ["scenario", "span", "first_year", "last_year", "ratio", "lower", "upper", "p_30", "p_50", "p_80"]
        return self.verdict, self.change[shown]


def fits_of(trajectory: Trajectory) -> Mapping[str, Fit]:
    """What the report needs of each scenario, beyond the attributes that users are promised."""
    return trajectory._fits  # noqa: SLF001


def in_words(fit: Fit, confidence: float) -> str:
    """The abundance in the last observed year, and its change since the baseline."""
    years, change = fit.years, fit.tables["change"].iloc[0]
    last = fit.tables["table"].iloc[years.end - years.first]
    ground = " on the ground that the surveys have in common" if fit.on_equal_terms else ""
    return (
        f"The trajectory puts the population{ground} at {last['median']:,.0f} in {years.end} ({100 * confidence:g}% "
        f"interval {last['lower']:,.0f} to {last['upper']:,.0f}), which is {number(change['ratio'], 2)} times that of "
        f"{years.baseline} ({number(change['lower'], 2)} to {number(change['upper'], 2)})."
    )
