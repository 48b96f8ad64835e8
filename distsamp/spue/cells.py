"""The table of cells, with the grid that gives each its outline."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from distsamp.arrays import Indices
from distsamp.geo import Grid
from distsamp.groups import rows_in_group
from distsamp.spue.tally import pooled

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True, eq=False)
class Cells:
    """A row for each cell and group of `by`. `places` holds the grid's number for each row."""

    table: pd.DataFrame
    places: Indices
    grid: Grid
    by: tuple[str, ...]

    def within(self, group: Mapping[str, object]) -> Cells:
        """The rows that have these values of some `by` columns."""
        chosen = rows_in_group(self.table, self.by, group)
        return replace(self, table=self.table[chosen], places=self.places[chosen])

    def over_all_groups(self) -> Cells:
        return with_corners(pooled(self.table.assign(_place=self.places), ())[0], self.grid, ())

    def layer(self) -> GeoDataFrame:
        from geopandas import GeoDataFrame

        distinct, which = np.unique(self.places, return_inverse=True)
        return GeoDataFrame(self.table.copy(), geometry=self.grid.polygons(distinct)[which], crs="EPSG:4326")


def with_corners(table: pd.DataFrame, grid: Grid, by: tuple[str, ...]) -> Cells:
    """Cells whose table is headed by their corners in place of their numbers."""
    places = table["_place"].to_numpy()
    west, south = grid.corners(places)
    corners = pd.DataFrame({"south": south, "west": west})
    return Cells(pd.concat([corners, table.drop(columns="_place")], axis=1), places, grid, by)
