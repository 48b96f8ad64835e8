import numpy as np
import pytest
from scipy import optimize, stats
from scipy.integrate import quad
from scipy.special import expit

import distsamp as ds
from distsamp.detection.integral import Measure, log_detected
from distsamp.detection.keys import key_named
from tests.builders import distances, refuses, warns


def dome(x, a, b, c, d):
    return expit((x - a) / b) * expit((c - x) / d)


def test_untruncated_gamma_is_the_gamma_distribution():
    x = np.random.default_rng(1).gamma(2.5, 80, 400)
    fit, (b, _, scale) = ds.fit_detection(distances(x), "gamma", truncation=9000), stats.gamma.fit(x, floc=0)
    assert np.exp(fit.params).tolist() == pytest.approx([(b - 1) * scale, b - 1], rel=1e-4)
    assert fit.loglik == pytest.approx(stats.gamma.logpdf(x, b, scale=scale).sum())
    assert fit.g([(b - 1) * scale])[0] == pytest.approx(1)


@pytest.mark.parametrize("seed", range(20))
def test_integrals_match_adaptive_quadrature(seed):
    rng = np.random.default_rng(seed)
    sigma, power, left = 10 ** rng.uniform(-1.3, 0), 10 ** rng.uniform(-1.5, 1.5), rng.choice([0, 0.05])
    expected = quad(
        lambda x: (x / sigma * np.exp(1 - x / sigma)) ** power, left, 1, points=[sigma], epsabs=0, limit=200
    )[0]
    assert np.exp(
        log_detected(key_named("gamma"), np.log([[sigma], [power]]), left, 1, Measure(False))[0]
    ) == pytest.approx(expected, rel=1e-5)
    a, b, c, d = rng.uniform(-0.1, 0.3), 10 ** rng.uniform(-2.5, -1), rng.uniform(0, 0.9), 10 ** rng.uniform(-2, -0.3)
    expected = (
        quad(dome, left, 1, (a, b, c, d), points=[a, c], epsabs=0, limit=200)[0]
        / dome(np.linspace(0, 1, 200_001), a, b, c, d).max()
    )
    local = np.array([[np.log(d)], [a], [np.log(b)], [c / d]])
    value, slopes = log_detected(key_named("double-logistic"), local, left, 1, Measure(False))
    assert np.exp(value) == pytest.approx(expected, rel=1e-4)
    above, below = (
        log_detected(key_named("double-logistic"), local + step * np.eye(4), left, 1, Measure(False))[0]
        for step in (1e-5, -1e-5)
    )
    assert slopes[:, 0] == pytest.approx((above - below) / 2e-5, rel=2e-3, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_double_logistic_is_at_least_as_good_as_a_search_from_the_truth(seed):
    rng, truth, grid = np.random.default_rng(seed), np.array([100, 25, 450, 90]), np.linspace(0, 1000, 4001)
    x = rng.uniform(0, 1000, 1500)
    x = x[rng.random(1500) < dome(x, *truth)]
    plain = optimize.minimize(
        lambda t: -np.log(dome(x, *t * truth) / np.trapezoid(dome(grid, *t * truth), grid)).sum(),
        np.ones(4),
        method="Nelder-Mead",
    )
    fit = ds.fit_detection(distances(x), "double-logistic", truncation=1000)
    assert fit.loglik > -plain.fun - 1e-3
    assert fit.params["rise:midpoint"] == pytest.approx(plain.x[0] * 100, rel=0.02)
    assert fit.g(grid).max() == pytest.approx(1, abs=1e-5)


def test_gamma_refuses_a_distance_of_zero():
    with refuses("row 2: the distance is 0"):
        ds.fit_detection(distances(np.arange(50.0)), "gamma")


def test_peak_beyond_the_truncation_is_doubted():
    with warns("peak-outside"):
        ds.fit_detection(distances(np.linspace(0.01, 1, 100) ** 0.4), "gamma")
