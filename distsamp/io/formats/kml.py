"""KML and KMZ from Google Earth. Each folder of placemarks is a layer, and network links are not followed."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from distsamp.errors import InputError, counted, quoted, warn
from distsamp.io.formats import limits
from distsamp.io.formats.archive import unpack
from distsamp.io.formats.chosen_layers import choose_layer, layer_setting
from distsamp.io.formats.features import FIRST_FEATURE, as_objects, columns_of, layer_sheet
from distsamp.io.formats.kml_shapes import count_vertices, kind_of, shape_of
from distsamp.io.formats.kml_tracks import has_times, is_log, log_sheet
from distsamp.io.formats.markup import parse_xml
from distsamp.io.formats.sheet import Shapes, Sheet
from distsamp.io.roles import folded
from distsamp.io.source import Source
from distsamp.io.values import parse_crs

_FIELDS = {
    "Name": "name",
    "description": "description",
    "timestamp": "TimeStamp/when",
    "start": "TimeSpan/begin",
    "end": "TimeSpan/end",
}


@dataclass(frozen=True)
class _Layer:
    """Placemarks of one folder. Points beside timed tracks are a layer of their own, which is `beside` that one."""

    folder: Any
    folder_name: str
    placemarks: list[Any]
    beside: str = ""

    @cached_property
    def kinds(self) -> set[str]:
        return set(map(kind_of, self.placemarks)) - {""}


def read_kml(content: bytes, label: str, source: Source) -> Sheet:
    """The placemarks of one folder, with their names, times and extended data; or the fixes of its timed tracks."""
    document = parse_xml(_main_file(content, label) if content.startswith(b"PK") else content, label, "kml")
    layers = _layers(document, label)
    if links := len(document.findall(".//NetworkLink")):
        warn(
            "layer-left-out",
            f"{label} has {counted(links, 'network link')}, and links are not followed. If the analysis needs what a "
            "link points to, save that as a file and add it to path.",
        )
    name = _choose(document, layers, label, source.layer)
    layer, titled = layers[name], len(layers) > 1
    where = f"{label} [{name}]" if titled else label
    limits.require_vertices(where, count_vertices(layer.placemarks))
    records = [_attributes(placemark) for placemark in layer.placemarks]
    if is_log(layer.placemarks):
        sheet = log_sheet(layer.placemarks, records, where)
    else:
        sheet = _drawn_sheet(layer.placemarks, records, where)
    # A later folder of one name is a layer with a number, which a user who asks for the name may not expect.
    twins = [
        other for other in layers if layers[other].folder is not layer.folder and layers[other].folder_name == name
    ]
    inner = [other for other in (*_inside(layer.folder, layers), *twins) if layers[other].kinds & layer.kinds]
    return replace(sheet, part=name, title=name if titled else "", inner=tuple(inner))


def _main_file(content: bytes, label: str) -> bytes:
    """The first KML file at the root of a KMZ, as the format prescribes, or else its only one."""
    files = unpack(content, label, limits.MOST_MARKUP_BYTES)
    names = [name for name in files if name.lower().endswith(".kml") and not name.startswith("._")]
    at_root = [name for name in names if "/" not in name]
    if not at_root and len(names) != 1:
        raise InputError(f"{label} has no KML file at its root. Unzip it, and give the KML file as path.")
    main = (at_root or names)[0]
    if others := [name for name in names if name != main]:
        warn(
            "layer-left-out",
            f'{label}: "{main}" is read, and {quoted(others)} left out. If the analysis needs more than the first, '
            "unzip the file and list the KML files in path.",
        )
    return files[main]


def _layers(document: Any, label: str) -> dict[str, _Layer]:
    layers: dict[str, _Layer] = {}
    for folder in document.iter():
        if placemarks := folder.findall("Placemark"):
            name = stem = (folder.findtext("name") or "").strip() or PurePosixPath(label).stem
            copy = len(layers)
            while name in layers:
                copy += 1
                name = f"{stem} ({copy})"
            points = [placemark for placemark in placemarks if kind_of(placemark) == "point"]
            others = [placemark for placemark in placemarks if kind_of(placemark) != "point"]
            if points and is_log(others):
                layers[name] = _Layer(folder, stem, others)
                layers[f"{name} (points)"] = _Layer(folder, stem, points, beside=name)
            else:
                layers[name] = _Layer(folder, stem, placemarks)
    return layers


def _choose(document: Any, layers: dict[str, _Layer], label: str, wanted: object) -> str:
    names = list(layers)
    if wanted is None and len(names) == 2 and layers[names[1]].beside:
        warn(
            "layer-left-out",
            f'{label}: the tracks are read, and the points beside them are left out. If that is right, set layer = "'
            f'{names[0]}". The points are the layer "{names[1]}".',
        )
        return names[0]
    if wanted is not None and folded(str(wanted)) not in map(folded, names):
        for folder in (*document.iter("Folder"), *document.iter("Document")):
            if folded(folder.findtext("name") or "") == folded(str(wanted)) and (inner := _inside(folder, layers)):
                raise InputError(
                    f'{label}: the folder "{wanted}" holds only other folders, each of which is a layer. '
                    f"To read them as one, set {layer_setting(inner)}."
                )
    return choose_layer(names, label, wanted)


def _inside(folder: Any, layers: dict[str, _Layer]) -> list[str]:
    """The layers of the folders inside this one, at any depth."""
    homes = {layer.folder for layer in layers.values()} - {folder}
    held = homes.intersection(folder.iter())
    return [name for name, layer in layers.items() if layer.folder in held]


def _drawn_sheet(placemarks: list[Any], records: list[dict[str, object]], where: str) -> Sheet:
    import shapely

    geometry = []
    for row, placemark in enumerate(placemarks, start=FIRST_FEATURE):
        try:
            # Coordinates that are not finite are refused later, with the impossible ones.
            with np.errstate(invalid="ignore"):
                geometry.append(shape_of(placemark))
        except (ValueError, shapely.errors.ShapelyError):
            raise InputError(
                f"{where}, row {row}: the placemark's coordinates cannot be read. Draw it again."
            ) from None
    if any(has_times(track) for placemark in placemarks for track in placemark.iter("Track")):
        warn(
            "times-dropped",
            f"{where}: the tracks are read as lines, without their times or any fix at 0, 0, so gaps in the log count "
            "as effort. To read them as a log, put them in a folder without other lines or polygons, and give every "
            "position a time.",
        )
    return layer_sheet(columns_of(records, where), Shapes(as_objects(geometry), parse_crs("EPSG:4326", where)))


def _attributes(placemark: Any) -> dict[str, object]:
    found = {name: text for name, path in _FIELDS.items() if (text := placemark.findtext(path)) is not None}
    found |= {item.get("name", ""): item.findtext("value") for item in placemark.iter("Data")}
    return found | {item.get("name", ""): item.text for item in placemark.iter("SimpleData")}
