"""A table's points, lines or polygons, each in the coordinate system of its own file."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from distsamp.arrays import Array, Indices, Mask
from distsamp.errors import InputError, listing
from distsamp.io.formats import Shapes
from distsamp.io.table import Table
from distsamp.io.values import offline_pyproj, parse_crs, same_crs

if TYPE_CHECKING:
    from geopandas import GeoSeries

_KINDS = ("point", "line", "polygon")
_COLLECTION = 7


def geometry_kind(table: Table) -> str:
    """One of "point", "line" and "polygon", or "" for a table without geometry. A mixture is refused."""
    sheets = table.rows.stack.sheets
    if all(sheet.shapes is None for sheet in sheets):
        return ""
    import shapely

    dimensions = np.full(len(table), -1)
    for _, positions, geometry, _ in table.rows.layers():
        dimensions[positions] = np.where(shapely.is_empty(geometry), -1, shapely.get_dimensions(geometry))
        for at in np.flatnonzero(shapely.get_type_id(geometry) == _COLLECTION):
            if len({int(shapely.get_dimensions(part)) for part in _parts(geometry[at])}) > 1:
                cause = "the feature mixes points, lines or polygons. Split it in a GIS, and keep one kind."
                table.refuse(np.arange(len(table)) == positions[at], cause)
    counts = np.bincount(dimensions + 1, minlength=4)[1:]
    if not counts.any():
        return ""
    usual = int(counts.argmax())
    others = listing(f"{kind}s" for at, kind in enumerate(_KINDS) if counts[at] and at != usual)
    table.refuse(
        (dimensions >= 0) & (dimensions != usual),
        f"found {others} among {_KINDS[usual]}s. Save each kind of geometry as a layer of its own.",
    )
    plain = [file for file, sheet in zip(table.rows.stack.files, sheets, strict=True) if sheet.shapes is None]
    if plain and usual:
        raise InputError(f"{listing(plain)} has no geometry, and so cannot be read together with {_KINDS[usual]}s.")
    return _KINDS[usual]


def geometries(table: Table) -> list[tuple[Indices, "GeoSeries"]]:
    """For each coordinate system, the positions of its rows and their geometry in two dimensions, None if empty."""
    import shapely
    from geopandas import GeoSeries

    offline_pyproj()
    groups: list[tuple[Any, list[Indices]]] = []
    flat = np.full(len(table), None, dtype=object)
    for file, positions, geometry, shapes in table.rows.layers():
        crs = _crs_of(table, file, shapes)
        geometry[shapely.is_empty(geometry)] = None
        deep = shapely.has_z(geometry) | shapely.has_m(geometry)
        geometry[deep] = shapely.force_2d(geometry[deep])
        for at in np.flatnonzero(shapely.get_type_id(geometry) == _COLLECTION):
            geometry[at] = _as_multiple(geometry[at])
        _refuse_impossible(table, positions, geometry, crs)
        flat[positions] = geometry
        group = next((held for other, held in groups if same_crs(crs, other)), None)
        if group is None:
            groups.append((crs, [positions]))
        else:
            group.append(positions)
    merged = [(crs, np.sort(np.concatenate(held))) for crs, held in groups]
    return [(positions, GeoSeries(flat[positions], crs=crs)) for crs, positions in merged]


def stated_crs(table: Table) -> Any:
    """The source's `crs` setting as a pyproj CRS, or None."""
    return None if table.source.crs is None else parse_crs(table.source.crs, f"{table.name}: crs")


def beyond_the_globe(longitude: Array, latitude: Array) -> Mask:
    """Which positions in degrees cannot exist. The margin forgives a GIS's rounding at the edge of the map."""
    margin = 1e-6
    return (np.abs(latitude) > 90 + margin) | (longitude < -180 - margin) | (longitude > 360 + margin)


def _crs_of(table: Table, file: str, shapes: Shapes) -> Any:
    stated = stated_crs(table)
    if shapes.crs is None or shapes.crs.is_engineering:
        if stated is None:
            raise InputError(
                f"{file} has no coordinate system. Set crs to the one that it was drawn in, "
                'such as crs = "EPSG:4326" for longitude and latitude.'
            )
        return stated
    own = shapes.crs.to_2d() if len(shapes.crs.axis_info) > 2 else shapes.crs
    if stated is not None and not same_crs(stated, own):
        raise InputError(
            f'{file} has the coordinate system "{own.name}", but crs says "{stated.name}". '
            "Remove crs, or correct the file in a GIS."
        )
    return own


def _refuse_impossible(table: Table, positions: Indices, geometry: NDArray[np.object_], crs: Any) -> None:
    import shapely

    vertices, owner = shapely.get_coordinates(geometry, return_index=True)
    x, y = vertices.T
    wrong = ~np.isfinite(vertices).all(axis=1)
    if crs.is_geographic and crs.axis_info[0].unit_name.lower().startswith("degree"):
        # A shape that crosses 180 degrees may be drawn on past it, in either direction.
        wrong |= beyond_the_globe(np.abs(x), y)
    rows = np.zeros(len(table), dtype=bool)
    rows[positions[owner[wrong]]] = True
    table.refuse(
        rows,
        f'the coordinates are impossible in "{crs.name}". Latitude and longitude may be swapped, '
        "or the layer's coordinate system (crs) may be wrong.",
    )


def _parts(shape: Any) -> list[Any]:
    if hasattr(shape, "geoms"):
        return [part for member in shape.geoms for part in _parts(member)]
    return [] if shape.is_empty else [shape]


def _as_multiple(collection: Any) -> Any:
    """A collection of one kind as the multi-part geometry of that kind."""
    import shapely

    parts = _parts(collection)
    dimensions = set(shapely.get_dimensions(parts).tolist())
    if len(dimensions) > 1:
        return collection
    return (shapely.MultiPoint, shapely.MultiLineString, shapely.MultiPolygon)[dimensions.pop()](parts)
