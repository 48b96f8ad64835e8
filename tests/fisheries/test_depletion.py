import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import distsamp as ds
from distsamp.errors import holding_warnings

EXAMPLE = Path(__file__).parents[2] / "surveys/simulated-thresher"
SIMULATOR = runpy.run_path(str(EXAMPLE / "simulate.py"))
simulate, population = SIMULATOR["simulate"], SIMULATOR["population"]
GROWTH = {"asymptote": 465, "k": 0.129, "birth_length": 135, "cv": 0.1}
THRESHER = {"max_age": 25, "age_at_maturity": 5, "selectivity_age": 8, "natural_mortality": 0.179, "growth": GROWTH}
MEAN_LENGTHS = 465 - 330 * np.exp(-0.129 * np.arange(1, 26))
SHORT = simulate(years=12)


def fit(data=SHORT, **changes):
    with holding_warnings() as doubts:
        result = ds.fit_depletion(**data | THRESHER | changes)
    return result, {doubt.code for doubt in doubts}


def row(result, quantity):
    return result.table.set_index("quantity").loc[quantity]


def biomass_left(fishing, decline, years):
    biomass = population(fishing, decline, years) @ MEAN_LENGTHS**3
    return biomass[-1] / biomass[0]


def changed(name, column, value, position=3):
    table = SHORT[name].astype(float)
    table.loc[position, column] = value
    return {name: table}


@pytest.fixture(scope="module")
def example():
    return fit(simulate())


def test_sound_data_give_the_truth_without_a_warning(example):
    result, doubts = example
    assert result.table["estimate"].tolist() == pytest.approx([0.5, 0.6, 0.624, biomass_left(0.5, 0.6, 24)], abs=0.03)
    assert result.index_cv == pytest.approx(0.08, abs=0.03)
    assert result.length_dispersion == pytest.approx(1, abs=0.2)
    assert not doubts


def test_intervals_cover_the_truth_in_noisy_fisheries():
    tables = [fit(simulate(seed, 0.6, 0.5, years=14, sd=0.15, measured=80))[0].table for seed in range(20)]
    rows = pd.concat(tables).set_index("quantity")
    truths = {"fishing_mortality": 0.6, "recruitment_decline": 0.5, "biomass_fraction": biomass_left(0.6, 0.5, 14)}
    for quantity, truth in truths.items():
        found = rows.loc[quantity]
        assert ((found["lower"] <= truth) & (truth <= found["upper"])).sum() >= 17
        assert found["estimate"].mean() == pytest.approx(truth, rel=0.2)


def test_limits_are_where_an_independent_profile_falls_by_half_of_chi_square(example):
    data, result = simulate(), example[0]
    counts = data["lengths"]["count"].to_numpy().reshape(24, -1)
    shares = np.diff(stats.truncnorm.cdf(SIMULATOR["EDGES"][:, None], -3, 3, MEAN_LENGTHS, 0.1 * MEAN_LENGTHS), axis=0)

    def deviance(fishing, decline):
        numbers = population(fishing, decline, 24)
        bins = numbers @ shares.T
        lengths = (counts * np.log(bins / bins.sum(axis=1, keepdims=True))).sum()
        return 21 * np.log(np.var(np.log(data["index"]["index"].to_numpy() / numbers.sum(axis=1)))) - 2 * lengths

    def least(function):
        return optimize.minimize_scalar(function, bounds=(0.3, 0.9)).fun

    def decline_for(biomass, fishing):
        return optimize.brentq(lambda decline: biomass_left(fishing, decline, 24) - biomass, -2, 2)

    best = optimize.minimize(lambda pair: deviance(*pair), [0.4, 0.4], method="Nelder-Mead")
    assert result.table["estimate"][:2].tolist() == pytest.approx(best.x, abs=0.001)
    for side in ("lower", "upper"):
        fishing, decline, _, biomass = result.table[side]
        profiles = [
            least(lambda other, fishing=fishing: deviance(fishing, other)),
            least(lambda other, decline=decline: deviance(other, decline)),
            least(lambda other, biomass=biomass: deviance(other, decline_for(biomass, other))),
        ]
        assert np.array(profiles) - best.fun == pytest.approx(3.841, abs=0.02)


def test_surfaces_are_100_by_100_and_peak_at_the_estimate(example):
    surfaces = example[0].surfaces
    peak = surfaces.loc[surfaces["both"].idxmax()]
    assert len(surfaces) == 10_000
    assert peak.iloc[:2].tolist() == pytest.approx(example[0].table["estimate"][:2].tolist(), abs=0.02)
    assert example[0].plot().get_legend()


