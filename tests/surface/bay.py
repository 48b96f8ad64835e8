"""A simulated survey of a square bay, 100 km across, in dsm's tables. Density rises to the east."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Proj

import distsamp as ds
from tests.builders import UNITS

CRS = "+proj=laea +lon_0=10 +lat_0=50 +datum=WGS84"
ASTRIDE = "+proj=laea +lon_0=180 +lat_0=50 +datum=WGS84"


def tables():
    """Ten lines of ten segments, their sightings, and a hundred cells. x and y are metres from the middle."""
    rng = np.random.default_rng(1)
    x, y = (one.ravel() for one in np.meshgrid(*[np.arange(-45e3, 50e3, 10e3)] * 2, indexing="ij"))
    grid = pd.DataFrame({"x": x, "y": y, "area": 100.0, "stratum": np.where(x < 0, "West", "East")})
    segments = grid.drop(columns="area").assign(
        segment=[f"s{n}" for n in range(100)], transect=[f"T{n // 10}" for n in range(100)], effort=10.0
    )
    on = segments["segment"].repeat(rng.poisson(2 * np.exp(x / 60e3))).to_numpy()
    distance, size = np.abs(rng.normal(0, 200, len(on))), 1 + rng.poisson(1, len(on))
    return segments, pd.DataFrame({"segment": on, "distance": distance, "size": size}), grid


def in_degrees(frame, crs=CRS):
    longitude, latitude = Proj(crs)(frame["x"], frame["y"], inverse=True)
    return frame.drop(columns=["x", "y"]).assign(longitude=longitude, latitude=latitude)


def boxes(column="region", crs=CRS, **bounds):
    """Rectangles by name, from their west, south, east and north in km."""
    shapes = [shapely.box(*np.multiply(one, 1000)).segmentize(5000) for one in bounds.values()]
    return gpd.GeoDataFrame({column: list(bounds)}, geometry=shapes, crs=crs)


def surface_of(segments, sightings, grid, formula="1", strata=None, **options):
    survey = ds.Survey.from_segments(segments, sightings, strata, UNITS)
    fit = ds.fit_detection(survey, "half-normal", truncation=500)
    return ds.fit_surface(survey, fit, formula, grid, **{"family": "poisson"} | options)


def placed_surface(formula="x", crs=CRS, **options):
    segments, sightings, grid = tables()
    return surface_of(ds.Source(segments, crs=crs), sightings, ds.Source(grid, crs=crs), formula, **options)


def abundance(result, stratum="Total"):
    return result.table.set_index("stratum")["abundance"][stratum]
