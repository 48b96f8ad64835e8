import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import distsamp as ds
from tests.builders import UNITS, estimate_of, refuses, row, warns

RNG = np.random.default_rng(1)
EFFORT = pd.DataFrame({"transect": np.tile(np.arange(6), 2), "visit": np.repeat([1, 2], 6), "effort": 10.0}).assign(
    year=lambda rows: 2015 + rows["visit"],
    platform=lambda rows: np.where(rows["visit"] == 1, "ship", "plane"),
    wind=lambda rows: rows["visit"] + rows["transect"] % 2,
    depth=lambda rows: rows["transect"] % 3,
)
SEEN = EFFORT.loc[RNG.integers(0, 12, 150), ["transect", "visit", "year"]].reset_index(drop=True)
SEEN = SEEN.assign(distance=np.abs(RNG.normal(0, 150, 150)), size=1)


def lines(keep=None):
    """The second visit runs 30 m from the first."""
    east = 0.1 * EFFORT["transect"] + 0.0004 * EFFORT["visit"]
    shapes = [shapely.LineString([(x, 50), (x, 50.1)]) for x in east]
    return ds.Source(geopandas.GeoDataFrame(EFFORT.drop(columns="effort"), geometry=shapes, crs=4326), keep=keep)


def tables(seen, keep=None):
    return ds.Survey.from_tables(None, ds.Source(EFFORT, keep=keep), seen, UNITS)


def labelled(seen, keep=None):
    return ds.Survey.from_tracks(lines(keep), seen, None, UNITS)


def placed(seen, keep=None):
    east = 0.1 * seen["transect"] + seen["distance"] / 71_000 * np.resize([1, -1], len(seen))
    seen = seen.assign(longitude=east, latitude=np.linspace(50.001, 50.099, len(seen))).drop(columns="transect")
    return ds.Survey.from_tracks(lines(keep), seen, None, UNITS, reach=1000)


def logged(seen, keep=None):
    log = EFFORT.drop(columns=["effort", "year"]).merge(pd.DataFrame({"minute": np.arange(6)}), how="cross")
    log = log.assign(
        flight=log["visit"].astype(str) + "-" + log["transect"].astype(str),
        time=pd.to_datetime((2015 + log["visit"]).astype(str) + "-07-01 10:00") + pd.to_timedelta(log["minute"], "min"),
        latitude=50 + 0.02 * log["minute"],
        longitude=0.1 * log["transect"],
    )
    return ds.Survey.from_tracks(ds.Source(log.assign(year=2015 + log["visit"]), keep=keep), seen, None, UNITS)


ROUTES = pytest.mark.parametrize("route", [tables, labelled, placed, logged])
UNDATED = SEEN.drop(columns=["visit", "year"])


@ROUTES
def test_what_differs_between_the_runs_of_a_line_is_refused(route):
    survey = route(UNDATED)
    assert survey.sightings[["year", "wind"]].isna().all(axis=None)
    with refuses("rows 2, 3.*by needs the sighting's year.*Give the sightings"):
        estimate_of(survey, by="year")
    with refuses("needs the sighting's year"):
        estimate_of(survey, multipliers=[ds.Multiplier({"2016": 0.5, "2017": 0.8}, by="year")])
    with refuses("formula needs the sighting's wind"):
        ds.fit_detection(survey, formula="wind")
    with refuses("needs the sighting's platform"):
        ds.fit_detection(survey, platform="ship")
    with refuses("keep needs the sighting's wind"):
        ds.fit_detection(survey, keep={"wind": [1, 2]})
    with refuses("formula needs the sighting's wind"):
        ds.fit_hierarchical(survey, density="wind", cutpoints=[0, 100, 200, 400])
    with refuses("keep.*nothing says which"):
        route(UNDATED, keep={"year": [2016]})


@ROUTES
def test_what_the_runs_share_is_accepted(route):
    vague, sure = route(UNDATED), route(SEEN)
    for options in ({}, {"by": "depth"}, {"effort_by": "year"}):
        found, wanted = (
            ds.estimate_abundance(survey, ds.fit_detection(survey, formula="depth"), **options).table
            for survey in (vague, sure)
        )
        pd.testing.assert_frame_equal(found, wanted)
    found, wanted = (ds.fit_hierarchical(survey, cutpoints=[0, 100, 200, 400]).table for survey in (vague, sure))
    pd.testing.assert_frame_equal(found, wanted, rtol=1e-4)


@ROUTES
@pytest.mark.parametrize("column", ["visit", "year"])
def test_any_column_that_tells_the_runs_apart_will_do(route, column):
    seen = UNDATED.assign(**{column: SEEN[column]})
    effort = estimate_of(route(seen), by="platform", truncation=None).effort
    assert row(effort, platform="ship")["sightings"] == (SEEN["visit"] == 1).sum()
    kept = route(seen, keep={"year": [2017]})
    assert len(kept.sightings) == (SEEN["year"] == 2017).sum()


def test_spue_by_year_needs_the_sightings_years():
    with refuses("by needs the sighting's year"):
        ds.estimate_spue(logged(UNDATED), by="year")


def test_a_position_decides_between_the_stretches_of_one_pass():
    shapes = [shapely.LineString([(0, 50), (0, 50.05)]), shapely.LineString([(0, 50.05), (0.005, 50.1)])]
    track = geopandas.GeoDataFrame({"transect": "A", "wind": [1, 2]}, geometry=shapes, crs=4326)
    seen = pd.DataFrame(
        {"transect": "A", "distance": 300, "longitude": 0.004, "latitude": np.linspace(50.04, 50.06, 99)}
    )
    assert set(ds.Survey.from_tracks(track, seen, None, UNITS).sightings["wind"]) == {1, 2}


def test_distances_from_an_unsure_altitude_are_doubted():
    track = lines().path.assign(altitude=300 * EFFORT["visit"])
    units = ds.Units(distance="m", effort="km", altitude="m")
    with warns("altitude-unsure"):
        ds.Survey.from_tracks(track, pd.DataFrame({"transect": [1], "angle": [40]}), None, units)
