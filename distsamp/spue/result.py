"""The result of estimating sightings per unit effort."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from distsamp.arrays import Indices
from distsamp.display import Displayed
from distsamp.errors import InputError, SurveyWarning
from distsamp.geo import Grid
from distsamp.spue.groups import Seasons
from distsamp.spue.tally import pooled
from distsamp.survey import Survey
from distsamp.units import Units

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Spue(Displayed):
    """Individuals for each 1,000 units of effort, and the settings that they came from.

    - `cells`: a row for each cell and group, named by its `south` and `west` corner. None without a grid.
    - `series`: a row for each region and group.
    - `trends`: a row for each series of years. None unless `by` names the year.
    - `calibration`: a row for each platform but the reference. None without `calibrate`.
    - `excluded`: the rows of a ready table that were not used, and why. None without one.
    """

    cells: pd.DataFrame | None
    series: pd.DataFrame
    trends: pd.DataFrame | None
    calibration: pd.DataFrame | None
    excluded: pd.DataFrame | None
    warnings: tuple[SurveyWarning, ...]
    by: tuple[str, ...]
    units: Units
    trend_correction: str
    confidence: float
    _survey: Survey | None
    _grid: Grid | None
    _places: Indices | None  # the grid's number for each row of `cells`
    _seasons: Seasons | None  # where they were made from the tracks' months

    def layer(self) -> GeoDataFrame:
        """The `cells` with their polygons, in longitude and latitude."""
        return self._layer(*self._gridded()[:2])

    def pooled_layer(self) -> GeoDataFrame:
        """Like `layer`, with a row for each cell over all the groups of `by`."""
        cells, places, grid = self._gridded()
        table, _ = pooled(cells.assign(_place=places), ())
        return self._layer(*with_corners(table, grid))

    def plot(self, ax: Axes | None = None) -> Axes:
        """The map if there are cells, or else the trends, or else each region's SPUE."""
        if self.cells is not None:
            return self.plot_map(ax)
        from distsamp.spue.plots import plot_series

        return plot_series(self, ax) if self.trends is None else self.plot_trends(ax)

    def plot_map(self, ax: Axes | None = None, land: Any = None, **by: Any) -> Axes:
        """The cells coloured by SPUE. Keywords pick values of `by` columns, and the map pools over the others."""
        from distsamp.spue.maps import plot_spue

        return plot_spue(self, ax, land, **by)

    def plot_trends(self, ax: Axes | None = None) -> Axes:
        """A panel for each series, with its straight line. The panels share the room of `ax`."""
        from distsamp.spue.plots import plot_trends

        if self.trends is None:
            raise InputError('There are no trends to draw. Name "year" in by.')
        return plot_trends(self, self.trends, ax)

    @property
    def _measure(self) -> str:
        return f"Individuals per 1,000 {self.units.effort or 'units of effort'}"

    def _gridded(self) -> tuple[pd.DataFrame, Indices, Grid]:
        if self.cells is None or self._places is None or self._grid is None:
            raise InputError("There are no cells to make a layer of. Set cell_minutes or cell_km.")
        return self.cells, self._places, self._grid

    def _layer(self, table: pd.DataFrame, places: Indices) -> GeoDataFrame:
        from geopandas import GeoDataFrame

        distinct, which = np.unique(places, return_inverse=True)
        return GeoDataFrame(table.copy(), geometry=self._gridded()[2].polygons(distinct)[which], crs="EPSG:4326")

    def _headline(self) -> tuple[str, pd.DataFrame]:
        return self._measure, self.series.dropna(axis=1, how="all")


def with_corners(table: pd.DataFrame, grid: Grid) -> tuple[pd.DataFrame, Indices]:
    """A table of cells that is headed by their corners in place of their numbers, and those numbers."""
    places = table["_place"].to_numpy()
    west, south = grid.corners(places)
    return pd.concat([pd.DataFrame({"south": south, "west": west}), table.drop(columns="_place")], axis=1), places
