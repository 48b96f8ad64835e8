import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import geopandas as gpd
import numpy as np
import pytest
import shapely

from distsamp.errors import InputError, holding_warnings
from distsamp.io import Source, geometries, geometry_kind, positions, read_table, recording_reads, same_rows, times

PLACES = [[-148.5, 70.25], [-147.0, 70.5]]
VIRTUAL = (
    '<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource relativeToVRT="1">other.csv</SrcDataSource>'
    "</OGRVRTLayer></OGRVRTDataSource>"
)


@pytest.fixture
def points():
    return gpd.GeoDataFrame({"stratum": ["Île", "01"], "size": [1, 2]}, geometry=shapely.points(PLACES), crs=4326)


def places(source):
    return np.column_stack(positions(read_table(source, "sightings")))


@pytest.mark.parametrize(
    "suffix", ["shp", "shp.zip", "gpkg", "geojson", "gdb", "fgb", "kml", "parquet", "arrow.parquet"]
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning:pyogrio")
def test_every_format_gives_the_same_features(points, tmp_path, suffix):
    path, layer = tmp_path / f"seen!.{suffix}", points.to_crs(32606)
    plain = tmp_path / f"seen.{suffix}"
    if suffix == "kml":  # not every build of GDAL writes a placemark's fields
        field, rows = '<Data name="{}"><value>{}</value></Data>', points.to_dict("records")
        data = ["".join(field.format(name, row[name]) for name in ("stratum", "size")) for row in rows]
        places = [f"<Point><coordinates>{lon},{lat}</coordinates></Point>" for lon, lat in PLACES]
        marks = [
            f"<Placemark><ExtendedData>{d}</ExtendedData>{p}</Placemark>" for d, p in zip(data, places, strict=True)
        ]
        plain.write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2">{"".join(marks)}</kml>', encoding="utf-8")
    elif suffix.endswith("parquet"):
        layer.to_parquet(plain, geometry_encoding="WKB" if suffix == "parquet" else "geoarrow")
    else:
        layer.to_file(plain, driver={"gdb": "OpenFileGDB", "shp.zip": "ESRI Shapefile"}.get(suffix))
    table = read_table(plain if suffix == "shp" else plain.rename(path), "sightings")
    table = table.take(np.argsort(table.numbers("size")))
    assert (geometry_kind(table), table.labels("stratum").tolist()) == ("point", ["Île", "01"])
    np.testing.assert_allclose(np.column_stack(positions(table)), PLACES, atol=1e-7)


def test_each_file_keeps_its_own_coordinate_system(points, tmp_path):
    paths = [tmp_path / name for name in ("a.gpkg", "b.gpkg", "c.shp")]
    for path, crs in zip(paths, (4326, 32606, 4326), strict=True):
        points.to_crs(crs).to_file(path)
    table = read_table(paths, "sightings").take([5, 2, 0])
    assert [(rows.tolist(), found.crs.to_epsg()) for rows, found in geometries(table)] == [([0, 2], 4326), ([1], 32606)]
    np.testing.assert_allclose(np.column_stack(positions(table)), [PLACES[1], PLACES[0], PLACES[0]])


def test_one_of_several_layers_must_be_chosen(points, tmp_path):
    path = tmp_path / "survey.gpkg"
    for layer in ("Tracks", "Seen"):
        points.to_file(path, layer=layer)
    with pytest.raises(InputError, match='"Tracks" and "Seen"'):
        read_table(path, "sightings")
    seen, tracks = Source(path, layer="seen"), Source(path, layer="Tracks")
    assert read_table(seen, "sightings").name == "survey.gpkg [Seen]"
    assert same_rows(seen, read_table(seen, "sightings"), tracks, read_table(tracks, "tracks")) is None


def test_shapefile_needs_a_coordinate_system_and_crs_may_not_contradict_it(points, tmp_path):
    path = tmp_path / "seen.shp"
    points.to_file(path)
    with recording_reads() as log:
        assert places(Source(path, crs="WGS84")).tolist() == PLACES
    assert {file.suffix for file in log.files} == {".shp", ".shx", ".dbf", ".prj", ".cpg"}
    with pytest.raises(InputError, match="but crs says"):
        places(Source(path, crs=32606))
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="seen.shp has no coordinate system. Set crs"):
        places(path)
    assert places(Source(path, crs=4326)).tolist() == PLACES


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_shapefile_without_a_code_page_keeps_its_accents(points, tmp_path, encoding):
    points.to_file(tmp_path / "seen.shp", encoding=encoding)
    (tmp_path / "seen.cpg").unlink()
    with holding_warnings() as doubts:
        assert read_table(tmp_path / "seen.shp", "sightings").labels("stratum")[0] == "Île"
    assert len(doubts) == (encoding != "utf-8")


