import numpy as np
import pandas as pd
import pytest
from scipy import stats

import distsamp as ds
from tests.builders import distances, flat_frame, refuses, survey_of

FLAT = flat_frame()
X = np.abs(np.random.default_rng(5).normal(0, 100, 300))
CUTS = [0, 50, 100, 200, 400]


def test_untruncated_half_normal_has_its_closed_form():
    fit = ds.fit_detection(distances(X), truncation=5000, covariance="hessian")
    sigma = np.sqrt(np.mean(X**2))
    assert fit.params["scale:Intercept"] == pytest.approx(np.log(sigma), abs=1e-5)
    assert fit.parameters["se"][0] == pytest.approx(1 / np.sqrt(2 * len(X)), rel=1e-4)
    assert fit.esw == pytest.approx(sigma * np.sqrt(np.pi / 2), rel=1e-5)
    assert fit.loglik == pytest.approx(stats.halfnorm.logpdf(X, scale=sigma).sum())
    assert fit.goodness.cvm == pytest.approx(
        stats.cramervonmises(X, stats.halfnorm(scale=sigma).cdf).statistic, rel=1e-3
    )
    assert fit.goodness.cvm_p == pytest.approx(
        stats.cramervonmises(X, stats.halfnorm(scale=sigma).cdf).pvalue, abs=0.005
    )


def test_untruncated_points_are_rayleigh():
    fit = ds.fit_detection(distances(X), transect="point", truncation=5000)
    assert fit.esw == pytest.approx(np.sqrt(np.mean(X**2)), rel=1e-5)
    assert fit.loglik == pytest.approx(stats.rayleigh.logpdf(X, scale=np.sqrt(np.mean(X**2) / 2)).sum())


def test_uniform_key_is_the_strip_transect():
    fit = ds.fit_detection(distances(X), "uniform", truncation=50)
    assert (fit.p, fit.p_se, len(fit.parameters)) == (pytest.approx(1), pytest.approx(0, abs=1e-9), 0)


def test_covariate_effect_is_recovered_and_predicted():
    fit = ds.fit_detection(survey_of(flat_frame(density=30)), formula="beaufort", truncation=500)
    limits = fit.conf_int(0.999).loc["scale:beaufort"]
    assert limits["lower"] < -0.1 < limits["upper"] < 0
    sigma = np.exp(fit.params @ [1, 2])
    assert fit.g([0, 150], {"beaufort": 2})[0] == pytest.approx([1, np.exp(-(150**2) / (2 * sigma**2))])
    width = sigma * np.sqrt(2 * np.pi) * (stats.norm.cdf(500 / sigma) - 0.5)
    assert fit.predict({"beaufort": [2]}).iloc[0][["p", "esw"]].tolist() == pytest.approx([width / 500, width])


def test_offset_is_taken_off_first_and_what_turns_negative_is_excluded():
    fit = ds.fit_detection(distances([*(X + 75), 10]), offset=75, truncation=250)
    assert fit.p == pytest.approx(ds.fit_detection(distances(X), truncation=250).p)
    assert fit.excluded["reason"].iloc[-1] == "nearer than the offset, 75 m"


def test_share_truncation_drops_the_furthest():
    assert ds.fit_detection(distances(X), truncation="5%").n == 285


def test_bins_intervals_and_bands_are_one_model():
    inside = X[X <= 400]
    band = np.searchsorted(CUTS[1:], inside)
    intervals = pd.DataFrame({"distbegin": np.take(CUTS, band), "distend": np.take(CUTS, band + 1)})
    bands = {name: CUTS[i : i + 2] for i, name in enumerate("ABCD")}
    labelled = survey_of(pd.DataFrame({"distance": np.take(list("ABCD"), band)}), bands=bands)
    expected = ds.fit_detection(distances(X), cutpoints=CUTS)
    for survey in (survey_of(intervals), labelled):
        fit = ds.fit_detection(survey)
        assert (fit.loglik, fit.goodness.chi2) == pytest.approx((expected.loglik, expected.goodness.chi2))


def test_distance_on_a_cutpoint_is_in_the_nearer_bin_in_any_unit():
    x = np.array([0, 100, 100, 200, 300, 300, 150, 50, 30, 20])
    for scale in (1, 1e-3, 1 / 0.3048):
        fit = ds.fit_detection(distances((x + 70) * scale), offset=70 * scale, cutpoints=np.arange(4) * 100 * scale)
        assert fit.histogram()["observed"].tolist() == [6, 2, 2]


def test_truncation_works_at_a_cutpoint_and_nowhere_between():
    assert ds.fit_detection(distances(X), cutpoints=CUTS, truncation=200).window.cutpoints == (0, 50, 100, 200)
    with refuses("250.*0, 50, 100, 200 and 400"):
        ds.fit_detection(distances(X), cutpoints=CUTS, truncation=250)


def test_interval_across_the_truncation_is_refused():
    with refuses("row 3: the distance interval lies across"):
        ds.fit_detection(survey_of(pd.DataFrame({"distbegin": [0, 40, 0], "distend": [50, 120, 30]})), truncation=100)


def test_negative_distance_is_refused_unless_it_gives_the_side():
    sided = distances(X * np.resize([1, -1], len(X)))
    with refuses("rows 3, 5.*signed = true"):
        ds.fit_detection(sided)
    assert ds.fit_detection(sided, signed=True).p == pytest.approx(ds.fit_detection(distances(X)).p)


