"""Effort and power, against closed forms and simulated series."""

import numpy as np
import pytest
from scipy import stats

import distsamp as ds
from tests.builders import refuses, warns
from tests.planning.test_design import UNITS, laid

ANIMALS = {"abundance": {"Bay": 4000, "Bank": 400}, "scale": 250}


@pytest.fixture(scope="module")
def surveys(strata):
    return [ds.simulate_survey(strata, UNITS, spacing=4, truncation=500, seed=n, **ANIMALS).survey() for n in range(8)]


@pytest.fixture
def survey(surveys):
    return surveys[0]


def pilot_of(survey, **corrections):
    return ds.estimate_abundance(survey, ds.fit_detection(survey, truncation=500), **corrections)


def test_typed_pilot_follows_bucklands_formula():
    total = ds.estimate_effort({"effort": 500, "sightings": 40}, 0.1).table.iloc[-1]
    assert total[["effort", "sightings", "cv"]].tolist() == pytest.approx([3750, 300, 0.1])


def test_effort_for_a_target_gives_that_cv_in_simulated_surveys(strata, surveys):
    # One pilot of 35 lines knows its own variance only to about a quarter, so this takes the mean of several.
    needed = sum(ds.estimate_effort(pilot_of(one), 0.08).table.set_index("stratum")["effort"] for one in surveys) / 8
    study = laid(strata, effort=needed.drop("Total").to_dict()).study(**ANIMALS, replicates=200)
    assert study.table["cv"].iloc[-1] == pytest.approx(0.08, rel=0.15)


def test_optimal_allocation_needs_less_effort_than_that_by_area(survey):
    optimal, area = (ds.estimate_effort(pilot_of(survey), 0.05, allocation=way).table for way in ("optimal", "area"))
    assert optimal["effort"].iloc[-1] < area["effort"].iloc[-1]
    assert [optimal["cv"].iloc[-1], area["cv"].iloc[-1]] == pytest.approx([0.05, 0.05])


def test_design_that_will_see_less_than_its_pilot_is_warned_of(strata, survey):
    with warns("pilot-truncation-wider", "40%"):
        laid(strata, truncation=200, target_cv=0.04, pilot=pilot_of(survey))
    with warns("design-effort-outside", "Bank"):
        laid(strata, edge="plus", truncation=1000, target_cv=0.1, pilot={"effort": 500, "sightings": 80})


def test_no_effort_beats_the_error_of_availability(survey):
    with refuses("0.25|25%"):
        ds.estimate_effort(pilot_of(survey, availability=ds.Availability(0.4, se=0.1)), 0.2)


@pytest.mark.parametrize(("sides", "process_cv"), [(2, 0), (1, 0.15)])
def test_power_is_the_share_of_simulated_series_that_are_significant(sides, process_cv):
    rng, years = np.random.default_rng(1), np.arange(0, 13, 2)
    spread = np.sqrt(np.log1p(0.2**2) + np.log1p(process_cv**2))
    logs = years * np.log(0.95) + rng.normal(0, spread, (20_000, len(years)))
    p = stats.pearsonr(logs, years, axis=1, alternative="less" if sides == 1 else "two-sided").pvalue
    found = ds.estimate_power(years=12, interval=2, cv=0.2, change=-0.05, sides=sides, process_cv=process_cv).table
    assert found["power"].item() == pytest.approx((p < 0.05).mean(), abs=0.01)


def test_solved_columns_give_the_target_power():
    base = {"years": 10, "cv": 0.3, "change": -0.05}
    row = ds.estimate_power(**base).table.iloc[0]
    for change in ({"cv": row["cv_needed"]}, {"change": row["detectable_fall"]}, {"change": row["detectable_rise"]}):
        assert ds.estimate_power(**base | change).table["power"].item() == pytest.approx(0.8)
    short, enough = (ds.estimate_power(**base | {"years": row["years_needed"] - less}).table for less in (1, 0))
    assert short["power"].item() < 0.8 <= enough["power"].item()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"years": 11, "interval": 4}, "every 4 years for 8 years"),
        ({"years": 1, "test": "z"}, "for 1 year."),
        ({"change": -0.0003}, "fall of 0.03"),
        ({"change": -0.5}, "over 99%"),
        ({"target_power": 0.995}, "power of 99.5%"),
        ({"years": 2, "alpha": 1e-9}, "chance of 0%"),
    ],
)
def test_verdict_says_what_was_worked_out(settings, words):
    assert words in ds.estimate_power(**{"years": 10, "cv": 0.2, "change": -0.05} | settings).verdict


def test_error_that_every_survey_shares_costs_no_power(survey):
    plain, shared = pilot_of(survey), pilot_of(survey, availability=ds.Availability(0.4, se=0.1))
    first, second = (ds.estimate_power(years=4, change=-0.05, pilot=one).table["power"] for one in (plain, shared))
    assert first.item() == pytest.approx(second.item(), rel=0.02)
