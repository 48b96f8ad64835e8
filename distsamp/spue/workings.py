"""What the figures and the report need of a result, beyond the attributes that users are promised."""

from dataclasses import dataclass

import pandas as pd

from distsamp.errors import InputError
from distsamp.geo import Polygons
from distsamp.spue.cells import Cells
from distsamp.spue.groups import Seasons


@dataclass(frozen=True, kw_only=True, eq=False)
class Workings:
    measure: str  # what SPUE is, with its unit
    by: tuple[str, ...]
    series: pd.DataFrame
    cells: Cells | None
    regions: Polygons | None
    seasons: Seasons | None  # where they were made from the tracks' months

    def required_cells(self) -> Cells:
        if self.cells is None:
            raise InputError("There are no cells to make a layer of. Set cell_minutes or cell_km.")
        return self.cells
