"""The result of estimating sightings per unit effort."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from distsamp.display import Displayed
from distsamp.errors import InputError, SurveyWarning
from distsamp.groups import chosen_group
from distsamp.io import Location, Source
from distsamp.spue.maps import plot_spue_panels
from distsamp.spue.plots import plot_series, plot_trends
from distsamp.spue.workings import Workings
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
    _workings: Workings

    def layer(self) -> GeoDataFrame:
        """The `cells` with their polygons, in longitude and latitude."""
        return self._workings.required_cells().layer()

    def pooled_layer(self) -> GeoDataFrame:
        """Like `layer`, with a row for each cell over all the groups of `by`."""
        return self._workings.required_cells().over_all_groups().layer()

    def plot(self, ax: Axes | None = None) -> Axes:
        """The map if there are cells, or else the trends, or else each region's SPUE."""
        if self.cells is not None:
            return self.plot_map(ax)
        return plot_series(self._workings, ax) if self.trends is None else self.plot_trends(ax)

    def plot_map(
        self,
        ax: Axes | None = None,
        land: Source | Location | bool | None = None,
        *,
        where: Mapping[str, object] | None = None,
        **by: object,
    ) -> Axes:
        """The cells coloured by SPUE. `land` is a layer to draw in place of Natural Earth's, or False for none.

        `where` picks values of `by` columns, as in `{"year": 2016}`, and the map pools over the others. They may be
        given as keywords too.
        """
        return plot_spue_panels(self._workings, [chosen_group(where, by)], ax, land)

    def plot_trends(self, ax: Axes | None = None) -> Axes:
        """A panel for each series, with its straight line. The panels share the room of `ax`."""
        if self.trends is None:
            raise InputError('There are no trends to draw. Name "year" in by.')
        return plot_trends(self._workings, self.trends, ax)

    def _index(self) -> pd.DataFrame:
        if "year" not in self.by:
            raise InputError('its SPUE is not by year. Name "year" in by.')
        return self.series[["region", *self.by, "spue"]].rename(columns={"spue": "index"})

    def _headline(self) -> tuple[str, pd.DataFrame]:
        return self._workings.measure, self.series.dropna(axis=1, how="all")


def workings_of(spue: Spue) -> Workings:
    """What the package's own code needs of a result, beyond the attributes that users are promised."""
    return spue._workings  # noqa: SLF001
