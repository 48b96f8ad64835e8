"""Surveys whose polygons differ are compared on the ground that all of them covered. The surveys are simulated."""

import geopandas
import numpy as np
import pandas as pd
import pytest
from shapely import LineString, box

import distsamp as ds
from distsamp.errors import holding_warnings
from tests.builders import UNITS, refuses, row, warns
from tests.demography.test_trend import POPULATION

SMALL = {"Bay": box(0, 50, 0.5, 50.4), "Shelf": box(0.5, 50, 1, 50.4)}
GROWN = {"Bay": box(0, 50, 0.5, 50.4), "Shelf": box(0.5, 50, 1, 50.8)}
CUTPOINTS = [0, 100, 200, 300, 500]


def flown(seed, strata, north=50.8, east=1.0):
    """Lines from south to north, over animals that are five times as dense beyond 50.4 degrees."""
    rng, longitudes = np.random.default_rng(seed), np.arange(0.05, east, 0.1)
    lines = [LineString([(x, 50), (x, north)]) for x in longitudes]
    latitude = np.append(rng.uniform(50, 50.4, 15 * len(lines)), rng.uniform(50.4, 50.8, 75 * len(lines)))
    line = rng.integers(len(lines), size=len(latitude))
    sightings = pd.DataFrame({"transect": line, "longitude": longitudes[line], "latitude": latitude})
    sightings = sightings.assign(distance=np.abs(rng.normal(0, 200, len(line))), size=rng.integers(1, 4, len(line)))
    return ds.Survey.from_tracks(
        geopandas.GeoDataFrame({"transect": range(len(lines))}, geometry=lines, crs=4326),
        sightings[latitude < north],
        geopandas.GeoDataFrame({"stratum": list(strata)}, geometry=list(strata.values()), crs=4326),
        UNITS,
    )


def estimated(survey, fitted_to=None, **options):
    ranked = ds.select_detection(fitted_to or survey, truncation=500)
    return ds.estimate_abundance(survey, ranked, availability=ds.Availability(0.4, 0.1), **options)


def checked(*estimates, **keys):
    surveys = [{"year": 2000 + 5 * number, "estimate": one, **keys} for number, one in enumerate(estimates)]
    return ds.check_trend(surveys, POPULATION)


FIRST, LATER = flown(1, SMALL, north=50.4), flown(2, GROWN)


@pytest.mark.parametrize("method", ["design", "averaged", "bootstrap"])
def test_stratum_that_grew_into_richer_ground_is_as_if_analysed_on_the_smaller_polygons(method):
    options = {"average": True} if method == "averaged" else {"bootstrap": 40} if method == "bootstrap" else {}
    first = estimated(FIRST, **options)
    with warns("common-ground", "100% of 2000's", "67% of 2005's"):
        table = checked(first, estimated(LATER, **options), method=method).table
    afresh = checked(first, estimated(flown(2, SMALL), **options), method=method).table
    pd.testing.assert_frame_equal(table, afresh, rtol=0.2 if method == "bootstrap" else 1e-6)
    assert table["last_abundance"].tolist() == pytest.approx(afresh["last_abundance"].tolist())
    assert table["stratum"].tolist() == ["Bay", "Shelf", "Total"]
    assert set(table["verdict"]) == {"consistent"}


@pytest.mark.parametrize("method", ["hierarchical", "bayesian"])
def test_mixture_keeps_the_detection_of_all_its_sightings(method):
    sampling = {"chains": 2} if method == "bayesian" else False
    first, later = (ds.fit_hierarchical(one, cutpoints=CUTPOINTS, bayesian=sampling) for one in (FIRST, LATER))
    found = row(checked(first, later, method=method).table)
    inside = LATER.sightings.query("stratum.notna()")
    survey = ds.Survey.from_flatfile(inside[["distance"]].reset_index(drop=True), UNITS)
    binned = ds.estimate_abundance(flown(2, SMALL), ds.fit_detection(survey, cutpoints=CUTPOINTS))
    assert found["last_abundance"] == pytest.approx(row(binned.table)["abundance"], rel=0.02 if sampling else 1e-4)


