"""Estimates for any polygons, and surfaces in the trend check. The surveys are simulated."""

import geopandas as gpd
import pandas as pd
import pytest

import distsamp as ds
from tests.builders import refuses, row, warns
from tests.demography.test_trend_on_common_ground import FIRST, LATER, POPULATION, SMALL, checked
from tests.surface.bay import CRS, abundance, boxes, placed_surface, surface_of, tables

SEGMENTS, SIGHTINGS, GRID = tables()
EVEN = placed_surface("1")
DENSITY = abundance(EVEN) / 10_000


def flown_surface(survey, formula="stratum", grid=None):
    fit = ds.fit_detection(survey, "half-normal", truncation=500)
    return ds.fit_surface(survey, fit, formula, grid, family="poisson", length=10, cell_km=10 if grid is None else None)


def test_cut_cells_are_shared_by_area_and_regions_may_overlap():
    with warns("region-beyond-grid", '50% of "edge"'):
        found = EVEN.estimate(boxes(bay=(-25, -25, 25, 25), reef=(1, 1, 2, 2), edge=(40, 0, 60, 10)))
    assert found.table["stratum"].tolist() == ["bay", "reef", "edge"]
    assert (found.table["abundance"] / DENSITY).tolist() == pytest.approx([2500, 1, 100], rel=1e-3)
    with refuses('"far" has no cell'):
        EVEN.estimate(boxes(far=(100, 0, 110, 10)))


def test_regions_that_are_the_strata_have_their_corrections_and_errors():
    availability = [ds.Availability({"West": 0.5, "East": 0.25}, 0.05, name="own"), ds.Availability(0.5, 0.1)]
    surface = placed_surface("stratum", availability=availability, multipliers=0.8, sample_fraction=0.5)
    found = surface.estimate(boxes(west=(-50, -50, 0, 50), east=(0, -50, 50, 50), all=(-50, -50, 50, 50)))
    pd.testing.assert_frame_equal(found.table[["abundance", "cv"]], surface.table[["abundance", "cv"]], rtol=1e-4)


def test_column_that_is_chosen_names_the_regions():
    zones = boxes("zone", a=(0, 0, 10, 10), b=(10, 0, 20, 10))
    with refuses("no column that names its regions"):
        EVEN.estimate(zones)
    chosen = ds.Source(zones.assign(region="North"), columns={"stratum": "zone"})
    assert EVEN.estimate(chosen).table["stratum"].tolist() == ["a", "b"]


def test_region_beyond_the_segments_is_warned_of_though_the_total_is_not():
    surface = surface_of(
        ds.Source(SEGMENTS, crs=CRS, keep={"x": {"min": -40e3}}), SIGHTINGS, ds.Source(GRID, crs=CRS), "x"
    )
    assert "surface-extrapolated" not in [doubt.code for doubt in surface.warnings]
    with warns("surface-extrapolated", '100% in "coast"'):
        surface.estimate(boxes(coast=(-50, -25, -40, 25)))


def test_region_in_a_stratum_that_one_year_missed_is_warned_of():
    segments = pd.concat([SEGMENTS.assign(year=2020), SEGMENTS.query("x > 0").assign(year=2021)])
    sightings = SIGHTINGS.merge(segments[["segment", "year"]])
    surface = surface_of(ds.Source(segments, crs=CRS), sightings, ds.Source(GRID, crs=CRS), by="year")
    with warns("surface-extrapolated", "for 2021", "not surveyed"):
        surface.estimate(boxes(lease=(-40, 0, -30, 10)))


def test_regions_have_no_total_for_a_trend():
    with refuses("may overlap"):
        checked(EVEN, EVEN.estimate(boxes(a=(0, 0, 20, 20), b=(0, 0, 30, 30))))


def test_trend_on_common_ground_sums_the_same_surface_there():
    later = flown_surface(LATER, "stratum + y")
    shared = later.estimate(gpd.GeoDataFrame({"region": list(SMALL)}, geometry=list(SMALL.values()), crs=4326))
    table = checked(flown_surface(FIRST), later).table
    assert row(table)["last_abundance"] == pytest.approx(shared.table["abundance"].sum())


def test_trend_refuses_grids_that_cover_unequal_parts_of_the_common_ground():
    first = flown_surface(FIRST)
    cells = first.layer()[["stratum", "area", "geometry"]]
    with refuses("unequal parts of the common ground"):
        checked(first, flown_surface(LATER, grid=cells[cells.bounds["maxy"] < 50.25]))


def test_regions_are_a_layer_with_their_estimates():
    layer = EVEN.estimate(boxes(bay=(-25, -25, 25, 25), reef=(1, 1, 2, 2))).layer()
    assert (layer["abundance"] / DENSITY).tolist() == pytest.approx(layer.to_crs(CRS).area / 1e6, rel=1e-3)


def test_years_that_share_a_detection_function_share_its_error_when_it_is_propagated():
    """With one p for all segments, propagation is the delta method, so that error cancels from the rate under both."""
    years = [(SEGMENTS.assign(year=year), SIGHTINGS) for year in (2000, 2010)]
    segments, sightings = (
        pd.concat([one.assign(segment=one["segment"] + f"-{n}") for n, one in enumerate(both)], ignore_index=True)
        for both in zip(*years, strict=True)
    )
    surfaces = [surface_of(segments, sightings, GRID, by="year", variance=one) for one in ("delta", "propagate")]
    surveys = [[{"year": year, "estimate": one} for year in (2000, 2010)] for one in surfaces]
    delta, propagated = (row(ds.check_trend(both, POPULATION).table) for both in surveys)
    assert propagated["rate_se"] == pytest.approx(delta["rate_se"], rel=0.01)
