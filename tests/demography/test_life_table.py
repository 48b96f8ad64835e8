from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import distsamp as ds
from tests.builders import refuses, warns

SHARK = ds.LifeHistory(
    age_at_maturity=18,
    female_litter=3,
    gestation=3,
    max_age=50,
    natural_mortality=0.068,
    first_year_multiplier=2,
    selectivity_age=2,
)


def by_hand(history, fishing=0.0):
    """l_x m_x year by year, as a textbook sets it out."""
    alive, offspring, first = 1.0, [], history.age_at_maturity + history.gestation
    for age in range(history.max_age + 1):
        breeds = age >= first and (age - first) % (history.gestation + history.rest) == 0
        offspring.append(alive * history.female_litter * breeds)
        natural = history.natural_mortality * (history.first_year_multiplier if age == 0 else 1)
        alive *= np.exp(-natural - fishing * (age >= history.selectivity_age))
    return np.array(offspring)


def test_published_basking_shark_figures_are_reproduced():
    """Campana et al. 2008."""
    table = ds.life_table(SHARK)
    found = (table.r, table.net_reproductive_rate, table.annual_reproductive_rate, table.f_crit)
    assert found == pytest.approx((0.040, 3.17, 0.208, 0.043), rel=0.011)


@pytest.mark.parametrize("seed", range(25))
def test_roots_agree_with_a_plain_life_table_and_the_leslie_matrix(seed):
    rng = np.random.default_rng(seed)
    maturity = int(rng.integers(1, 25))
    history = ds.LifeHistory(
        age_at_maturity=maturity,
        female_litter=float(10 ** rng.uniform(-0.3, 3)),
        gestation=int(rng.integers(1, 4)),
        rest=int(rng.integers(0, 3)),
        max_age=maturity + int(rng.integers(4, 60)),
        natural_mortality=float(rng.uniform(0.02, 0.4)),
        first_year_multiplier=2,
        selectivity_age=int(rng.integers(0, maturity + 1)),
    )
    table, offspring = ds.life_table(history), by_hand(history)
    assert table.r == pytest.approx(
        brentq(lambda r: offspring @ np.exp(-r * np.arange(len(offspring))) - 1, -2, 9), abs=1e-9
    )
    assert np.isnan(table.f_crit) if offspring.sum() < 1 else by_hand(history, table.f_crit).sum() == pytest.approx(1)
    stable = table.table["stable_share"].to_numpy()
    assert table.leslie @ stable == pytest.approx(np.exp(table.r) * stable)


def test_elasticities_are_the_eigenvalues_response():
    table = ds.life_table(SHARK)
    for place, column, age in (((6, 5), "survival_elasticity", 5), ((0, 23), "fertility_elasticity", 23)):
        nudged = table.leslie.copy()
        nudged[place] *= 1 + 1e-6
        assert table.table[column][age] == pytest.approx(
            (np.log(np.linalg.eigvals(nudged).real.max()) - table.r) / 1e-6, rel=1e-3
        )
    assert table.table[["survival_elasticity", "fertility_elasticity"]].to_numpy().sum() == pytest.approx(1)


def test_own_table_gives_what_its_parameters_give():
    expected = ds.life_table(SHARK, {"per_year": 10, "first_year": 2000, "last_year": 2005})
    alive = expected.table["survivorship"]
    for own in (expected.table, expected.table[["age", "births"]].assign(survival=alive.shift(-1) / alive)):
        found = ds.life_table(
            ds.LifeHistory(table=own, selectivity_age=2), pd.DataFrame({"year": [1, 2], "removals": [5, 15]})
        )
        assert (found.r, found.n_crit, found.natural_mortality) == pytest.approx((expected.r, expected.n_crit, 0.068))


def test_length_at_maturity_is_turned_into_an_age():
    growth = {"asymptote": 1000, "k": 0.06, "birth_length": 150}
    history = replace(SHARK, age_at_maturity=None, length_at_maturity=1000 - 850 * np.exp(-0.06 * 18), growth=growth)
    assert ds.life_table(history).r == pytest.approx(ds.life_table(SHARK).r)


def test_population_that_declines_unfished_has_no_critical_mortality():
    with warns("no-f-crit"):
        assert np.isnan(ds.life_table(replace(SHARK, natural_mortality=0.2)).f_crit)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"age_at_maturity": 49}, "age_at_maturity 49.*max_age"),
        ({"gestation": 2.5}, 'births = "annual"'),
        ({"ranges": {"rest": [0.0, 1.0]}}, 'births = "annual"'),
        ({"natural_mortality": -0.1}, "natural_mortality"),
        ({"natural_mortality": 6.8}, "percentage"),
        ({"natural_mortality": "hoening"}, 'Did you mean "hoenig"'),
        ({"female_litter": None}, "needs female_litter"),
        ({"ranges": {"max_age": [60, 40]}}, "max_age"),
        ({"ranges": {"maxage": [40, 60]}}, 'Did you mean "max_age"'),
        ({"selectivity_age": 70}, "selectivity_age"),
    ],
)
def test_impossible_life_history_is_refused_by_name(change, message):
    with refuses(message):
        replace(SHARK, **change)


def test_gap_in_a_table_by_age_or_in_the_removals_is_named():
    with refuses("row 4: the ages must run"):
        ds.LifeHistory(table=pd.DataFrame({"age": [0, 1, 3], "survival": 0.8, "births": [0, 1, 1]}))
    with refuses("no removals for 2002 and 2003"):
        ds.Removals(pd.DataFrame({"year": [2000, 2001, 2003, 2004], "removals": [1, 2, None, 4]}))
