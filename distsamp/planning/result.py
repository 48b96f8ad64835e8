"""A simulated survey: its data as they would come off the aircraft, and the truth behind them."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from distsamp.display import Displayed
from distsamp.io import Location, Source
from distsamp.planning.files import analysis_file, geojson, write_new
from distsamp.planning.observer import Observer
from distsamp.survey import Survey
from distsamp.units import Units

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes

    from distsamp.geo import Polygons


@dataclass(frozen=True, repr=False, eq=False)
class SimulatedSurvey(Displayed):
    """What `simulate_survey` made from `seed`, in `units`.

    - `log`: a row for each fix, with `flight`, `time`, `latitude`, `longitude`, `transect`, `on_effort`, `beaufort`
      and `altitude`.
    - `sightings`: `flight`, `time`, the aircraft's `latitude` and `longitude`, `distance`, `angle` and `size`.
    - `truth`: for each stratum and in total, `area`, `abundance`, `density`, `groups`, `effort`, `transects` and
      `sightings`.
    """

    units: Units
    log: pd.DataFrame
    sightings: pd.DataFrame
    truth: pd.DataFrame
    seed: int
    _polygons: Polygons = field(kw_only=True)
    _observer: Observer = field(kw_only=True)

    @cached_property
    def strata(self) -> GeoDataFrame:
        """The strata's polygons, in longitude and latitude."""
        from geopandas import GeoDataFrame

        return GeoDataFrame({"stratum": self._polygons.names}, geometry=list(self._polygons.shapes), crs=4326)

    def survey(self) -> Survey:
        """The `Survey` that the log, the sightings and the polygons give, by the route that real data take."""
        tracks = Source(self.log, keep={"on_effort": [1]})
        return Survey.from_tracks(tracks, self.sightings, strata=self.strata, units=self.units)

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write the data, the truth and an analysis file, whose path is returned. No file is ever overwritten."""
        tables = {"log.csv": self.log, "sightings.csv": self.sightings, "truth.csv": self.truth}
        texts = {name: table.to_csv(index=False, lineterminator="\n") for name, table in tables.items()}
        texts["strata.geojson"] = geojson(self._polygons)
        texts["survey.toml"] = analysis_file(self.units, self._observer, self.seed)
        return write_new(Path(folder).expanduser(), texts) / "survey.toml"

    def plot(self, ax: Axes | None = None, land: Source | Location | bool | None = None) -> Axes:
        """A map of the strata, the track and the sightings.

        `land` is a layer to draw in place of Natural Earth's, or False for none.
        """
        return self.survey().plot_map(ax, land)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        units = self.units
        return f"Simulated survey, seed {self.seed}; effort in {units.effort}, area in {units.area}", self.truth
