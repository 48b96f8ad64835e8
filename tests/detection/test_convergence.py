"""Fits of simulated surveys reach the maximum that an independent search finds, with no starting values."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.integrate import quad

import distsamp as ds
from tests.detection import reference

TOLERANCE = 1e-3
ADJUSTMENTS = [
    ("half-normal", "cosine", (2,)),
    ("hazard-rate", "polynomial", (4,)),
    ("uniform", "cosine", (1, 2)),
    ("half-normal", "hermite", (4,)),
    ("hazard-rate", "cosine", (2,)),
    ("half-normal", "cosine", (2, 3)),
    ("uniform", "polynomial", (2, 4)),
    ("half-normal", "polynomial", (4, 6)),
]


def fitted(simulated, **changes):
    survey = ds.Survey.from_tables(sightings=simulated.table, units=ds.Units(distance="m"))
    return ds.fit_detection(survey, **simulated.settings | changes)


def recomputed(simulated, fit):
    """The reference's log-likelihood at the coefficients that a fit reports."""
    z, scale = simulated.covariate, fit.params.drop("shape", errors="ignore").to_numpy()
    columns = z[:, None] == np.unique(z)[1:] if simulated.kind == "factor" else z[:, None][:, : len(scale) - 1]
    log_scales = scale[0] + columns @ scale[1:] - np.log(simulated.truncation)
    return reference.loglik(simulated, np.clip(log_scales, -100, 100), np.exp(fit.params.get("shape", 0)))


def key_gaps(seed):
    """How far a fit is below the reference's maximum, and how far the two disagree on its log-likelihood."""
    simulated = reference.simulate(seed)
    fit = fitted(simulated)
    return reference.maximum(simulated) - fit.loglik, abs(recomputed(simulated, fit) - fit.loglik)


def adjusted_gaps(seed):
    """How far an adjusted fit is below the reference or its own key, and how far g rises or leaves [0, 1]."""
    simulated = reference.simulate(seed, "none")
    key, series, orders = ADJUSTMENTS[seed % len(ADJUSTMENTS)]
    fit = fitted(simulated, key=key, adjustment=series, orders=orders)
    independent = reference.adjusted_maximum(simulated, key, series, orders)
    g = fit.g(np.linspace(0, simulated.truncation, 10_001))
    breach = max(np.maximum(np.diff(g), 0).sum(), g.max() - 1, -g.min())
    return max(independent, fitted(simulated, key=key).loglik) - fit.loglik, breach


@pytest.mark.parametrize(("key", "dimension"), list(product(["half-normal", "hazard-rate"], [1, 2])))
def test_reference_integrals_match_adaptive_quadrature(key, dimension):
    def density(x, scale, power):
        return dimension * x ** (dimension - 1) * np.exp(reference.log_key(key, x, np.log(scale), power))

    for (a, b), scale, power in product([(0, 1), (0.2, 0.5)], [0.03, 0.3, 50], [0.05, 1, 2, 7, 100]):
        area = quad(density, a, b, (scale, power), points=[np.clip(scale, a, b)], epsabs=0, epsrel=1e-9, limit=200)[0]
        found = reference.log_area(key, dimension, np.array(a), np.array(b), np.log([scale]), power)
        assert found == pytest.approx(np.log(area), abs=1e-7)


@pytest.mark.parametrize("seed", range(24))
def test_key_reaches_the_maximum(seed):
    shortfall, disagreement = key_gaps(seed)
    assert shortfall < TOLERANCE
    assert disagreement < TOLERANCE


@pytest.mark.parametrize("seed", range(len(ADJUSTMENTS)))
def test_adjusted_key_reaches_the_maximum_and_never_rises(seed):
    shortfall, breach = adjusted_gaps(seed)
    assert shortfall < TOLERANCE
    assert breach < 1e-4


@pytest.mark.parametrize("seed", range(6))
def test_p_is_the_same_in_any_units(seed):
    simulated = reference.simulate(seed, "continuous")
    z = (simulated.covariate - simulated.covariate.mean()) / simulated.covariate.std()
    small = replace(simulated, truncation=1e-3, covariate=1e-4 * z)
    large = replace(simulated, truncation=1e6, covariate=1e6 * (z + 1e4))
    assert fitted(small).p == pytest.approx(fitted(large).p, rel=1e-5)
