from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from tests.builders import estimate_of, flat_frame, refuses, row, warns
from tests.demography.test_life_table import SHARK

RANGED = replace(SHARK, ranges={"female_litter": [2, 4], "natural_mortality": [0.058, 0.078], "max_age": [49, 51]})
R = ds.life_table(SHARK).r


def yearly(number):
    return ds.Removals(per_year=number, first_year=1990, last_year=2009)


def simulate(history=RANGED, removals=None, **settings):
    return ds.simulate_population(
        history, removals, **{"draws": 4000, "year": 2010, "abundance": [2000, 4000, 9000]} | settings
    )


def test_integer_ranges_draw_whole_numbers_evenly_and_abundance_is_half_on_each_side():
    draws = simulate().draws["base"]
    assert draws["female_litter"].value_counts(normalize=True).sort_index().to_dict() == pytest.approx(
        dict.fromkeys([2, 3, 4], 1 / 3), abs=0.03
    )
    assert draws["natural_mortality"].nunique() == 4000
    assert np.quantile(draws["abundance"], [0.25, 0.5, 0.75]) == pytest.approx([3000, 4000, 6500], rel=0.04)


def test_limits_on_r_hold_and_the_share_rejected_is_reported():
    free, limited = simulate(), simulate(r_limits=[0.03, 0.05])
    assert limited.draws["base"]["r"].between(0.03, 0.05).all()
    expected = 1 - free.draws["base"]["r"].between(0.03, 0.05).mean()
    assert row(limited.table, quantity="share_rejected")["estimate"] == pytest.approx(expected, abs=0.02)
    with refuses("r_limits.*no draw"):
        simulate(r_limits=[0.5, 0.6])


def test_back_projection_leads_forward_to_the_known_abundance():
    number = simulate(SHARK, yearly(150), abundance=5000, draws=5).projections["median"].iloc[0]
    for _ in range(20):
        number = number * np.exp(R) - 150
    assert number == pytest.approx(5000)


def test_autocorrelated_noise_has_its_closed_form_spread():
    last = simulate(SHARK, abundance=1000, until=2040, sd=0.05, autocorrelation=0.6, draws=20_000).projections.iloc[-1]
    spread = 0.05 * np.sqrt((((1 - 0.6 ** np.arange(1, 31)) / 0.4) ** 2).sum())
    assert np.log(last[["lower", "median", "upper"]].to_numpy(float) / 1000) == pytest.approx(
        30 * R + spread * np.array([-1.645, 0, 1.645]), abs=0.03
    )


def test_until_may_count_generations():
    years = round(2 * ds.life_table(SHARK).generation_time)
    for until in (2, "2 generations"):
        assert simulate(SHARK, until=until, draws=5).projections["year"].max() == 2010 + years


def test_allowable_harm_is_the_removal_at_which_the_risk_is_met():
    harm = simulate(max_risk=0.2).risk["allowable_harm"][0]
    assert simulate(removals=yearly(harm)).risk["declining_past"][0] == pytest.approx(0.2, abs=0.002)
    assert row(simulate(SHARK, abundance=1000).table, quantity="potential_biological_removal")[
        "estimate"
    ] == pytest.approx(250 * R)


def test_scenarios_share_their_random_numbers():
    found = simulate(
        removals=yearly(50),
        until=2030,
        sd=0.02,
        scenarios=[{"name": "twice", "removals": {"scale": 2}}, {"name": "same"}],
    )
    pd.testing.assert_frame_equal(found.draws["base"], found.draws["same"])
    assert found.draws["twice"]["n_crit"].to_numpy() == pytest.approx(2 * found.draws["base"]["n_crit"].to_numpy())
    assert not simulate(seed=2).draws["base"]["r"].equals(found.draws["base"]["r"])


def test_scenario_that_changes_a_value_and_not_its_range_is_doubted():
    with warns("outside-range", 'Scenario "old"', "max_age"):
        simulate(scenarios=[{"name": "old", "life_history": {"max_age": 70}}])


def test_widest_range_drives_r():
    drivers = simulate().sensitivity
    assert drivers["parameter"].tolist() == ["female_litter", "natural_mortality", "max_age"]
    assert drivers["share"].sum() == pytest.approx(1, abs=0.06)


def test_draws_that_decline_unfished_are_not_dropped_from_the_limits():
    with warns("no-f-crit", "draws"):
        found = simulate(replace(SHARK, ranges={"natural_mortality": [0.05, 0.14]}), yearly(10))
    assert np.isnan(row(found.table, quantity="n_crit")["upper"])


def test_abundance_may_come_from_a_survey():
    estimate = estimate_of(flat_frame(), availability=0.5)
    total, drawn = row(estimate.table, availability="50%"), simulate(abundance=estimate).draws["base"]["abundance"]
    assert (drawn.median(), drawn.std() / drawn.mean()) == pytest.approx((total["abundance"], total["cv"]), rel=0.05)


def test_removals_that_stop_before_the_abundance_are_a_gap():
    with refuses("no removals for 2010 and 2011"):
        simulate(removals=yearly(5), year=2012)


def test_scenarios_rule_for_mortality_replaces_the_range():
    changes = [
        {"name": "rule", "life_history": {"natural_mortality": "hoenig-mammal"}},
        {"name": "fixed", "life_history": {"max_age": 51}},
    ]
    with warns("range-unchanged", "max_age"):
        draws = simulate(scenarios=changes).draws["rule"]
    assert draws["natural_mortality"].to_numpy() == pytest.approx(5.2 * draws["max_age"].to_numpy() ** -1.04)
