"""One simulated survey of three lines, saved in the ways that GIS programs and receivers save it."""

import json
import zipfile
from itertools import chain

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from pyproj import Geod

import distsamp as ds
from distsamp.errors import InputError, holding_warnings
from distsamp.io import geometries, read_table
from distsamp.io.formats import gpx, kml_shapes, limits

UNITS = ds.Units(distance="m", effort="km", area="km2")
LINES = [[(east, 50 + step / 100) for step in range(5)] for east in (1.0, 1.1, 1.2)]
WHEN = [[f"2021-07-14T{hour:02}:0{minute}:00Z" for minute in range(5)] for hour in (9, 10, 11)]
FIXES, TIMES = list(chain(*LINES)), list(chain(*WHEN))
LENGTH = Geod(ellps="WGS84").inv(1, 50, 1, 50.04)[2] / 1000
TIMED = pd.DataFrame({"time": [times[1] for times in WHEN], "distance": 10.0, "flight": 7})
PLACED = pd.DataFrame({"longitude": [1.0, 1.1, 1.2], "latitude": 50.015, "distance": 10.0, "flight": 7})


@pytest.fixture
def save(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def surveyed(path, sightings=TIMED, **settings):
    """The lines' worth of effort, the numbers of transects and sightings, and the warnings by code."""
    with holding_warnings() as doubts:
        survey = ds.Survey.from_tracks(ds.Source(path, **settings), sightings, None, UNITS, reach=500)
    found = (round(survey.transects["effort"].sum() / LENGTH, 4), len(survey.transects), len(survey.sightings))
    return found, {doubt.code: doubt.message for doubt in doubts}


def track(places, times, more=""):
    coords = "".join(f"<gx:coord>{f'{place[0]} {place[1]} 200' if place else ''}</gx:coord>" for place in places)
    return f"<gx:Track>{''.join(f'<when>{when}</when>' for when in times)}{coords}{more}</gx:Track>"


def line(places):
    return f"<LineString><coordinates>{' '.join(f'{x},{y}' for x, y in places)}</coordinates></LineString>"


def marks(*drawn):
    return "".join(f"<Placemark>{one}</Placemark>" for one in drawn)


def kml(body):
    return f'<kml xmlns:gx="urn:gx"><Document><name>Survey</name>{body}</Document></kml>'


def runs(parent, point, times):
    opened = "".join(f"<{tag}>" for tag in parent), "".join(f"</{tag}>" for tag in reversed(parent))
    fix = '<{0} lon="{1[0]}" lat="{1[1]}"><time>{2}</time></{0}>'
    return "".join(
        "".join(fix.format(point, *pair) for pair in zip(*run, strict=True)).join(opened)
        for run in zip(LINES, times, strict=True)
    )


def test_gaps_in_a_kml_track_are_not_effort(save):
    found, doubts = surveyed(save("a.kml", kml(marks(track(FIXES, TIMES)))))
    assert found == (3, 3, 3) and "logging-fault" in doubts


@pytest.mark.parametrize("flight", ["", '<ExtendedData><Data name="Flight"><value>7</value></Data></ExtendedData>'])
def test_tracks_of_a_multitrack_never_join_and_bad_fixes_are_bridged(save, flight):
    close = [[f"2021-07-14T09:{10 * run + minute:02}:00Z" for minute in range(5)] for run in range(3)]
    faulty = [[*places[:2], bad, *places[3:]] for places, bad in zip(LINES, [(0, 0), None, None], strict=True)]
    path = save("a.kml", kml(marks(f"{flight}<gx:MultiTrack>{''.join(map(track, faulty, close))}</gx:MultiTrack>")))
    found, doubts = surveyed(path, TIMED.assign(time=[times[1] for times in close]))
    assert found == (3, 3, 3) and "bad-fix" in doubts


def test_kml_fixes_have_their_own_data_and_points_beside_them_are_a_layer(save):
    values = "".join(f"<gx:value>{on}</gx:value>" for on in (1, 1, 0, 0, 0))
    more = f'<ExtendedData><gx:SimpleArrayData name="on">{values}</gx:SimpleArrayData></ExtendedData>'
    path = save("a.kml", kml(marks(track(LINES[0], WHEN[0], more), "<Point><coordinates>1,50</coordinates></Point>")))
    found, doubts = surveyed(path, TIMED[:1], keep={"on": 1})
    assert found == (0.5, 1, 1) and "Survey (points)" in doubts["layer-left-out"]
    assert len(read_table(ds.Source(path, layer="Survey (points)"), "sightings")) == 1


def test_kml_track_among_lines_says_that_its_times_are_dropped(save):
    found, doubts = surveyed(save("a.kml", kml(marks(track(LINES[0], WHEN[0]), *map(line, LINES[1:])))), PLACED)
    assert found == (3, 3, 3) and "times-dropped" in doubts


def test_fixes_of_a_kml_track_are_not_taken_for_transects(save):
    with pytest.raises(InputError, match="timed tracks"):
        ds.Survey.from_tables(
            transects=save("a.kml", kml(marks(track(FIXES, TIMES)))), sightings=TIMED, strata=None, units=UNITS
        )


def test_inner_folder_is_named_until_layer_lists_it(save):
    inner = f"<Folder><name>Day 2</name>{marks(line(LINES[2]))}</Folder>"
    path = save("a.kml", kml(f"<Folder><name>Lines</name>{marks(*map(line, LINES[:2]))}{inner}</Folder>"))
    found, doubts = surveyed(path, PLACED, layer="Lines")
    assert found == (2, 2, 2) and 'layer = ["Lines", "Day 2"]' in doubts["layer-left-out"]
    assert surveyed(path, PLACED, layer=["Lines", "Day 2", "lines"]) == ((3, 3, 3), {})
    with pytest.raises(InputError, match=r'only other folders.*layer = \["Lines", "Day 2"\]'):
        surveyed(path, PLACED, layer="Survey")


def test_layers_of_a_geopackage_are_stacked(tmp_path):
    for name, lines, crs in (("a", LINES[:2], 4326), ("b", LINES[2:], 32631), ("c", LINES, 4326)):
        gpd.GeoSeries(shapely.linestrings(lines), crs=4326).to_crs(crs).to_file(tmp_path / "a.gpkg", layer=name)
    assert surveyed(tmp_path / "a.gpkg", PLACED, layer=["a", "b"])[0] == (3, 3, 3)


def test_first_kml_file_at_the_root_of_a_kmz_is_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        for name, lines in (("files/old.kml", LINES[:1]), ("doc.kml", LINES), ("legend.kml", LINES[:1])):
            archive.writestr(name, kml(marks(*map(line, lines))))
    found, doubts = surveyed(tmp_path / "a.kmz", PLACED)
    assert found == (3, 3, 3) and "legend.kml" in doubts["layer-left-out"]


@pytest.mark.parametrize("sightings", [TIMED, PLACED], ids=["by time", "by place"])
def test_flights_that_gpx_lacks_are_not_matched_on(save, sightings):
    path = save("a.gpx", f"<gpx>{runs(['trk', 'trkseg'], 'trkpt', WHEN)}</gpx>")
    assert surveyed(path, sightings)[0] == (3, 3, 3)


def test_gpx_fields_stay_on_their_rows_from_batch_to_batch(save, monkeypatch):
    monkeypatch.setattr(gpx, "_BATCH", 2)
    fields = ["<ele>0</ele>", "", "", "<extensions><on>1</on></extensions>", "<ele>4</ele>"]
    points = "".join(f'<trkpt lat="1" lon="2">{field}</trkpt>' for field in fields)
    table = read_table(save("a.gpx", f"<gpx><trk><trkseg>{points}</trkseg><name>Late</name></trk></gpx>"), "tracks")
    assert table.labels("ele").tolist() == ["0", None, None, None, "4"]
    assert table.labels("on").tolist() == [None, None, None, "1", None]
    assert set(table.labels("track")) == {"Late"}


@pytest.mark.parametrize("made", ["01T10:00:00", "01T10:00:0{}", "0{}T10:00:00"])
def test_times_at_which_routes_were_made_are_ignored(save, made):
    times = [[f"2021-06-{made.format(at)}Z" for at in (5, 1, 9, 3, 7)]] * 3
    found, doubts = surveyed(save("a.gpx", f"<gpx>{runs(['rte'], 'rtept', times)}</gpx>"), PLACED)
    assert found == (3, 3, 3) and "times-dropped" in doubts


def test_routes_that_were_travelled_keep_their_times(save):
    found, doubts = surveyed(save("a.gpx", f"<gpx>{runs(['rte'], 'rtept', WHEN)}</gpx>"))
    assert found == (3, 3, 3) and "times-dropped" not in doubts


def test_geojson_heights_and_measures_are_dropped(save):
    lines = [[[*place, 200, 1][: 2 + at % 3] for at, place in enumerate(places)] for places in LINES]
    path = save("a.geojson", json.dumps({"type": "MultiLineString", "coordinates": lines}))
    assert surveyed(path, PLACED)[0] == (3, 3, 3)


def test_flatgeobuf_with_an_index_needs_times(tmp_path):
    log = gpd.GeoDataFrame({"time": TIMES, "on": [1] + [None] * 14}, geometry=shapely.points(FIXES), crs=4326)
    untimed = log.drop(columns="time").assign(flight=np.repeat([1, 2, 3], 5))
    log.to_file(tmp_path / "timed.fgb")
    untimed.to_file(tmp_path / "indexed.fgb")
    untimed.to_file(tmp_path / "plain.fgb", SPATIAL_INDEX="NO")
    assert surveyed(tmp_path / "timed.fgb")[0] == (3, 3, 3)
    assert surveyed(tmp_path / "plain.fgb", PLACED.assign(flight=[1, 2, 3]))[0] == (3, 3, 3)
    with pytest.raises(InputError, match="order is lost.*times.*GeoPackage"):
        surveyed(tmp_path / "indexed.fgb", PLACED)
    with pytest.raises(InputError, match="fill cannot.*order"):
        surveyed(tmp_path / "timed.fgb", fill="on")


def test_shuffled_lines_that_meet_are_doubted(tmp_path):
    pieces = [places[at : at + 2] for places in (LINES[0], LINES[1][::-1], LINES[2]) for at in range(4)]
    gpd.GeoSeries(shapely.linestrings(pieces), crs=4326).to_file(tmp_path / "a.fgb")
    assert "transects-unsure" in surveyed(tmp_path / "a.fgb", PLACED)[1]


def test_parts_are_transects_only_in_a_lone_feature_without_a_label():
    def layer(*features, **columns):
        return gpd.GeoDataFrame(columns, geometry=list(map(shapely.MultiLineString, features)), crs=4326)

    assert surveyed(layer([LINES[0][:3], LINES[0][2:], *LINES[1:]]), PLACED) == ((3, 3, 3), {})
    assert surveyed(layer(LINES, transect=["A"]), PLACED)[0] == (3, 1, 3)
    assert surveyed(layer([LINES[0][:3], LINES[0][3:]], LINES[1:2], LINES[2:]), PLACED) == ((2.75, 3, 3), {})
    found, doubts = surveyed(layer([LINES[0], LINES[1][::-1]], LINES[2:]), PLACED)
    assert found == (3, 2, 3) and "transects-unsure" in doubts
    timed = layer(LINES, start=["2021-07-14T08:30:00Z"], end=["2021-07-14T11:30:00Z"])
    survey = ds.Survey.from_tracks(timed, TIMED, None, UNITS)
    assert survey.sightings["transect"].tolist() == ["run 1", "run 2", "run 3"]


def test_roles_are_found_by_the_ten_letters_of_a_shapefile():
    names = ["Sample.Lab", "Region_Lab", "distance_t", "longitude_"]
    columns = {name: ["1"] for name in names}
    layer = gpd.GeoDataFrame(columns, geometry=[shapely.Point(1, 2)], crs=4326)
    assert read_table(layer, "tracks").mapped_roles() == {"transect": "Sample.Lab", "stratum": "Region_Lab"}
    assert read_table(pd.DataFrame(columns), "tracks").mapped_roles() == {}


@pytest.mark.parametrize(
    ("cpg", "encoding", "name"),
    [
        *(("65001", "utf-8", "Süd"), ("System", "utf-8", "Süd"), ("", "utf-8", "Süd")),
        *(("OEM 866", "cp866", "Юг"), ("ANSI 1251\r\n", "cp1251", "Юг"), ("88592", "iso8859-2", "Łeba")),
    ],
)
def test_code_page_is_read_however_it_is_named(tmp_path, cpg, encoding, name):
    written = name.encode(encoding).decode("latin-1")
    layer = gpd.GeoDataFrame({"stratum": [written]}, geometry=[shapely.Point(1, 2)], crs=4326)
    layer.to_file(tmp_path / "a.shp", encoding="ISO-8859-1")
    (tmp_path / "a.cpg").write_text(cpg)
    assert read_table(tmp_path / "a.shp", "strata").labels("stratum").tolist() == [name]


@pytest.mark.parametrize("vertex", ["1,2", "1,2,3", "1 , 2,\n3"])
def test_kml_vertices_are_counted_with_or_without_heights(save, monkeypatch, vertex):
    monkeypatch.setattr(kml_shapes, "_LETTERS_AT_ONCE", 12)
    path = save("a.kml", kml(marks(f"<LineString><coordinates>{f'{vertex} ' * 101}</coordinates></LineString>")))
    assert shapely.get_coordinates(geometries(read_table(path, "land"))[0][1]).tolist() == [[1, 2]] * 101
    monkeypatch.setattr(limits, "MOST_VERTICES", 100)
    with pytest.raises(InputError, match="101 vertices"):
        read_table(path, "land")


@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.parametrize("suffix", ["shp", "gpkg", "fgb", "gdb"])
def test_vertices_are_limited_before_the_layer_is_loaded(tmp_path, monkeypatch, suffix, count):
    islands = shapely.MultiPolygon([shapely.Point(east, 0).buffer(1, 100) for east in (0, 5)])
    path = tmp_path / f"land.{suffix}"
    gpd.GeoSeries([islands] * count, crs=4326).to_file(path, driver={"gdb": "OpenFileGDB"}.get(suffix))
    monkeypatch.setattr(limits, "MOST_VERTICES", 810 * count)
    assert len(read_table(path, "land")) == count
    read = pyogrio.raw.read

    def only_in_batches(*arguments, **settings):
        assert settings.get("max_features")
        return read(*arguments, **settings)

    monkeypatch.setattr(pyogrio.raw, "read", only_in_batches)
    monkeypatch.setattr(limits, "MOST_VERTICES", 790 * count)
    with pytest.raises(InputError, match="vertices"):
        read_table(path, "land")


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_vertices_of_geoparquet_are_limited_before_it_is_loaded(tmp_path, monkeypatch, encoding):
    land = gpd.GeoDataFrame(geometry=[shapely.Point(0, 0).buffer(1, 100)], crs=4326)
    land.to_parquet(tmp_path / "land.parquet", geometry_encoding=encoding)
    monkeypatch.setattr(limits, "MOST_VERTICES", 150)
    monkeypatch.delattr("pyarrow.parquet.ParquetFile.read")
    with pytest.raises(InputError, match="vertices"):
        read_table(tmp_path / "land.parquet", "land")


def test_second_folder_of_one_name_is_named_until_layer_lists_it(save):
    folders = "".join(
        f"<Folder><name>Lines</name>{marks(*map(line, some))}</Folder>" for some in (LINES[:2], LINES[2:])
    )
    path = save("a.kml", kml(folders))
    found, doubts = surveyed(path, PLACED, layer="Lines")
    assert found == (2, 2, 2) and 'layer = ["Lines", "Lines (2)"]' in doubts["layer-left-out"]
    assert surveyed(path, PLACED, layer=["Lines", "Lines (2)"]) == ((3, 3, 3), {})


@pytest.mark.parametrize(
    ("columns", "doubted"),
    [
        ({"date": "2020-07-01"}, True),
        ({"date": ["2020-07-01"] * 3 + ["2020-07-02"]}, False),
        ({"date": "2020-07-01", "visit": [1, 1, 1, 2]}, False),
        ({"date": "2020-07-01", "platform": ["a", "a", "a", "b"]}, False),
    ],
)
def test_line_that_is_drawn_twice_on_one_date_is_doubted(columns, doubted):
    lines = shapely.linestrings([*LINES, LINES[0]])
    layer = gpd.GeoDataFrame({"transect": [1, 2, 3, 1], **columns}, geometry=lines, crs=4326)
    found, doubts = surveyed(layer, PLACED[1:])
    assert found[0] == 4 and ("track-overlaps" in doubts) == doubted
