"""Finding the highest maximum of a key's likelihood, with no starting values from the user."""

from itertools import product

import numpy as np

from distsamp.arrays import Array
from distsamp.detection.likelihood import SCALE_LIMITS, Likelihood
from distsamp.detection.newton import Optima, maximise
from distsamp.errors import ModelError

_MOST_SEARCHED = 2000  # more sightings than this are thinned for the search, and all used for the last steps
_QUANTILES = (0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 1.0)
_WEAK_EVIDENCE = 12.0  # log-likelihood by which a fit must beat the limiting curves for them to be ruled out
_STEEP_SLOPES = (-25.0, -6.0, -1.5, 1.5, 6.0, 25.0)
_PIVOTS = (0.0, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97, 1.0)
_MOST_STEEP = 12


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
    best = _peaks(_climb(likelihood, starts if hints is None else np.vstack([starts, hints])), likelihood)[0]
    steep = _steep_starts(likelihood, best) if every == 1 else ()
    return _peaks(_climb(likelihood, np.vstack([best, steep])), likelihood)[0] if len(steep) else best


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
    theta = theta[order[np.abs(np.diff(value[order], prepend=np.inf)) > 1e-6]]
    # A search that stopped beside a better one found the same peak, and would double the work of the next climb.
    beside = np.abs(theta[:, None] - theta).max(axis=2) < 1e-2
    return theta[~np.tril(beside, -1).any(axis=1)]


def _starts(likelihood: Likelihood) -> Array:
    """For each trial shape the best scale on a grid; with covariates, the maxima without them and a regression."""
    key, width = likelihood.key, likelihood.matrix.shape[1]
    plain = likelihood.varied(columns=slice(1)) if width > 1 else likelihood
    middle = np.maximum((likelihood.near + likelihood.far) / 2, 1e-3)
    if len(likelihood.limits) == 1:
        # A scale alone has one peak. That of an untruncated half-normal is at the root mean square.
        return np.log(np.square(middle).mean(keepdims=True))[None] / 2
    scales = np.log(np.quantile(middle, _QUANTILES))
    grid = np.array([[[scale, *shape] for scale in scales] for shape in key.shape_starts])
    values = _values(plain, grid.reshape(-1, grid.shape[2])).reshape(grid.shape[:2])
    best = grid[np.arange(len(grid)), values.argmax(axis=1)]
    if width == 1:
        return best
    # The design's columns are uncorrelated with unit variance, so least squares is a mean of products.
    slopes = (middle / middle.mean() - 1) @ likelihood.matrix[:, 1:] / len(middle)
    flat = np.insert(_peaks(_climb(plain, best), plain), [1], np.zeros(width - 1), axis=1)
    return np.vstack([flat, np.insert(best, [1], slopes, axis=1)])


def _steep_starts(likelihood: Likelihood, best: Array) -> Array:
    """Starts at which a covariate acts as a threshold, with flat detection on one side and a vanishing σ on the other.

    Such maxima lie far from the usual one, and can be higher only where one of those two limits fits nearly as well.
    """
    width, none = likelihood.matrix.shape[1], np.empty((0, len(best)))
    # With a distance of exactly 0 they would lead to an endless rise, not to a maximum.
    if width == 1 or (likelihood.far == 0).any():
        return none
    shapes = np.unique([best[width:], *likelihood.key.shape_starts], axis=0)
    limiting = np.array([[scale, *np.zeros(width - 1), *shape] for scale in SCALE_LIMITS for shape in shapes])
    values = _values(likelihood, np.vstack([best, limiting]))
    if values[0] - values[1:].max() > _WEAK_EVIDENCE:
        return none
    centre = np.log(np.median(likelihood.far))
    starts = []
    for column, slope in product(range(1, width), _STEEP_SLOPES):
        pivots = np.unique(np.quantile(likelihood.matrix[:, column], _PIVOTS))
        slopes = slope * np.eye(width)[column, 1:]
        trials = np.array([[centre - slope * pivot, *slopes, *shape] for pivot in pivots for shape in shapes])
        trials = np.clip(trials, *likelihood.limits.T)
        starts.extend(trials[np.argsort(-_values(likelihood, trials))[:2]])
    return np.array(starts)[np.argsort(-_values(likelihood, np.array(starts)))[:_MOST_STEEP]]


def _values(likelihood: Likelihood, theta: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.nan_to_num(likelihood.value(theta), nan=-np.inf)
