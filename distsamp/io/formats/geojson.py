"""GeoJSON. It is parsed here because GDAL follows a linked `crs` to the network, and retypes text as dates."""

import json
import re
from typing import Any

import numpy as np

from distsamp.errors import InputError
from distsamp.io.formats.chosen_layers import choose_layer
from distsamp.io.formats.decoding import to_utf8
from distsamp.io.formats.features import FIRST_FEATURE, as_objects, columns_of, layer_sheet
from distsamp.io.formats.limits import require_markup_size, require_vertices
from distsamp.io.formats.sheet import Shapes, Sheet
from distsamp.io.source import Source
from distsamp.io.values import parse_crs, spell

_GEOMETRIES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon", "GeometryCollection")
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)
_MOST_NUMBERS = 4  # in a position: x, y, a height and a measure


def is_geojson(head: bytes) -> bool:
    """Whether a file starts as a JSON object does."""
    return bool(re.match(rb'(\xef\xbb\xbf)?\s*\{\s*"[^"]*"\s*:', head))


def read_geojson(content: bytes, label: str, source: Source) -> Sheet:
    """A collection of features, one feature or a bare geometry."""
    require_markup_size(label, content)
    text = to_utf8(content, label, source.encoding)
    require_vertices(label, text.count(b"["))
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label} cannot be read as GeoJSON, and may be damaged: {error}.") from None
    features = _features(document, label)
    if source.layer is not None and isinstance(document.get("name"), str):
        choose_layer([document["name"]], label, source.layer)
    crs = _crs(document.get("crs"), label)
    records, geometry = [], []
    for row, feature in enumerate(features, start=FIRST_FEATURE):
        where = f"{label}, row {row}"
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise InputError(f"{where}: this is not a GeoJSON feature. Export the layer again.")
        drawn = feature.get("geometry")
        geometry.append(_shape(drawn, where))
        for holder in (feature, drawn or {}):
            if holder.get("crs") and holder["crs"] != document.get("crs"):
                raise InputError(
                    f"{where}: the feature has a crs of its own. Export the layer in one coordinate system."
                )
        records.append(({"id": feature["id"]} if "id" in feature else {}) | (feature.get("properties") or {}))
    shapes = as_objects(geometry)
    if crs is None and _could_be_degrees(shapes):
        crs = parse_crs("EPSG:4326", label)
    return layer_sheet(columns_of(records, label), Shapes(shapes, crs))


def _features(document: Any, label: str) -> list[Any]:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "FeatureCollection" and isinstance(document.get("features"), list):
        return document["features"]
    if kind == "Feature":
        return [document]
    if kind in _GEOMETRIES:
        return [{"geometry": document}]
    raise InputError(f"{label} is JSON, but not GeoJSON. Export the layer as GeoJSON or GeoPackage.")


def _crs(member: Any, label: str) -> Any:
    if not member:
        return None
    about = member.get("properties") if isinstance(member, dict) else None
    kind = str(member.get("type")).lower() if isinstance(about, dict) else ""
    if about and kind in ("name", "epsg"):
        return parse_crs(about.get("name" if kind == "name" else "code"), f"{label}: its crs")
    raise InputError(
        f"{label} does not name its coordinate system, and a link to one is not followed. "
        'Remove "crs" from the file and set crs, such as crs = "EPSG:4326".'
    )


def _shape(drawn: Any, where: str) -> Any:
    import shapely
    from shapely.geometry import shape

    try:
        # Coordinates that are not finite are refused later, with the impossible ones.
        with np.errstate(invalid="ignore"):
            return None if drawn is None else shape(_in_two_dimensions(drawn))
    except (shapely.errors.ShapelyError, *_MALFORMED) as error:
        raise InputError(
            f"{where}: the geometry cannot be read ({spell(str(error)).strip()}). Repair it in a GIS."
        ) from None


def _in_two_dimensions(drawn: dict[str, Any]) -> dict[str, Any]:
    """A geometry without heights and measures, which any of its positions may have or lack."""
    if "geometries" in drawn:
        return drawn | {"geometries": [_in_two_dimensions(member) for member in drawn["geometries"]]}
    return drawn | {"coordinates": _pairs(drawn["coordinates"])} if drawn.get("coordinates") else drawn


def _pairs(nested: list[Any]) -> list[Any]:
    """Cut each position to two numbers in place, since a copy would double the memory."""
    if nested and isinstance(nested[0], list):
        for member in nested:
            _pairs(member)
    elif len(nested) > 2:
        if isinstance(nested[2], list):
            raise ValueError("numbers and lists are mixed in its coordinates")
        if len(nested) > _MOST_NUMBERS:
            raise ValueError(f"a position has {len(nested):,} numbers")
        del nested[2:]
    return nested


def _could_be_degrees(geometry: Any) -> bool:
    """The standard prescribes WGS84, but programs write projected coordinates without saying so."""
    import shapely

    return not (abs(shapely.get_coordinates(geometry)) > 360).any()
