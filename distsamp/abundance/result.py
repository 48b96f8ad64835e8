"""The result of estimating abundance from the design."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from distsamp.abundance.candidate_totals import candidate_totals
from distsamp.abundance.design_based import Outcome
from distsamp.detection import DetectionFit, DetectionSet
from distsamp.estimates import Estimated, made_of


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Abundance(Estimated):
    """Estimates by stratum and in total, and the settings that they came from.

    - `table`: abundance and density with their intervals, for each method, availability, level and stratum.
    - `effort`: what was searched and seen.
    - `variance`: each source's share of the variance of the design-based estimates of individuals.
    - `excluded`: the input rows that were not used, and why.
    - `group_size`, `replicates`, `proration`, `truncation`: the test for size bias, the bootstrap's replicates, the
      shares of unidentified sightings and the estimates at other truncations. Each is None where it was not made.
    """

    effort: pd.DataFrame
    group_size: pd.DataFrame | None
    replicates: pd.DataFrame | None
    proration: pd.DataFrame | None
    truncation: pd.DataFrame | None
    estimator: str
    _outcome: Outcome

    @cached_property
    def candidates(self) -> pd.DataFrame:
        """The design-based total of individuals under each candidate detection function, uncorrected for availability.

        The columns are `model`, `abundance`, `abundance_cv`, `density` and `abundance_note`. The note says what was
        estimated, and with `by` names the groups that were added up. If a fit gives no estimate, it has the reason.
        """
        return candidate_totals(self._outcome, self._made.detection)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        rows = self._individuals()
        subject = "Individuals" if "abundance" in rows else f"Individuals per {self.units.area}"
        kind = "limits" if self.replicates is None or "method" in rows else "studentised bootstrap limits"
        return f"{subject}, with {100 * self.confidence:g}% {kind}", rows


def detection_of(estimate: Abundance) -> tuple[DetectionFit | DetectionSet, ...]:
    """The fit, or the candidates, of each guild and platform."""
    return made_of(estimate).detection
