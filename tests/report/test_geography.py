from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from distsamp import InputError, pipeline
from distsamp.geo import as_geopackage
from distsamp.report.blocks import Figure, Paragraph, Table
from distsamp.report.folder import publish
from distsamp.report.layers import result_layers
from distsamp.report.layout import headline, report_blocks
from distsamp.report.linked import linked_analyses
from distsamp.report.output import output_files
from tests.test_maps import blank

SURVEY = """
units = { distance = "m", effort = "km", area = "km2" }
strata = { path = "strata.gpkg" }
tracks = { path = "log.csv", keep = { beaufort = { max = 3 } } }
sightings = { path = "log.csv", keep = { size = { min = 1 } } }
"""
SPUE = 'spue = { cell_minutes = 20, by = ["year"] }\n'
ABUNDANCE = "detection = { truncation = 600 }\nsegments = { length = 20 }\n"


def analysed(folder, sections, land='land = { path = "land.gpkg" }'):
    """Two years of lines from 179 degrees east to 179 west, over a northern and a southern stratum."""
    rng, step, line = np.random.default_rng(2), np.tile(np.arange(40), 8), np.repeat(np.arange(8), 40)
    seen = rng.random(len(step)) < 0.25
    log = {
        "flight": line,
        "time": pd.Timestamp(2020, 7, 1) + pd.to_timedelta(line * 45 * 1440 + step, "min"),
        "longitude": (359.02 + step / 20) % 360 - 180,
        "latitude": 51.05 + line * 3 % 8 / 8,
        "beaufort": np.where(step < 35, 2, 5),
        "size": np.where(seen, rng.integers(1, 4, len(step)), np.nan),
        "distance": np.where(seen, np.abs(rng.normal(0, 200, len(step))), np.nan),
        "FID": "a name that a GeoPackage keeps for itself",
    }
    pd.DataFrame(log).to_csv(folder / "log.csv", index=False)
    boxes = shapely.box(179, [51, 51.5], 181, [51.5, 52])
    gpd.GeoDataFrame({"stratum": ["South", "North"]}, geometry=boxes, crs=4326).to_file(folder / "strata.gpkg")
    gpd.GeoSeries([shapely.box(179, 52, 179.5, 53)], crs=4326).to_crs(3832).to_file(folder / "land.gpkg")
    (folder / "survey.toml").write_text(land + SURVEY + sections)
    return pipeline.run(folder / "survey.toml")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return analysed(tmp_path_factory.mktemp("survey"), SPUE + ABUNDANCE)


@pytest.fixture(scope="module")
def files(results):
    return output_files(results)


@pytest.fixture
def geopackage(files, tmp_path):
    publish(files, tmp_path)
    return tmp_path / "layers.gpkg"


def test_a_survey_with_tracks_gets_its_maps(files):
    assert {f"figures/{name}.png" for name in ("survey-map", "density-map", "spue-map", "spue-map-1")} <= set(files)


@pytest.mark.parametrize(
    ("land", "credited", "drawn"),
    [
        ("", True, True),
        ("land = {}", True, True),
        ('land = { path = "land.gpkg" }', False, True),
        ("land = { draw = false }", False, False),
        ('land = { path = "land.gpkg", draw = false }', False, False),
    ],
)
def test_land_is_natural_earths_or_the_users_or_none(tmp_path, land, credited, drawn):
    blocks = report_blocks(analysed(tmp_path, SPUE, land))
    maps = [block for block in blocks if isinstance(block, Figure) and "map" in block.name and not block.beside]
    assert {"Natural Earth" in block.caption for block in maps} == {credited}
    maps[0].draw(ax := blank())
    assert ("land" in [artist.get_gid() for artist in ax.get_children()]) == drawn


def test_a_key_of_land_without_a_path_is_refused(tmp_path):
    with pytest.raises(InputError, match="has crs but no path"):
        analysed(tmp_path, SPUE, "land = { crs = 4326 }")


def test_a_linked_analysis_without_land_of_its_own_takes_that_of_the_file_above(results):
    linked = {"own.toml": results, "bare.toml": replace(results, parts={})}
    own, bare = linked_analyses(replace(results, parts={"land": False, "linked": linked}))
    assert own.results.parts["land"] is results.parts["land"] and bare.results.parts["land"] is False


def test_a_survey_from_tables_gets_no_maps_or_layers(porpoises):
    assert not result_layers(porpoises)
    assert not [block for block in report_blocks(porpoises) if isinstance(block, Figure) and "map" in block.name]


def test_methods_account_for_the_track(results):
    text = " ".join(block.text for block in report_blocks(results) if isinstance(block, Paragraph))
    assert f"{results.tables['effort']['effort'].iloc[-1]:,.0f} km counted as effort" in text


def first_table(results):
    return next(block for block in report_blocks(results) if isinstance(block, Table))


def test_spue_leads_the_report_only_without_abundance(results, tmp_path):
    alone = analysed(tmp_path, SPUE)
    assert "SPUE" in first_table(alone).caption
    assert "SPUE" in headline(alone)[0].caption
    assert first_table(results).caption.startswith("Abundance")


def test_layers_carry_the_estimates(results, geopackage):
    expected = {"strata", "track_on_effort", "track_off_effort", "sightings", "spue_cells", "spue_pooled", "segments"}
    assert set(pyogrio.list_layers(geopackage)[:, 0]) == expected
    table = results.tables["abundance"].query("level == 'individuals' and stratum != 'Total'")
    assert gpd.read_file(geopackage, layer="strata")["abundance"].tolist() == table["abundance"].tolist()


def test_layers_astride_180_degrees_open_in_one_piece(results, geopackage):
    strata = gpd.read_file(geopackage, layer="strata")
    assert strata.geometry.area.to_numpy() / 1e6 == pytest.approx(strata["area"], rel=1e-4)
    for name in pyogrio.list_layers(geopackage)[:, 0]:
        left, _, right, _ = gpd.read_file(geopackage, layer=name).total_bounds
        assert right - left < 150_000


def test_layers_have_the_same_bytes_each_time(results, files):
    assert as_geopackage(result_layers(results)) == files["layers.gpkg"]


def test_layers_changed_by_a_gis_are_kept_and_the_message_says_what_to_do(files, geopackage):
    gpd.read_file(geopackage, layer="strata").to_file(geopackage, layer="mine")
    with pytest.raises(InputError, match=r"QGIS.*delete it and run again"):
        publish(files, geopackage.parent)
    assert "mine" in pyogrio.list_layers(geopackage)[:, 0]


def test_layers_that_are_open_in_a_gis_are_not_replaced_under_it(files, geopackage):
    geopackage.with_name("layers.gpkg-wal").touch()
    with pytest.raises(InputError, match="open in another program"):
        publish(files, geopackage.parent)


def test_linked_surveys_keep_their_layers_under_a_prefix(results):
    linking = replace(results, parts={"linked": {"2007": results, "2016": replace(results)}})
    own = result_layers(results)
    assert list(result_layers(linking)) == [f"{year}_{name}" for year in (2007, 2016) for name in own]
