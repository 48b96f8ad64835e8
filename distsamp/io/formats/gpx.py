"""GPX files from a GPS receiver, as tables of points. A file is read as a stream, since a log can be long."""

from array import array
from dataclasses import replace

import numpy as np
import pyarrow as pa

from distsamp.arrays import Array, Indices
from distsamp.errors import InputError, quoted, warn
from distsamp.io.formats.chosen_layers import choose_layer
from distsamp.io.formats.features import FIRST_FEATURE, layer_sheet
from distsamp.io.formats.limits import require_table_size
from distsamp.io.formats.markup import Handler, stream_xml
from distsamp.io.formats.sheet import Shapes, Sheet
from distsamp.io.source import Source
from distsamp.io.values import DAY, Cells, from_objects, offline_pyproj, parse_crs, parse_stamps

_LAYERS = ("track_points", "waypoints", "route_points")
_ALSO_CALLED = {"tracks": "track_points", "routes": "route_points"}
_LAYER_AT = {
    ("gpx", "trk", "trkseg", "trkpt"): "track_points",
    ("gpx", "trk", "trkpt"): "track_points",
    ("gpx", "wpt"): "waypoints",
    ("gpx", "rte", "rtept"): "route_points",
}
_BATCH = 20_000
_FASTEST = 1000 / 3600  # metres a millisecond, which is 1,000 km/h
_ANY_SPEED_WITHIN = 1000.0  # metres
_MOST_FAULTY = 0.25  # of a journey's legs


def read_gpx(content: bytes, label: str, source: Source) -> Sheet:
    """The track points, unless `layer` asks for others or there are none."""
    import shapely

    found = stream_xml(content, _Gpx(label))
    layers = [name for name in _LAYERS if found[name].lon]
    wanted = source.layer or ("track_points" if "track_points" in layers else None)
    layer = choose_layer(layers, label, _ALSO_CALLED.get(str(wanted), wanted))
    if not source.layer and len(layers) > 1:
        warn(
            "layer-left-out",
            f"{label}: the track points are read, and {quoted(layers[1:])} left out. "
            'If that is right, set layer = "track_points"; if not, name the layer to read.',
        )
    points = found[layer]
    if points.unreadable is not None:
        raise InputError(
            f"{label}, row {points.unreadable}: the point's lat or lon is not a number. Correct or delete the point."
        )
    lon, lat, run = np.array(points.lon), np.array(points.lat), np.array(points.run, dtype=np.intp)
    columns = points.columns()
    if layer == "route_points" and "time" in columns and not _is_journey(lon, lat, run, columns["time"]):
        del columns["time"]
        warn(
            "times-dropped",
            f"{label}: the times of the routes' points cannot be those of a journey, and are probably when the points "
            "were made. They are ignored, and each route is taken in the order of its points.",
        )
    if layer != "waypoints":
        # The file is in a flight's name, so that two files never join; nor do one file's routes and tracks.
        stem = f"{label} route" if layer == "route_points" and "track_points" in layers else label
        named = {
            "flight": [f"{stem} {number}.{part}" for number, part in points.runs],
            "track": [points.names.get(number) or str(number) for number, _ in points.runs],
        }
        columns = {f"point {name}" if name in named else name: cells for name, cells in columns.items()}
        columns |= {name: from_objects(values).take(run) for name, values in named.items()}
    shapes = Shapes(np.asarray(shapely.points(lon, lat)), parse_crs("EPSG:4326", label))
    sheet = layer_sheet(columns, shapes, layer, titled=layer != "track_points")
    return replace(sheet, made_up=() if layer == "waypoints" else ("flight",))


