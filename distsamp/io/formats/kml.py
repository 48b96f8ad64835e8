"""KML and KMZ from Google Earth. Each folder of placemarks is a layer, and network links are not followed."""

import re
from pathlib import PurePosixPath
from typing import Any

from distsamp.errors import InputError
from distsamp.io.formats import limits
from distsamp.io.formats.archive import unpack
from distsamp.io.formats.chosen_layers import choose_layer
from distsamp.io.formats.features import FIRST_FEATURE, as_objects, columns_of, layer_sheet, parse_xml
from distsamp.io.formats.sheet import Shapes, Sheet
from distsamp.io.source import Source
from distsamp.io.values import parse_crs

_FIELDS = {
    "Name": "name",
    "description": "description",
    "timestamp": "TimeStamp/when",
    "start": "TimeSpan/begin",
    "end": "TimeSpan/end",
}


def read_kml(content: bytes, label: str, source: Source) -> Sheet:
    """The placemarks of one folder, with their names, times and extended data."""
    import shapely

    if content.startswith(b"PK"):
        documents = [
            held
            for name, held in unpack(content, label, limits.MOST_MARKUP_BYTES).items()
            if name.lower().endswith(".kml")
        ]
        if len(documents) != 1:
            raise InputError(f"{label} does not hold exactly one KML file. Unzip it, and give the KML file as path.")
        content = documents[0]
    folders: dict[str, list[Any]] = {}
    for folder in parse_xml(content, label, "kml").iter():
        if placemarks := folder.findall("Placemark"):
            name = stem = (folder.findtext("name") or "").strip() or PurePosixPath(label).stem
            if name in folders:
                name = f"{stem} ({len(folders) + 1})"
            folders[name] = placemarks
    layer = choose_layer(list(folders), label, source.layer)
    written = (item.text or "" for placemark in folders[layer] for item in placemark.iter("coordinates"))
    # A vertex has one comma, or two with its height.
    limits.require_vertices(label, sum(text.count(",") for text in written) // 2)
    geometry = []
    for row, placemark in enumerate(folders[layer], start=FIRST_FEATURE):
        try:
            geometry.append(_shape(placemark))
        except (ValueError, shapely.errors.ShapelyError):
            raise InputError(
                f"{label}, row {row}: the placemark's coordinates cannot be read. Draw it again."
            ) from None
    shapes = Shapes(as_objects(geometry), parse_crs("EPSG:4326", label))
    columns = columns_of([_attributes(placemark) for placemark in folders[layer]], label)
    return layer_sheet(columns, shapes, layer, titled=len(folders) > 1)


def _attributes(placemark: Any) -> dict[str, object]:
    found = {name: text for name, path in _FIELDS.items() if (text := placemark.findtext(path)) is not None}
    found |= {item.get("name", ""): item.findtext("value") for item in placemark.iter("Data")}
    return found | {item.get("name", ""): item.text for item in placemark.iter("SimpleData")}


def _shape(placemark: Any) -> Any:
    import shapely

    points = [shapely.Point(_vertices(item)) for item in placemark.iter("Point")]
    lines = [shapely.LineString(_vertices(item)) for item in placemark.findall(".//LineString")]
    for parent in (placemark, *placemark.iter("MultiGeometry")):
        lines += [shapely.LineString(_vertices(item)) for item in parent.iterfind("LinearRing")]
    for track in placemark.iter("Track"):
        lines.append(shapely.LineString([_pair((fix.text or "").split()) for fix in track.iterfind("coord")]))
    polygons = [
        shapely.Polygon(
            _vertices(item.find("outerBoundaryIs")), [_vertices(hole) for hole in item.iterfind("innerBoundaryIs/*")]
        )
        for item in placemark.iter("Polygon")
    ]
    # A point beside a line or a polygon only anchors its label.
    parts = [*polygons, *lines] or points
    if len(parts) < 2:
        return parts[0] if parts else None
    if polygons and lines:
        return shapely.GeometryCollection(parts)
    return (shapely.MultiPolygon if polygons else shapely.MultiLineString if lines else shapely.MultiPoint)(parts)


def _vertices(element: Any) -> list[tuple[float, float]]:
    text = "" if element is None else element.findtext(".//coordinates") or ""
    return [_pair(vertex.split(",")) for vertex in re.sub(r"\s*,\s*", ",", text).split()]


def _pair(numbers: list[str]) -> tuple[float, float]:
    if len(numbers) not in (2, 3):
        raise ValueError("a vertex has two or three coordinates")
    return float(numbers[0]), float(numbers[1])
