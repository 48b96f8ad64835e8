"""Refitting a key to many resamples of its sightings at once."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.detection.adjustments import Adjusted
from distsamp.detection.likelihood import SCALE_LIMITS, Likelihood
from distsamp.detection.monotone import monotone_climb, monotone_maximum, other_starts
from distsamp.detection.newton import Optima, maximise
from distsamp.detection.search import find_maximum
from distsamp.errors import ModelError

NO_MAXIMUM = "the search did not settle"
_SCALES = np.linspace(-2.5, 1.5, 9)
_RANKS = 20
_GRID_PART = 32  # points at a time, which bounds the memory
_SLOPE_FACTORS = (0.0, 0.5, 1.0, 2.0)
_STRONG_SLOPES = (-1.5, -0.5, 0.5, 1.5)
_RULED_OUT = 15.0  # log-likelihood by which a shape must trail at the usual slopes for strong ones not to be tried
_RIVAL = 5.0  # log-likelihood within which a start on another shape may yet lead to a higher peak
_RIVAL_PEAK = 1.0  # the same for a start at another replicate's peak
_OTHER_SHAPE = 0.8  # how far a trial shape must lie from a peak's to be worth a start
_OTHER_PEAK = 0.3  # how far apart in some parameter two peaks must lie to count as two
_SCOUTS = 3  # replicates that try each of an adjusted key's other starts
_DISTINCT = 1e-4  # log-likelihood by which two searches must differ to have found two peaks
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
        found = _adjusted(likelihood, likelihood.key, theta, times, counts)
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

    def climb(starts: Array, rows: Indices, known: Optima | None = None) -> Optima:
        def expansion(theta: Array, which: Indices) -> tuple[Array, Array, Array]:
            return likelihood.expansion(theta, counts[rows[which]])

        return maximise(expansion, starts, likelihood.limits, likelihood.leverage, known=known)

    best = climb(np.tile(theta, (len(counts), 1)), np.arange(len(counts)))
    if not likelihood.key.shapes:
        return best
    starts, rows = _starts_on_other_shapes(likelihood, theta, counts, best)
    if not len(rows):
        return best
    lead = _keep_higher(likelihood, best, rows, climb(starts, rows, best.of(rows)))
    contested = np.isin(np.arange(len(counts)), rows[(lead > -_CLOSE) & (np.abs(lead) > _DISTINCT)])
    for row in np.flatnonzero(contested & (times.sum(axis=1) > len(theta))):
        sample = _written_out(likelihood, times[row])
        with suppress(ModelError):
            best.theta[row] = find_maximum(sample, best.theta[row][None])
            best.value[row] = sample.value(best.theta[row][None])[0]
    return best


def _adjusted(likelihood: Likelihood, key: Adjusted, theta: Array, times: Array, counts: Array) -> Optima:
    """Climb under the constraints from the full fit or the replicate's key alone, whichever fits it better.

    A replicate that settles from neither is searched alone.
    """
    terms, full = len(key.orders), np.tile(theta, (len(counts), 1))
    unbent, alone_is_better = np.zeros(full.shape), np.zeros((len(counts), 1), dtype=bool)
    if key.scaled:
        alone = _together(likelihood.varied(key=key.key), theta[:-terms], times, counts)
        unbent[:, :-terms], alone_is_better = (
            alone.theta,
            alone.value[:, None] > _values_at(likelihood, theta[None], counts),
        )
    best = monotone_climb(likelihood, np.where(alone_is_better, unbent, full), counts)
    rows = np.flatnonzero(~best.converged)
    if len(rows):
        starts = np.where(alone_is_better, full, unbent)[rows]
        _keep_higher(likelihood, best, rows, monotone_climb(likelihood, starts, counts[rows]))
    for row in np.flatnonzero(~best.converged & (times.sum(axis=1) > len(theta))):
        with suppress(ModelError):
            best.theta[row] = monotone_maximum(likelihood, np.array([unbent[row], theta]), times[row])
            best.value[row], best.converged[row] = likelihood.value_and_gradient(best.theta[row], counts[row])[0], True
    if key.scaled:
        _try_other_starts(likelihood, np.median(unbent, axis=0), counts, best)
        _swap_peaks(likelihood, counts, best)
    return best


def _try_other_starts(likelihood: Likelihood, unbent: Array, counts: Array, best: Optima) -> None:
    """Climb from each of a plain fit's other starts, in the few replicates that it suits best."""
    starts = np.clip(other_starts(likelihood, unbent), *likelihood.limits.T)
    leads = _leads_elsewhere(likelihood, starts, counts, best)
    suited = np.argsort(-leads, axis=0)[:_SCOUTS]
    starts, rows = np.tile(starts, (len(suited), 1)), suited.ravel()
    _keep_higher(likelihood, best, rows, monotone_climb(likelihood, starts, counts[rows], best.of(rows)))


