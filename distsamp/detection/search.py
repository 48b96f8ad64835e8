"""Finding the highest maximum of a key's likelihood, with no starting values from the user."""

import numpy as np

from distsamp.arrays import Array
from distsamp.detection.likelihood import SCALE_LIMITS, Likelihood
from distsamp.detection.newton import Optima, maximise
from distsamp.errors import ModelError

_MOST_SEARCHED = 2000  # more sightings than this are thinned for the search, and all used for the last steps
_QUANTILES = (0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 1.0)


def find_maximum(likelihood: Likelihood, hints: Array | None = None) -> Array:
    """The maximum-likelihood parameters. `hints` are further points to start from."""
    if not len(likelihood.limits):
        return np.empty(0)
    every = -(-len(likelihood.near) // _MOST_SEARCHED)
    sample = likelihood.varied(every=every) if every > 1 else likelihood
    starts = _starts(sample)
    if every > 1:
        peaks = _peaks(_climb(sample, starts), sample)
        values = likelihood.value(peaks)
        starts = peaks[values >= min(values[0], values.max() - 5)][:2]
    peaks = _peaks(_climb(likelihood, starts if hints is None else np.vstack([starts, hints])), likelihood)
    return peaks[0]


def _climb(likelihood: Likelihood, starts: Array) -> Optima:
    def expansion(theta: Array, _: object) -> tuple[Array, Array, Array]:
        return likelihood.expansion(theta, likelihood.counts)

    return maximise(expansion, starts, likelihood.limits, likelihood.leverage, rivals=True)


def _peaks(optima: Optima, likelihood: Likelihood) -> Array:
    """The distinct maxima, best first."""
    if not optima.converged.any():
        raise ModelError("The search for the maximum of the likelihood did not settle. Try a simpler model.")
    theta, value = optima.theta[optima.converged], optima.value[optima.converged]
    # A distance of exactly 0 lets the likelihood rise without end as σ shrinks. That is no maximum, so it comes last.
    endless = (theta[:, 0] <= SCALE_LIMITS[0]) & (likelihood.far == 0).any()
    order = np.lexsort([-value, endless])
    return theta[order[np.abs(np.diff(value[order], prepend=np.inf)) > 1e-6]]


def _starts(likelihood: Likelihood) -> Array:
    """For each trial shape the best scale on a grid; with covariates, the maxima without them and a regression."""
    key, width = likelihood.key, likelihood.matrix.shape[1]
    plain = likelihood.varied(columns=slice(1)) if width > 1 else likelihood
    middle = np.maximum((likelihood.near + likelihood.far) / 2, 1e-3)
    scales = np.log(np.quantile(middle, _QUANTILES))
    grid = np.array([[[scale, *shape] for scale in scales] for shape in key.shape_starts])
    with np.errstate(all="ignore"):
        values = np.nan_to_num(plain.value(grid.reshape(-1, grid.shape[2])), nan=-np.inf).reshape(grid.shape[:2])
    best = grid[np.arange(len(grid)), values.argmax(axis=1)]
    if width == 1:
        return best
    # The design's columns are uncorrelated with unit variance, so least squares is a mean of products.
    slopes = (middle / middle.mean() - 1) @ likelihood.matrix[:, 1:] / len(middle)
    flat = np.insert(_peaks(_climb(plain, best), plain), [1], np.zeros(width - 1), axis=1)
    return np.vstack([flat, np.insert(best, [1], slopes, axis=1)])
