"""One survey to fly: its waypoints, and their files for a GPS, Google Earth and a GIS."""

from __future__ import annotations

from typing import TYPE_CHECKING
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from distsamp.display import xml_safe
from distsamp.errors import InputError, quoted, warn
from distsamp.geo import as_geopackage, geodesics, ranks
from distsamp.planning.layouts import require_in_range
from distsamp.planning.plans import Plans

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_LONGEST_LEG = 100_000.0  # metres. A straight line on the plane strays little from the great circle over this far
_LABELS = ["stratum", "flight", "transect"]


def waypoint_table(plans: Plans) -> pd.DataFrame:
    """The ends of the pieces from one random start, with more between where they are far apart."""
    tables, flights, transects, bare = [], 0, 0, []
    for place, plan in enumerate(plans.each):
        ((lines, route),) = plan.laid(np.random.default_rng([plans.seed, 1, place]).random((1, 2)), plans.aircraft)
        if not len(lines):
            bare.append(plan.name)
            continue
        require_in_range(plans, plan, route)
        plane, (starts, ends) = plan.region.plane, lines.ends()
        metres = geodesics(*plane.coordinates(starts), *plane.coordinates(ends))[1]
        legs = np.zeros(len(lines), dtype=np.intp) if lines.points else (metres // _LONGEST_LEG).astype(np.intp) + 1
        piece, rank = ranks(legs + 1)
        share = rank / np.maximum(legs[piece], 1)
        longitude, latitude = plane.coordinates(starts[piece] + share[:, None] * (ends - starts)[piece])
        flight, transect = flights + 1 + route.flight, transects + 1 + np.unique(lines.transect, return_inverse=True)[1]
        columns = {"flight": flight[piece], "transect": transect[piece], "latitude": latitude, "longitude": longitude}
        tables.append(pd.DataFrame({"stratum": plan.name, **columns, "on_effort": (share < 1).astype(int)}))
        flights, transects = flight[-1], transect[-1]
    if not tables:
        raise InputError("With this random start, no transect lies in any stratum. Lay them closer together.")
    if bare:
        warn(
            "design-empty-stratum",
            f"The waypoints have no transect in {quoted(bare)}, which the survey would then leave out. Lay them closer "
            "together there.",
        )
    table = pd.concat(tables, ignore_index=True)
    table.insert(1, "waypoint", np.arange(1, len(table) + 1))
    return table


def pieces_of(waypoints: pd.DataFrame) -> GeoDataFrame:
    """A line for each piece, whose longitudes run on past 180 degrees; or each point."""
    import shapely
    from geopandas import GeoDataFrame

    piece = _piece_numbers(waypoints)
    first = np.flatnonzero(np.diff(piece, prepend=-1))
    longitude, latitude = waypoints[["longitude", "latitude"]].to_numpy().T
    longitude = longitude - 360 * np.round((longitude - longitude[first][piece]) / 360)
    if len(first) == len(piece):
        shapes = shapely.points(longitude, latitude)
    else:
        shapes = shapely.linestrings(longitude, latitude, indices=piece)
    return GeoDataFrame(waypoints[_LABELS].iloc[first].reset_index(drop=True), geometry=shapes, crs=4326)


def waypoint_files(waypoints: pd.DataFrame) -> dict[str, bytes]:
    """Each file's content, by its name."""
    rows = waypoints.assign(stratum=waypoints["stratum"].map(xml_safe)).to_dict("records")
    starts = np.flatnonzero(np.diff(_piece_numbers(waypoints), prepend=-1)).tolist()
    pieces = [rows[start:end] for start, end in zip(starts, [*starts[1:], len(rows)], strict=True)]
    return {
        "waypoints.gpx": _gpx(pieces),
        "waypoints.kml": _kml(pieces),
        "waypoints.gpkg": as_geopackage({"transects": pieces_of(waypoints)}),
    }


def _piece_numbers(waypoints: pd.DataFrame) -> np.ndarray:
    """A piece ends where effort does. Points never end it, and each is a piece of its own."""
    on_effort = waypoints["on_effort"].to_numpy()
    return np.arange(len(on_effort)) if on_effort.all() else np.append(0, np.cumsum(on_effort == 0)[:-1])


def _gpx(pieces: list[list[dict]]) -> bytes:
    namespaces = {"xmlns": "http://www.topografix.com/GPX/1/1", "xmlns:distsamp": "urn:distsamp:design"}
    root = ElementTree.Element("gpx", version="1.1", creator="distsamp", attrib=namespaces)
    for rows in pieces:
        route = root if len(rows) == 1 else _child(root, "rte")
        if route is not root:
            # Short names, as a GPS cuts long ones, and takes two of one name for the same.
            _child(route, "name", f"T{rows[0]['transect']}-W{rows[0]['waypoint']}")
            _child(route, "desc", f"{rows[0]['stratum']}, flight {rows[0]['flight']}")
        for row in rows:
            point = _child(route, "wpt" if route is root else "rtept")
            point.attrib |= {"lat": f"{row['latitude']:.7f}", "lon": f"{row['longitude']:.7f}"}
            _child(point, "name", f"W{row['waypoint']}")
            _child(_child(point, "extensions"), "distsamp:transect", row["transect"])
    return _written(root)


def _kml(pieces: list[list[dict]]) -> bytes:
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _child(root, "Document")
    _child(document, "name", "transects")
    for rows in pieces:
        placemark = _child(document, "Placemark")
        _child(placemark, "name", f"T{rows[0]['transect']}")
        data = _child(placemark, "ExtendedData")
        for name in _LABELS:
            _child(ElementTree.SubElement(data, "Data", name=name), "value", rows[0][name])
        shape = _child(placemark, "Point" if len(rows) == 1 else "LineString")
        if len(rows) > 1:
            _child(shape, "tessellate", 1)
        _child(shape, "coordinates", " ".join(f"{row['longitude']:.7f},{row['latitude']:.7f}" for row in rows))
    return _written(root)


def _child(parent: ElementTree.Element, tag: str, text: object = None) -> ElementTree.Element:
    child = ElementTree.SubElement(parent, tag)
    child.text = None if text is None else str(text)
    return child


def _written(root: ElementTree.Element) -> bytes:
    ElementTree.indent(root, " ")
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"
