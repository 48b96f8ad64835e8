"""Designs over made-up strata, and the files in which they leave the product."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import distsamp as ds
from tests.builders import refuses, warns

UNITS = ds.Units(distance="m", effort="km", area="km2")
GEOD = pyproj.Geod(ellps="WGS84")
AIRCRAFT = {"speed": 185, "airfield": {"latitude": 44.9, "longitude": -63.5}, "endurance": 3}
DATE_LINE = gpd.GeoDataFrame({"stratum": ["Bay"]}, geometry=[shapely.box(179, 60, 181, 62)], crs=4326)


def laid(strata, **settings):
    return ds.design_survey(strata, UNITS, **{"truncation": 500, "replicates": 100, "coverage_points": 100} | settings)


def legs(waypoints):
    lon, lat = waypoints[["longitude", "latitude"]].to_numpy().T
    return GEOD.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[2] / 1000


def effort_of(waypoints):
    return legs(waypoints)[waypoints["on_effort"][:-1] == 1].sum()


def analysis(folder, strata, tracks, sightings):
    strata.to_file(folder / "strata.gpkg")
    sightings.to_csv(folder / "sightings.csv", index=False)
    (folder / "survey.toml").write_text(
        'units = { distance = "m", effort = "km", area = "km2" }\nstrata = { path = "strata.gpkg" }\n'
        f"tracks = {{ {tracks}, reach = 100 }}\n"
        f'sightings = {{ path = "sightings.csv" }}\ndetection = {{ truncation = 500 }}\n'
    )
    return ds.run(folder / "survey.toml").tables


def fly(gpx, density, rng):
    """The sightings along a GPX file's routes. Animals are even over a wide box, and share no code with distsamp."""
    routes = gpd.read_file(gpx, layer="routes")
    start = routes.geometry[0].coords[0]
    plane = f"+proj=laea +lon_0={start[0]} +lat_0={start[1]} +ellps=WGS84"
    lines = routes.to_crs(plane).geometry.to_numpy()
    low, high = shapely.total_bounds(lines).reshape(2, 2) + np.array([[-1000], [1000]])
    animals = shapely.points(rng.uniform(low, high, (round(density * np.prod(high - low) / 1e6), 2)))
    line, animal = shapely.STRtree(animals).query(shapely.buffer(lines, 500, cap_style="flat"), "contains")
    distance = shapely.distance(lines[line], animals[animal])
    seen = rng.random(len(line)) < np.exp(-((distance / 250) ** 2) / 2)
    abeam = shapely.line_interpolate_point(lines[line], shapely.line_locate_point(lines[line], animals[animal]))
    places = gpd.GeoSeries(abeam, crs=plane).to_crs(4326)
    return pd.DataFrame({"latitude": places.y, "longitude": places.x, "distance": distance})[seen]


@pytest.mark.parametrize("design", ["parallel", "zigzag", "segments"])
def test_plan_that_is_flown_and_analysed_has_its_effort_and_finds_the_truth(strata, design, tmp_path):
    length = {"segment_length": 15} if design == "segments" else {}
    plan = laid(strata, design=design, spacing=4, angle=20, **length)
    sightings = fly(plan.write(tmp_path / "plan") / "waypoints.gpx", 3, np.random.default_rng(1))
    tables = analysis(tmp_path, strata, 'path = "plan/waypoints.gpx"', sightings)
    effort, found = tables["effort"].iloc[-1], tables["abundance"].set_index("stratum").loc["Total"]
    assert effort["effort"] == pytest.approx(effort_of(plan.waypoints), rel=0.001)
    assert effort["effort"] == pytest.approx(plan.table["effort"].iloc[-1], rel=0.05)
    assert effort["transects"] == plan.waypoints["transect"].nunique()
    assert found["cv"] < 0.03
    assert found["abundance"] == pytest.approx(3 * effort["area"], abs=3 * found["se"])


@pytest.mark.parametrize(
    "tracks",
    [f'path = "plan/waypoints.{kind}"' for kind in ("gpx", "kml", "gpkg")]
    + ['path = "plan/design_waypoints.csv", keep = { on_effort = [1] }'],
)
def test_every_file_reads_back_with_the_same_effort_across_180_degrees(tracks, tmp_path):
    plan = laid(DATE_LINE, spacing=10, angle=70)
    sightings = fly(plan.write(tmp_path / "plan") / "waypoints.gpx", 0.1, np.random.default_rng(1))
    found = analysis(tmp_path, DATE_LINE, tracks, sightings)["effort"]
    assert found["effort"].iloc[-1] == pytest.approx(effort_of(plan.waypoints), rel=0.001)


def test_no_flight_outlasts_the_aircraft(strata):
    plan = laid(strata, spacing=5, **AIRCRAFT)
    home = pd.DataFrame([AIRCRAFT["airfield"]])
    hours = [legs(pd.concat([home, rows, home])).sum() / 185 for _, rows in plan.waypoints.groupby("flight")]
    assert len(hours) > 4
    assert max(hours) <= 3.001
    assert sum(hours) == pytest.approx(plan.table["hours"].iloc[-1], rel=0.08)


@pytest.mark.parametrize("design", ["parallel", "double-zigzag", "points"])
def test_hours_are_met(strata, design):
    assert laid(strata, design=design, hours=25, **AIRCRAFT).table["hours"].iloc[-1] == pytest.approx(25, rel=0.01)


def test_plus_sampling_covers_every_point_alike(strata):
    plan = laid(strata, spacing=5, edge="plus", replicates=1000)
    assert plan.coverage["coverage"].tolist() == pytest.approx([2 * 0.5 / 5] * len(plan.coverage), abs=0.01)


def test_few_transects_are_warned_of(strata):
    with warns("design-few-transects", "Bank"):
        laid(strata, transects={"Bay": 20, "Bank": 4})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"spacing": 0.9}, "overlap"),
        ({"spacing": 0.005, "truncation": 1, "design": "points"}, "1,000,000|million"),
        ({"spacing": 5, "effort": 100}, "just one|one of"),
        ({"spacing": {"Bay": 5}}, "Bank"),
        ({"spacing": 5, "design": {"Bay": "points", "Bank": "zigzag"}}, "points"),
        ({"spacing": 5, **AIRCRAFT, "endurance": 0.5}, "endurance"),
        ({"hours": 10, **AIRCRAFT, "airfield": {"latitude": 44.9, "longitude": 63.5}}, "airfield's position"),
        ({"spacing": 5, "allocation": "area"}, "target_cv"),
        ({"hours": 5}, "speed"),
        ({"target_cv": 0.2}, "pilot"),
    ],
)
def test_impossible_design_is_refused(strata, settings, message):
    with refuses(message):
        laid(strata, **settings)
