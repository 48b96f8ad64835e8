"""GPX files from a GPS receiver, as tables of points."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from distsamp.errors import InputError
from distsamp.io.formats.chosen_layers import choose_layer
from distsamp.io.formats.features import FIRST_FEATURE, columns_of, layer_sheet, parse_xml
from distsamp.io.formats.sheet import Shapes, Sheet
from distsamp.io.source import Source
from distsamp.io.values import parse_crs

_POINTS = {"track_points": "trkpt", "waypoints": "wpt", "route_points": "rtept"}
_ALSO_CALLED = {"tracks": "track_points", "routes": "route_points"}


def read_gpx(content: bytes, label: str, source: Source) -> Sheet:
    """The track points, unless `layer` asks for others or there are none."""
    import shapely

    document = parse_xml(content, label, "gpx")
    layers = [name for name, tag in _POINTS.items() if document.find(f".//{tag}") is not None]
    wanted = source.layer or ("track_points" if "track_points" in layers else None)
    layer = choose_layer(layers, label, wanted and _ALSO_CALLED.get(str(wanted), wanted))
    records: list[dict[str, object]] = []
    places = []
    for parent, shared in _runs(document, layer, label):
        for point in parent.iterfind(_POINTS[layer]):
            try:
                places.append((float(point.get("lon")), float(point.get("lat"))))
            except (TypeError, ValueError):
                row = len(places) + FIRST_FEATURE
                raise InputError(f"{label}, row {row}: the point's lat or lon is not a number.") from None
            records.append(
                {item.tag: item.text for item in point.iter() if item is not point and not len(item)} | shared
            )
    shapes = Shapes(np.asarray(shapely.points(places)), parse_crs("EPSG:4326", label))
    sheet = layer_sheet(columns_of(records, label), shapes, layer, titled=layer != "track_points")
    return replace(sheet, made_up=() if layer == "waypoints" else ("flight",))


def _runs(document: Any, layer: str, label: str) -> Iterator[tuple[Any, dict[str, str]]]:
    """Each unbroken run of points, and what they share. The file is in a flight's name, so two files never join."""
    if layer == "waypoints":
        yield document, {}
        return
    for number, track in enumerate(document.iterfind("trk" if layer == "track_points" else "rte"), start=1):
        name = (track.findtext("name") or "").strip() or str(number)
        for part, segment in enumerate(track.findall("trkseg") or [track], start=1):
            yield segment, {"flight": f"{label} {number}.{part}", "track": name}
