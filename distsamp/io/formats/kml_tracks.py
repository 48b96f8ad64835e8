"""KML's timed tracks (`gx:Track`, alone or in a `gx:MultiTrack`) as a log with a row for each fix."""

from dataclasses import replace
from typing import Any

import numpy as np

from distsamp.errors import InputError, warn
from distsamp.io.formats import limits
from distsamp.io.formats.features import FIRST_FEATURE, columns_of, layer_sheet
from distsamp.io.formats.kml_shapes import kind_of, position_of
from distsamp.io.formats.sheet import Shapes, Sheet
from distsamp.io.roles import folded
from distsamp.io.values import Cells, from_objects, parse_crs


def has_times(track: Any) -> bool:
    return any((when.text or "").strip() for when in track.iterfind("when"))


def is_log(placemarks: list[Any]) -> bool:
    """Whether all that the placemarks draw is tracks, with a `when` for every position."""
    tracks = [track for placemark in placemarks for track in _tracks(placemark)]
    return (
        bool(tracks)
        and all(has_times(track) and len(track.findall("when")) == len(track.findall("coord")) for track in tracks)
        and not any(map(_draws_more, placemarks))
    )


def log_sheet(placemarks: list[Any], records: list[dict[str, object]], where: str) -> Sheet:
    """Each fix has its time, its placemark's `records` and its own extended data. Each track is a flight."""
    owned = [(track, record) for mark, record in zip(placemarks, records, strict=True) for track in _tracks(mark)]
    tracks, records = [track for track, _ in owned], [record for _, record in owned]
    counts = [len(track.findall("coord")) for track in tracks]
    repeated = sum(count * len(str(record)) for count, record in zip(counts, records, strict=True))
    remedy = "Shorten the tracks' descriptions, which every fix repeats."
    limits.require_within(where, repeated, limits.MOST_UNPACKED_BYTES, "bytes when unpacked", remedy)
    shared = columns_of(records, where)
    own = _fields_of_fixes(tracks, counts, where)
    limits.require_table_size(where, sum(counts), len(shared) + len(own))
    added: dict[str, list[object]] = {
        "flight": [f"{where} {number}" for number in range(1, len(tracks) + 1)],
        "track": [record.get("Name") or number for number, record in enumerate(records, start=1)],
    }
    added = {name: values for name, values in added.items() if name not in map(folded, (*shared, *own))}
    shared |= {name: from_objects(values) for name, values in added.items()}
    track = np.repeat(np.arange(len(tracks)), counts)
    columns = own | {f"track {name}" if name in own else name: cells.take(track) for name, cells in shared.items()}
    shapes = Shapes(_points(tracks, where), parse_crs("EPSG:4326", where), tracks=track)
    return replace(layer_sheet(columns, shapes), made_up=("flight",) if "flight" in added else ())


def _tracks(placemark: Any) -> list[Any]:
    return [track for track in placemark.iter("Track") if track.find("coord") is not None]


def _draws_more(placemark: Any) -> bool:
    drawn = (placemark.find(f".//{tag}") for tag in ("LineString", "LinearRing", "Polygon"))
    return kind_of(placemark) == "point" or any(element is not None for element in drawn)


def _fields_of_fixes(tracks: list[Any], counts: list[int], where: str) -> dict[str, Cells]:
    """The times, and each `gx:SimpleArrayData`, which has a value for every fix of its track."""
    fields = {"time": [when.text for track in tracks for when in track.iterfind("when")]}
    start = 0
    for number, (track, count) in enumerate(zip(tracks, counts, strict=True), start=1):
        for field in track.iter("SimpleArrayData"):
            name, values = field.get("name", ""), [value.text for value in field.iterfind("value")]
            if len(values) != count:
                warn(
                    "layer-left-out",
                    f'{where}: track {number} has {count:,} fixes but {len(values):,} values of "{name}", which are '
                    "left out. If the analysis needs them, give every fix a value, which may be empty.",
                )
                continue
            name = "fix time" if name == "time" else name
            if name not in fields:
                limits.require_table_size(where, sum(counts), len(fields) + 1)
                fields[name] = [None] * sum(counts)
            fields[name][start : start + count] = values
        start += count
    return {name: from_objects(values) for name, values in fields.items()}


def _points(tracks: list[Any], where: str) -> Any:
    import shapely

    coords = [coord for track in tracks for coord in track.iterfind("coord")]
    places, placed = np.zeros((len(coords), 2)), np.zeros(len(coords), dtype=bool)
    for at, coord in enumerate(coords):
        try:
            position = position_of(coord)
        except ValueError:
            raise InputError(
                f'{where}, row {at + FIRST_FEATURE}: the fix is at "{coord.text.strip()[:60]}", which is not a '
                "longitude, latitude and height with spaces between. Correct it, or leave it empty."
            ) from None
        if position is not None:
            places[at], placed[at] = position, True
    points = np.asarray(shapely.points(places))
    points[~placed] = None
    return points