def test_mixture_on_common_ground_has_availability_inside_its_likelihood():
    settings = {
        "density": "1",
        "cutpoints": [0, 200],
        "availability": ds.Availability({"Bay": 0.2, "Shelf": 0.8}, 0.05),
    }
    first, later, small = (ds.fit_hierarchical(one, "uniform", **settings) for one in (FIRST, LATER, flown(2, SMALL)))
    pd.testing.assert_frame_equal(checked(first, later).table, checked(first, small).table, rtol=1e-5)


def test_border_that_moved_leaves_the_total_whole_and_each_stratum_on_its_shared_part():
    moved = {"Bay": box(0, 50, 0.3, 50.4), "Shelf": box(0.3, 50, 1, 50.4)}
    first, later = estimated(FIRST), estimated(flown(2, moved))
    table = checked(first, later).table
    assert row(table)["last_abundance"] == pytest.approx(row(later.table, availability="40%")["abundance"])
    shared = {"Bay": moved["Bay"], "Shelf": SMALL["Shelf"]}
    afresh = checked(estimated(flown(1, shared, north=50.4)), estimated(flown(2, shared))).table
    pd.testing.assert_frame_equal(table[:2], afresh[:2], rtol=1e-6)


def test_strata_of_other_names_are_compared_in_total():
    check = checked(estimated(FIRST), estimated(flown(2, {"All": box(0, 50, 1, 50.8)})))
    afresh = estimated(flown(2, {"All": box(0, 50, 1, 50.4)}))
    assert check.table["stratum"].tolist() == ["Total"]
    assert row(check.table)["last_abundance"] == pytest.approx(row(afresh.table, availability="40%")["abundance"])
    assert check.plot_map().figure.axes


def test_ground_where_one_survey_has_no_effort_left_is_given_up_by_all():
    beside = flown(2, {"Bay": SMALL["Bay"], "Shelf": box(0.5, 50, 1, 50.8)}, east=0.8)
    first = estimated(flown(1, {"Bay": SMALL["Bay"], "Shelf": box(0.8, 50, 1, 50.4)}, north=50.4))
    table = checked(first, estimated(beside)).table
    assert table["first_abundance"].tolist() == pytest.approx(
        [row(first.table, availability="40%", stratum="Bay")["abundance"]]
    )


def test_every_pair_is_on_the_ground_of_all_three():
    table = checked(estimated(flown(3, GROWN)), estimated(LATER), estimated(FIRST)).table
    totals = table[table["stratum"] == "Total"]
    assert totals["last_abundance"].iloc[0] == totals["first_abundance"].iloc[1]
    assert totals["first_abundance"].iloc[0] == pytest.approx(
        row(estimated(flown(3, SMALL)).table, availability="40%")["abundance"]
    )


def test_same_polygons_are_not_cut_and_ground_apart_is_refused():
    first, later = estimated(FIRST), estimated(flown(2, SMALL))
    with holding_warnings() as held:
        check = checked(first, later)
    assert held == []
    with refuses("No survey was cut"):
        check.plot_map()
    with refuses("no ground that the surveys of 2000 and 2005 all covered"):
        checked(first, estimated(flown(2, {"Far": box(0, 50.5, 1, 50.8)})))


def test_typed_survey_does_not_bring_the_added_ground_back_into_the_trend():
    analysed = [{"year": 2000, "estimate": estimated(FIRST)}, {"year": 2005, "estimate": estimated(LATER)}]
    alone = ds.check_trend(analysed, POPULATION)
    typed = {"year": 1995, "abundance": alone.surveys["abundance"][0], "cv": 0.2}
    with warns("strata-differ", "2000 and 2005 alone"):
        check = ds.check_trend([typed, *analysed], POPULATION)
    assert row(check.table, comparison="trend")["rate"] == pytest.approx(row(alone.table)["rate"])
    assert "common ground" in check.verdict
    assert "consistent" in check.verdict
