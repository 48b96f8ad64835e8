"""Distances from clinometer angles. The data are simulated."""

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.errors import holding_warnings

UNITS = ds.Units(distance="m", effort="km", area="km2", altitude="m")
RANDOM = np.random.default_rng(4)
ANGLES = np.degrees(np.arctan2(200, np.abs(RANDOM.normal(0, 150, 80))))
SEEN = pd.DataFrame({"transect": np.arange(80) % 2, "angle": ANGLES, "altitude": 200.0})
SIGNED = SEEN.assign(angle=ANGLES * RANDOM.choice([-1, 1], 80))


def from_lines(seen):
    import geopandas
    import shapely

    lines = [shapely.LineString([(east, 0), (east, 0.2)]) for east in (0, 0.1)]
    return ds.Survey.from_tracks(
        geopandas.GeoDataFrame({"transect": [0, 1]}, geometry=lines, crs=4326), seen, None, UNITS
    )


@pytest.mark.parametrize(
    "route",
    [
        lambda seen: ds.Survey.from_flatfile(seen.assign(effort=20), UNITS),
        lambda seen: ds.Survey.from_tables(None, pd.DataFrame({"transect": [0, 1], "effort": 20}), seen, UNITS),
        lambda seen: ds.Survey.from_tables(sightings=seen, units=UNITS),
        from_lines,
    ],
)
def test_sign_of_an_angle_is_its_side(route):
    assert ds.fit_detection(route(SIGNED), signed=True).esw == pytest.approx(ds.fit_detection(route(SEEN)).esw)
    with pytest.raises(ds.InputError, match=r"angle is -.*set signed = true"):
        ds.fit_detection(route(SIGNED))


@pytest.mark.parametrize(("angle", "fault"), [(-99, "at most 90"), (-0.1, "above the horizon")])
def test_negative_angle_must_be_possible(angle, fault):
    survey = ds.Survey.from_tables(sightings=SEEN.assign(angle=[angle, *ANGLES[1:]]), units=UNITS)
    with pytest.raises(ds.InputError, match=f"row 2: angle is {angle}.*{fault}"):
        ds.fit_detection(survey, signed=True)


@pytest.mark.parametrize(
    ("altitude", "unit", "doubted"),
    [
        (500, "m", True),
        (1000, "m", True),
        (183, "ft", True),
        (0.2, "m", True),
        (200, "km", True),
        (1500, "ft", False),
        (200, "ft", False),
        (183, "m", False),
        (12, "m", False),
    ],
)
def test_unlikely_altitude_is_doubted(altitude, unit, doubted):
    survey = ds.Survey.from_flatfile(SEEN[["angle"]].assign(altitude=altitude), ds.Units(distance="m", altitude=unit))
    with holding_warnings() as doubts:
        ds.fit_detection(survey)
    assert ("altitude-unit" in [doubt.code for doubt in doubts]) == doubted


def test_low_altitude_is_doubted_at_an_aircrafts_speed():
    times = pd.date_range("2020-06-01 10:00", periods=81, freq="min")
    log = pd.DataFrame({"time": times, "latitude": np.arange(81) * 0.03, "longitude": 10.0, "altitude": 15.0})
    with pytest.warns(ds.SurveyWarning, match="too low for a platform that makes"):
        ds.fit_detection(ds.Survey.from_tracks(log, SEEN[["angle"]].assign(time=times[:80]), None, UNITS))
