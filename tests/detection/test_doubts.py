import numpy as np
import pytest
from scipy import stats

import distsamp as ds
from tests.builders import distances, survey_of, warns

X = stats.halfnorm.ppf(np.arange(0.0025, 1, 0.005), scale=100)


def test_sound_data_raise_no_doubt():
    assert ds.fit_detection(distances(X), truncation=250).warnings == ()
    assert ds.fit_detection(distances(X.round()), truncation=250).warnings == ()


def test_distances_a_thousand_times_too_large_are_doubted():
    with warns("distance-unit", "km"):
        ds.fit_detection(survey_of(distances(X).sightings.reset_index(drop=True), ds.Units(distance="km")))


def test_gap_under_the_aircraft_points_to_offset():
    with warns("few-near-line", "offset", "gamma"):
        ds.fit_detection(distances(X[X > 25]))


def test_heaping_points_to_bins():
    with warns("heaping", "cutpoints"):
        ds.fit_detection(distances(np.where(np.arange(200) % 2, X.round(), (X / 50).round() * 50)))


def test_hazard_rate_spike_is_doubted():
    with warns("spike"):
        ds.fit_detection(distances([*X, *np.linspace(0.01, 3, 200)]), "hazard-rate")


def test_shape_at_its_bound_is_doubted():
    with warns("at-bound", "shape"):
        ds.fit_detection(distances(np.linspace(1, 100, 80)), "hazard-rate", truncation=200)


def test_detection_that_does_not_fall_is_doubted():
    with warns("flat-detection"):
        fit = ds.fit_detection(distances(100 * np.sqrt(np.linspace(0.01, 1, 80))))
    assert fit.p > 0.999


def test_one_sighting_that_dominates_is_named():
    with warns("dominant-sighting", "row 202"):
        ds.fit_detection(distances([*X, 0.5], glare=[*[0, 1] * 100, 60]), formula="glare")


def test_few_sightings_and_poor_fit_are_doubted():
    with warns("few-sightings", "20"):
        ds.fit_detection(distances(X[::10]))
    with warns("poor-fit"):
        ds.fit_detection(distances([*X, *np.linspace(200, 210, 100)]))


def test_warning_shows_its_code_and_points_at_the_users_own_line():
    with pytest.warns(ds.SurveyWarning, match=r"\[few-sightings\]") as caught:
        ds.fit_detection(distances(X[::10]))
    assert caught[0].filename == __file__
