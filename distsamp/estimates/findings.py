"""What the methods found of one survey, and the corrected estimates and tables that follow from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from distsamp.estimates.correcting import Corrections
from distsamp.estimates.estimate import Estimate, Levels
from distsamp.estimates.tables import abundance_table, variance_table
from distsamp.survey import Survey


@dataclass(frozen=True)
class Finding:
    """What one method hands over: its estimates from `survey`, before any correction.

    `again` gives the same method's estimates from that survey cut to less ground, under the same detection function.
    A method that allows for corrections in its own fit has further findings, for the `scenarios` in which that differs.
    """

    survey: Survey
    levels: Levels
    again: Callable[[Survey], Levels]
    scenarios: Mapping[str, "Finding"] = field(default_factory=dict)

    def under(self, scenario: str) -> "Finding":
        return self.scenarios.get(scenario, self)


@dataclass(frozen=True)
class Findings:
    """Each method's finding under its name, the first of which leads, and the corrections that hold for them all."""

    methods: Mapping[str, Finding]
    corrections: Corrections
    confidence: float
    seed: int

    def corrected(self, estimate: Estimate, scenario: str) -> Estimate:
        return self.corrections.apply(estimate, scenario, self.seed)

    def scenarios(self, method: str) -> dict[str, Levels]:
        """A method's estimates under each availability scenario."""
        finding = self.methods[method]
        return {
            name: {level: self.corrected(estimate, name) for level, estimate in finding.under(name).levels.items()}
            for name in self.corrections.scenarios
        }

    def rows(self, estimate: Estimate, scenario: str) -> pd.DataFrame:
        """Rows like the abundance table's for a further estimate of individuals, such as under another truncation."""
        return abundance_table("", {scenario: {"individuals": self.corrected(estimate, scenario)}}, self.confidence)

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The abundance table of every method, and the variance table of the one that leads."""
        found = {method: self.scenarios(method) for method in self.methods}
        tables = [abundance_table(method, scenarios, self.confidence) for method, scenarios in found.items()]
        leading = next(iter(found))
        return pd.concat(tables, ignore_index=True), variance_table(leading, found[leading])
