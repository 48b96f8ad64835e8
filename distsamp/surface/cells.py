"""The cells over which a surface is summed: from a file, or squares cut to the strata."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.columns import matching_column
from distsamp.errors import InputError, require_number
from distsamp.io import Location, Source, Table, geometries, geometry_kind, has_positions, positions, read_table
from distsamp.surface.plane import Plane
from distsamp.survey import amounts, covariates_of, stratum_labels
from distsamp.units import Units, in_metres

MOST_CELLS = 5_000_000
AXES = ["x", "y"]
POSITION = ["longitude", "latitude"]


@dataclass(frozen=True)
class Cells:
    """`frame` has a row a cell: `cell`, `area`, its covariates, and where they are known its `stratum` and position.

    `shapes` are the cells' polygons on `plane`. Where one is None, it is the square of its area about its position.
    """

    name: str
    frame: pd.DataFrame
    units: Units
    plane: Plane | None = None
    shapes: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def areas(self) -> Array:
        return self.frame["area"].to_numpy(dtype=float)

    @property
    def placed(self) -> bool:
        """Whether they have a place on the Earth."""
        return all(name in self.frame for name in POSITION)

    def take(self, rows: Indices) -> "Cells":
        shapes = None if self.shapes is None else self.shapes[rows]
        return Cells(self.name, self.frame.iloc[rows], self.units, self.plane, shapes)

    def centres(self, plane: Plane) -> Array:
        return plane.metres(*self.frame[POSITION].to_numpy(dtype=float).T)

    def footprints(self, plane: Plane) -> np.ndarray:
        """Each cell's polygon on the plane."""
        import shapely

        shapes = np.full(len(self), None, dtype=object) if self.shapes is None else self.shapes.copy()
        own = self.plane
        if own is not None and own != plane:
            shapes = shapely.transform(shapes, lambda points: plane.metres(*own.degrees(points)))
        square = shapely.is_missing(shapes)
        half = np.sqrt(self.areas[square] * in_metres(self.units, "area"))[:, None] / 2
        centres = self.centres(plane)[square]
        shapes[square] = shapely.box(*(centres - half).T, *(centres + half).T)
        return shapes


def own_axes(frame: pd.DataFrame) -> list[str] | None:
    """The columns x and y, in any letter case, of a table that has both."""
    found = [column for axis in AXES if (column := matching_column(frame, axis))]
    return found if len(found) == len(AXES) else None


def read_cells(source: Source | Location, units: Units) -> Cells:
    """Points, polygons or a plain table. Polygons that have no `area` column are measured."""
    whole = read_table(source, "grid")
    table = whole.kept()
    if not 0 < len(table) <= MOST_CELLS:
        raise InputError(f"{table.name} has {len(table):,} cells, and a grid needs from 1 to {MOST_CELLS:,}.")
    frame, plane, shapes = covariates_of(table, without=()).set_axis(table.origin), None, None
    frame = frame.assign(cell=np.flatnonzero(whole.failures() == "") + 1)
    if table.has("stratum"):
        frame["stratum"] = stratum_labels(table)
    if geometry_kind(table) == "polygon":
        import shapely

        plane, shapes = _polygons(table)
        frame["longitude"], frame["latitude"] = plane.degrees(shapely.get_coordinates(shapely.centroid(shapes)))
    elif has_positions(table):
        frame["longitude"], frame["latitude"] = positions(table)
        table.refuse(frame["latitude"].isna().to_numpy(), "the cell has no position.")
    if shapes is not None and not table.has("area"):
        areas = shapely.area(shapes) / in_metres(units, "area")
    else:
        areas = amounts(table, "area")
    table.refuse(np.isnan(areas), "the cell has no area.")
    if shapes is not None and not 1 / 3 < areas.sum() * in_metres(units, "area") / shapely.area(shapes).sum() < 1.5:
        raise InputError(
            f"{table.name}: the cells' areas add up to {areas.sum():,.6g} {units.area}, and their polygons to "
            f"{shapely.area(shapes).sum() / in_metres(units, 'area'):,.6g}. Give area in {units.area}, or remove it."
        )
    cells = Cells(table.name, frame.assign(area=areas), units, plane, shapes)
    table.refuse(
        _repeated(cells),
        "the cell repeats an earlier one, so its animals would count twice. Keep one row for each cell; of a grid with "
        "a row for each date or year, pick one with keep.",
    )
    return cells


