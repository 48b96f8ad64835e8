"""Sightings that have a transect's label, and neither a position nor a time."""

import numpy as np
import pytest

import distsamp as ds
from tests.abundance.laid_lines import laid, survey_along
from tests.builders import refuses


def survey_with(placed):
    rng = np.random.default_rng(2)
    return survey_along(laid("even", 12, rng), rng, east=3, placed=placed)


@pytest.fixture(scope="module")
def survey():
    return survey_with(placed=False)


def test_they_are_given_no_position(survey):
    assert survey.sightings[["longitude", "latitude"]].isna().all(axis=None)
    assert "sightings" not in survey.layers()


def test_abundance_is_what_their_positions_would_give(survey):
    tables = [ds.estimate_abundance(one, ds.fit_detection(one)).table for one in (survey, survey_with(placed=True))]
    assert tables[0].equals(tables[1])


def test_cells_that_cut_their_transects_are_refused(survey):
    with refuses("sightings, rows 2, 3.*has no position, so it has no cell"):
        ds.estimate_spue(survey, cell_minutes=20)


def test_cell_that_holds_the_whole_transect_is_theirs(survey):
    assert ds.estimate_spue(survey, cell_minutes=60).cells["sightings"].tolist() == [300]


def test_segments_and_surfaces_that_cut_their_transects_are_refused(survey):
    with refuses("sightings, rows 2, 3.*has only its transect"):
        survey.segments(10)
    with refuses("has only its transect"):
        ds.fit_surface(survey, ds.fit_detection(survey), cell_km=10, length=10)


def test_segment_that_is_the_whole_transect_is_theirs(survey):
    assert survey.segments(100).table.equals(survey_with(placed=True).segments(100).table)


def test_report_says_that_the_map_leaves_them_out(survey, tmp_path):
    ds.estimate_abundance(survey, ds.fit_detection(survey)).write(tmp_path)
    assert "leaves out 300 sightings with neither a position nor a time" in (tmp_path / "report.html").read_text()
