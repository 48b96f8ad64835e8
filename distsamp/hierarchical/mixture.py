"""The likelihood of the multinomial-Poisson mixture, which maximum likelihood and the sampler share.

Groups on transect i in bin b have mean μ = λ_i a_i I_i(b) / ∫m, where a_i is the area covered. They are Poisson; or
their total is negative binomial with shape k, and is shared among the bins in the same proportions. A transect that
is cut into pieces where a covariate changes has a μ for each piece, but one total: its pieces share its patchiness.

Parameters are the coefficients of log λ, those of log σ, the key's shapes, and then log k if there is one.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import digamma, gammaln

from distsamp.arrays import Array, Indices
from distsamp.detection import Key, Likelihood, Measure, distinct, local_parameters, log_detected

_STEP = 1e-5
_UNSEARCHED = -500.0  # the log of next to nothing, which unlike minus infinity can be multiplied by a count of 0
_SHAPE_LIMITS = (np.log(0.01), np.log(1e5))


class Mixture:
    """The model of `groups`, a row for each piece of a `line`. `density` and `detection` are the design matrices.

    `strips` has each piece's nearest and furthest edge and its blind radius: by default, all the bins and none.
    `elsewhere` is a further detection matrix, its strips and its groups in each bin, which count only by their share
    of each bin.
    """

    def __init__(
        self,
        key: Key,
        density: Array,
        detection: Array,
        groups: Array,
        covered: Array,
        line: Indices,
        edges: Array,
        points: bool,
        overdispersed: bool,
        strips: Array | None = None,
        elsewhere: tuple[Array, Array, Array] | None = None,
    ) -> None:
        self.key, self.density, self.groups, self.edges = key, density, groups, edges
        self.points, self.overdispersed = points, overdispersed
        strips = np.tile([edges[0], 1.0, 0.0], (len(groups), 1)) if strips is None else strips
        other_rows, other_strips, other_groups = elsewhere or (detection[:0], strips[:0], groups[:0])
        detection, every_group = np.vstack([detection, other_rows]), np.vstack([groups, other_groups])
        kinds, row = distinct(np.hstack([detection, np.vstack([strips, other_strips])]))
        self.rows, (near, far, blind) = kinds[:, :-3], kinds[:, -3:].T
        self.searched = (edges[:-1] >= near[:, None]) & (edges[1:] <= far[:, None])
        self._unsearched = np.where(self.searched, 0.0, _UNSEARCHED)
        self._measures = [(Measure(points, radius), blind == radius) for radius in np.unique(blind)]
        self._window = np.empty(len(kinds))
        for measure, own in self._measures:
            self._window[own] = measure.between(near[own], far[own])
        self.row = row[: len(groups)]
        self._elsewhere = np.bincount(row[len(groups) :], other_groups.sum(axis=1), len(self.rows))
        self.offset = np.log(covered / self._window[self.row])
        self.totals = groups.sum(axis=1)
        _, self.first_pieces, self.line = np.unique(line, return_index=True, return_inverse=True)
        self._whole = np.array_equal(self.line, np.arange(len(line)))
        self._pieces = csr_array((np.ones(len(line)), (self.line, np.arange(len(line)))))
        self.line_totals = self.by_line(self.totals)
        self._factorials = gammaln(groups + 1).sum(axis=1)
        self._by_row = np.zeros((len(self.rows), groups.shape[1]))
        np.add.at(self._by_row, row, every_group)
        transect, band = (
            np.repeat(index, every_group[every_group > 0].astype(int)) for index in np.nonzero(every_group)
        )
        # The same groups given their totals: the usual likelihood of binned distances, whose maximum is a close start.
        self.distances = Likelihood(
            key, detection[transect], edges[band], edges[band + 1], edges[0], self._measures[0][0]
        )
        self.detection = slice(density.shape[1], density.shape[1] + len(self.distances.limits))
        self.level = float(np.log(self.totals.sum() / covered.sum()))
        own = [(self.level - 30, self.level + 30), *[(-30, 30)] * (density.shape[1] - 1)]
        self.limits = np.array([*own, *self.distances.limits, *[_SHAPE_LIMITS] * overdispersed])
        self.leverage = np.concatenate([np.abs(density).max(axis=0), self.distances.leverage, [1.0] * overdispersed])

    def by_line(self, values: Array) -> Array:
        """Sums over each line's pieces, which are the last axis."""
        return values if self._whole else (self._pieces @ values.T).T

    def log_means(self, theta: Array) -> Array:
        """log μ by row of `theta`, piece and bin."""
        return self._log_rates(theta)[:, :, None] + self._bins(theta)[0][:, self.row]

    def pointwise(self, theta: Array) -> Array:
        """Each transect's log-likelihood at each row of `theta`, factorials included."""
        log_means = self.log_means(theta)
        cells = self.by_line((self.groups * log_means).sum(axis=2) - self._factorials)
        return cells + self._totals(theta, np.exp(log_means).sum(axis=2))[0]

    def probabilities(self, theta: Array) -> Array:
        """p, the share of the groups in its window that are seen, by row of `theta` and of `rows`."""
        return np.exp(self._bins(theta)[0]).sum(axis=2) / self._window

    def gradient_slopes(self, theta: Array, pieces: Array) -> Array:
        """The gradient's slope in the log of a factor that multiplies the means of the 1s in each row of `pieces`."""
        theta = np.tile(theta, (len(pieces), 1))
        above, below = (self.value_and_gradient(theta, sign * _STEP * pieces)[1] for sign in (1, -1))
        return (above - below) / (2 * _STEP)

    def value_and_gradient(self, theta: Array, shift: Array | float = 0.0) -> tuple[Array, Array]:
        """The log-likelihood and its gradient at each row of `theta`. `shift` is added to the pieces' log means."""
        log_rates, (log_bins, slopes) = self._log_rates(theta) + shift, self._bins(theta)
        rates, bins = np.exp(log_rates), np.exp(log_bins)
        means = rates * bins.sum(axis=2)[:, self.row]
        own, shrinkage, by_shape = self._totals(theta, means)
        value = (
            log_rates @ self.totals
            + (log_bins * self._by_row).sum(axis=(1, 2))
            + own.sum(axis=1)
            - self._factorials.sum()
        )
        exposure = np.zeros((len(self.rows), len(theta)))
        np.add.at(exposure, self.row, (rates * shrinkage).T)
        if self._elsewhere.any():
            seen = np.maximum(bins.sum(axis=2), 1e-300)
            value -= np.log(seen) @ self._elsewhere
            exposure += (self._elsewhere / seen).T
        local = (slopes * (self._by_row - exposure.T[:, :, None] * bins)).sum(axis=3)
        parts = [(self.totals - means * shrinkage) @ self.density]
        parts += [local[0] @ self.rows, local[1:].sum(axis=2).T] if self.key.scaled else []
        return value, np.hstack([*parts, by_shape])

    def expansion(self, theta: Array, _: object = None) -> tuple[Array, Array, Array]:
        """Value, gradient and Hessian, the last by central differences of the gradient."""
        size = theta.shape[1]
        steps = _STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
        value, gradient = self.value_and_gradient((theta[:, None] + steps).reshape(-1, size))
        gradient = gradient.reshape(len(theta), -1, size)
        hessian = (gradient[:, 1 : size + 1] - gradient[:, size + 1 :]) / (2 * _STEP)
        return value[:: len(steps)], gradient[:, 0], (hessian + hessian.swapaxes(1, 2)) / 2

    def variances(self, theta: Array, means: Array) -> Array:
        """The variance of transect totals with these means."""
        return means + means**2 * np.exp(-theta[:, -1:]) if self.overdispersed else means

    def simulate(self, theta: Array, means: Array, rng: np.random.Generator) -> Array:
        """New counts by row of `theta`, piece and bin."""
        shape, size = np.exp(np.minimum(theta[:, -1:, None], 30)), (len(theta), len(self.line_totals), 1)
        patchiness = rng.gamma(shape, 1 / shape, size)[:, self.line] if self.overdispersed else 1
        return rng.poisson(np.minimum(means * patchiness, 1e12)).astype(float)

    def _log_rates(self, theta: Array) -> Array:
        return theta[:, : self.density.shape[1]] @ self.density.T + self.offset

    def _bins(self, theta: Array) -> tuple[Array, Array]:
        local = local_parameters(self.key, theta[:, self.detection], self.rows)
        local = np.repeat(local[..., None], len(self.edges) - 1, axis=3)
        log_bins, slopes = np.empty(local.shape[1:]), np.empty_like(local)
        for measure, own in self._measures:
            found = log_detected(self.key, local[:, :, own], self.edges[:-1], self.edges[1:], measure)
            log_bins[:, own], slopes[:, :, own] = found
        return log_bins + self._unsearched, slopes

    def _totals(self, theta: Array, means: Array) -> tuple[Array, Array | float, Array]:
        """Each line's term in its total's mean; minus its slope in each piece's mean; and its slope in log k."""
        means = self.by_line(means)
        if not self.overdispersed:
            return -means, 1.0, np.empty((len(theta), 0))
        k, n = np.exp(theta[:, -1:]), self.line_totals
        value = gammaln(n + k) - gammaln(k) - n * np.log(k) - (n + k) * np.log1p(means / k)
        slope = k * (digamma(n + k) - digamma(k) - np.log1p(means / k) + (means - n) / (k + means))
        return value, ((n + k) / (k + means))[:, self.line], slope.sum(axis=1, keepdims=True)
