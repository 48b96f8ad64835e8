"""Distances from clinometer angles. The data are simulated."""

import numpy as np
import pandas as pd
import pytest

import distsamp as ds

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
