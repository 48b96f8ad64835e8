"""Each stratum's mean group size, Σ w s / Σ w.

A sighting's weight w is the number of groups that it stands for: 1 / p, over any correction that differs between
transects. Groups that are hard to see would otherwise have too little say.
"""

import numpy as np
from scipy.sparse import csr_array

from distsamp.arrays import Array
from distsamp.hierarchical.model import Fitted

_STEP = 1e-5
_BATCH_VALUES = 200_000


class MeanSizes:
    """The means under a fit. A stratum with no group takes the survey's mean, and one with under two its spread."""

    def __init__(self, fit: Fitted) -> None:
        counts = fit.counts
        self.fit, self.sizes = fit, np.ones(len(counts.sightings)) if counts.sizes is None else counts.sizes
        self._piece = (np.cumsum(fit.used) - 1)[counts.row_of_sighting]
        self._row = fit.mixture.row[self._piece]
        self._stratum, strata = counts.stratum[counts.row_of_sighting], len(counts.survey.strata)
        self._seen = np.bincount(self._stratum, minlength=strata)
        self._unseen = 1 / fit.exposure[counts.row_of_sighting]
        self.weights = self._unseen / fit.mixture.probabilities(fit.theta[None])[0, self._row]
        self.overall = float(np.average(self.sizes, weights=self.weights))
        self.mean = self._means(self.weights[None], np.arange(len(self.sizes)), 1.0)[0]

    @property
    def se(self) -> Array:
        """The error of a ratio, from the spread of the sizes. Sizes that were filled in tell nothing of it."""
        n, counts = len(self.sizes), self.fit.counts
        recorded = counts.survey.sightings["size"].iloc[counts.sightings].count()
        spread = np.average((self.sizes - self.overall) ** 2, weights=self.weights) * n / max(n - 1, 1)
        share = self.weights / np.bincount(self._stratum, self.weights)[self._stratum]
        squares = np.bincount(self._stratum, (share * (self.sizes - self.mean[self._stratum])) ** 2, len(self._seen))
        variance = np.where(self._seen > 1, squares * self._seen / np.maximum(self._seen - 1, 1), spread)
        return np.sqrt(variance) * n / recorded

    def at(self, theta: Array) -> Array:
        """The means by row of `theta` and stratum."""
        mixture = self.fit.mixture
        if len(mixture.rows) == 1:
            return np.tile(self.mean, (len(theta), 1))
        batches = np.array_split(theta, min(len(theta), 1 + len(theta) * mixture.searched.size // _BATCH_VALUES))
        chances = (np.maximum(mixture.probabilities(some), 1e-100) for some in batches)
        return np.vstack([self._means(1 / p, self._row, self._unseen) for p in chances])

    def slopes_in_parameters(self) -> Array:
        """d ln mean / dθ, by stratum and parameter."""
        steps = _STEP * np.eye(len(self.fit.theta))
        above, below = (self.at(self.fit.theta + sign * steps) for sign in (1, -1))
        return np.log(above / below).T / (2 * _STEP)

    def slopes_in_exposure(self, pieces: Array) -> Array:
        """d ln mean / d ln of a factor on the 1s in each row of `pieces`, by stratum and row, with θ held still."""
        above, below = (self._means(np.exp(-sign * _STEP * pieces), self._piece, self.weights) for sign in (1, -1))
        return np.log(above / below).T / (2 * _STEP)

    def _means(self, factors: Array, column: np.ndarray, weights: Array | float) -> Array:
        """The means for each row of `factors`, where a sighting weighs its own weight times its column's factor."""
        animals, groups = (
            csr_array((weights * values, (self._stratum, column)), (len(self._seen), factors.shape[1])) @ factors.T
            for values in (self.sizes, np.ones(len(self.sizes)))
        )
        empty = self._seen == 0
        animals[empty], groups[empty] = animals.sum(axis=0), groups.sum(axis=0)
        return (animals / groups).T