class _Points:
    """The points of one layer. `runs` has the number of each unbroken run's track or route, and of its segment."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.lon, self.lat, self.run = array("d"), array("d"), array("q")
        self.runs: dict[tuple[int, int], int] = {}
        self.names: dict[int, str] = {}
        self.unreadable: int | None = None
        self._records: list[dict[str, str]] = []
        self._chunks: dict[str, list[pa.Array]] = {}

    def add(self, place: dict[str, str], run: tuple[int, int]) -> dict[str, str]:
        """Start a point, and give the record for its fields."""
        if len(self._records) == _BATCH:
            self._pack()
        try:
            lon, lat = float(place["lon"]), float(place["lat"])
        except (KeyError, ValueError):
            lon = lat = np.nan
            self.unreadable = self.unreadable or len(self.lon) + FIRST_FEATURE
        self.lon.append(lon)
        self.lat.append(lat)
        self.run.append(self.runs.setdefault(run, len(self.runs)))
        self._records.append({})
        return self._records[-1]

    def columns(self) -> dict[str, Cells]:
        self._pack()
        return {name: Cells(pa.chunked_array(chunks, pa.string())) for name, chunks in self._chunks.items()}

    def _pack(self) -> None:
        """Move the latest records to Arrow, which holds text in a tenth of the room."""
        records, self._records = self._records, []
        names = dict.fromkeys([*self._chunks, *(name for record in records for name in record)])
        require_table_size(self.label, len(self.lon), len(names))
        for name in names:
            if name not in self._chunks:
                self._chunks[name] = [pa.repeat("", len(self.lon) - len(records))]
            self._chunks[name].append(pa.array([record.get(name, "") for record in records], pa.string()))


class _Gpx(Handler):
    """Gathers each layer's points. A point's fields are the innermost elements in it."""

    def __init__(self, label: str) -> None:
        super().__init__(label, "gpx")
        self._layers = {name: _Points(label) for name in _LAYERS}
        self._path: list[str] = []
        self._counts = {"trk": 0, "rte": 0, "trkseg": 0}
        self._record: dict[str, str] | None = None
        self._point_depth = 0
        self._text: list[str] | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, path = tag.rpartition("}")[2], self._path
        path.append(tag)
        self._text = []
        if self._record is not None:
            return
        if len(path) == 1:
            self.require_root(tag)
        elif len(path) <= 4 and (layer := _LAYER_AT.get(tuple(path))):
            run = (self._counts.get(path[1], 0), self._counts["trkseg"] or 1)
            self._record, self._point_depth = self._layers[layer].add(attributes, run), len(path)
        elif len(path) == 2 and tag in ("trk", "rte"):
            self._counts[tag] += 1
            self._counts["trkseg"] = 0
        elif len(path) == 3 and tag == "trkseg":
            self._counts[tag] += 1

    def data(self, text: str) -> None:
        if self._text is not None:
            self._text.append(text)

    def end(self, _: str) -> None:
        path, text = self._path, self._text
        if self._record is not None:
            if len(path) == self._point_depth:
                self._record = None
            elif text is not None:
                self._record[path[-1]] = "".join(text)
        elif len(path) == 3 and path[2] == "name" and path[1] in ("trk", "rte"):
            points = self._layers["track_points" if path[1] == "trk" else "route_points"]
            points.names.setdefault(self._counts[path[1]], "".join(text or ()).strip())
        path.pop()
        self._text = None

    def close(self) -> dict[str, _Points]:
        return self._layers


def _is_journey(lon: Array, lat: Array, route: Indices, times: Cells) -> bool:
    """Whether routes could have been travelled at their points' times, but for the odd fault of any log."""
    stamps = parse_stamps(times.text(), None, clocks=True)
    if stamps.unreadable.any():
        return True  # the reader of times names the row, or follows date_format
    when = np.nan_to_num(stamps.day) * DAY + np.nan_to_num(stamps.clock) - np.nan_to_num(stamps.zone)
    when[np.isnan(stamps.day) & np.isnan(stamps.clock)] = np.nan
    order = np.lexsort([when, route])
    within = np.diff(route[order]) == 0
    if not within.any():
        return True
    first, second = order[:-1][within], order[1:][within]
    ends = (values.tolist() for values in (lon[first], lat[first], lon[second], lat[second]))
    metres = np.array(offline_pyproj().Geod(ellps="WGS84").inv(*ends)[2])
    lapse = when[second] - when[first]
    at_one_moment = np.bincount(route[first], lapse)[route[first]] == 0
    fast = (metres > _ANY_SPEED_WITHIN) & (metres > _FASTEST * lapse)
    return bool((np.isnan(lapse) | (lapse > DAY) | fast | at_one_moment).mean() <= _MOST_FAULTY)
