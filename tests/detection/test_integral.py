import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import erf

from distsamp.detection.adjustments import Adjusted
from distsamp.detection.integral import Measure, log_integral
from distsamp.detection.keys import key_named
from distsamp.detection.likelihood import Likelihood

HALF_NORMAL, HAZARD_RATE = key_named("hn"), key_named("hr")


def test_half_normal_matches_its_closed_forms():
    sigma = np.geomspace(1e-4, 50, 40)
    lines, points = (
        np.exp(log_integral(HALF_NORMAL, np.log(sigma)[None], 0, 1, Measure(kind))[0]) for kind in (False, True)
    )
    assert lines == pytest.approx(sigma * np.sqrt(np.pi / 2) * erf(1 / (sigma * np.sqrt(2))), rel=1e-7)
    assert points == pytest.approx(-2 * sigma**2 * np.expm1(-1 / (2 * sigma**2)), rel=1e-7)


@pytest.mark.parametrize("points", [False, True])
def test_hazard_rate_matches_adaptive_quadrature_even_at_a_spike(points):
    rng = np.random.default_rng(2)
    for sigma, power, left in zip(
        10 ** rng.uniform(-4, 0.5, 60), 10 ** rng.uniform(-0.5, 1.3, 60), [0, 0.05] * 30, strict=True
    ):

        def integrand(u, sigma=sigma, power=power):
            return -np.expm1(-np.exp(min(-power * (u - np.log(sigma)), 50))) * (
                2 * np.exp(2 * u) if points else np.exp(u)
            )

        expected = quad(
            integrand, np.log(left) if left else -40, 0, epsabs=0, limit=500, points=np.linspace(-2.9, 0, 9)
        )[0]
        found = log_integral(HAZARD_RATE, np.log([[sigma], [power]]), left, 1, Measure(points))[0][0]
        assert found == pytest.approx(np.log(expected), abs=1e-5 if left < 3 * sigma else 0.05)


@pytest.mark.parametrize(
    ("key", "theta"),
    [
        (HALF_NORMAL, [-1, 0.2]),
        (HAZARD_RATE, [-1, 0.2, 0.8]),
        (Adjusted(HALF_NORMAL, "cosine", (2, 3)), [-1, 0.2, 0.1, 0.05]),
        (Adjusted(HAZARD_RATE, "hermite", (4,)), [-1, 0.2, 0.8, 0.05]),
    ],
)
@pytest.mark.parametrize("width", [0, 0.1])
def test_gradient_and_hessian_match_finite_differences(key, theta, width):
    rng = np.random.default_rng(3)
    near = rng.uniform(0.05, 0.9, 30)
    likelihood = Likelihood(
        key, np.column_stack([np.ones(30), rng.normal(size=30)]), near, near + width, 0.05, Measure(True, 0.2)
    )
    theta, steps = np.array([theta], dtype=float), 1e-5 * np.eye(len(theta))
    _, gradient, hessian = likelihood.expansion(theta, likelihood.counts)
    above, below = (likelihood.expansion(theta + sign * steps, likelihood.counts) for sign in (1, -1))
    assert gradient[0] == pytest.approx((above[0] - below[0]) / 2e-5, rel=1e-4)
    assert hessian[0] == pytest.approx((above[1] - below[1]) / 2e-5, rel=1e-3, abs=1e-3)
    assert likelihood.scores(theta[0]).sum(axis=0) == pytest.approx(gradient[0])
