import numpy as np
import pandas as pd
import pytest
from scipy import stats

import distsamp as ds
from distsamp.detection import function
from tests.builders import distances, flat_frame, refuses, survey_of, warns
from tests.detection.test_two_observers import ROWS

FLAT = flat_frame().assign(platform="ship")
SURVEY = survey_of(FLAT)
CUTS = [0, 50, 100, 200, 300, 400, 500]
MODELS = [ds.Model("hn"), ds.Model("hn", formula="beaufort"), ds.Model("unif", adjustment="cos", orders=[1])]


def fit(key="hn", survey=SURVEY, **settings):
    return ds.fit_detection(survey, key, **{"truncation": 400} | settings)


def fits_of(models, **limits):
    return [fit(one.key, formula=one.formula, adjustment=one.adjustment, orders=one.orders, **limits) for one in models]


def test_fits_are_ranked_as_they_are_by_their_closed_form_aic(monkeypatch):
    x = np.abs(np.random.default_rng(5).normal(0, 100, 300))
    survey = distances(x)
    strip, curve = (ds.fit_detection(survey, key, truncation=5000) for key in ("unif", "hn"))
    monkeypatch.setattr(function, "find_maximum", None)
    ranked = ds.select_detection(survey, [strip, curve])
    aic = np.array([2 - 2 * stats.halfnorm.logpdf(x, scale=np.sqrt(np.mean(x**2))).sum(), 600 * np.log(5000)])
    assert ranked.table["delta_aic"].tolist() == pytest.approx(aic - aic[0])
    assert ranked.selected is curve and ranked.fits["uniform"] is strip


@pytest.mark.parametrize(
    ("limits", "criterion"),
    [
        ({"truncation": 400}, "aic"),
        ({"truncation": "10%", "left": 20, "offset": 15, "platform": "ship"}, "aicc"),
        ({"truncation": 400, "cutpoints": CUTS}, "qaic"),
        ({"truncation": None, "transect": "point", "signed": True, "missing_distance": "drop"}, "aic"),
    ],
)
def test_fits_and_models_in_any_mix_give_the_table_of_the_models(limits, criterion):
    expected = ds.select_detection(SURVEY, MODELS, criterion=criterion, **limits).table
    fits = fits_of(MODELS, **limits)
    for candidates, repeated in ((fits, {}), ([MODELS[0], fits[1], MODELS[2]], {}), (fits, limits)):
        found = ds.select_detection(SURVEY, candidates, criterion=criterion, **repeated).table
        pd.testing.assert_frame_equal(found, expected)


def test_ranked_fits_are_averaged_and_chosen_anew_in_the_bootstrap():
    from_fits = ds.select_detection(survey_of(FLAT), [fits_of(MODELS[:1])[0], MODELS[1]])
    from_models = ds.select_detection(SURVEY, MODELS[:2], truncation=400)
    found, expected = (
        ds.estimate_abundance(SURVEY, ranked, average=True, bootstrap=40, reselect=True).table
        for ranked in (from_fits, from_models)
    )
    assert {"averaged", "bootstrap"} <= set(found["method"])
    pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize("observers", ["independent", "trial"])
def test_fits_of_two_observers_are_ranked(observers):
    survey = survey_of(ROWS)
    models = [ds.Model(recapture=formula, observers=observers) for formula in ("distance", "distance + glare")]
    made = fit(survey=survey, recapture="distance", observers=observers)
    pd.testing.assert_frame_equal(
        ds.select_detection(survey, [made, models[1]]).table, ds.select_detection(survey, models, truncation=400).table
    )
    with refuses(f'differ in observers: "{observers}" for .* None for "half-normal"'):
        ds.select_detection(survey, [made, fit(survey=survey_of(ROWS.query("observer == 1")))])
    with refuses("same observers"):
        ds.select_detection(survey, [made, "hn"])


