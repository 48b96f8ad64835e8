import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as regression
from scipy.special import expit

import distsamp as ds
from tests.builders import SHARED, flat_frame, needs_shared, refuses, row, survey_of, warns


def two_observers(seed=1, groups=900):
    """`groups` in 200 km² of a stratum of 2,000. Each observer sees logistic(0.8 - x / 150 - glare)."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {"area": 2000, "transect": rng.integers(0, 20, groups), "effort": 10, "object": np.arange(groups)}
    )
    frame = frame.assign(distance=rng.uniform(0, 500, groups), size=rng.integers(1, 4, groups))
    rows = pd.concat(
        [frame.assign(observer=who, glare=rng.integers(0, 2, groups)) for who in (1, 2)], ignore_index=True
    )
    rows["detected"] = (rng.random(2 * groups) < expit(0.8 - rows["distance"] / 150 - rows["glare"])).astype(int)
    return rows[rows.groupby("object")["detected"].transform("max") == 1].reset_index(drop=True)


ROWS = two_observers()


def fit(rows=ROWS, recapture="distance + glare", **settings):
    return ds.fit_detection(survey_of(rows), recapture=recapture, truncation=500, **settings)


def test_trial_is_a_logistic_regression_on_what_observer_2_saw():
    trials = ROWS[
        (ROWS["observer"] == 1) & ROWS["object"].isin(ROWS.query("observer == 2 and detected == 1")["object"])
    ]
    expected, found = regression.logit("detected ~ distance + glare", trials).fit(disp=0), fit(observers="trial")
    assert found.parameters["estimate"][1:].tolist() == pytest.approx(expected.params.tolist(), rel=1e-5)
    assert found.parameters["se"][1:].tolist() == pytest.approx(expected.bse.tolist(), rel=1e-4)
    assert found.n == ROWS.query("observer == 1")["detected"].sum()


def test_constant_chances_give_the_petersen_estimate():
    found = fit(recapture="observer", independence="full")
    counts = found.capture_histories().sum()
    petersen = (counts["only_1"] + counts["both"]) * (counts["only_2"] + counts["both"]) / counts["both"]
    assert (found.n / found.p, found.g0) == pytest.approx((petersen, found.p), rel=1e-5)


@pytest.mark.parametrize("observers", ["independent", "trial"])
def test_simulated_truth_is_recovered(observers):
    rows = two_observers(groups=20_000)
    found = fit(rows, observers=observers, independence="full")
    total = row(ds.estimate_abundance(survey_of(rows), found).table, level="groups")
    assert abs(total["abundance"] - 200_000) < 2.5 * total["se"] < 20_000


def test_standard_error_of_g0_matches_its_spread_over_surveys():
    fits = [fit(two_observers(seed)) for seed in range(120)]
    assert np.mean([one.g0_se for one in fits]) == pytest.approx(np.std([one.g0 for one in fits]), rel=0.25)


def test_curved_recapture_model_is_integrated_exactly():
    found, x = fit(recapture="poly(distance, 3)", independence="full"), np.linspace(0, 500, 2001)
    assert np.trapezoid(found.g(x), x) == pytest.approx(found.esw, rel=1e-5)
    assert found.loglik > fit(recapture="distance", independence="full").loglik - 3
    with refuses("poly"):
        fit(recapture="sqrt(distance)", independence="full")


def test_order_of_rows_and_blanks_left_by_the_observer_who_missed_change_nothing():
    untidy = ROWS.assign(**{name: ROWS[name].where(ROWS["detected"] == 1) for name in ("distance", "size")})
    assert fit(untidy.sample(frac=1, random_state=1)).aic == pytest.approx(fit().aic)


def test_unpaired_and_contradictory_rows_are_named():
    name = ROWS["object"][0]
    with refuses(f'object "{name}" has a row for one observer only'):
        fit(ROWS[1:])
    with warns("observers-differ", "row 2", "distance"):
        fit(ROWS.assign(distance=ROWS["distance"] + (ROWS.index == 0)))
    with refuses("neither observer"):
        fit(ROWS.assign(detected=ROWS["detected"] * (ROWS["object"] != name)))


def test_two_observers_rows_are_never_counted_twice():
    with refuses("recapture formula"):
        fit(recapture=None)
    with refuses("same sightings"):
        ds.select_detection(survey_of(ROWS), ["hn", ds.Model(recapture="distance")])


def test_few_recaptures_are_doubted():
    with warns("few-recaptures"):
        fit(two_observers(groups=60), recapture="1")


def test_g0_of_a_trial_is_carried_into_another_survey(tmp_path):
    ROWS.drop(columns=["area", "transect", "effort"]).to_csv(tmp_path / "trial.csv", index=False)
    flat_frame().to_csv(tmp_path / "flat.csv", index=False)
    units = '[units]\ndistance="m"\neffort="km"\narea="km2"\n[detection]\ntruncation=500\n'
    (tmp_path / "trial.toml").write_text(
        units + '[[detection.models]]\nrecapture="distance"\nobservers="trial"\n[sightings]\npath="trial.csv"'
    )
    (tmp_path / "survey.toml").write_text(units + '[flatfile]\npath="flat.csv"\n[[multipliers]]\npath="trial.toml"')
    trial, variance = fit(recapture="distance", observers="trial"), ds.run(tmp_path / "survey.toml").tables["variance"]
    assert row(variance, component="g(0)")["cv"] == pytest.approx(trial.g0_se / trial.g0)


@needs_shared
def test_beaufort_trial_agrees_with_r():
    survey = ds.Survey.from_flatfile(SHARED / "data/beaufort-beluga/double_platform_trial.csv", ds.Units(distance="km"))
    found = ds.fit_detection(
        survey, formula="best.Alt", recapture="distance + C(catsize)", observers="trial", truncation=1.140511
    )
    assert found.g0 == pytest.approx(0.7349, abs=5e-4)
