"""Points with an offset: the ground searched is a ring, and detection starts at its inner edge."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import distsamp as ds

BLIND, WIDTH, SIGMA, POINTS, DENSITY = 40, 80, 30, 60, 40  # metres; groups a hectare
UNITS = ds.Units(distance="m", area="ha")
CUTS = [0, 10, 25, 45, 80]
LIMITS = {"transect": "point", "offset": BLIND, "truncation": WIDTH}


def simulated(density=DENSITY, observers=False):
    """Groups scattered over a square around each point, so that no formula for a ring goes into the truth."""
    rng, side = np.random.default_rng(4), 2 * (BLIND + WIDTH)
    radius = np.hypot(*rng.uniform(-side / 2, side / 2, (2, round(density * POINTS * side**2 / 1e4))))
    chance = np.where(radius > BLIND, np.exp(-((radius - BLIND) ** 2) / (2 * SIGMA**2)), 0)
    if observers:
        chance = np.where(radius > BLIND, 1 / (1 + np.exp((radius - BLIND) / 20 - 1)), 0)
    seen = rng.random((1 + observers, len(radius))) < chance
    frame = pd.DataFrame({"transect": rng.integers(POINTS, size=len(radius)), "distance": radius, "area": 1})
    if observers:
        both = [frame.assign(object=frame.index, observer=who + 1, detected=seen[who] * 1) for who in (0, 1)]
        return ds.Survey.from_flatfile(pd.concat(one[seen.any(axis=0)] for one in both), UNITS)
    return ds.Survey.from_flatfile(frame[seen[0]], UNITS)


SURVEY = simulated()


def ring(sigma, near, far):
    """The effective area between two distances beyond the blind circle, integrated over the radius itself."""
    return quad(lambda r: 2 * np.pi * r * np.exp(-((r - BLIND) ** 2) / (2 * sigma**2)), BLIND + near, BLIND + far)[0]


def total(estimate, method="design"):
    return estimate.table.query("stratum == 'Total' and method == @method").iloc[0]


@pytest.mark.parametrize("left", [0, 10])
@pytest.mark.parametrize("binned", [False, True])
def test_the_fit_is_the_maximum_of_the_likelihood_over_the_ring(left, binned):
    x = SURVEY.sightings["distance"].to_numpy() - BLIND
    x, edges = x[(x >= left) & (x <= WIDTH)], [cut for cut in CUTS if cut >= left]

    def parts(sigma):
        return np.array([ring(sigma, near, far) for near, far in pairwise(edges)])

    def loglik(sigma):
        if binned:
            return np.histogram(x, edges)[0] @ np.log(parts(sigma) / ring(sigma, left, WIDTH))
        return np.sum(np.log(2 * np.pi * (x + BLIND) / ring(sigma, left, WIDTH)) - x**2 / (2 * sigma**2))

    sigma = minimize_scalar(lambda sigma: -loglik(sigma), bounds=(10, 90)).x
    fit = ds.fit_detection(SURVEY, left=left, cutpoints=edges if binned else None, **LIMITS)
    effective = ring(sigma, left, WIDTH)
    assert fit.loglik == pytest.approx(loglik(sigma), abs=1e-4)
    assert fit.p == pytest.approx(effective / (np.pi * ((WIDTH + BLIND) ** 2 - (left + BLIND) ** 2)), rel=1e-5)
    assert np.pi * fit.esw**2 == pytest.approx(effective, rel=1e-5)
    found = total(ds.estimate_abundance(SURVEY, fit))["density"]
    assert found == pytest.approx(1e4 * len(x) / (POINTS * effective), rel=1e-5)
    assert found == pytest.approx(DENSITY, rel=0.06)
    bins = fit.histogram()
    if binned:
        assert bins["expected"].to_numpy() == pytest.approx(len(x) * parts(sigma) / effective, rel=1e-4)
    else:
        quantiles = [ring(sigma, left, one) / effective for one in x]
        assert fit.goodness.cvm == pytest.approx(stats.cramervonmises(quantiles, "uniform").statistic, rel=1e-2)
        middles = (bins["distance_from"] + bins["distance_to"]) / 2
        assert bins["height"].to_numpy() == pytest.approx(fit.g(middles), abs=0.15)
    assert "few-near-line" not in [doubt.code for doubt in fit.warnings]


def test_the_bootstrap_refits_over_the_ring():
    estimate = ds.estimate_abundance(SURVEY, ds.fit_detection(SURVEY, **LIMITS), bootstrap=99, jobs=1)
    design, resampled = total(estimate), total(estimate, "bootstrap")
    assert resampled["density_lower"] == pytest.approx(design["density_lower"], rel=0.03)
    assert resampled["density_upper"] == pytest.approx(design["density_upper"], rel=0.03)


def test_the_mixture_equals_the_binned_estimate_over_the_ring():
    design = total(ds.estimate_abundance(SURVEY, ds.fit_detection(SURVEY, cutpoints=CUTS, **LIMITS)))
    mixture = total(ds.fit_hierarchical(SURVEY, density="1", cutpoints=CUTS, **LIMITS), "hierarchical")
    assert mixture["density"] == pytest.approx(design["density"], rel=1e-4)


def test_two_observers_recover_the_density_in_the_ring():
    survey = simulated(observers=True)
    fit = ds.fit_detection(survey, None, recapture="distance", independence="full", **LIMITS)
    assert total(ds.estimate_abundance(survey, fit))["density"] == pytest.approx(DENSITY, rel=0.06)