def test_zipped_folder_of_a_shapefile_is_read(points, tmp_path):
    (tmp_path / "in" / "gis").mkdir(parents=True)
    points.to_file(tmp_path / "in" / "gis" / "seen.shp")
    assert places(shutil.make_archive(tmp_path / "seen", "zip", tmp_path / "in")).tolist() == PLACES


def test_heights_are_dropped_and_empty_geometry_is_none():
    frame = gpd.GeoDataFrame(geometry=[shapely.LineString([(0, 0, 5), (1, 1, 5)]), shapely.LineString()], crs=4979)
    [(rows, lines)] = geometries(read_table(frame, "tracks"))
    assert (rows.tolist(), lines[0].wkt, lines[1]) == ([0, 1], "LINESTRING (0 0, 1 1)", None)
    assert frame.geometry[0].has_z


def test_mixed_kinds_are_refused():
    frame = gpd.GeoDataFrame(geometry=[shapely.box(0, 0, 1, 1)] * 2 + [shapely.Point(0, 0)], crs=4326)
    with pytest.raises(InputError, match="row 4: found points among polygons"):
        geometry_kind(read_table(frame, "strata"))


def test_named_columns_win_over_geometry(points):
    frame = points.assign(lon=[1, 2], lat=[3, 4])
    assert places(frame).tolist() == PLACES
    assert places(Source(frame, columns={"longitude": "lon", "latitude": "lat"})).tolist() == [[1, 3], [2, 4]]


def test_each_gpx_segment_is_a_flight(save):
    segment = '<trkseg><trkpt lat="70.25" lon="-148.5"><time>2019-08-05T08:00:00Z</time></trkpt></trkseg>'
    content = f'<gpx xmlns="urn:gpx"><wpt lat="1" lon="1"/><trk>{segment * 2}</trk><trk>{segment}</trk></gpx>'
    table = read_table([save(content, "a.gpx"), save(content, "b.gpx")], "tracks")
    assert table.codes("flight")[0].tolist() == list(range(6))
    assert times(table).zoned and positions(table)[1].tolist() == [70.25] * 6


@pytest.mark.parametrize("suffix", ["vrt", "shp", "gpkg", "fgb", "geojson", "kml", "gpx", "zip", "csv", "gdb"])
@pytest.mark.parametrize("content", [VIRTUAL, '{"type": "gdal_streamed_alg", "command_line": "read other.csv"}'])
def test_virtual_layer_is_refused_under_any_suffix(save, content, suffix):
    save("size\n1\n", "other.csv")
    with pytest.raises(InputError):
        read_table(save(content, f"strata.{suffix}"), "strata")


def test_geopackage_with_a_virtual_table_is_refused(points, tmp_path):
    points.to_file(tmp_path / "seen.gpkg")
    with closing(sqlite3.connect(tmp_path / "seen.gpkg")) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        sql = "CREATE VIRTUAL TABLE v USING VirtualOGR('other.csv')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [sql])
    with pytest.raises(InputError, match="virtual layer"):
        read_table(tmp_path / "seen.gpkg", "sightings")


def test_linked_crs_and_xml_entities_are_refused(save):
    linked = {"type": "Point", "coordinates": [1, 2], "crs": {"type": "link", "properties": {"href": "other.prj"}}}
    with pytest.raises(InputError, match="link"):
        read_table(save(json.dumps(linked), "a.geojson"), "sightings")
    with pytest.raises(InputError, match="DOCTYPE"):
        read_table(save('<!DOCTYPE gpx [<!ENTITY a SYSTEM "other.csv">]><gpx>&a;</gpx>', "a.gpx"), "tracks")


def test_plain_log_loads_no_gis_library(save):
    code = (
        "import sys; from distsamp.io import *; positions(read_table(sys.argv[1], 'log'));"
        "assert not {'geopandas', 'pyogrio', 'pyproj', 'shapely'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, save("lat,lon\n1,2\n")], check=True)