def _swap_peaks(likelihood: Likelihood, counts: Array, best: Optima) -> None:
    """Replicates' peaks are much alike. So each climbs from a distant one that fits it nearly as well."""
    peaks = best.theta[best.converged]
    while len(peaks):
        leads = _leads_elsewhere(likelihood, peaks, counts, best)
        rows = np.flatnonzero(leads.max(axis=1) > -_RIVAL_PEAK)
        if not len(rows):
            return
        other = monotone_climb(likelihood, peaks[leads[rows].argmax(axis=1)], counts[rows], best.of(rows))
        peaks = other.theta[_keep_higher(likelihood, best, rows, other) > _DISTINCT]


def _leads_elsewhere(likelihood: Likelihood, points: Array, counts: Array, best: Optima) -> Array:
    """By how much each point beats each replicate's best peak; -∞ where it lies beside that peak."""
    beside = (np.abs(best.theta[:, None] - points).max(axis=2) < _OTHER_PEAK) & best.converged[:, None]
    with np.errstate(invalid="ignore"):
        leads = _values_at(likelihood, points, counts) - best.to_beat()[:, None]
    return np.where(beside | np.isnan(leads), -np.inf, leads)


def _values_at(likelihood: Likelihood, points: Array, counts: Array) -> Array:
    """Each replicate's log-likelihood at each point. The terms are the same for all, so this costs one product."""
    parts = np.array_split(points, -(-len(points) // _GRID_PART))
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.hstack([counts @ likelihood.terms(part).T for part in parts]), nan=-np.inf)


def _keep_higher(likelihood: Likelihood, best: Optima, rows: Indices, other: Optima) -> Array:
    """Put in `best` each replicate's highest peak. Gives how far each of the `other` searches led it before."""
    sound = other.converged & ~((other.theta[:, 0] <= SCALE_LIMITS[0]) & (likelihood.far == 0).any())
    lead = np.where(sound, other.value, np.nan) - best.to_beat()[rows]
    wins = np.flatnonzero(lead > 1e-7)
    for search in wins[np.argsort(other.value[wins])]:
        row = rows[search]
        best.theta[row], best.value[row], best.converged[row] = other.theta[search], other.value[search], True
    return lead


def _starts_on_other_shapes(likelihood: Likelihood, theta: Array, counts: Array, best: Optima) -> tuple[Array, Indices]:
    """Starts on other shapes than a replicate's best that fit nearly as well, and the replicate of each."""
    width, to_beat = likelihood.matrix.shape[1], best.to_beat()
    starts, owners = [np.empty((0, len(theta)))], [np.empty(0, dtype=np.intp)]
    for shape in likelihood.key.shape_starts:
        rows = np.flatnonzero((np.abs(best.theta[:, width:] - shape).max(axis=1) > _OTHER_SHAPE) | ~best.converged)
        if len(rows):
            points, values = _starts_on_shape(likelihood, theta, shape, counts[rows], to_beat[rows])
            hopeful = values > to_beat[rows] - _RIVAL
            starts.append(points[hopeful])
            owners.append(rows[hopeful])
    return np.concatenate(starts), np.concatenate(owners)


def _starts_on_shape(
    likelihood: Likelihood, theta: Array, shape: Sequence[float], counts: Array, to_beat: Array
) -> tuple[Array, Array]:
    """Each replicate's best point on a grid of scales and slopes, and its log-likelihood."""

    def best_of(points: list[list[float]], counts: Array) -> tuple[Array, Array]:
        grid = np.clip(np.array([[*point, *shape] for point in points]), *likelihood.limits.T)
        values = _values_at(likelihood, grid, counts)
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
    return likelihood.of(np.repeat(np.arange(len(times)), times.astype(np.intp)))