def test_sighting_without_distance_is_refused_unless_dropped():
    survey = distances([np.nan, *X], size=2)
    with refuses("row 2: .*missing_distance"):
        ds.fit_detection(survey)
    assert ds.fit_detection(survey, missing_distance="drop").excluded["reason"].tolist() == ["no distance"]


def test_sighting_without_a_needed_covariate_is_refused():
    with refuses("row 4: beaufort is missing.*keep"):
        ds.fit_detection(survey_of(FLAT.assign(beaufort=FLAT["beaufort"].mask(FLAT.index == 2))), formula="beaufort")


@pytest.mark.parametrize(
    ("key", "series"), [("hn", "cosine"), ("hr", "polynomial"), ("unif", "cosine"), ("hn", "hermite")]
)
def test_adjusted_curve_never_rises_even_over_a_hump(key, series):
    x = np.concatenate([X, np.random.default_rng(1).normal(190, 15, 120)])
    fit = ds.fit_detection(distances(x), key, adjustment=series, orders=[2, 4], truncation=300)
    g = fit.g(np.linspace(0, 300, 7001))
    assert g[0] == pytest.approx(1)
    assert g.min() >= 0
    assert np.diff(g).clip(0).sum() < 2e-5


def test_terms_are_added_only_while_aic_falls():
    mixed = distances(np.concatenate([X, X[:150] / 4]))
    chosen = ds.fit_detection(mixed, adjustment="cosine", truncation=300)
    orders = chosen.model.orders
    assert orders[0] == 2
    for other in (orders[:-1], (*orders, orders[-1] + 1)):
        assert ds.fit_detection(mixed, adjustment="cosine", orders=other, truncation=300).aic > chosen.aic
    assert (
        ds.fit_detection(distances(stats.halfnorm.ppf(np.arange(0.005, 1, 0.01))), adjustment="cosine").model.orders
        == ()
    )


def test_too_few_sightings_or_bins_are_refused():
    with refuses("2 sightings cannot support 2 parameters"):
        ds.fit_detection(distances([10, 20]), "hr")
    with refuses("2 distance bins"):
        ds.fit_detection(distances(X), "hr", cutpoints=[0, 100, 300])


def test_failed_candidate_keeps_its_row_and_the_others_go_on():
    models = [ds.Model("hn", formula="beaufort + twice", name="both"), "hn", "hr"]
    found = ds.select_detection(survey_of(FLAT.assign(twice=2 * FLAT["beaufort"])), models, truncation=500)
    assert "twice is collinear" in found.table["problem"].iloc[-1]
    assert found.selected.aic == min(fit.aic for fit in found.fits.values())
    assert found.table["weight"].sum() == pytest.approx(1)


def test_select_overrides_the_ranking():
    found = ds.select_detection(distances(X), select="hazard-rate")
    assert found.table.loc[found.table["selected"], "model"].tolist() == ["hazard-rate"]


def test_aicc_and_qaic_follow_their_formulas():
    survey = distances(np.concatenate([X, np.full(60, 120)]))
    table = ds.select_detection(survey, cutpoints=[0, 50, 100, 150, 200, 400], criterion="qaic").table.set_index(
        "model"
    )
    largest = table.loc["hazard-rate"]
    assert table["qaic"].tolist() == pytest.approx(
        (2 * (table["parameters"] + 1) - 2 * table["loglik"] * largest["chi2_df"] / largest["chi2"]).tolist()
    )
    assert largest["aicc"] == pytest.approx(largest["aic"] + 12 / (largest["n"] - 3))


def test_larger_nested_model_that_stops_short_is_restarted(monkeypatch):
    from distsamp.detection import function

    search = function.find_maximum

    def stops_short(likelihood, hints=None):
        return search(likelihood, hints) + (0.5 if hints is None and likelihood.matrix.shape[1] > 1 else 0)

    monkeypatch.setattr(function, "find_maximum", stops_short)
    fits = ds.select_detection(survey_of(FLAT), ["hn", ds.Model("hn", formula="side", name="larger")]).fits
    assert fits["larger"].loglik >= fits["half-normal"].loglik


@pytest.mark.parametrize("lone", range(4))
def test_level_with_one_sighting_leaves_the_standard_error_sound(lone):
    survey = survey_of(FLAT.assign(side=FLAT["side"].mask(FLAT.index == lone, "front")))
    fit = ds.fit_detection(survey, formula="side", truncation=500)
    assert fit.p_se == pytest.approx(
        ds.fit_detection(survey, formula="side", truncation=500, covariance="hessian").p_se, rel=0.2
    )


def test_groups_that_the_one_observer_missed_are_not_sightings():
    fit = ds.fit_detection(distances(X, detected=np.arange(300) % 3 > 0))
    assert (fit.n, set(fit.excluded["reason"])) == (200, {"not detected"})


def test_empty_outer_bands_can_be_included():
    intervals = survey_of(pd.DataFrame({"distbegin": [50] * 9 + [100] * 3, "distend": [100] * 9 + [200] * 3}))
    assert ds.fit_detection(intervals, left=0, truncation=400).histogram()["observed"].tolist() == [0, 9, 3, 0]


def test_categorical_numbers_are_a_factor():
    fit = ds.fit_detection(survey_of(FLAT.astype({"beaufort": "category"})), formula="beaufort")
    assert len(fit.params) == 4
