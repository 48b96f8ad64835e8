"""Histograms in chosen bins, a curve for each level, and a panel for each candidate."""

import matplotlib.figure
import numpy as np
import pytest
from scipy import stats

import distsamp as ds
from distsamp.report.blocks import Figure, Table
from distsamp.report.sections import detection, detection_checks
from tests.builders import distances, flat_frame, refuses, survey_of
from tests.detection import test_angle_bands, test_two_observers
from tests.detection.test_guilds import GUILDS, analysis

SURVEY = survey_of(flat_frame())
CUTPOINTS = [0, 100, 200, 300, 400, 500]


def new_axes():
    return matplotlib.figure.Figure().add_subplot()


def curves(ax):
    return {text.get_text(): line.get_data() for text, line in zip(ax.get_legend().get_texts(), ax.lines, strict=True)}


@pytest.mark.parametrize("transect", ["line", "point"])
def test_chi_square_of_exact_distances_is_pearsons(transect):
    fit = ds.fit_detection(SURVEY, left=20, truncation=450, transect=transect)
    edges, sigma = [20, 100, 200, 300, 400, 450], np.exp(fit.params.iloc[0])
    shares = np.diff((stats.halfnorm if transect == "line" else stats.rayleigh).cdf(edges, scale=sigma))
    observed = np.histogram(SURVEY.sightings["distance"], edges)[0]
    expected = stats.chisquare(observed, fit.n * shares / shares.sum(), ddof=1)
    test = fit.chi_square(CUTPOINTS)
    assert fit.histogram(CUTPOINTS)["observed"].tolist() == observed.tolist()
    assert (test.chi2, test.chi2_df, test.chi2_p) == pytest.approx((expected.statistic, 3, expected.pvalue))


def test_expected_counts_hold_where_every_sighting_has_its_own_curve():
    rng = np.random.default_rng(1)
    a, b = rng.normal(size=(2, 5000))
    survey = distances(np.abs(rng.normal(0, np.exp(0.1 * a + 0.5 * b))), a=a, b=b)
    fit = ds.fit_detection(survey, formula="a + b")
    sigma = np.exp(np.column_stack([np.ones(5000), a, b]) @ fit.params.to_numpy())
    below = stats.halfnorm.cdf(np.array([0, 0.5, 1, 2, fit.window.truncation])[:, None], scale=sigma)
    expected = np.diff(below / below[-1], axis=0).sum(axis=1)
    assert fit.histogram([0, 0.5, 1, 2])["expected"].tolist() == pytest.approx(expected, rel=1e-3)


def test_goodness_prints_both_tests():
    fit = ds.fit_detection(SURVEY, truncation=500)
    assert [line.split()[0] for line in repr(fit.goodness).splitlines()[1:]] == ["test", "Cramér-von", "chi-square"]
    assert fit.goodness.chi2 == fit.chi_square().chi2


def test_fitted_bins_can_be_joined_but_not_split():
    fit = ds.fit_detection(SURVEY, cutpoints=CUTPOINTS)
    own = fit.histogram()["observed"]
    assert fit.histogram([0, 200, 500])["observed"].tolist() == [own[:2].sum(), own[2:].sum()]
    with refuses("join but not split.*100, 200"):
        fit.plot(new_axes(), bins=10)


def test_bins_that_cannot_apply_are_refused():
    with refuses("Check their unit"):
        ds.select_detection(SURVEY, truncation=500, bins=[0, 1000, 2000])
    with refuses("cannot regroup angle_bands"):
        ds.select_detection(test_angle_bands.survey_of(test_angle_bands.flown(lines=4)), bins=3)


def test_bins_change_no_ranking():
    usual, coarse = (ds.select_detection(SURVEY, criterion="qaic", bins=bins) for bins in (None, 5))
    assert coarse.table["qaic"].tolist() == usual.table["qaic"].tolist()
    assert (coarse.table["chi2_df"] == 4 - coarse.table["parameters"]).all()
    assert len(coarse.plot(new_axes()).patches) == 5


@pytest.mark.parametrize(
    ("by", "settings"),
    [
        ("side", {"formula": "side", "cutpoints": CUTPOINTS}),
        ("beaufort", {"formula": "as.factor(beaufort)", "transect": "point"}),
        ("beaufort", {"formula": "beaufort", "adjustment": "cos", "orders": [2], "left": 100}),
    ],
)
def test_each_level_has_its_own_curve(by, settings):
    fit = ds.fit_detection(SURVEY, truncation=500, **settings)
    drawn = curves(fit.plot(new_axes(), by=by))
    for level in SURVEY.sightings[by].unique():
        x, g = drawn[level if by == "side" else f"{level:g}"]
        assert g == pytest.approx(fit.g(x, {by: level})[0])


def test_a_measurement_has_curves_at_its_percentiles_averaged_over_the_rest():
    sightings = SURVEY.sightings[:101]
    fit = ds.fit_detection(
        distances(sightings["distance"].to_numpy(), glare=range(101), side=sightings["side"].to_numpy()),
        formula="glare + side",
    )
    drawn = curves(fit.plot(new_axes(), by="glare"))
    assert list(drawn) == ["10 (10th percentile)", "50 (50th percentile)", "90 (90th percentile)", "Average"]
    x, g = drawn["90 (90th percentile)"]
    each = fit.g(x, {"glare": 90, "side": sightings["side"].to_numpy()})
    assert g == pytest.approx(np.average(each, axis=0, weights=1 / fit.predict()["p"]))


@pytest.mark.parametrize("settings", [{}, {"observers": "trial"}, {"independence": "full"}])
def test_a_level_holds_for_both_observers(settings):
    fit = test_two_observers.fit(**settings)
    x, g = curves(fit.plot(new_axes(), by="glare"))["1"]
    assert g == pytest.approx(fit.g(x, {"glare": 1})[0])
    with refuses('"distance" is not one of.*Choose among "glare"'):
        fit.plot(new_axes(), by="distance")


def test_each_fitted_candidate_has_a_panel_with_its_curve():
    models = ["hn", "hr", ds.Model(formula="beaufort + scale(beaufort)")]
    ranked = ds.select_detection(SURVEY, models, truncation=500, select="hazard-rate")
    panels = ranked.plot_candidates(new_axes())
    for panel, name in zip(panels, ranked.table["model"][:2], strict=True):
        x, g = panel.lines[0].get_data()
        assert g == pytest.approx(ranked.fits[name].g(x))
        assert panel.get_title("left").startswith(name)
        assert panel.get_title("left").endswith("used") == (name == "hazard-rate")


def test_each_guild_is_shown_as_the_file_says(tmp_path):
    own = 'bins = 4\nby = "calf"\nselect = "half-normal"\nmodels = [{}, { formula = "calf" }]\n'
    results = ds.run(analysis(tmp_path, "[detection]\nbins = 6\n" + GUILDS + own))
    blocks = [*detection.blocks(results), *detection_checks.diagnostics(results)]
    assert [len(one.rows) for one in blocks if isinstance(one, Table) and "expected" in one.caption] == [6, 4]
    figures = {one.name: one for one in blocks if isinstance(one, Figure)}
    assert figures["detection-2"].caption.endswith("does not depend on calf.")
    assert len(figures["detection-2"].draw(new_axes()).patches) == 4


def test_check_refuses_a_by_that_was_meant_for_the_estimates(tmp_path):
    (problem,) = ds.check(analysis(tmp_path, '[detection]\nby = "species"')).problems
    assert "use by in [abundance]" in problem
