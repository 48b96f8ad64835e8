"""The points, lines and polygons of KML's placemarks."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from distsamp.arrays import Array

_KINDS = {"Polygon": "polygon", "LineString": "line", "LinearRing": "line", "Track": "line", "Point": "point"}
_BETWEEN_VERTICES = re.compile(r"[^\s,]\s+(?=[^\s,])")
_LETTERS_AT_ONCE = 1_000_000


def kind_of(placemark: Any) -> str:
    """One of "point", "line" and "polygon", or "" for a placemark without geometry."""
    return next((kind for tag, kind in _KINDS.items() if next(placemark.iter(tag), None) is not None), "")


def count_vertices(placemarks: list[Any]) -> int:
    """How many vertices are written, with or without heights, before any is turned into numbers."""
    texts = (item.text or "" for placemark in placemarks for item in placemark.iter("coordinates"))
    fixes = sum(1 for placemark in placemarks for _ in placemark.iter("coord"))
    return fixes + sum(len(batch) for text in texts for batch in _written_vertices(text))


def shape_of(placemark: Any) -> Any:
    """A placemark's shapely geometry, or None. Coordinates that cannot be read raise ValueError."""
    import shapely

    points = [shapely.Point(_vertices(item)) for item in placemark.iter("Point")]
    lines = [shapely.LineString(_vertices(item)) for item in placemark.iter("LineString")]
    for parent in (placemark, *placemark.iter("MultiGeometry")):
        lines += [shapely.LineString(_vertices(item)) for item in parent.iterfind("LinearRing")]
    for track in placemark.iter("Track"):
        fixes = [fix for fix in map(position_of, track.iterfind("coord")) if fix not in (None, (0, 0))]
        lines.append(shapely.LineString(fixes))
    polygons = [
        shapely.Polygon(
            _vertices(item.find("outerBoundaryIs")), [_vertices(hole) for hole in item.iterfind("innerBoundaryIs/*")]
        )
        for item in placemark.iter("Polygon")
    ]
    # A point beside a line or a polygon only anchors its label.
    parts = [part for part in [*polygons, *lines] or points if not part.is_empty]
    if len(parts) < 2:
        return parts[0] if parts else None
    if polygons and lines:
        return shapely.GeometryCollection(parts)
    return (shapely.MultiPolygon if polygons else shapely.MultiLineString if lines else shapely.MultiPoint)(parts)


def position_of(coord: Any) -> tuple[float, float] | None:
    """The longitude and latitude of a `gx:coord`. An empty one is a fix with no position."""
    numbers = (coord.text or "").split()
    return _pair(numbers) if numbers else None


def _vertices(element: Any) -> Any:
    text = "" if element is None else element.findtext(".//coordinates") or ""
    batches: list[Array] = [
        np.array([_pair(vertex.split(",", 3)) for vertex in batch]) for batch in _written_vertices(text) if batch
    ]
    return np.concatenate(batches) if batches else []


def _written_vertices(text: str) -> Iterator[list[str]]:
    """Each vertex as "lon,lat" or "lon,lat,height", in batches that keep a long line from filling the memory."""
    start = 0
    while start < len(text):
        gap = _BETWEEN_VERTICES.search(text, start + _LETTERS_AT_ONCE)
        end = gap.end() if gap else len(text)
        yield " ".join(text[start:end].split()).replace(" ,", ",").replace(", ", ",").split()
        start = end


def _pair(numbers: list[str]) -> tuple[float, float]:
    if len(numbers) not in (2, 3):
        raise ValueError("a vertex has two or three coordinates")
    return float(numbers[0]), float(numbers[1])
