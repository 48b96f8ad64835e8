"""Bycatch by model."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import approx_fprime

import distsamp as ds
from distsamp.errors import holding_warnings
from distsamp.fisheries.bycatch.centring import PartlyCentred
from distsamp.fisheries.bycatch.likelihood import CaptureModel
from distsamp.fisheries.bycatch.modelled import ByModel
from distsamp.fisheries.bycatch.prediction import AreaFit, predict
from distsamp.formulas import parse_formula

pytest.importorskip("nutpie")

FORMULA = "gear + periodic(day)"
EFFECTS = {"gear[midwater]": 0.8, "periodic(day)[sin]": 0.7, "periodic(day)[cos]": -0.4, "shape": 0.5}
QUICK = {"draws": 1000, "tune": 300, "chains": 2}  # several times the effective draws below which estimates are blank


def fishery(count=12_000):
    """Tows, of which the first third were observed, and the captures on them all."""
    random = np.random.default_rng(4)
    year, gear, day = random.integers(8, size=count), random.integers(2, size=count), random.integers(12, size=count)
    angle = 2 * np.pi * (30 * day + 15) / 365.25
    mean = np.exp(random.normal(-3.5, 0.5, 8)[year] + 0.8 * gear + 0.7 * np.sin(angle) - 0.4 * np.cos(angle))
    captures = random.negative_binomial(0.5, 0.5 / (0.5 + mean))
    columns = {"year": 2000 + year, "gear": np.array(["bottom", "midwater"])[gear], "day": 30 * day + 15}
    return pd.DataFrame(
        columns | {"captures": np.where(np.arange(count) < count / 3, captures, np.nan)}
    ), captures.sum()


def estimate(tows, **settings):
    with holding_warnings() as doubts:
        found = ds.estimate_bycatch(tows, "hierarchical", **{"bayesian": QUICK} | settings)
    return found, {doubt.code: doubt.message for doubt in doubts}


@pytest.fixture(scope="module")
def fitted():
    return estimate(fishery()[0], formula=FORMULA, discard_mortality=0.5)[0]


def test_gradient_agrees_with_finite_differences():
    model = CaptureModel(ByModel(fishery(3000)[0], FORMULA).areas[0], {"year_mean": [-3, 0.5]})
    for point in np.random.default_rng(1).normal(-0.5, 0.5, (3, model.size)):
        numerical = approx_fprime(point, lambda x: model.log_density(x)[0], 1e-7)
        assert model.log_density(point)[1] == pytest.approx(numerical, rel=1e-4, abs=1e-3)


def test_grouped_density_is_the_published_model_tow_by_tow():
    tows = fishery(3000)[0]
    model, seen = CaptureModel(ByModel(tows, "gear").areas[0], {}), tows.dropna()

    def plain(point):
        (level, gear), z, (shape, sd) = model.to_user @ point[:2], point[2:-2], np.exp(point[-2:])
        mu, typical = level - sd * z.mean(), seen["captures"].mean()
        mean = np.exp(mu + sd * z[seen["year"] - 2000] + gear * (seen["gear"] == "midwater"))
        priors = stats.norm.logpdf([mu, gear], [-6, 0], 100).sum() + stats.norm.logpdf(z).sum()
        priors += stats.halfcauchy.logpdf(sd, scale=25) + np.log(typical / (typical + shape) ** 2) + np.log(sd * shape)
        return stats.nbinom.logpmf(seen["captures"], shape, shape / (shape + mean)).sum() + priors

    gaps = [model.log_density(x)[0] - plain(x) for x in np.random.default_rng(2).normal(size=(4, model.size))]
    assert np.ptp(gaps) < 1e-6


def test_partly_centred_form_is_the_same_posterior():
    tows = fishery(3000)[0]
    tows["captures"] *= tows["year"] != 2002
    model = CaptureModel(ByModel(tows, FORMULA).areas[0], {})
    form = PartlyCentred(model, model.approximation()[0])
    for point in form.approximation()[0] + np.random.default_rng(1).normal(0, 0.5, (3, model.size)):
        value, gradient = form.log_density(point)
        jacobian = np.linalg.slogdet(approx_fprime(point, form.parameters, 1e-7))[1]
        assert value == pytest.approx(model.log_density(form.parameters(point))[0] + jacobian, abs=1e-4)
        assert gradient == pytest.approx(approx_fprime(point, lambda x: form.log_density(x)[0], 1e-7), 1e-4, 1e-3)


def test_two_years_are_sampled_again_and_trusted():
    rows = [(2001, 0, 386), (2001, 1, 13), (2001, 2, 1), (2002, 0, 395), (2002, 1, 5)]
    tows = pd.DataFrame([*rows, (2001, None, 1600), (2002, None, 1600)], columns=["year", "captures", "count"])
    found, doubts = estimate(tows, bayesian=True)
    assert found.fit.loc[0, ["form", "trusted"]].tolist() == ["partly centred", True]
    assert found.table["estimate"].iloc[-1] == pytest.approx(100, rel=0.05)
    assert not doubts


def test_year_without_captures_among_few_is_trusted():
    rows = [(2001, 0, 385), (2001, 1, 15), (2002, 0, 400), (2003, 0, 394), (2003, 1, 6), (2003, None, 1600)]
    found, _ = estimate(pd.DataFrame(rows, columns=["year", "captures", "count"]), bayesian=True)
    assert found.fit["trusted"].all()


def test_counted_rows_are_the_tows_that_they_stand_for():
    tows = fishery(3000)[0]
    counted = tows.groupby(list(tows), dropna=False).size().reset_index(name="count")
    one, other = (ByModel(rows, FORMULA).areas[0] for rows in (tows, counted))
    assert one.frequencies.equals(other.frequencies)
    assert sorted(one.unobserved.tows) == sorted(other.unobserved.tows)
    assert sorted(one.observed.captures) == sorted(other.observed.captures)


def test_unobserved_tows_have_the_negative_binomials_mean_and_variance():
    cells = ByModel(pd.DataFrame({"year": 2000, "captures": [1, None], "count": [1, 200]})).areas[0].unobserved
    fit = AreaFit(None, np.full((20_000, 1), np.log(0.1)), np.zeros((20_000, 1)), np.full(20_000, 0.05))
    simulated, expected = predict(fit, cells, np.random.default_rng(1))
    assert [expected.mean(), simulated.mean(), simulated.var()] == pytest.approx([20, 20, 60], rel=0.04)


def test_intervals_cover_the_simulated_effects_and_captures(fitted):
    rows, total = fitted.parameters.set_index("parameter"), fitted.table.iloc[-1]
    for name, truth in EFFECTS.items():
        assert rows.loc[name, "lower"] * rows.loc[name, "upper"] > 0
        assert rows.loc[name, "lower"] < truth < rows.loc[name, "upper"]
    assert total["lower"] < fishery()[1] < total["upper"]
    assert total["strike_rate"] == pytest.approx(total["estimate"] / 12, rel=0.01)
    assert fitted.frequencies[["observed", "expected"]].sum().tolist() == pytest.approx([4000, 4000])


def test_same_seed_gives_the_same_draws(fitted):
    again, other = (estimate(fishery()[0], formula=FORMULA, seed=seed)[0] for seed in (1, 2))
    draws = [found.to_arviz()["posterior"]["shape"].values for found in (fitted, again, other)]
    assert np.array_equal(draws[0], draws[1])
    assert np.array_equal(fitted._draws, again._draws)
    assert not np.array_equal(draws[0], draws[2])


def test_removals_carry_the_draws_of_deaths(fitted):
    assert ds.Removals(fitted).table["removals"].tolist() == pytest.approx(fitted.table["deaths"][:-1].tolist())
    assert fitted._deaths()[1].std(axis=0).min() > 0


def test_areas_add_up_and_one_without_captures_is_left_out_openly():
    tows = fishery(3000)[0]
    areas = [tows.assign(area="A"), tows.assign(area="B"), tows.assign(area="C", captures=tows["captures"] * 0)]
    found, doubts = estimate(pd.concat(areas), formula={"A": "gear", "B": "1", "C": "gear"})
    totals = found.areas.query("year == 'Total'")["estimate"]
    assert totals.isna().tolist() == [False, False, True]
    assert found.table["estimate"].iloc[-1] == pytest.approx(totals.sum())
    assert found.table["note"].str.contains("incomplete").all()
    assert 'area "C"' in doubts["no-captures"]
    with pytest.raises(ds.InputError, match="incomplete"):
        ds.Removals(found)


def test_fleet_with_no_captures_gets_a_message_and_no_number():
    found, doubts = estimate(pd.DataFrame({"year": 2000, "captures": [0, None], "count": [50, 900]}))
    assert found.table[["estimate", "median", "upper", "strike_rate"]].isna().all(axis=None)
    assert "does not show that none were caught" in doubts["no-captures"]


def test_chains_that_do_not_mix_get_a_message_and_no_number():
    found, doubts = estimate(fishery(3000)[0], bayesian={"draws": 20, "tune": 20, "chains": 2})
    assert "chains-not-mixed" in doubts
    assert found.table[["estimate", "median", "upper"]].isna().all(axis=None)
    with pytest.raises(ds.InputError, match="did not mix"):
        ds.Removals(found)


def test_year_without_observers_is_flagged_and_less_certain():
    tows = fishery()[0]
    found, doubts = estimate(tows.assign(captures=tows["captures"].where(tows["year"] != 2003)), bayesian=True)
    assert "2003" in doubts["unobserved-years"]
    assert (found.table["upper"] / found.table["lower"]).argmax() == 3


def test_mean_that_rests_on_a_few_draws_is_given_with_a_note():
    path = Path(__file__).parents[2] / "surveys/new-zealand-bycatch/tows.csv"
    found, doubts = estimate(ds.Source(path, columns={"count": "tows"}, keep={"area": ["WC"]}), bayesian=True)
    assert "unstable-mean" in doubts
    assert found.table[["estimate", "median"]].notna().all(axis=None)
    assert found.table["note"].str.contains("unstable mean").all()


def test_day_of_the_year_comes_from_the_date():
    tows = fishery(3000)[0]
    dates = pd.to_datetime((1000 * tows["year"] + tows["day"]).astype(str), format="%Y%j").dt.strftime("%Y-%m-%d")
    one, other = (ByModel(rows, FORMULA).areas[0] for rows in (tows, tows.drop(columns="day").assign(date=dates)))
    assert np.allclose(one.observed.matrix, other.observed.matrix)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"captures": 0.5}, "whole number"),
        ({"captures": -1}, "negative"),
        ({"gear": "pair"}, "never saw"),
        ({"gear": None}, "missing"),
        ({"day": 400}, r"periodic\(\) cannot take"),
    ],
)
def test_bad_tow_is_refused_by_file_and_row(tmp_path, change, cause):
    tows = fishery(900)[0]
    tows.loc[899, list(change)] = list(change.values())
    tows.to_csv(tmp_path / "tows.csv", index=False)
    with pytest.raises(ds.InputError, match=f"tows.csv, row 901: .*{cause}"):
        ByModel(tmp_path / "tows.csv", FORMULA)


def test_unused_counts_and_levels_without_captures_are_doubted():
    tows = fishery(900)[0].assign(tows=1)
    with holding_warnings() as doubts:
        ByModel(tows.assign(captures=tows["captures"] * (tows["gear"] == "bottom")), "gear")
    assert [doubt.code for doubt in doubts] == ["count-not-used", "level-without-captures"]


def test_seasonal_term_takes_only_a_day_of_the_year():
    tows = fishery(900)[0]
    with pytest.raises(ds.InputError, match="day of the year"):
        ByModel(tows.assign(day=tows["day"] // 30), FORMULA)
    for text, seasonal in (("periodic(day)", False), ("log(periodic(day))", True), ("periodic(log(day))", True)):
        with pytest.raises(ds.InputError, match="cannot have"):
            parse_formula(text, seasonal=seasonal)
