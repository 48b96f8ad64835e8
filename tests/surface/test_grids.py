"""A grid must be in the segments' place and units, and hold each cell once. The survey is simulated."""

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

import distsamp as ds
from tests.builders import refuses, warns
from tests.surface.bay import ASTRIDE, CRS, abundance, boxes, in_degrees, placed_surface, surface_of, tables

SEGMENTS, SIGHTINGS, GRID = tables()
HALVES = {"West": (-50, -50, 0, 50), "East": (0, -50, 50, 50)}
WEST = abundance(surface_of(SEGMENTS, SIGHTINGS, GRID, "x"), "West")


def test_grid_with_a_row_for_each_year_is_refused_until_keep_picks_one():
    years = pd.concat([GRID.assign(year=2020), GRID.assign(year=2021)])
    with refuses("rows 102, .*count twice"):
        surface_of(SEGMENTS, SIGHTINGS, years, "x")
    found = surface_of(SEGMENTS, SIGHTINGS, ds.Source(years, keep={"year": [2021]}), "x")
    assert abundance(found, "West") == pytest.approx(WEST)
    assert found.cells["cell"].tolist() == list(range(101, 201))
    assert found.excluded.query("file == 'grid'")["row"].tolist() == list(range(2, 102))


def test_x_and_y_of_two_projections_are_refused_though_they_overlap():
    other = CRS.replace("lon_0=10", "lon_0=10.2")
    x, y = Transformer.from_crs(CRS, other).transform(GRID["x"], GRID["y"])
    grid = ds.Source(GRID.assign(x=x, y=y), crs=other)
    with refuses("another coordinate system"):
        surface_of(ds.Source(SEGMENTS, crs=CRS), SIGHTINGS, grid, "x")
    with refuses("another coordinate system"):
        placed_surface().predict(grid)


def test_grid_elsewhere_is_refused():
    with refuses("another place"):
        surface_of(in_degrees(SEGMENTS), SIGHTINGS, in_degrees(GRID, ASTRIDE), "x")
    with refuses("another coordinate system"):
        surface_of(ds.Source(SEGMENTS, crs=CRS), SIGHTINGS, ds.Source(GRID, crs=ASTRIDE), "x")


def test_grid_in_kilometres_is_refused_though_a_cell_has_no_position():
    grid = GRID.assign(x=GRID["x"].mask(GRID.index == 3) / 1000, y=GRID["y"] / 1000)
    with refuses("other units"):
        surface_of(SEGMENTS, SIGHTINGS, grid, "x")


def test_areas_in_another_unit_are_refused():
    with refuses("Check that area is in km2"):
        surface_of(SEGMENTS, SIGHTINGS, GRID.assign(area=10_000), "x")
    with refuses("Check that area is in km2"):
        surface_of(in_degrees(SEGMENTS), SIGHTINGS, in_degrees(GRID).assign(area=343), "x")
    with warns("grid-area", "0.29 times"):
        surface_of(in_degrees(SEGMENTS), SIGHTINGS, in_degrees(GRID).assign(area=100 / 1.852**2), "x")


def test_oblong_cells_and_cells_of_two_sizes_pass():
    oblong = pd.concat([GRID.assign(x=GRID["x"] + step, area=25) for step in (-3750, -1250, 1250, 3750)])
    mixed = pd.concat([GRID.query("x < 0"), oblong.query("x > 0")])
    for grid in (oblong, mixed):
        found = surface_of(in_degrees(SEGMENTS), SIGHTINGS, in_degrees(grid))
        assert not [doubt for doubt in found.warnings if doubt.code == "grid-area"]
        assert found.cells["area"].sum() == 10_000


def test_small_site_can_be_predicted():
    found = surface_of(in_degrees(SEGMENTS), SIGHTINGS, in_degrees(GRID), "x")
    site = in_degrees(GRID.assign(x=GRID["x"] / 500, y=GRID["y"] / 500, area=100 / 500**2))
    middle = np.exp(np.log(found.cells["density"]).mean())
    assert found.predict(site)["abundance"].sum() == pytest.approx(0.04 * middle, rel=1e-4)


def test_surveyed_stratum_without_cells_is_warned_of():
    with warns("grid-area", 'no cell in "West"'):
        found = surface_of(SEGMENTS, SIGHTINGS, GRID.query("x > 0"), "x")
    assert abundance(found) == pytest.approx(abundance(found, "East"))


def test_polygons_give_the_cells_their_strata_without_tracks():
    grid = ds.Source(GRID.drop(columns="stratum"), crs=CRS)
    found = surface_of(ds.Source(SEGMENTS, crs=CRS), SIGHTINGS, grid, "x", boxes("stratum", **HALVES))
    assert abundance(found, "West") == pytest.approx(WEST)


@pytest.mark.parametrize("formula", ["x", "longitude", "Lon"])
def test_survey_astride_180_degrees_is_as_anywhere_else(formula):
    def west(crs):
        segments, grid = (in_degrees(one, crs).rename(columns={"longitude": "Lon"}) for one in (SEGMENTS, GRID))
        return abundance(surface_of(segments, SIGHTINGS, grid, formula), "West")

    assert west(ASTRIDE) == pytest.approx(west(CRS))


def test_squares_laid_astride_180_degrees_fill_the_strata():
    strata = boxes("stratum", ASTRIDE, **HALVES)
    found = surface_of(in_degrees(SEGMENTS, ASTRIDE), SIGHTINGS, None, "x", strata, cell_km=7)
    assert found.cells["area"].sum() == pytest.approx(10_000, rel=1e-4)
    assert abundance(found, "West") == pytest.approx(WEST, rel=1e-3)
