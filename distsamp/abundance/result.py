"""The result of estimating abundance."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from distsamp.abundance.corrections import Availability, Multiplier
from distsamp.abundance.uncertainty import StratumEstimates
from distsamp.display import UNCORRECTED, Displayed
from distsamp.errors import SurveyWarning
from distsamp.survey import Survey
from distsamp.units import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Abundance(Displayed):
    """Estimates by stratum and in total, and the settings that they came from.

    - `table`: abundance and density with their intervals, for each method, availability, level and stratum.
    - `effort`: what was searched and seen.
    - `variance`: each source's share of the variance of the design-based estimates of individuals.
    - `excluded`: the input rows that were not used, and why.
    - `group_size`, `replicates`, `truncation`: the test for size bias, the bootstrap's replicates and the estimates at
      other truncations. Each is None where it was not made.
    """

    table: pd.DataFrame
    effort: pd.DataFrame
    variance: pd.DataFrame
    excluded: pd.DataFrame
    group_size: pd.DataFrame | None
    replicates: pd.DataFrame | None
    truncation: pd.DataFrame | None
    warnings: tuple[SurveyWarning, ...]
    units: Units
    by: tuple[str, ...]
    estimator: str
    confidence: float
    multipliers: tuple[Multiplier, ...]
    availability: tuple[Availability, ...]
    sample_fraction: float
    _survey: Survey
    _estimates: tuple[
        tuple[dict[str, Any], StratumEstimates], ...
    ]  # of individuals, with the labels of each `by` group

    def plot(self, ax: Axes | None = None) -> Axes:
        """The estimates by stratum, with their intervals."""
        from distsamp.abundance.plots import plot_abundance

        return plot_abundance(self, ax)

    def plot_map(self, ax: Axes | None = None, land: Any = None, availability: str = UNCORRECTED, **by: Any) -> Axes:
        """Density by stratum, for a survey with polygons. Keywords pick one value of each `by` column."""
        from distsamp.abundance.maps import plot_density

        return plot_density(self, ax, land, availability, **by)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        rows = self.table[self.table["level"] == "individuals"]
        labels = [*self.by, *(name for name in ("method", "availability") if rows[name].nunique() > 1), "stratum"]
        notes = ["note"] * bool((rows["note"] != "").any())
        limits = f"{100 * self.confidence:g}% limits"
        if rows["abundance"].isna().all():
            shown = [*labels, "density", "cv", "density_lower", "density_upper", *notes]
            return f"Individuals per {self.units.area}, with {limits}", rows[shown]
        return f"Individuals, with {limits}", rows[[*labels, "abundance", "cv", "lower", "upper", *notes]]
