"""Where each row is, in degrees on WGS84, from point geometry or from two columns."""

from typing import Any, get_args

import numpy as np
import pyarrow as pa

from distsamp.arrays import Array, Mask
from distsamp.errors import InputError
from distsamp.io.geometry import beyond_the_globe, geometries, geometry_kind, stated_crs
from distsamp.io.hemispheres import signed
from distsamp.io.source import PositionFormat
from distsamp.io.table import Table
from distsamp.io.values import encode, offline_pyproj, parse_degrees, unpack_degrees

_GRID_NAMES = (("easting", "northing"), ("x", "y"))


def has_positions(table: Table, prefix: str = "") -> bool:
    """Whether the table gives positions. One coordinate without the other counts, so that reading it is refused."""
    return any(map(table.has, _columns(table, prefix))) or _from_points(table, prefix)


def positions(table: Table, prefix: str = "") -> tuple[Array, Array]:
    """Longitude and latitude, both NaN where either is missing. The prefix "animal_" gives the animal's own."""
    if not _from_points(table, prefix):
        return _from_columns(table, prefix)
    import shapely

    longitude, latitude = np.full((2, len(table)), np.nan)
    plain = np.ones(len(table), dtype=bool)
    for rows, points in geometries(table):
        plain[rows] = False
        vertices, owner = shapely.get_coordinates(points.to_numpy(), return_index=True)
        several = np.bincount(rows[owner], minlength=len(table)) > 1
        table.refuse(several, "the feature has several points. Split it into single points in a GIS.")
        at = rows[owner]
        longitude[at], latitude[at] = _to_degrees(table.take(at), vertices[:, 0], vertices[:, 1], points.crs)
    for role in ("longitude", "latitude"):
        table.record_role(role, "geometry")
    if plain.any():
        longitude[plain], latitude[plain] = _from_columns(table.take(plain), prefix)
    return longitude, latitude


def _from_points(table: Table, prefix: str) -> bool:
    return (
        not prefix
        and not table.is_chosen("longitude")
        and not table.is_chosen("latitude")
        and geometry_kind(table) == "point"
    )


def _columns(table: Table, prefix: str) -> tuple[str, str]:
    roles = (f"{prefix}longitude", f"{prefix}latitude")
    if prefix or table.source.crs is None or any(map(table.has, roles)):
        return roles
    return next((names for names in _GRID_NAMES if all(map(table.has, names))), roles)


def _from_columns(table: Table, prefix: str) -> tuple[Array, Array]:
    crs, (east, north) = stated_crs(table), _columns(table, prefix)
    if crs is None or crs.is_geographic:
        x, y = _degrees(table, east, "EW"), _degrees(table, north, "NS")
        x, y = signed(table, prefix, "longitude", x), signed(table, prefix, "latitude", y)
    else:
        x, y = table.numbers(east), table.numbers(north)
        if np.nan_to_num(x).any() and not beyond_the_globe(x, y).any():
            raise InputError(
                f'{table.name}: crs is "{crs.name}", but {table.column(east)} and {table.column(north)} look like '
                "degrees. Remove crs, or name the columns of x and y as longitude and latitude in columns."
            )
    table.record_role(f"{prefix}longitude", table.column(east))
    table.record_role(f"{prefix}latitude", table.column(north))
    missing = np.isnan(x) | np.isnan(y)
    x[missing] = y[missing] = np.nan
    return _to_degrees(table, x, y, crs)


def _degrees(table: Table, name: str, hemispheres: str) -> Array:
    field = table.field(name)
    values, written = field.numbers.copy(), field.unreadable
    if written.any():
        # No angle is in the thousands, so the mark in "70,125" is decimal, and such cells are settled here too.
        codes, distinct = encode(field.text.filter(pa.array(written)))
        values[written] = parse_degrees(distinct, hemispheres)[codes]
        example = "70.25 or 70°15'N" if hemispheres == "NS" else "-148.5 or 148°30'W"
        fault = f"which is not a {name.removeprefix('animal_')} such as {example}."
        wrong = written & np.isnan(values)
        if wrong.any() and not np.isnan(parse_degrees(distinct, "EW" if hemispheres == "NS" else "NS")).all():
            fault += " Latitude and longitude may be swapped."
        field.refuse(wrong, fault)
    if packing := table.source.position_format:
        packed, values = values, unpack_degrees(values, packing)
        field.refuse(np.isnan(values) & ~np.isnan(packed), f"which does not fit {packing}.")
    return values


def _to_degrees(table: Table, x: Array, y: Array, crs: Any) -> tuple[Array, Array]:
    in_degrees = crs is None or (crs.is_geographic and crs.axis_info[0].unit_name.lower().startswith("degree"))
    if in_degrees:
        _refuse(table, beyond_the_globe(x, y), x, y)
    if crs is None or crs.equals("EPSG:4326", ignore_axis_order=True):
        return x, y
    pyproj = offline_pyproj()
    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f'{table.name}: the coordinate system "{crs.name}" cannot be turned into WGS84.') from None
    # Lists for a single point: pyproj would treat an array of one as a scalar.
    longitude, latitude = map(np.asarray, transformer.transform(*((x, y) if len(x) > 1 else (list(x), list(y)))))
    known = ~np.isnan(x)
    _refuse(table, known & ~(np.isfinite(longitude) & (np.abs(latitude) <= 90)), x, y)
    if in_degrees:
        longitude = longitude + 360 * np.round((x - longitude) / 360)
    return np.where(known, longitude, np.nan), np.where(known, latitude, np.nan)


def _refuse(table: Table, impossible: Mask, x: Array, y: Array) -> None:
    if impossible.any():
        first = impossible.argmax()
        for packing in () if table.source.position_format else get_args(PositionFormat):
            east, north = (unpack_degrees(values[impossible], packing) for values in (x, y))
            if (np.abs(east) <= 180).all() and (np.abs(north) <= 90).all() and (np.abs(y[impossible]) > 360).all():
                table.refuse(
                    impossible,
                    f"latitude {y[first]:.10g} and longitude {x[first]:.10g} is not a position in degrees. If degrees "
                    f'and minutes are run together, set position_format = "{packing}". If they are projected '
                    "coordinates, set crs; if the value means not recorded, add it to missing.",
                )
        table.refuse(
            impossible,
            f"latitude {y[first]:.10g} and longitude {x[first]:.10g} is not a position on Earth. Latitude and "
            "longitude may be swapped. If they are projected coordinates, set crs to their coordinate system; "
            "if the value means not recorded, add it to missing.",
        )