@pytest.mark.parametrize(
    ("setting", "value", "words"),
    [
        ("truncation", 300, '400 for "half-normal", and 300 for "half-normal"'),
        ("truncation", 400.001, "400 .* 400.001"),
        ("left", 10, "0 .* 10"),
        ("offset", 10, "0 .* 10"),
        ("cutpoints", [0, 100, 200, 400], r"None .* \[0, 100, 200, 400\]"),
        ("transect", "point", '"line" .* "point"'),
        ("platform", "ship", 'None .* "ship"'),
        ("signed", True, "False .* True"),
        ("missing_distance", "prorate", '"refuse" .* "prorate"'),
    ],
)
def test_another_limit_is_refused_in_a_fit_and_as_an_argument(setting, value, words):
    with refuses(f"The fits differ in {setting}: {words}"):
        ds.select_detection(SURVEY, [fit(), fit(**{setting: value})])
    with refuses(f"{setting} is .* but the fits were made with"):
        ds.select_detection(SURVEY, [fit()], **{setting: value})


def test_an_argument_at_its_usual_default_still_contradicts_the_fits():
    with refuses("offset is 0, but the fits were made with 10"):
        ds.select_detection(SURVEY, [fit(offset=10), "hr"], offset=0)
    with refuses('covariance is "hessian", but "scores" was used for "half-normal"'):
        ds.select_detection(SURVEY, [fit(), "hr"], covariance="hessian")


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (survey_of(FLAT[FLAT["stratum"] == "North"]), "sightings inside its limits, and the survey has"),
        (survey_of(FLAT[::-1]), "in another order"),
        (survey_of(FLAT.assign(beaufort=FLAT["beaufort"].mask(FLAT.index == 1, 9))), "beaufort differs in .* row"),
        (survey_of(FLAT, ds.Units(distance="ft", effort="km", area="km2")), "in ft, and the survey's in m"),
    ],
)
def test_a_fit_to_other_sightings_is_refused(other, words):
    with refuses(f'The fit "uniform" was made to other sightings.*{words}'):
        ds.select_detection(SURVEY, [fit(), fit("unif", other)])


def test_a_survey_with_nothing_inside_the_fits_limits_is_not_theirs():
    with refuses("other sightings.*No sighting lies between"):
        ds.select_detection(distances([450.0, 480.0]), [fit()])


def test_a_covariate_added_between_fits_leaves_the_sightings_the_same():
    wider = survey_of(FLAT.assign(rough=FLAT["beaufort"] > 1))
    assert len(ds.select_detection(wider, [fit(), fit(survey=wider, formula="rough")]).fits) == 2


def test_fits_with_one_name_need_their_own():
    with refuses('called "half-normal". Pass name='):
        ds.select_detection(SURVEY, [fit(), fit(covariance="hessian")])
    ranked = ds.select_detection(SURVEY, [fit(), fit(covariance="hessian", name="other")], select="other")
    assert ranked.selected.name == "other"


@pytest.mark.parametrize("models", [[3], {"mine": fit()}, [[fit()]], ds.select_detection(SURVEY, fit())])
def test_what_is_no_model_is_refused(models):
    with refuses("Give a list of keys"):
        ds.select_detection(SURVEY, models)


def test_a_fit_that_is_worse_than_one_nested_in_it_is_restarted(monkeypatch):
    sound, search = fit(formula="side"), function.find_maximum
    with monkeypatch.context() as patched:
        patched.setattr(function, "find_maximum", lambda likelihood, hints: search(likelihood, hints) + 0.5)
        short = fit(formula="side")
    with warns("fit-restarted", "half-normal ~ side"):
        ranked = ds.select_detection(SURVEY, ["hn", short])
    assert short.loglik < ranked.fits[short.name].loglik == pytest.approx(sound.loglik)


def test_a_degenerate_fit_cannot_win():
    survey = distances([0.01, 0.02, 0.03, 0.01, 0.02, 0.04, 300])
    plain, spiked = (fit(key, survey, transect="point") for key in ("hn", "hr"))
    assert spiked.p < 1e-6 and spiked.aic < plain.aic
    with warns("candidate-failed", "degenerate"):
        assert ds.select_detection(survey, [spiked, plain]).selected is plain