def lay_cells(strata: Mapping[str, Any], cell_km: float, plane: Plane, units: Units) -> Cells:
    """Squares on the plane, cut to each stratum's polygons, and each at its centroid."""
    import shapely

    require_number("cell_km", cell_km, above=0)
    side, flat = 1000.0 * cell_km, {name: plane.flattened(shape) for name, shape in strata.items()}
    if (count := sum(shape.area + shape.length * side for shape in flat.values()) / side**2) > MOST_CELLS:
        raise InputError(f"cell_km is {cell_km:g}, which makes about {count:,.0f} cells. The limit is {MOST_CELLS:,}.")
    frames, shapes = [], []
    for name, shape in flat.items():
        centres, edge = _squares_on(shape, side)
        cut = np.full(len(centres), None, dtype=object)
        cut[edge] = shapely.intersection(
            shapely.box(*(centres[edge] - side / 2).T, *(centres[edge] + side / 2).T), shape
        )
        areas = np.where(edge, shapely.area(cut), side**2)
        kept = areas > 1e-9 * side**2
        centres[edge & kept] = shapely.get_coordinates(shapely.centroid(cut[edge & kept]))
        longitude, latitude = plane.degrees(centres[kept])
        area = areas[kept] / in_metres(units, "area")
        frames.append(pd.DataFrame({"stratum": name, "area": area, "longitude": longitude, "latitude": latitude}))
        shapes.append(cut[kept])
    frame = pd.concat(frames, ignore_index=True)
    frame["cell"] = np.arange(len(frame)) + 1
    frame.index = pd.MultiIndex.from_product([["the grid"], frame["cell"].to_numpy()])
    return Cells(f"The grid of {cell_km:g} km cells", frame, units, plane, np.concatenate(shapes))


def strata_of_cells(cells: Cells) -> pd.DataFrame:
    """The strata that the cells make, with their areas."""
    if "stratum" not in cells.frame:
        return pd.DataFrame({"area": [cells.areas.sum()]})
    return cells.frame.groupby("stratum", sort=False, as_index=False)["area"].sum()


def _repeated(cells: Cells) -> Mask:
    """The parts of a cell that a border cuts may share its position, but not its stratum and area too."""
    place = POSITION if cells.placed else own_axes(cells.frame)
    if place is None:
        return np.zeros(len(cells), dtype=bool)
    keys = cells.frame[[*place, *(name for name in ("stratum", "area") if name in cells.frame)]]
    return (keys.duplicated() & keys.notna().all(axis=1)).to_numpy()


def _squares_on(shape: Any, side: float) -> tuple[Array, np.ndarray]:
    """The centres of the squares that may meet a shape, and which of them its border may cross."""
    import shapely

    found = []
    # Part by part, as islands far apart would have a vast box around them.
    outer, inner = (shapely.simplify(shape, side / 20).buffer(reach * side, quad_segs=2) for reach in (0.9, -0.9))
    shapely.prepare([outer, inner])
    for west, south, east, north in np.floor(shapely.bounds(shapely.get_parts(shape)) / side):
        across = np.arange(west, east + 1)
        for rows in np.array_split(np.arange(south, north + 1), 1 + int(len(across) * (north - south) // 1e6)):
            places = np.stack(np.meshgrid(rows, across, indexing="ij"), axis=-1).reshape(-1, 2)
            found.append(places[shapely.contains_xy(outer, *((places[:, ::-1] + 0.5) * side).T)])
    places = np.concatenate(found)
    centres = ((np.unique(places, axis=0) if len(shapely.get_parts(shape)) > 1 else places)[:, ::-1] + 0.5) * side
    return centres, ~shapely.contains_xy(inner, *centres.T)


def _polygons(table: Table) -> tuple[Plane, np.ndarray]:
    import shapely

    layers, shapes = geometries(table), np.full(len(table), None, dtype=object)
    corners = np.vstack([layer.dropna().representative_point().to_crs(4326).get_coordinates() for _, layer in layers])
    plane = Plane.around(*corners.T)
    for rows, layer in layers:
        shapes[rows] = shapely.make_valid(layer.to_crs(plane.crs).to_numpy())
    table.refuse(~(shapely.area(shapes) > 0), "the cell has no polygon.")
    return plane, shapes
