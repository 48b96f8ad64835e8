"""Strata from a layer of polygons, whose geometry decides their area."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from distsamp.display import number
from distsamp.errors import InputError, Problems, quoted, rows_of, warn
from distsamp.geo import Polygons, ellipsoid_area, in_degrees, polygonal, within_one_turn
from distsamp.io import Table, geometries, geometry_kind
from distsamp.survey.parts import stratum_labels
from distsamp.units import Units, in_metres

if TYPE_CHECKING:
    import shapely


def read_polygons(table: Table, may_overlap: bool = False) -> Polygons:
    """The strata of a layer. Features with one name are one stratum, and invalid ones are repaired."""
    import shapely

    if geometry_kind(table) != "polygon" or not len(table):
        raise InputError(f"{table.name} has no polygons to take as strata.")
    if len(table) > 1 and not table.has("stratum"):
        raise InputError(
            f"{table.name} has {len(table)} polygons and no stratum column. Name it with "
            f'columns = {{ stratum = "..." }}; the columns are {quoted(table.columns) or "none"}.'
        )
    labels, shapes, problems = stratum_labels(table), np.empty(len(table), dtype=object), Problems()
    for places, layer in geometries(table):
        for place, geometry in zip(places, layer, strict=True):
            where = f'{rows_of(table.origin[[place]])}, stratum "{labels[place]}": '
            with problems.noting(where):
                if geometry is None:
                    raise InputError("it has no geometry.")
                shapes[place] = within_one_turn(_repaired(in_degrees(geometry, layer.crs), where))
    problems.refuse()
    names = pd.unique(labels).tolist()
    parts = [shapes[labels == name] for name in names]
    merged = [some[0] if len(some) == 1 else polygonal(shapely.union_all(some)) for some in parts]
    polygons = Polygons(names, merged, np.array([ellipsoid_area(shape) for shape in merged]))
    for first, second, share in [] if may_overlap else polygons.overlaps():
        problems.add(
            f'{table.name}: the strata "{first}" and "{second}" overlap, by {share:.1%} of the smaller. '
            "Animals there would count twice. Clip one by the other, or leave one out with keep."
        )
    problems.refuse()
    return polygons


def strata_of(polygons: Polygons, units: Units) -> pd.DataFrame:
    """The table of strata. An analysis that declares no unit of area needs no areas."""
    areas = polygons.square_metres / in_metres(units, "area") if units.area else 0.0
    return pd.DataFrame({"stratum": np.array(polygons.names, dtype=object), "area": areas})


def _repaired(shape: shapely.MultiPolygon, where: str) -> shapely.MultiPolygon:
    import shapely

    if not shape.is_valid:
        mended = polygonal(shapely.make_valid(shape, method="structure", keep_collapsed=False))
        before, after = (ellipsoid_area(one) / 1e6 if not one.is_empty else 0 for one in (shape, mended))
        # Halves that meet along 180 degrees are sound as they were drawn.
        touching = shapely.is_valid(shapely.get_parts(shape)).all() and abs(after - before) <= 1e-9 * after
        if after and not touching:
            warn(
                "polygon-repaired",
                f"{where}the polygon is invalid ({shapely.is_valid_reason(shape)}), and was repaired. Its area went "
                f"from {number(before, 6)} to {number(after, 6)} km2.",
            )
        shape = mended
    if not shape.area > 0:
        raise InputError("the polygon has no area.")
    return shape
