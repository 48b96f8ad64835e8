"""Reading a table of segments, and joining the sightings to it. The survey is simulated."""

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from tests.builders import UNITS, refuses, warns
from tests.surface.bay import CRS, abundance, in_degrees, surface_of, tables

SEGMENTS, SIGHTINGS, GRID = tables()
WITH_TRANSECT = SIGHTINGS.merge(SEGMENTS[["segment", "transect"]])
DSM = {"segment": "Sample.Label", "transect": "Transect.Label"}
either_heading = pytest.mark.parametrize("headings", [{}, DSM])


def read(segments, sightings=SIGHTINGS, headings=None, **source):
    segments, sightings = (table.rename(columns=headings or {}) for table in (segments, sightings))
    return ds.Survey.from_segments(ds.Source(segments, **source), sightings, None, UNITS)


@either_heading
def test_keep_tells_the_transect_from_the_segment(headings):
    survey = read(SEGMENTS, headings=headings, keep={"transect": ["T1"]})
    assert survey.transects["segment"].tolist() == [f"s{n}" for n in range(10, 20)]
    assert len(survey.sightings) == (WITH_TRANSECT["transect"] == "T1").sum()
    assert len(survey.excluded) == 90 + len(SIGHTINGS) - len(survey.sightings)
    assert read(SEGMENTS, headings=headings, keep={"segment": ["s11"]}).transects["transect"].tolist() == ["T1"]


@either_heading
def test_fill_carries_the_transect_down(headings):
    sparse = SEGMENTS.assign(transect=SEGMENTS["transect"].mask(SEGMENTS["transect"].duplicated()))
    assert read(sparse, headings=headings, fill=["transect"]).transects["transect"].tolist() == list(
        SEGMENTS["transect"]
    )


@either_heading
def test_segments_numbered_within_each_transect_join_by_both(headings):
    segments, sightings = (one.assign(segment=one["segment"].str[-1]) for one in (SEGMENTS, WITH_TRANSECT))
    found = surface_of(segments.rename(columns=headings), sightings.rename(columns=headings), GRID)
    seen = SIGHTINGS.query("distance <= 500").groupby("segment")["size"].sum()
    assert found.segments["observed"].tolist() == seen.reindex(SEGMENTS["segment"], fill_value=0).tolist()


def test_sighting_that_could_be_on_either_of_two_segments_is_refused():
    twice = pd.concat([SEGMENTS.assign(date="2020-06-21"), SEGMENTS[:1].assign(date="2020-06-22")])
    with refuses('rows 2 and 102: segment "s0" is listed more than once'):
        read(twice)


def test_sighting_that_could_be_on_either_run_of_a_transect_gives_no_surface():
    lines = SEGMENTS.drop(columns="transect").rename(columns={"segment": "transect"})
    twice = pd.concat([lines.assign(date="2020-06-21"), lines.assign(date="2020-06-22")])
    survey = ds.Survey.from_tables(None, twice, SIGHTINGS.rename(columns={"segment": "transect"}), UNITS)
    with refuses("a surface needs the sighting's date"):
        ds.fit_surface(survey, ds.fit_detection(survey, "half-normal", truncation=500), "x", GRID)


def test_sighting_on_no_segment_or_on_another_transect_is_refused():
    with refuses('has no segment "s99"'):
        read(SEGMENTS[:-1])
    with refuses('has no segment "s0", transect "T1"'):
        read(SEGMENTS, SIGHTINGS.assign(transect="T1"))


def test_keep_on_the_sightings_alone_points_to_the_segments():
    with refuses(r"same keep rule on the effort, in \[segments\]"):
        surface_of(SEGMENTS, ds.Source(SIGHTINGS, keep={"segment": [f"s{n}" for n in range(50)]}), GRID)


def test_segments_without_transects_are_their_own_replicates():
    with warns("segments-as-transects"):
        assert read(SEGMENTS.drop(columns="transect"), headings=DSM).transects["transect"].nunique() == 100


def test_segments_in_strata_need_areas_by_stratum():
    with refuses("the areas name no stratum"):
        surface_of(SEGMENTS, SIGHTINGS, GRID, strata=pd.DataFrame({"area": [1e4]}))


def test_projected_positions_of_a_table_of_transects_place_them():
    lines = SEGMENTS.drop(columns="transect").rename(columns={"segment": "transect"})
    lines = ds.Source(pd.concat([lines[:1].assign(transect="idle", effort=0), lines]), crs=CRS)
    survey = ds.Survey.from_tables(None, lines, SIGHTINGS.rename(columns={"segment": "transect"}), UNITS)
    fit = ds.fit_detection(survey, "half-normal", truncation=500)
    found = ds.fit_surface(survey, fit, "x", in_degrees(GRID), family="poisson")
    assert abundance(found, "West") == pytest.approx(abundance(surface_of(*tables(), "x"), "West"), rel=1e-4)
    assert np.isfinite(found.layer().total_bounds).all()
