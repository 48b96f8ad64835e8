"""An estimate's standard errors and limits, for each stratum and total: by formula, from draws, or of an average."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from distsamp.arrays import Array
from distsamp.estimates.estimate import Estimate
from distsamp.estimates.sources import satterthwaite
from distsamp.estimates.studentised import studentised_deviates

# The most that a studentised limit can reach, over the formula's. With a handful of lines, some replicates repeat one
# of them and have next to no variance.
_WIDEST = 3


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
    if estimate.draws is None:
        found = _of_formula(estimate, confidence)
    elif estimate.draws.resampling is None:
        found = _of_draws(estimate, confidence)
    else:
        found = _studentised(estimate, confidence)
    return found._replace(upper=np.where(found.density == 0, _limit_of_none(estimate, confidence), found.upper))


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


def _of_formula(estimate: Estimate, confidence: float) -> Intervals:
    density = row_densities(estimate)
    _, variances, df = estimate.errors.mapped(estimate.places.to_rows).by_component()
    se = np.sqrt(variances.sum(axis=0)).reshape(density.shape)
    return _lognormal(density, se, satterthwaite(variances, df).reshape(density.shape), confidence)


def _limit_of_none(estimate: Estimate, confidence: float) -> Array | float:
    """The Poisson limit for a count of 0. An empty total's animals could all be where one sighting would add most."""
    if estimate.one_sighting is None:
        return np.nan
    most = (estimate.places.shares(estimate.places.covered) * estimate.one_sighting).max(axis=1)
    return -np.log((1 - confidence) / 2) * np.column_stack([estimate.one_sighting, most])


def _studentised(estimate: Estimate, confidence: float) -> Intervals:
    """N exp(-z s) at z's upper and lower quantiles, each moved out to the formula's limit where that is wider."""
    found = _of_formula(estimate, confidence)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # an empty stratum is all NaN
        z = studentised_deviates(estimate, found.density)
        low, high = np.nanquantile(z, [(1 - confidence) / 2, (1 + confidence) / 2], axis=2)
        t, s = t_quantile(found.df, confidence), np.sqrt(np.log1p((found.se / found.density) ** 2))
        below, above = (np.minimum(np.fmax(reach, t), _WIDEST * t) for reach in (high, -low))
        lower, upper = found.density * np.exp(-below * s), found.density * np.exp(above * s)
    return found._replace(lower=np.where(found.density == 0, 0, lower), upper=upper)


def _of_average(estimate: Estimate, confidence: float) -> Intervals:
    weights = np.array([weight for weight, _ in estimate.members])
    density, se, _, upper, df = np.stack([intervals_of(member, confidence) for _, member in estimate.members], axis=-1)
    mean = density @ weights
    with np.errstate(divide="ignore"):
        found = _lognormal(mean, np.hypot(se, density - mean[..., None]) @ weights, 1 / (1 / df @ weights), confidence)
    return found._replace(upper=np.where(mean == 0, upper @ weights, found.upper))


def _of_draws(estimate: Estimate, confidence: float) -> Intervals:
    """Equal-tailed limits."""
    assert estimate.draws is not None
    draws = estimate.row_draws()
    density = np.median(draws, axis=2) if estimate.draws.posterior else row_densities(estimate)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # an unsurveyed stratum is all NaN
        se = np.nanstd(draws, axis=2, ddof=1)
        lower, upper = np.nanquantile(draws, [(1 - confidence) / 2, (1 + confidence) / 2], axis=2)
    return Intervals(density, se, lower, upper, np.full(density.shape, np.nan))
