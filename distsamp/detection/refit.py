"""Refitting a key to many resamples of its sightings at once."""

from dataclasses import dataclass

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.detection.adjustments import Adjusted
from distsamp.detection.likelihood import SCALE_LIMITS, Likelihood
from distsamp.detection.monotone import monotone_maximum, monotone_step
from distsamp.detection.newton import Optima, maximise
from distsamp.errors import ModelError

NO_MAXIMUM = "the search did not settle"
_SCALES = np.linspace(-2.5, 1.5, 17)
_SLOPE_FACTORS = (0.0, 0.5, 1.0, 2.0)
_RIVAL = 3.0  # log-likelihood within which a start on another shape may yet lead to a higher peak


@dataclass(frozen=True)
class Refit:
    """Each replicate's parameters and log-likelihood; and why it failed, or "" if it did not."""

    theta: Array
    loglik: Array
    problems: np.ndarray


def refit_key(likelihood: Likelihood, theta: Array, times: Array) -> Refit:
    """Fit each row of `times`, which counts every sighting, starting from the full fit `theta`."""
    counts = likelihood.counts_of(times)
    if not len(theta):
        found = Optima(
            np.empty((len(times), 0)), counts @ likelihood.terms(theta[None])[0], np.ones(len(times), dtype=bool)
        )
    elif isinstance(likelihood.key, Adjusted):
        found = _one_by_one(likelihood, theta, times)
    else:
        found = _together(likelihood, theta, counts)
    problems = np.where(found.converged, "", NO_MAXIMUM).astype(object)
    far = np.where(times > 0, likelihood.far, np.nan)
    with np.errstate(invalid="ignore"):
        alike = np.fmax.reduce(far, axis=1) == np.fmin.reduce(far, axis=1)
    if len(theta):
        problems[(times.sum(axis=1) <= len(theta)) | alike] = "too few sightings"
    return Refit(found.theta, found.value, problems)


def _together(likelihood: Likelihood, theta: Array, counts: Array) -> Optima:
    def climb(starts: Array, rows: Indices) -> Optima:
        def expansion(theta: Array, which: Indices) -> tuple[Array, Array, Array]:
            return likelihood.expansion(theta, counts[rows[which]])

        return maximise(expansion, starts, likelihood.limits, likelihood.leverage)

    best, width = climb(np.tile(theta, (len(counts), 1)), np.arange(len(counts))), likelihood.matrix.shape[1]
    for shape in likelihood.key.shape_starts if likelihood.key.shapes else ():
        # Terms at fixed parameters are the same for every replicate, so a whole grid costs one product.
        centre = np.log(np.median(likelihood.far) + 1e-3) + 0.5
        grid = np.array(
            [
                [centre + scale, *(factor * theta[1:width]), *shape]
                for scale in _SCALES
                for factor in _SLOPE_FACTORS[: 1 if width == 1 else None]
            ]
        )
        with np.errstate(all="ignore"):
            values = np.nan_to_num(counts @ likelihood.terms(grid).T, nan=-np.inf)
        apart = np.abs(best.theta[:, width:] - shape).max(axis=1) > 0.8
        rows = np.flatnonzero((apart & (values.max(axis=1) > best.value - _RIVAL)) | ~best.converged)
        if len(rows):
            other = climb(grid[values[rows].argmax(axis=1)], rows)
            endless = (other.theta[:, 0] <= SCALE_LIMITS[0]) & (likelihood.far == 0).any()
            wins = other.converged & ~endless & ((other.value > best.value[rows] + 1e-7) | ~best.converged[rows])
            best.theta[rows[wins]], best.value[rows[wins]], best.converged[rows[wins]] = (
                other.theta[wins],
                other.value[wins],
                True,
            )
    return best


def _one_by_one(likelihood: Likelihood, theta: Array, times: Array) -> Optima:
    """Constrained fits do not batch. Each starts from the full fit, and searches widely only if that fails."""
    found = Optima(np.tile(theta, (len(times), 1)), np.full(len(times), -np.inf), np.zeros(len(times), dtype=bool))
    for row, counts in enumerate(likelihood.counts_of(times)):
        try:
            with np.errstate(all="ignore"):
                end = monotone_step(likelihood, theta, counts)
            found.theta[row] = monotone_maximum(likelihood, theta[None], times[row]) if end is None else end
        except ModelError:
            continue
        found.value[row], found.converged[row] = likelihood.value_and_gradient(found.theta[row], counts)[0], True
    return found
