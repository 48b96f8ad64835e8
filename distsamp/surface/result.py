"""The result of fitting a density surface."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd
from scipy import sparse

from distsamp.display import TOTAL, UNCORRECTED
from distsamp.errors import InputError, holding_warnings, pass_on
from distsamp.estimates import Estimated, withholding
from distsamp.groups import chosen_group, rows_in_group
from distsamp.io import Location, Source
from distsamp.surface.agreement import require_same_ground
from distsamp.surface.cells import read_cells
from distsamp.surface.checks import cell_table
from distsamp.surface.fitted import Fitted
from distsamp.surface.ground import with_values
from distsamp.surface.maps import Shown, plot_cells
from distsamp.surface.plots import plot_residuals, plot_smooth
from distsamp.surface.prediction import predict
from distsamp.surface.regions import read_regions

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Regional(Estimated):
    """A surface's estimates for some polygons. They may overlap, so `table` has no total."""

    _shapes: Mapping[str, Any]
    _surface: Surface

    def layer(self) -> GeoDataFrame:
        """`table` as a GeoDataFrame, with each row's region as its geometry."""
        from geopandas import GeoDataFrame

        return GeoDataFrame(self.table, geometry=[self._shapes[name] for name in self.table["stratum"]], crs=4326)

    def plot_map(self, *given: Any, **named: Any) -> Axes:
        raise InputError("Regions have no map of their own. Use the surface's plot_map.")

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
        cells = with_values(cells, fitted.ground.segments, sorted(variables))
        require_same_ground(fitted.ground, cells, fitted.lines)
        no_regions = sparse.csr_array((1, len(cells)))
        predictions = [predict([one.fit], cells.frame, no_regions, one.fit)[0] for one in fitted.groups]
        return fitted.by_group(
            [cell_table(one, cells, own) for one, own in zip(fitted.groups, predictions, strict=True)]
        )

    def estimate(self, regions: Source | Location | None = None) -> Estimated:
        """The estimates for the strata, or for any polygons, named by their column `region`, `stratum` or `name`."""
        return self if regions is None else estimate_regions(self, read_regions(regions))

    def plot_map(
        self,
        ax: Axes | None = None,
        land: Source | Location | bool | None = None,
        availability: str = UNCORRECTED,
        *,
        show: Shown = "density",
        where: Mapping[str, object] | None = None,
        **by: Any,
    ) -> Axes:
        """Each cell's "density" or "cv", or those "extrapolated". `where` picks one value of each `by` column."""
        return plot_cells(self._fitted, self._fitted.group(chosen_group(where, by)), show, ax, land, availability)

    def plot_smooth(
        self, ax: Axes | None = None, *, term: str | None = None, where: Mapping[str, object] | None = None
    ) -> Axes:
        """One smooth, by its name in `terms`; by default the first."""
        return plot_smooth(self._fitted.group(where or {}), term, self.confidence, ax)

    def plot_residuals(self, ax: Axes | None = None, *, where: Mapping[str, object] | None = None) -> Axes:
        """The segments' residuals against normal quantiles."""
        rows = rows_in_group(self.segments, self.by, self._fitted.group(where or {}).observed.labels)
        return plot_residuals(self.segments["residual"].to_numpy()[rows], ax)

    def layer(self) -> GeoDataFrame:
        """`cells` as a GeoDataFrame of polygons. Cells that were given as points are squares of their areas."""
        from geopandas import GeoDataFrame

        fitted = self._fitted
        if fitted.ground.plane is None or not fitted.cells.placed:
            raise InputError("A layer needs segments and cells with a place on the Earth. Give both a crs.")
        shapes = fitted.ground.plane.in_degrees(fitted.cells.footprints(fitted.ground.plane))
        return GeoDataFrame(self.cells, geometry=list(shapes) * len(fitted.groups), crs=4326)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        return _summary(self)


def estimate_regions(surface: Surface, shapes: Mapping[str, Any]) -> Regional:
    """The estimates for polygons in degrees, by name."""
    fitted = fitted_of(surface)
    with holding_warnings() as doubts:
        findings = fitted.of_regions(shapes)
    pass_on(doubts)
    table, variance = (rows[rows["stratum"] != TOTAL].reset_index(drop=True) for rows in findings.tables())
    found = Regional(
        table=table,
        variance=variance,
        excluded=surface.excluded,
        warnings=tuple(doubts),
        units=surface.units,
        by=surface.by,
        _findings=findings,
        _shapes=shapes,
        _surface=surface,
    )
    # A trend or a projection would take their sum as the survey's total.
    reason = "its regions may overlap, and so have no total. Give the surface itself, or type one region's figures"
    return replace(withholding(found, fitted.level, reason), table=table)


def fitted_of(surface: Surface) -> Fitted:
    """What the package's own code needs of a surface, beyond the attributes that users are promised."""
    return surface._fitted  # noqa: SLF001


def surface_behind(regional: Regional) -> Surface:
    """The surface that was summed over the regions."""
    return regional._surface  # noqa: SLF001


def _summary(result: Estimated) -> tuple[str, pd.DataFrame]:
    rows = result.table
    shown = [*result.by, "availability", "stratum", "abundance", "cv", "lower", "upper", "note"]
    return f"{rows['level'].iloc[0].capitalize()} by the surface, with {100 * result.confidence:g}% limits", rows[shown]
