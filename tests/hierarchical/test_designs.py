import numpy as np
import pandas as pd
import pytest
from scipy import stats

import distsamp as ds
from distsamp.detection.keys import key_named
from distsamp.hierarchical.mixture import Mixture
from tests.builders import UNITS, flat_frame, refuses, row, survey_of, warns

CUTS = [0, 100, 200, 300, 500]


def total(frame, **settings):
    return row(ds.fit_hierarchical(survey_of(frame), **{"cutpoints": CUTS} | settings).table, method="hierarchical")


def with_empty_stratum():
    frame = pd.concat(
        [flat_frame(), pd.DataFrame({"stratum": "West", "area": 3000, "transect": ["a", "b"], "effort": 9})]
    )
    return survey_of(frame.assign(zone=frame["stratum"]))


def test_pieces_of_a_line_share_its_patchiness():
    rng, line, edges = np.random.default_rng(1), np.array([2, 0, 0, 1, 2, 2]), np.array([0, 0.3, 0.6, 1])
    groups, design = rng.poisson(3, (6, 3)).astype(float), np.column_stack([np.ones(6), rng.normal(size=6)])
    mixture = Mixture(key_named("hn"), design, design, groups, np.ones(6), line, edges, False, True)
    theta = np.array([[2.0, 0.2, -0.5, 0.1, np.log(3)]])
    means = np.exp(mixture.log_means(theta))[0]
    for own, found in enumerate(mixture.pointwise(theta)[0]):
        seen, mean = groups[line == own].ravel(), means[line == own].ravel()
        shared_out = stats.multinomial.logpmf(seen, seen.sum(), mean / mean.sum())
        assert found == pytest.approx(stats.nbinom.logpmf(seen.sum(), 3, 3 / (3 + mean.sum())) + shared_out)
    above, below = (mixture.pointwise(theta + sign * 1e-6 * np.eye(5)).sum(axis=1) for sign in (1, -1))
    assert mixture.value_and_gradient(theta)[1][0] == pytest.approx((above - below) / 2e-6, rel=1e-5)


def test_short_lines_stand_for_little_of_a_stratum():
    transects = pd.DataFrame({"area": 1000, "transect": range(4), "effort": [1, 1, 49, 49], "coast": [1, 1, 0, 0]})
    sightings = pd.DataFrame({"transect": np.repeat(range(4), 25), "distance": 100})
    survey = ds.Survey.from_tables(None, transects, sightings, UNITS)
    found = ds.fit_hierarchical(survey, "uniform", density="coast", cutpoints=[0, 500])
    assert row(found.table, method="hierarchical")["abundance"] == pytest.approx(1000)


def test_intervals_give_the_estimate_of_exact_distances_and_must_match_the_cutpoints():
    frame = flat_frame()
    bins = np.digitize(frame["distance"], CUTS)
    binned = frame.drop(columns="distance").assign(distbegin=np.take(CUTS, bins - 1), distend=np.take(CUTS, bins))
    assert total(binned, cutpoints=None)["abundance"] == pytest.approx(total(frame)["abundance"])
    with refuses("across a cutpoint"):
        total(binned, cutpoints=[0, 150, 300, 500])


def test_one_stratum_without_an_area_gives_its_density():
    north = flat_frame().query("stratum == 'North'")
    found = total(north.drop(columns="area"))
    assert np.isnan(found["abundance"])
    assert found["density"] == pytest.approx(total(north)["abundance"] / 2000)


def test_empty_stratum_under_another_name_has_the_limit_of_a_count_of_none():
    survey = with_empty_stratum()
    table = ds.fit_hierarchical(survey, density="zone", cutpoints=CUTS).table
    west, p = row(table, method="hierarchical", stratum="West"), ds.fit_detection(survey, cutpoints=CUTS).p
    one_sighting = 3000 * survey.sightings["size"].mean() / (p * 18)
    assert (west["abundance"], west["upper"]) == pytest.approx((0, -np.log(0.025) * one_sighting), rel=1e-4)


def test_empty_stratum_that_shares_a_density_says_so():
    table = ds.fit_hierarchical(with_empty_stratum(), density="1", detection="stratum", cutpoints=CUTS).table
    assert "other strata" in row(table, method="hierarchical", stratum="West")["note"]


def test_curve_that_misses_the_distances_is_noticed():
    with warns("poor-fit", "uniform"):
        total(flat_frame(), key="uniform")
