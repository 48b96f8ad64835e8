"""Any polygons as regions, and the area that each cell gives to each."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from distsamp.errors import InputError, listing, quoted, warn
from distsamp.io import Location, Source, read_table
from distsamp.surface.cells import Cells
from distsamp.surface.plane import Plane
from distsamp.survey import read_polygons
from distsamp.units import in_metres

_WHOLE = 0.95


def read_regions(source: Source | Location) -> dict[str, Any]:
    """Polygons by name, which is in the column `region` or `stratum`. They may overlap."""
    table = read_table(source, "regions", roles=("region", "stratum")).kept()
    names = sorted(("region", "stratum", "name"), key=lambda role: not table.is_chosen(role))
    if name := next(filter(table.has, names), None):
        table = table.with_role("stratum", table.column(name))
    elif len(table) > 1:
        raise InputError(
            f'{table.name} has no column that names its regions. Give it as columns = {{ region = "..." }}; the '
            f"columns are {quoted(table.columns) or 'none'}."
        )
    polygons = read_polygons(table, may_overlap=True)
    return dict(zip(polygons.names if name else ["Region"], polygons.shapes, strict=True))


def areas_in(regions: Mapping[str, Any], cells: Cells, plane: Plane | None) -> sparse.csr_array:
    """A row for each region and a column for each cell. A cell that a border cuts is shared by area."""
    import shapely

    if plane is None or not cells.placed:
        raise InputError(
            f"Regions need cells that have a place on the Earth, and {cells.name} has none. Give it a crs, or columns "
            "of latitude and longitude."
        )
    centres, rows = cells.centres(plane), []
    reach = np.sqrt(cells.areas.max() * in_metres(cells.units, "area"))
    if cells.shapes is not None and len(drawn := cells.shapes[~shapely.is_missing(cells.shapes)]):
        reach = max(reach, 2 * shapely.minimum_bounding_radius(drawn).max())
    for shape in map(plane.flattened, regions.values()):
        outer, inner = (shapely.simplify(shape, reach / 10).buffer(side * reach, quad_segs=2) for side in (1.3, -1.3))
        shapely.prepare([outer, inner])
        share = shapely.contains_xy(inner, *centres.T).astype(float)
        edge = np.flatnonzero(shapely.contains_xy(outer, *centres.T) & (share == 0) & (cells.areas > 0))
        footprints = cells.take(edge).footprints(plane)
        share[edge] = shapely.area(shapely.intersection(footprints, shape)) / shapely.area(footprints)
        rows.append(sparse.csr_array((share * cells.areas)[None]))
    return sparse.csr_array(sparse.vstack(rows))


def doubt_cover(regions: Mapping[str, Any], areas: sparse.csr_array, cells: Cells, plane: Plane) -> None:
    """Refuse a region with no cell, and warn of one that the cells do not fill."""
    whole = np.array([plane.flattened(shape).area for shape in regions.values()]) / in_metres(cells.units, "area")
    shares = pd.Series(areas.sum(axis=1) / whole, list(regions))
    if (shares < 1e-9).any():
        raise InputError(f"The region {quoted(shares.index[shares < 1e-9])} has no cell of the grid. Check its crs.")
    if (shares < _WHOLE).any():
        parts = listing(f'{share:.0%} of "{name}"' for name, share in shares[shares < _WHOLE].items())
        warn("region-beyond-grid", f"The grid covers only {parts}. The estimate is for that part alone.")
