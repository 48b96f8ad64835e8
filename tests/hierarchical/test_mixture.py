import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import distsamp as ds
from distsamp import posterior
from distsamp.survey import parts_of
from tests.builders import UNITS, estimate_of, flat_frame, refuses, row, survey_of, warns

CUTS = [0, 100, 200, 300, 500]
TRUTH = {"density:Intercept": 0.5, "density:depth": 0.004, "scale:Intercept": np.log(220), "scale:wind": -0.15}


def simulated(seed=1, lines=60, patchiness=None, points=False):
    rng = np.random.default_rng(seed)
    transects = pd.DataFrame(
        {
            "area": 5000,
            "transect": range(lines),
            "effort": 10,
            "depth": rng.uniform(0, 200, lines),
            "wind": rng.integers(0, 4, lines),
        }
    )
    rate = np.exp(0.5 + 0.004 * transects["depth"]) * (
        rng.gamma(patchiness, 1 / patchiness, lines) if patchiness else 1
    )
    present = transects.loc[transects.index.repeat(rng.poisson(rate * 10 * (np.pi * 0.25 if points else 1)))]
    x = 500 * rng.random(len(present)) ** (0.5 if points else 1)
    seen = rng.random(len(x)) < np.exp(-((x / (220 * np.exp(-0.15 * present["wind"]))) ** 2) / 2)
    return ds.Survey.from_tables(None, transects, present.assign(distance=x)[seen][["transect", "distance"]], UNITS)


def fit(survey, **settings):
    return ds.fit_hierarchical(survey, **{"cutpoints": CUTS, "density": "depth", "detection": "wind"} | settings)


@pytest.mark.parametrize("key", ["hn", "hr", "gamma"])
@pytest.mark.parametrize("family", ["poisson", "negative-binomial"])
def test_gradient_agrees_with_finite_differences(key, family):
    selected = fit(simulated(patchiness=2), key=key, family=family)._selected
    theta, steps = selected.theta[None] + 0.1, 1e-6 * np.eye(len(selected.theta))
    above, below = (selected.mixture.pointwise(theta + sign * steps).sum(axis=1) for sign in (1, -1))
    value, gradient = selected.mixture.value_and_gradient(theta)
    assert gradient[0] == pytest.approx((above - below) / 2e-6, rel=1e-4, abs=1e-4)
    assert value == pytest.approx(selected.mixture.pointwise(theta).sum())


@pytest.mark.parametrize(
    ("family", "regression"), [("poisson", sm.Poisson), ("negative-binomial", sm.NegativeBinomial)]
)
def test_strip_is_a_plain_count_regression(family, regression):
    survey = simulated(patchiness=2)
    found = fit(survey, key="uniform", detection="1", cutpoints=[0, 500], family=family)
    plain = regression(
        np.bincount(parts_of(survey).pieces, minlength=60),
        sm.add_constant(survey.transects["depth"] / 100),
        exposure=np.full(60, 10),
    ).fit(disp=0)
    assert found.fit["loglik"][0] == pytest.approx(plain.llf)
    assert (found.parameters.loc[1, ["estimate", "se"]] * 100).tolist() == pytest.approx(
        [plain.params["depth"], plain.bse["depth"]], rel=1e-3
    )


@pytest.mark.parametrize(
    "settings", [{}, {"transect": "point"}, {"cutpoints": [50, *CUTS[1:]]}, {"family": "negative-binomial"}]
)
def test_intervals_cover_the_simulated_effects(settings):
    surveys = (
        simulated(seed, patchiness=3 if "family" in settings else None, points="transect" in settings)
        for seed in range(25)
    )
    found = pd.concat([fit(survey, **settings).parameters[:4] for survey in surveys])
    truth = found["parameter"].map(TRUTH)
    assert ((found["lower"] < truth) & (truth < found["upper"])).mean() >= 0.88
    assert ((found["estimate"] - truth) / found["se"]).groupby(found["parameter"]).mean().abs().max() < 0.6


def test_density_by_stratum_is_the_design_estimate_on_the_same_bins():
    survey = survey_of(flat_frame())
    design = ds.estimate_abundance(survey, ds.fit_detection(survey, cutpoints=CUTS), availability=0.5).table
    found = ds.fit_hierarchical(survey, cutpoints=CUTS, availability=0.5).table
    assert found["abundance"].tolist() == pytest.approx(design["abundance"].tolist(), rel=1e-4)
    assert row(found, method="hierarchical")["cv"] > row(found, method="hierarchical", level="groups")["cv"]


