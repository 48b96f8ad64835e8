"""The figures show the numbers of the tables."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import distsamp as ds
from tests.builders import estimate_of, flat_frame, refuses, warns

SHARK = {"age_at_maturity": 18, "female_litter": 3, "gestation": 3, "max_age": 50, "natural_mortality": 0.068}
POPULATION = ds.simulate_population(
    SHARK | {"ranges": {"female_litter": [2, 4], "age_at_maturity": [17, 19]}},
    {"per_year": 20, "first_year": 1990, "last_year": 1999},
    scenarios=[{"name": "_$2 a $year", "removals": {"per_year": 2}}],
    draws=500,
    year=2000,
    abundance=[500, 1000, 2000],
    until=2020,
)
SURVEYS = [{"year": 2000, "abundance": 1000, "cv": 0.2}, {"year": 2010, "abundance": 1200, "cv": 0.2}]


@pytest.fixture
def ax():
    return Figure().add_subplot()


def line(ax, label):
    return next(line for line in ax.lines if label in line.get_label())


def test_life_tables_bars_sum_to_the_net_reproductive_rate(ax):
    table = ds.life_table(SHARK)
    assert sum(bar.get_height() for bar in table.plot(ax).patches) == pytest.approx(table.net_reproductive_rate)


def test_surveys_are_drawn_over_the_projection(ax):
    ds.check_trend(SURVEYS, POPULATION).plot_trajectory(ax)
    base = POPULATION.projections.query("scenario == 'base'")
    assert line(ax, "Median").get_xydata() == pytest.approx(base[["year", "median"]].to_numpy())
    assert line(ax, "Survey").get_ydata().tolist() == [1000, 1200]


def test_estimate_that_was_compared_over_a_smaller_area_is_drawn_twice(ax):
    first = flat_frame(1)
    later = first.assign(area=2 * first["area"])
    surveys = [{"year": 2000, "estimate": estimate_of(first)}, {"year": 2010, "estimate": estimate_of(later)}]
    with warns("strata-differ"):
        ds.check_trend(surveys, SHARK).plot_trajectory(ax)
    assert 2 * line(ax, "equal areas").get_ydata()[0] == pytest.approx(line(ax, "Survey").get_ydata()[1])


@pytest.mark.parametrize("population", [POPULATION, SHARK])
def test_surveys_curve_peaks_at_their_rate(ax, population):
    rates, height = line(ds.check_trend(SURVEYS, population).plot(ax), "surveys").get_data()
    assert rates[np.argmax(height)] == pytest.approx(np.log(1.2) / 10)


def test_scenarios_show_the_growth_left_by_their_removals(ax):
    fished = POPULATION.table.query("quantity == 'r_fished'")["median"]
    assert line(POPULATION.plot_scenarios(ax), "With the").get_xdata().tolist() == fished.tolist()


def test_scenario_of_any_name_is_in_the_legend(ax):
    assert len(POPULATION.plot_projections(ax).get_legend().get_texts()) == 2


def test_parameter_that_drives_r_comes_first(ax):
    assert POPULATION.plot_sensitivity(ax).get_yticklabels()[0].get_text() == "Daughters in a litter"


def test_population_without_a_projection_shows_its_life_table(ax):
    population = ds.simulate_population(SHARK, draws=5)
    assert population.plot(ax).get_xlabel() == "Age (years)"
    with refuses("no projection"):
        population.plot_projections(ax)


def test_unknown_scenario_is_refused(ax):
    with refuses("scenario"):
        POPULATION.plot(ax, scenario="bas")