def test_series_that_ends_before_the_first_reduced_recruits_gives_no_decline():
    result, doubts = fit(simulate(years=8))
    assert row(result, "recruitment_decline").tolist() == pytest.approx([np.nan, 0, 1], nan_ok=True)
    assert row(result, "fishing_mortality")["estimate"] == pytest.approx(0.5, abs=0.08)
    assert "depletion-confounded" in doubts


def test_noisy_data_cannot_tell_the_parameters_apart():
    assert "depletion-confounded" in fit(simulate(years=12, sd=0.3, measured=30))[1]


def test_lower_effective_sample_size_widens_the_interval_and_answers_overdispersion():
    inflated = SHORT["lengths"].assign(count=SHORT["lengths"]["count"] * 10)
    (narrow, before), (wide, after) = fit(lengths=inflated), fit(lengths=inflated, effective_sample_size=300)
    assert "lengths-overdispersed" in before - after
    assert wide.table["lower"][0] < narrow.table["lower"][0]
    pd.testing.assert_frame_equal(wide.table, fit()[0].table, atol=1e-4)


def test_omitted_year_has_no_say_and_is_listed():
    spoiled, _ = fit(**changed("lengths", "count", 5000), omit_length_years=[1981])
    pd.testing.assert_frame_equal(spoiled.table, fit(lengths=SHORT["lengths"].query("year > 1981"))[0].table)
    assert len(spoiled.excluded) == 18


def test_fishing_may_start_before_the_data_and_years_may_be_missing():
    data = {name: table.query("year > 1982 and year != 1986")[::-1] for name, table in simulate(sd=0.01).items()}
    assert fit(data, first_year=1981)[0].table["estimate"][:2].tolist() == pytest.approx([0.5, 0.6], abs=0.03)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"max_fishing_mortality": 0.3}, "depletion-at-limit"),
        ({"index": SHORT["index"].assign(index=np.arange(1, 13))}, "index-rises"),
        ({"index_cv": 0.01}, "index-overdispersed"),
        ({"index": simulate(fishing=0.1, years=12, sd=0.02)["index"]}, "depletion-sources-disagree"),
        ({"lengths": SHORT["lengths"].query("count > 0")}, "length-bins-missing"),
        ({name: ds.Source(rows, keep={"year": {"min": 1983}}) for name, rows in SHORT.items()}, "depletion-start"),
    ],
)
def test_fit_that_could_mislead_is_doubted(changes, code):
    assert code in fit(**changes)[1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (changed("lengths", "count", -1), r"row \d: count must be a whole number"),
        (changed("lengths", "count", 0.25), "Do not give shares"),
        (changed("lengths", "count", np.nan), "count is missing"),
        (changed("lengths", "length_to", 330), "overlaps another"),
        (changed("lengths", "length_to", 300), "below its length_to"),
        (changed("index", "index", 0), "index must be above 0"),
        (changed("index", "year", 1981), "more than once"),
        (changed("index", "year", 1984.5), "whole number"),
        (changed("index", "year", 19840), "limit is 100 years"),
        ({"growth": GROWTH | {"asymptote": 4.65, "birth_length": 1.35}}, "outside the growth curve.*2.43 to 5.87"),
        ({"growth": GROWTH | {"cv": 10}}, "cv is 10"),
        ({"lengths": SHORT["lengths"].assign(count=0)}, "no year left"),
        ({"index": SHORT["index"][:4]}, "has 4 years"),
        ({"selectivity_age": 25}, "below max_age"),
        ({"first_year": 1985}, "no later than the first data"),
        ({"omit_length_years": [1918]}, "has 1918"),
    ],
)
def test_impossible_input_is_refused(changes, message):
    with pytest.raises(ds.InputError, match=message):
        fit(**changes)


def test_example_script_gives_the_shipped_data():
    for name, table in simulate().items():
        pd.testing.assert_frame_equal(table, pd.read_csv(EXAMPLE / f"{name}.csv"), check_dtype=False)


def test_analysis_file_gives_the_functions_answer_and_its_figures(tmp_path, example):
    results = ds.run(shutil.copytree(EXAMPLE, tmp_path / "example") / "survey.toml", out=tmp_path / "out")
    pd.testing.assert_frame_equal(results.tables["depletion"], example[0].table)
    figures = {path.stem for path in (tmp_path / "out/figures").iterdir()}
    assert figures == {f"depletion-{name}" for name in ("surfaces", "index", "lengths", "biomass")}