def test_patchy_animals_are_noticed_and_choose_the_negative_binomial():
    survey = simulated(patchiness=1)
    with warns("overdispersed", "negative-binomial"):
        fit(survey)
    ranked = fit(
        survey, models=[{"name": "poisson"}, {"name": "patchy", "family": "negative-binomial"}, {"density": "effort"}]
    )
    assert ranked.models["model"][0] == "patchy"
    assert "every row" in ranked.models["problem"][2]


def test_empty_stratum_gets_a_message_and_no_confident_number():
    empty = pd.DataFrame({"stratum": "West", "area": 3000, "transect": ["a", "b"], "effort": 9})
    with warns("empty-stratum", "West"):
        table = ds.fit_hierarchical(
            survey_of(pd.concat([flat_frame(), empty])), cutpoints=CUTS, bayesian={"draws": 600}
        ).table
    for method in ("hierarchical", "bayesian"):
        west = row(table, method=method, stratum="West")
        assert (west["abundance"], west["upper"] > 0, "no sightings" in west["note"]) == (0, True, True)
        assert row(table, method=method)["abundance"] == pytest.approx(
            row(estimate_of(flat_frame()).table)["abundance"], rel=0.1
        )


def test_covariate_of_the_sightings_is_refused():
    with refuses('"beaufort" varies within a transect'):
        fit(survey_of(flat_frame()), density="1", detection="beaufort")
    with refuses("needs cutpoints"):
        fit(simulated(), cutpoints=None)


def test_posterior_of_a_strip_is_its_gamma_distribution():
    survey = simulated(lines=4)
    found = fit(survey, key="uniform", density="1", detection="1", cutpoints=[0, 500], bayesian={"draws": 1500})
    total, exact = row(found.table, method="bayesian"), stats.gamma(len(survey.sightings), scale=5000 / 40)
    assert total[["lower", "abundance", "upper"]].tolist() == pytest.approx(exact.ppf([0.025, 0.5, 0.975]), rel=0.04)


def test_same_seed_gives_the_same_draws_and_diagnostics_are_reported():
    first, again, other = (fit(simulated(), bayesian={"draws": 400, "tune": 200}, seed=seed) for seed in (1, 1, 2))
    draws = [one.to_arviz()["posterior"]["density:depth"].values for one in (first, again, other)]
    assert draws[0].shape == (4, 400)
    assert (draws[0] == draws[1]).all()
    assert not (draws[0] == draws[2]).any()
    summary = first.fit.set_index("method")
    assert summary.loc["bayesian", "waic"] == pytest.approx(summary.loc["hierarchical", "aic"], abs=3)
    assert 0.05 < summary.loc["bayesian", "predictive_p"] < 0.95
    assert len(first.plot_trace().lines) == 4


def test_users_prior_pulls_its_parameter():
    found = fit(simulated(), bayesian={"draws": 600, "tune": 200, "priors": {"scale:Intercept": [np.log(300), 0.001]}})
    assert row(found.parameters, method="bayesian", parameter="scale:Intercept")["estimate"] == pytest.approx(
        np.log(300), abs=0.002
    )


def test_chains_that_do_not_mix_are_marked_in_the_table():
    with warns("chains-not-mixed", "Do not report"):
        table = fit(simulated(), bayesian={"draws": 20, "tune": 10}).table
    assert "cannot be trusted" in row(table, method="bayesian")["note"]
    assert table[table["method"] == "bayesian"].select_dtypes("number").isna().all(axis=None)


def test_without_the_extra_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(posterior, "find_spec", lambda name: None)
    with refuses(r"pip install .*\[bayes\]"):
        fit(simulated(), bayesian=True)


def test_blind_strip_of_the_detection_section_is_not_taken_as_searched(tmp_path):
    flat_frame().to_csv(tmp_path / "flat.csv", index=False)
    text = '[units]\ndistance="m"\neffort="km"\narea="km2"\n[flatfile]\npath="flat.csv"\n'
    text += f"[hierarchical]\ncutpoints={CUTS}\n"
    (tmp_path / "survey.toml").write_text(text + "[detection]\nleft=100")
    assert ds.run(tmp_path / "survey.toml").parts["hierarchical"].cutpoints[0] == 100
    (tmp_path / "survey.toml").write_text(text + "[detection]\nleft=50")
    with refuses("left is 50, which is not the edge of a bin"):
        ds.run(tmp_path / "survey.toml")
