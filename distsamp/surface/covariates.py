"""Covariates sampled at segments and cells alike: from the nearest point, the polygon that holds it, or a raster."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.errors import InputError, require_choice, warn
from distsamp.geo import wrapped
from distsamp.io import (
    Location,
    Source,
    Table,
    geometries,
    geometry_kind,
    has_positions,
    is_raster,
    positions,
    read_table,
    sample_raster,
)
from distsamp.surface.plane import Plane

# A source; or a mapping of its `path`, which may be a Source too, and the `column` that holds the value.
Covariate = Source | Location | Mapping[str, Any]


def sampled(name: str, given: Covariate, frames: list[pd.DataFrame], plane: Plane | None) -> list[np.ndarray]:
    """The covariate at each row of each frame. It is missing where the source has no value.

    The frames have `longitude` and `latitude` where there is a plane, and otherwise `x` and `y`.
    """
    source, column = _source(name, given)
    axes = ["x", "y"] if plane is None else ["longitude", "latitude"]
    if not all(axis in frame for frame in frames for axis in axes):
        _require_plane(name, None)
    places = np.vstack([frame[axes].to_numpy(dtype=float) for frame in frames])
    if is_raster(source):
        _require_plane(name, plane)
        values = sample_raster(source, column, *places.T)
    else:
        table = read_table(source, f"covariate {name}").kept()
        table = table.take(table.values(str(column or name)).notna().to_numpy())
        known = table.values(str(column or name))
        if not len(table):
            raise InputError(f"The covariate {name} has no value in {table.name}.")
        if geometry_kind(table) == "polygon":
            _require_plane(name, plane)
            rows = _holding(table, *places.T)
        else:
            rows = _nearest(name, table, known, places, plane)
        values = known.reindex(rows).to_numpy()
    return np.split(values, np.cumsum([len(frame) for frame in frames[:-1]]))


def _source(name: str, given: Covariate) -> tuple[Source, str | int | None]:
    column = None
    if isinstance(given, Mapping):
        for key in given:
            require_choice(f"A key of the covariate {name}", key, ("path", "column"))
        if "path" not in given:
            raise InputError(f"The covariate {name} needs a path.")
        given, column = given["path"], given.get("column")
    return given if isinstance(given, Source) else Source(given), column


def _require_plane(name: str, plane: Plane | None) -> None:
    if plane is None:
        raise InputError(
            f"The covariate {name} is sampled by position, so the segments and the grid need a place on the Earth. "
            "Give both a crs, or columns of latitude and longitude."
        )


def _holding(table: Table, longitude: Array, latitude: Array) -> np.ndarray:
    """The first polygon that holds each place, or -1."""
    import shapely
    from pyproj import Transformer

    found = np.full(len(longitude), len(table))
    for rows, layer in geometries(table):
        x, y = Transformer.from_crs(4326, layer.crs, always_xy=True).transform(wrapped(longitude), latitude)
        if layer.crs.is_geographic and layer.total_bounds[2] > 180:
            x = np.where(x < layer.total_bounds[0], x + 360, x)
        polygon, place = shapely.STRtree(shapely.points(x, y)).query(layer.to_numpy(), predicate="intersects")
        np.minimum.at(found, place, rows[polygon])
    return np.where(found < len(table), found, -1)


def _nearest(name: str, table: Table, values: pd.Series, places: Array, plane: Plane | None) -> np.ndarray:
    """The nearest point to each place; or -1 where that is further off than the points are from end to end."""
    from scipy.spatial import KDTree

    if plane is None:
        points = np.column_stack([table.numbers("x"), table.numbers("y")])
    elif has_positions(table):
        points, places = plane.metres(*positions(table)), plane.metres(*places.T)
    else:
        raise InputError(
            f"{table.name} has no positions for the covariate {name}. Give it a crs, or latitude and longitude."
        )
    table.refuse(~np.isfinite(points).all(axis=1), "the point has a value and no position.")
    distinct = ~pd.DataFrame(points).assign(value=values).duplicated().to_numpy()
    table.refuse(
        distinct & pd.DataFrame(points).duplicated().to_numpy(),
        f"an earlier point in the same place has another {name}. Of several dates or depths, pick one with keep.",
    )
    points = points[distinct]
    tree = KDTree(points)
    distance, nearest = tree.query(places)
    spacing = np.quantile(tree.query(points[:: 1 + len(points) // 5000], k=2)[0][:, 1], 0.95)
    known = distance <= np.hypot(*np.ptp(points, axis=0))
    if (far := known & (distance > 3 * spacing)).any():
        warn(
            "covariate-far",
            f"{far.sum():,} of the segments and cells are over three times as far from any point of {table.name} as "
            f"its points are from each other. They take the nearest {name}, which may be far from theirs.",
        )
    return np.where(known, np.flatnonzero(distinct)[nearest], -1)
