"""Thin plate regression splines of one or two variables (Wood 2003).

A thin plate spline is Σ δ_i η(|x - x_i|) plus a plane, with η = r³ for one variable and r² ln r for two. Its
wiggliness is δ'Eδ, for the matrix E of η between the knots. The regression spline keeps E's k largest eigenvectors.
"""

import numpy as np

from distsamp.arrays import Array

MOST_KNOTS = 2000
_BLOCK = 2**16  # distances at a time, so that they stay in the processor's cache
_DENSE_BELOW = 6  # knots to each eigenvector, under which all of them are found as quickly as a few


class ThinPlate:
    """A basis of k - 1 functions that each sum to 0 over `values`, which has a column a variable.

    `basis` holds them at those values. The first `wiggly` of them have the identity for their penalty, and the others
    are the plane's slopes. `seed` picks the knots where there are too many distinct values.
    """

    def __init__(self, values: Array, k: int, seed: int) -> None:
        self._centre = values.mean(axis=0)
        knots = np.unique(values - self._centre, axis=0)
        if len(knots) > MOST_KNOTS:
            knots = knots[np.sort(np.random.default_rng(seed).choice(len(knots), MOST_KNOTS, replace=False))]
        self._knots = knots
        sizes, vectors = _largest_eigenvectors(_kernel(knots, knots), k)
        plane = np.column_stack([np.ones(len(knots)), knots / values.std(axis=0)])
        # δ must be at right angles to the plane, which leaves a penalty that is positive.
        free = np.linalg.qr(vectors.T @ plane, mode="complete")[0][:, plane.shape[1] :]
        penalties, axes = np.linalg.eigh((free.T * sizes) @ free)
        self._weights = vectors @ free @ axes / np.sqrt(np.maximum(penalties, 1e-15 * penalties[-1]))
        self.wiggly, self._spread = len(penalties), values.std(axis=0)
        raw = self._raw(values)
        self._means = raw.mean(axis=0)
        # One factor for all the wiggly columns makes their penalty's size the same in any unit.
        self._sizes = np.ones(raw.shape[1])
        self._sizes[: self.wiggly] = raw[:, : self.wiggly].std(axis=0).max()
        self.basis = (raw - self._means) / self._sizes

    def at(self, values: Array) -> Array:
        """The basis at other values."""
        return (self._raw(values) - self._means) / self._sizes

    def _raw(self, values: Array) -> Array:
        centred = values - self._centre
        raw = np.empty((len(values), self.wiggly + values.shape[1]))
        raw[:, self.wiggly :] = centred / self._spread
        if values.shape[1] == 1:
            raw[:, : self.wiggly] = _cubic_sums(centred[:, 0], self._knots[:, 0], self._weights)
            return raw
        rows = max(_BLOCK // len(self._knots), self.wiggly)
        for first in range(0, len(values), rows):
            block = slice(first, first + rows)
            raw[block, : self.wiggly] = _kernel(centred[block], self._knots) @ self._weights
        return raw


def _kernel(points: Array, knots: Array) -> Array:
    """η between each point and each knot, up to a constant factor."""
    if points.shape[1] == 1:
        distances = np.abs(points - knots.T)
        return distances * distances * distances
    # |p - q|² = |p|² - 2 p·q + |q|², as one product.
    ours = np.column_stack([-2 * points, np.square(points).sum(axis=1), np.ones(len(points))])
    squares = ours @ np.vstack([knots.T, np.ones(len(knots)), np.square(knots).sum(axis=1)])
    np.maximum(squares, 1e-300, out=squares)
    squares *= np.log(squares)
    return squares


def _cubic_sums(x: Array, knots: Array, weights: Array) -> Array:
    """Σ w |x - knot|³, for rising knots. Between two knots it is one cubic, whose coefficients are running sums."""
    place, total = np.searchsorted(knots, x), np.zeros((len(x), weights.shape[1]))
    for power, factor in enumerate((1, -3, 3, -1)):
        below = np.vstack([np.zeros(weights.shape[1]), np.cumsum(knots[:, None] ** power * weights, axis=0)])
        total = total * x[:, None] + factor * (2 * below - below[-1])[place]
    return total


def _largest_eigenvectors(matrix: Array, k: int) -> tuple[Array, Array]:
    """The k eigenvalues of largest magnitude, and their vectors."""
    if len(matrix) < _DENSE_BELOW * k:
        sizes, vectors = np.linalg.eigh(matrix)
        kept = np.argsort(-np.abs(sizes))[:k]
        return sizes[kept], vectors[:, kept]
    from scipy.sparse.linalg import eigsh

    return eigsh(matrix, k, which="LM", v0=np.random.default_rng(0).standard_normal(len(matrix)), tol=1e-10)
