"""The result of fitting a density surface."""

from dataclasses import dataclass

import pandas as pd
from scipy import sparse

from distsamp.display import TOTAL
from distsamp.errors import holding_warnings, pass_on
from distsamp.estimates import Estimated
from distsamp.io import Location, Source
from distsamp.surface.cells import read_cells
from distsamp.surface.checks import cell_table
from distsamp.surface.fitted import Fitted
from distsamp.surface.ground import with_values
from distsamp.surface.prediction import predict
from distsamp.surface.regions import read_regions


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Regional(Estimated):
    """A surface's estimates for some polygons. They may overlap, so `table` has no total."""

    def _headline(self) -> tuple[str, pd.DataFrame]:
        return _summary(self)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Surface(Estimated):
    """The selected surface (method "surface"), or one for each `by` group.

    - `table`, `variance`: abundance and density by stratum, and the shares of their variance.
    - `models`: the candidates, ranked by AIC. `terms`: each smooth's effective degrees of freedom.
    - `cells`: each cell's density and abundance before availability, and their cv.
    - `segments`: what was observed and expected on each. `checks`: the same by level of each variable.
    - `autocorrelation`: of the residuals along transects.
    """

    models: pd.DataFrame
    terms: pd.DataFrame
    cells: pd.DataFrame
    segments: pd.DataFrame
    checks: pd.DataFrame
    autocorrelation: pd.DataFrame
    _fitted: Fitted

    def predict(self, grid: Source | Location) -> pd.DataFrame:
        """A table like `cells`, for another grid."""
        fitted = self._fitted
        variables = {name for one in fitted.groups for name in one.candidate.variables}
        cells = fitted.ground.placing(read_cells(grid, self.units))
        cells, no_regions = with_values(cells, fitted.ground.segments, sorted(variables)), sparse.csr_array
        return fitted.by_group(
            [
                cell_table(one, cells, predict([one.fit], cells.frame, no_regions((1, len(cells))), one.fit)[0])
                for one in fitted.groups
            ]
        )

    def estimate(self, regions: Source | Location | None = None) -> Estimated:
        """The estimates for the strata, or for any polygons, named by their column `region`, `stratum` or `name`."""
        if regions is None:
            return self
        with holding_warnings() as doubts:
            findings = self._fitted.of_regions(read_regions(regions))
        pass_on(doubts)
        table, variance = (rows[rows["stratum"] != TOTAL].reset_index(drop=True) for rows in findings.tables())
        return Regional(
            table=table,
            variance=variance,
            excluded=self.excluded,
            warnings=tuple(doubts),
            units=self.units,
            by=self.by,
            _findings=findings,
        )

    def _headline(self) -> tuple[str, pd.DataFrame]:
        return _summary(self)


def fitted_of(surface: Surface) -> Fitted:
    """What the package's own code needs of a surface, beyond the attributes that users are promised."""
    return surface._fitted  # noqa: SLF001


def _summary(result: Estimated) -> tuple[str, pd.DataFrame]:
    rows = result.table
    shown = [*result.by, "availability", "stratum", "abundance", "cv", "lower", "upper", "note"]
    return f"{rows['level'].iloc[0].capitalize()} by the surface, with {100 * result.confidence:g}% limits", rows[shown]
