"""An estimate's standard errors and limits, for each stratum and total: log-normal, from draws, or of an average."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from distsamp.arrays import Array
from distsamp.estimates.estimate import Estimate
from distsamp.estimates.sources import satterthwaite


class Intervals(NamedTuple):
    """Densities and their uncertainty, each by group and then by row: the strata, and last the total."""

    density: Array
    se: Array
    lower: Array
    upper: Array
    df: Array


def t_quantile(df: Array | float, confidence: float) -> Array:
    """The half-width of a two-sided interval, in standard errors.

    >>> round(float(t_quantile(np.inf, 0.95)), 2), round(float(t_quantile(4, 0.95)), 2)
    (1.96, 2.78)
    """
    return stdtrit(np.minimum(df, 1e12), (1 + confidence) / 2)


def intervals_of(estimate: Estimate, confidence: float) -> Intervals:
    """By whichever rule the estimate calls for."""
    if estimate.members:
        return _of_average(estimate, confidence)
    if estimate.draws is not None:
        return _of_draws(estimate, confidence)
    density = row_densities(estimate)
    _, variances, df = estimate.errors.mapped(estimate.places.to_rows).by_component()
    se = np.sqrt(variances.sum(axis=0)).reshape(density.shape)
    return _lognormal(density, se, satterthwaite(variances, df).reshape(density.shape), confidence)


def row_densities(estimate: Estimate) -> Array:
    """Each stratum's density, NaN where it was not surveyed, and then the total's."""
    places = estimate.places
    total = (places.shares(places.covered) * estimate.density).sum(axis=1)
    return np.column_stack([np.where(places.covered > 0, estimate.density, np.nan), total])


def _lognormal(density: Array, se: Array, df: Array, confidence: float) -> Intervals:
    """D/C and DC, with C = exp(t √ln(1 + cv²)) (Buckland et al. 2001)."""
    df = np.where(density > 0, df, np.nan)
    with np.errstate(all="ignore"):
        factor = np.exp(t_quantile(df, confidence) * np.sqrt(np.log1p((se / density) ** 2)))
        lower, upper = np.where(density == 0, 0, density / factor), density * factor
    return Intervals(density, np.where(np.isnan(density), np.nan, se), lower, upper, df)


def _of_average(estimate: Estimate, confidence: float) -> Intervals:
    weights = np.array([weight for weight, _ in estimate.members])
    density, se, _, _, df = np.stack([intervals_of(member, confidence) for _, member in estimate.members], axis=-1)
    mean = density @ weights
    with np.errstate(divide="ignore"):
        return _lognormal(mean, np.hypot(se, density - mean[..., None]) @ weights, 1 / (1 / df @ weights), confidence)


def _of_draws(estimate: Estimate, confidence: float) -> Intervals:
    """Equal-tailed limits."""
    assert estimate.draws is not None
    draws = estimate.row_draws()
    density = np.median(draws, axis=2) if estimate.draws.posterior else row_densities(estimate)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # an unsurveyed stratum is all NaN
        se = np.nanstd(draws, axis=2, ddof=1)
        lower, upper = np.nanquantile(draws, [(1 - confidence) / 2, (1 + confidence) / 2], axis=2)
    return Intervals(density, se, lower, np.where(density == 0, np.nan, upper), np.full(density.shape, np.nan))
