"""Refitting a key to many resamples of its sightings at once."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.detection.adjustments import Adjusted
from distsamp.detection.likelihood import SCALE_LIMITS, Likelihood
from distsamp.detection.monotone import monotone_climb, monotone_maximum, monotone_step
from distsamp.detection.newton import Optima, maximise
from distsamp.detection.search import find_maximum
from distsamp.errors import ModelError

NO_MAXIMUM = "the search did not settle"
_SCALES = np.linspace(-2.5, 1.5, 9)
_RANKS = 20
_GRID_PART = 64  # points at a time, which bounds the memory
_SLOPE_FACTORS = (0.0, 0.5, 1.0, 2.0)
_STRONG_SLOPES = (-1.5, -0.5, 0.5, 1.5)
_RULED_OUT = 15.0  # log-likelihood by which a shape must trail at the usual slopes for strong ones not to be tried
_RIVAL = 5.0  # log-likelihood within which a start on another shape may yet lead to a higher peak
_CLOSE = 0.5  # log-likelihood within which a second peak suggests a third, higher than both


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
        found = _adjusted(likelihood, theta, times, counts)
    else:
        found = _together(likelihood, theta, times, counts)
    problems = np.where(found.converged, "", NO_MAXIMUM).astype(object)
    far = np.where(times > 0, likelihood.far, np.nan)
    with np.errstate(invalid="ignore"):
        alike = np.fmax.reduce(far, axis=1) == np.fmin.reduce(far, axis=1)
    if len(theta):
        problems[(times.sum(axis=1) <= len(theta)) | alike] = "too few sightings"
    return Refit(found.theta, found.value, problems)


def _together(likelihood: Likelihood, theta: Array, times: Array, counts: Array) -> Optima:
    """Climb from the full fit and from other shapes. A replicate that shows rival peaks is searched in full."""

    def climb(starts: Array, rows: Indices) -> Optima:
        def expansion(theta: Array, which: Indices) -> tuple[Array, Array, Array]:
            return likelihood.expansion(theta, counts[rows[which]])

        return maximise(expansion, starts, likelihood.limits, likelihood.leverage)

    best, width = climb(np.tile(theta, (len(counts), 1)), np.arange(len(counts))), likelihood.matrix.shape[1]
    contested = np.zeros(len(counts), dtype=bool)
    for shape in likelihood.key.shape_starts if likelihood.key.shapes else ():
        rows = np.flatnonzero((np.abs(best.theta[:, width:] - shape).max(axis=1) > 0.8) | ~best.converged)
        if not len(rows):
            continue
        to_beat = np.where(best.converged[rows], best.value[rows], -np.inf)
        starts, values = _starts_on_shape(likelihood, theta, shape, counts[rows], to_beat)
        hopeful = values >= to_beat - _RIVAL
        rows, to_beat = rows[hopeful], to_beat[hopeful]
        if not len(rows):
            continue
        other = climb(starts[hopeful], rows)
        sound = other.converged & ~((other.theta[:, 0] <= SCALE_LIMITS[0]) & (likelihood.far == 0).any())
        lead = np.where(sound, other.value, np.nan) - to_beat
        contested[rows] |= (lead > -_CLOSE) & (np.abs(lead) > 1e-4)
        wins = lead > 1e-7
        best.theta[rows[wins]], best.value[rows[wins]] = other.theta[wins], other.value[wins]
        best.converged[rows[wins]] = True
    for row in np.flatnonzero(contested & (times.sum(axis=1) > len(theta))):
        sample = _written_out(likelihood, times[row])
        with suppress(ModelError):
            best.theta[row] = find_maximum(sample, best.theta[row][None])
            best.value[row] = sample.value(best.theta[row][None])[0]
    return best


def _starts_on_shape(
    likelihood: Likelihood, theta: Array, shape: Sequence[float], counts: Array, to_beat: Array
) -> tuple[Array, Array]:
    """Each replicate's best point on a grid of scales and slopes, and its log-likelihood."""

    def best_of(points: list[list[float]], counts: Array) -> tuple[Array, Array]:
        # Terms at fixed parameters are the same for every replicate, so a whole grid costs one product.
        grid = np.clip(np.array([[*point, *shape] for point in points]), *likelihood.limits.T)
        parts = np.array_split(grid, -(-len(grid) // _GRID_PART))
        with np.errstate(all="ignore"):
            values = np.nan_to_num(np.hstack([counts @ likelihood.terms(part).T for part in parts]), nan=-np.inf)
        return grid[values.argmax(axis=1)], values.max(axis=1)

    def at_sightings(slopes: Array) -> list[list[float]]:
        # A steep curve fits only where it falls just beyond one of the furthest sightings, which even steps would miss.
        scales = np.sort(np.log(likelihood.far + 1e-3) - likelihood.matrix[:, 1:] @ slopes)
        return [[scale, *slopes] for scale in scales[-np.unique(np.geomspace(1, len(scales), _RANKS).astype(int))]]

    width, centre = likelihood.matrix.shape[1], np.log(np.median(likelihood.far) + 1e-3) + 0.5
    usual = [factor * theta[1:width] for factor in _SLOPE_FACTORS[: 1 if width == 1 else None]]
    even = [[centre + scale, *slopes] for scale in _SCALES for slopes in usual]
    starts, values = best_of(even + [point for slopes in usual for point in at_sightings(slopes)], counts)
    rows = np.flatnonzero(values >= to_beat - _RULED_OUT)
    if width > 1 and len(rows):
        strong = [slope * axis for axis in np.eye(width - 1) for slope in _STRONG_SLOPES]
        others, higher = best_of([point for slopes in strong for point in at_sightings(slopes)], counts[rows])
        wins = higher > values[rows]
        starts[rows[wins]], values[rows[wins]] = others[wins], higher[wins]
    return starts, values


def _written_out(likelihood: Likelihood, times: Array) -> Likelihood:
    """The likelihood with each sighting listed as often as it was drawn."""
    some = np.repeat(np.arange(len(times)), times.astype(np.intp))
    data = likelihood.matrix[some], likelihood.near[some], likelihood.far[some]
    return Likelihood(likelihood.key, *data, likelihood.left, likelihood.measure)


def _adjusted(likelihood: Likelihood, theta: Array, times: Array, counts: Array) -> Optima:
    """Climb from the full fit. A replicate that does not settle is searched alone."""
    best = monotone_climb(likelihood, np.tile(theta, (len(counts), 1)), counts)
    for row in np.flatnonzero(~best.converged & (times.sum(axis=1) > len(theta))):
        with suppress(ModelError), np.errstate(all="ignore"):
            end = monotone_step(likelihood, theta, counts[row])
            best.theta[row] = monotone_maximum(likelihood, theta[None], times[row]) if end is None else end
            best.value[row], best.converged[row] = likelihood.value_and_gradient(best.theta[row], counts[row])[0], True
    return best
