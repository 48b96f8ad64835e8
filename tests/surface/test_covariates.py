"""Covariates sampled from points, polygons and rasters. The survey is simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import netcdf_file

import distsamp as ds
from distsamp.io import sample_raster
from tests.builders import UNITS, refuses
from tests.surface.bay import CRS, abundance, boxes, in_degrees, placed_surface, surface_of, tables

SEGMENTS, SIGHTINGS, GRID = tables()
DEPTHS = GRID[["x", "y"]].assign(depth=100 + GRID["x"] / 1000)
PLACES = np.array([-171.0, -170.0, -168.8]), np.array([50.0, 51.0, 53.2])


def geotiff(path, values, crs, west, north, side, **options):
    rasterio = pytest.importorskip("rasterio")
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype}
    transform = rasterio.Affine(side, 0, west, 0, -side, north)
    with rasterio.open(path, "w", driver="GTiff", crs=crs, transform=transform, **shape, **options) as raster:
        raster.write(values, 1)
    return path


def netcdf(path, longitudes, order=("lat", "lon")):
    """Packed as 100 × latitude + longitude, with no value at 189 E, 50 N."""
    pytest.importorskip("rasterio")
    latitudes = np.arange(50, 55)
    stored = 100 * latitudes[:, None] + longitudes % 360
    with netcdf_file(path, "w") as file:
        for name, values, units in (("lat", latitudes, "degrees_north"), ("lon", longitudes, "degrees_east")):
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "d", (name,))
            axis[:], axis.units = values, units
        sst = file.createVariable("sst", "h", order)
        sst[:] = stored if order[0] == "lat" else stored.T
        sst.scale_factor, sst.add_offset, sst.missing_value = 0.5, 1.0, np.int16(5189)
    return ds.Source(path)


def test_points_and_a_projected_raster_give_what_the_files_own_column_gives(tmp_path):
    raster = geotiff(tmp_path / "depth.tif", DEPTHS["depth"].to_numpy().reshape(10, 10).T, CRS, -50e3, 50e3, 10e3)
    expected = abundance(placed_surface("x"), "West")
    for source in (in_degrees(DEPTHS), pd.concat([in_degrees(DEPTHS)] * 2), raster):
        assert abundance(placed_surface("depth", covariates={"depth": source}), "West") == pytest.approx(expected)


def test_polygons_give_categories():
    found = placed_surface("bed", covariates={"bed": boxes("bed", mud=(-50, -50, 0, 50), sand=(0, -50, 50, 50))})
    assert abundance(found, "West") == pytest.approx(abundance(placed_surface("stratum"), "West"))


@pytest.mark.parametrize("name", ["area", "Effort", "stratum", "x"])
def test_covariate_cannot_replace_a_column_that_the_surface_uses(name):
    with refuses(f'cannot be called "{name}"'):
        placed_surface(covariates={name: {"path": in_degrees(DEPTHS), "column": "depth"}})


def test_covariate_cannot_replace_one_of_detection():
    survey = ds.Survey.from_segments(SEGMENTS.assign(depth=-DEPTHS["depth"]), SIGHTINGS, None, UNITS)
    fit = ds.fit_detection(survey, "half-normal", truncation=500, formula="depth")
    with refuses("on which the detection function depends"):
        ds.fit_surface(survey, fit, "depth", GRID, covariates={"depth": DEPTHS})


def test_points_with_two_values_in_one_place_are_refused():
    with refuses("rows 102, .*another depth"):
        surface_of(*tables(), "depth", covariates={"depth": pd.concat([DEPTHS, DEPTHS.assign(depth=1)])})


def test_covariate_needs_segments_and_cells_in_one_system():
    with refuses("need a place on the Earth"):
        surface_of(in_degrees(SEGMENTS), SIGHTINGS, GRID, "depth", covariates={"depth": DEPTHS})


@pytest.mark.parametrize("longitudes", [np.arange(189, 193), np.arange(-171, -167), np.arange(192, 188, -1)])
def test_netcdf_is_unpacked_however_its_longitudes_run(tmp_path, longitudes):
    found = sample_raster(netcdf(tmp_path / "sst.nc", longitudes), "sst", *PLACES)
    np.testing.assert_allclose(found, [np.nan, 1 + 5290 / 2, 1 + 5491 / 2])


@pytest.mark.parametrize("west", [189, -70, 48])
def test_netcdf_with_longitudes_for_rows_is_refused(tmp_path, west):
    with refuses("its rows are latitudes"):
        sample_raster(netcdf(tmp_path / "sst.nc", np.arange(west, west + 4), ("lon", "lat")), None, *PLACES)


@pytest.mark.parametrize(
    ("code", "nodata", "missing"),
    [(-9999.9, -9999.9, ()), (-9999.9, None, [-9999.9]), (-99, None, "-99"), (-3.4e38, None, ())],
)
def test_code_for_no_value_is_no_value(tmp_path, code, nodata, missing):
    values = np.arange(20, dtype=np.float32).reshape(5, 4)
    values[4, 0] = code
    path = geotiff(tmp_path / "depth.tif", values, 4326, 188.5, 54.5, 1, nodata=nodata)
    np.testing.assert_array_equal(sample_raster(ds.Source(path, missing=missing), None, *PLACES), [np.nan, 13, 6])
