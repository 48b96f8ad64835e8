"""Risk and allowable harm against N_crit, and the rates of change."""

import numpy as np
import pytest

import distsamp as ds
from distsamp.errors import holding_warnings
from tests.builders import refuses, row, warns

SHARK = {
    **{"age_at_maturity": 18, "female_litter": 3, "gestation": 3, "max_age": 50},
    **{"natural_mortality": 0.068, "first_year_multiplier": 2, "selectivity_age": 2},
}
REMOVALS = {"per_year": 164, "first_year": 1986, "last_year": 2006}
N_CRIT = ds.life_table(SHARK, REMOVALS).n_crit


def simulated(abundance=4400, history=SHARK, removals=REMOVALS, **settings):
    settings = {"year": 2007, "until": 2030, "draws": 50} | settings
    return ds.simulate_population(history, removals, abundance=abundance, **settings)


def test_population_below_n_crit_that_seems_safe_is_warned_of():
    with warns("risk-understated", "removals_by_age", "150 a year in place of 181"):
        risk = row(simulated().risk)
    assert (risk["below_n_crit"], risk["declining_future"]) == (1, 0)


@pytest.mark.parametrize(("abundance", "declining"), [(0.99 * N_CRIT, 1), (1.01 * N_CRIT, 0)])
def test_by_age_a_population_declines_just_where_it_is_below_n_crit(abundance, declining):
    with holding_warnings() as doubts:
        risk = row(simulated(abundance, removals_by_age=True).risk)
    assert risk[["below_n_crit", "declining_past", "declining_future"]].tolist() == [declining] * 3
    assert risk["allowable_harm"] == pytest.approx(abundance * 164 / N_CRIT)
    assert doubts == []


def test_harm_by_age_needs_no_record_of_removals():
    risk = row(simulated(removals=None, removals_by_age=True).risk)
    assert risk["allowable_harm"] == pytest.approx(4400 * 164 / N_CRIT)
    assert np.isnan(risk["below_n_crit"])


def test_cost_of_a_removal_has_no_jump_where_f_crit_becomes_infinite():
    def harm(litter):
        history = {"age_at_maturity": 1, "gestation": 1, "max_age": 9, "natural_mortality": 0.2, "selectivity_age": 2}
        return row(simulated(history=history | {"female_litter": litter}, removals_by_age=True).risk)["allowable_harm"]

    replacing = np.exp(0.4)  # the litter with which a female replaces herself at the age of two
    assert harm(1.001 * replacing) == pytest.approx(harm(0.999 * replacing), rel=0.01)


def test_harm_from_all_ages_alike_leaves_the_allowed_risk_in_a_plain_projection():
    ranges = {"age_at_maturity": [8, 11], "female_litter": [2, 6], "gestation": [2, 3], "max_age": [35, 45]}
    history = SHARK | {"first_year_multiplier": 1, "ranges": ranges | {"natural_mortality": [0.062, 0.162]}}
    population = simulated(
        [100, 500, 1000], history, None, draws=40_000, r_limits=[0, 0.2], until=2079, sd=0.07, autocorrelation=0.07
    )
    start, r = population.draws["base"][["abundance", "r"]].to_numpy().T

    def declining(deaths):
        rng, abundance, noise = np.random.default_rng(5), start, 0
        for _ in range(72):
            noise = 0.07 * noise + rng.normal(0, 0.07, len(r))
            abundance = np.maximum(abundance * np.exp(r + noise) - deaths, 0)
        return (abundance < start).mean()

    risk = row(population.risk)
    assert declining(risk["allowable_harm"]) == pytest.approx(0.05, abs=0.004)
    assert declining(risk["allowable_harm_by_age"]) < 0.04


def test_rates_of_change_are_the_slopes_of_the_projection():
    population = simulated(3000)
    path, rates = population.projections, population.table.set_index("quantity")
    for name, rows in (("rate_past", path[path["year"] <= 2007]), ("rate_future", path[path["year"] >= 2007])):
        slope = np.polyfit(rows["year"], np.log(rows["median"]), 1)[0]
        assert rates.loc[name, ["estimate", "median"]].tolist() == pytest.approx([slope] * 2)
    assert len(population.plot_rates_of_change().patches) == 2
    with refuses("no rates to plot"):
        ds.simulate_population(SHARK).plot_rates_of_change()
