"""Each group's surface with its grid, and the findings that they give for the strata or for any polygons."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from distsamp.arrays import Array, Mask
from distsamp.display import UNCORRECTED
from distsamp.errors import listing, warn
from distsamp.estimates import Corrections, Finding, Findings, Levels
from distsamp.groups import group_title, number_of_group
from distsamp.surface.candidates import Selected, divisor_of
from distsamp.surface.cells import Cells
from distsamp.surface.ground import Ground
from distsamp.surface.patches import doubt_small_regions
from distsamp.surface.prediction import MOST_EXTRAPOLATED, Prediction, extrapolated, predict
from distsamp.surface.regional import regional_estimate
from distsamp.surface.regions import areas_in, doubt_cover
from distsamp.survey import Survey, parts_of

METHOD = "surface"


@dataclass(frozen=True)
class Fitted:
    """`areas` has a row for each of the survey's strata, and a column for each cell."""

    survey: Survey
    ground: Ground
    cells: Cells
    areas: sparse.csr_array
    groups: tuple[Selected, ...]
    lines: bool
    level: str
    corrections: Corrections
    confidence: float
    seed: int

    def of_strata(self) -> Findings:
        """A stratum in which a group has no segment is left out, as it is of the design-based estimate."""
        strata = self.survey.strata[["stratum"]].assign(area=self.areas.sum(axis=1))
        counted = np.array([np.isin(np.arange(len(strata)), one.observed.stratum) for one in self.groups])

        def levels(scenario: str) -> Levels:
            predictions = [one.scenarios[scenario].prediction for one in self.groups]
            return {self.level: regional_estimate(self.groups, scenario, predictions, strata, counted)}

        return self._findings({scenario: levels(scenario) for scenario in self._scenarios})

    def of_regions(self, regions: Mapping[str, Any]) -> Findings:
        areas = areas_in(regions, self.cells, self.ground.plane)
        assert self.ground.plane is not None
        doubt_cover(regions, areas, self.cells, self.ground.plane)
        doubt_small_regions(self.groups, pd.Series(areas.sum(axis=1) / self.cells.areas.sum(), list(regions)))
        self._doubt_support(list(regions), areas)
        return self._findings({scenario: self._levels(scenario, list(regions), areas) for scenario in self._scenarios})

    def group(self, wanted: Mapping[str, Any]) -> Selected:
        """The one surface that has these values of the `by` columns."""
        return self.groups[number_of_group([one.observed.labels for one in self.groups], wanted)]

    def density(self, group: Selected, scenario: str) -> Array:
        """Each cell's, under the corrections of one scenario."""
        own = group.scenarios[scenario]
        return own.prediction.density / divisor_of(self.corrections, scenario, own.exposure)

    def by_group(self, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
        """The groups' tables as one, led by their labels."""
        if not self.groups[0].observed.labels:
            return tables[0]
        labelled = [table.assign(**one.observed.labels) for one, table in zip(self.groups, tables, strict=True)]
        leading = list(self.groups[0].observed.labels)
        return pd.concat(labelled, ignore_index=True)[[*leading, *(name for name in tables[0] if name not in leading)]]

    @property
    def _scenarios(self) -> list[str]:
        """Those that have estimates of their own. Any other is the uncorrected one over a single value."""
        return [UNCORRECTED, *(one.name for one in self.corrections.availability if isinstance(one.value, Mapping))]

    def _doubt_support(self, names: list[str], areas: sparse.csr_array) -> None:
        """A small region can lie wholly beyond the data, though little of the total does."""
        for one in self.groups:
            segments, density = one.observed.frame, one.scenarios[UNCORRECTED].prediction.density
            unsurveyed = ~self.cells.frame["stratum"].isin(segments["stratum"].unique()).to_numpy()
            beyond = unsurveyed | extrapolated(one.fit.terms, segments, self.cells.frame)
            shares = pd.Series((areas @ (density * beyond)) / (areas @ density), names)
            if len(shares := shares[shares > MOST_EXTRAPOLATED]):
                whose = f" for {group_title(one.observed.labels)}" if one.observed.labels else ""
                parts = listing(f'{share:.0%} in "{name}"' for name, share in shares.items())
                warn(
                    "surface-extrapolated",
                    f"Of the regions' abundance{whose}, {parts} is from cells outside the segments' range, or in a "
                    "stratum that was not surveyed. No data support the surface there.",
                )

    def _findings(self, levels: Mapping[str, Levels]) -> Findings:
        found = {name: Finding(self.survey, own, partial(self._again, name)) for name, own in levels.items()}
        whole = replace(found.pop(UNCORRECTED), scenarios=found)
        return Findings({METHOD: whole}, self.corrections, self.confidence, self.seed)

    def _levels(self, scenario: str, names: list[str], areas: sparse.csr_array) -> Levels:
        touched = np.unique(areas.indices)
        cells, regions = self.cells.frame.iloc[touched], pd.DataFrame({"stratum": names, "area": areas.sum(axis=1)})
        predictions: list[Prediction] = [
            predict([one.scenarios[scenario].fit], cells, areas[:, touched])[0] for one in self.groups
        ]
        counted: Mask = np.ones((len(self.groups), len(names)), dtype=bool)
        return {self.level: regional_estimate(self.groups, scenario, predictions, regions, counted)}

    def _again(self, scenario: str, survey: Survey) -> Levels:
        """The same surfaces, summed over the smaller strata of a survey that has been cut."""
        geography = parts_of(survey).geography
        assert geography is not None and geography.polygons is not None
        shapes = dict(zip(geography.polygons.names, geography.polygons.shapes, strict=True))
        return self._levels(scenario, list(shapes), areas_in(shapes, self.cells, self.ground.plane))
