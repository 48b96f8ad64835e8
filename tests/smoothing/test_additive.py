"""Additive models on simulated counts: the REML score and its gradient, what is recovered, and what is refused."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import minimize

import distsamp as ds
from distsamp.errors import ModelError
from distsamp.formulas import parse_formula
from distsamp.smoothing import Additive, Terms
from distsamp.smoothing.families import FAMILIES
from distsamp.smoothing.reml import Reml


def counts(rows=300, seed=1):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame({"x": random.random(rows), "z": random.random(rows), "side": ["east", "west"] * (rows // 2)})
    frame["truth"] = 1 + np.sin(6 * frame["x"])
    return frame.assign(seen=random.poisson(np.exp(frame["truth"]) * random.gamma(5, 0.2, rows)).astype(float))


def fitted(formula, frame, family="negative-binomial", shrinkage=False):
    terms = Terms(parse_formula(formula, smooth=True), frame, shrinkage, 1)
    return Additive(terms, frame["seen"].to_numpy(), np.zeros(len(frame)), family)


def search_of(fit):
    return Reml(fit.matrix, fit.terms.penalty, fit.offset, fit.family)


@pytest.mark.parametrize("family", FAMILIES)
def test_gradient_is_the_slope_of_the_score(family):
    fit = fitted("s(x) + s(z, k=5)", counts(), family, shrinkage=True)
    reml, point = search_of(fit), np.append([0.5, -1, 2, 1], fit.family.start(fit.mean))
    steps = 1e-3 * np.eye(len(point))
    slopes = [(reml.at(point + step).value - reml.at(point - step).value) / 2e-3 for step in steps]
    assert reml.at(point).gradient == pytest.approx(slopes, rel=2e-3, abs=2e-3)


def test_score_is_minus_the_log_of_the_likelihood_integrated_over_the_prior():
    fit = fitted("s(x, k=5)", counts(), "poisson")
    proposal = stats.multivariate_normal(fit.beta, 1.3 * fit.root @ fit.root.T, seed=1)
    draws, prior = proposal.rvs(4000), stats.norm(0, fit.optimum.penalties**-0.5)
    wiggly = fit.terms.penalty >= 0
    logs = stats.poisson.logpmf(fit.y, np.exp(draws @ fit.matrix.T)).sum(axis=1) - proposal.logpdf(draws)
    logs += prior.logpdf(draws)[:, wiggly].sum(axis=1) - (~wiggly).sum() * np.log(2 * np.pi) / 2
    assert fit.optimum.value == pytest.approx(-logs.max() - np.log(np.exp(logs - logs.max()).mean()), abs=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_search_without_gradients_finds_nothing_lower(seed):
    fit = fitted("s(x) + s(z, k=5)", counts(100, seed))
    reml, bounds = search_of(fit), [(-20, 20), (-20, 20), (-5, 10)]
    other = minimize(lambda point: reml.at(point).value, [3.0, 3.0, 1.0], method="Nelder-Mead", bounds=bounds)
    assert fit.optimum.value < other.fun + 0.01


@pytest.mark.parametrize("family", FAMILIES)
def test_curve_is_recovered_and_an_idle_smooth_shrinks_away(family):
    frame, random = counts(2000), np.random.default_rng(2)
    if family in ("poisson", "tweedie"):
        groups = random.poisson(np.exp(frame["truth"])).astype(float)
        frame["seen"] = groups if family == "poisson" else random.gamma(2 * groups, 0.5)
    fit = fitted("s(x) + s(z)", frame, family, shrinkage=True)
    assert np.sqrt(np.mean((np.log(fit.mean) - frame["truth"]) ** 2)) < 0.08
    assert fit.edf[fit.terms.terms[1].columns].sum() < 2
    assert fit.stated.get("theta", 5) == pytest.approx(5, rel=0.2)


def test_each_level_of_by_has_its_own_smooth():
    frame = counts(1000)
    frame.loc[frame["side"] == "west", "seen"] = np.random.default_rng(2).poisson(3, 500)
    fit = fitted("side + s(x, by=side)", frame)
    edf = {term.name: fit.edf[term.columns].sum() for term in fit.terms.terms}
    assert edf["s(x):east"] > 4 > edf["s(x):west"]
    assert fit.mean[1::2] == pytest.approx(3, rel=0.2)


@pytest.mark.parametrize(
    ("formula", "change", "cause"),
    [
        ("s(x)", {"x": lambda frame: frame["x"].round()}, "2 distinct values"),
        ("x + s(x)", {}, "slope twice"),
        ("s(x, z)", {"z": lambda frame: 2 * frame["x"]}, "one line"),
        ("side", {"seen": lambda frame: frame["seen"] * (frame["side"] == "east")}, "no bound"),
        ("s(x, k=2500)", {}, "limit is 2,000"),
    ],
)
def test_model_that_cannot_be_fitted_says_why(formula, change, cause):
    with pytest.raises((ModelError, ds.InputError), match=cause):
        fitted(formula, counts().assign(**change))
