"""Thin plate regression splines of one or two variables (Wood 2003).

A thin plate spline is Σ δ_i η(|x - x_i|) plus a plane, with η = r³ for one variable and r² ln r for two. Its
wiggliness is δ'Eδ, for the matrix E of η between the knots. The regression spline keeps E's k largest eigenvectors.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from scipy.linalg.blas import dsymv

from distsamp.arrays import Array, Indices

MOST_KNOTS = 2000
_MOST_THREADS = 4
_BLOCK = 2**16  # distances at a time, so that they stay in the processor's cache
_DENSE_BELOW = 6  # knots to each eigenvector, under which all of them are found as quickly as a few


class ThinPlate:
    """A basis of k - 1 functions that each sum to 0 over `values`, which has a column a variable.

    `basis` holds them at those values. The first `wiggly` of them have the identity for their penalty, and the others
    are the plane's slopes. `seed` picks the knots where there are too many distinct values.
    """

    def __init__(self, values: Array, k: int, seed: int) -> None:
        self._centre = values.mean(axis=0)
        knots, knot_of_value = distinct_rows(values - self._centre)
        every_value_is_a_knot = len(knots) <= MOST_KNOTS
        if not every_value_is_a_knot:
            knots = knots[np.sort(np.random.default_rng(seed).choice(len(knots), MOST_KNOTS, replace=False))]
        self._knots = knots
        sizes, vectors = _largest_eigenvectors(knots, k)
        plane = np.column_stack([np.ones(len(knots)), knots / values.std(axis=0)])
        # δ must be at right angles to the plane, which leaves a penalty that is positive.
        free = np.linalg.qr(vectors.T @ plane, mode="complete")[0][:, plane.shape[1] :]
        penalties, axes = np.linalg.eigh((free.T * sizes) @ free)
        mixtures = free @ axes / np.sqrt(np.maximum(penalties, 1e-15 * penalties[-1]))
        self._weights = vectors @ mixtures
        self.wiggly, self._spread = len(penalties), values.std(axis=0)
        if every_value_is_a_knot:
            # At the knots, E times an eigenvector is that vector times its eigenvalue.
            raw = np.hstack([vectors * sizes @ mixtures, knots / self._spread])[knot_of_value]
        else:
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
        else:
            _radial_sums(centred, self._knots, self._weights, raw[:, : self.wiggly])
        return raw


def distinct_rows(values: Array) -> tuple[Array, Indices]:
    """The distinct rows of one or two columns in rising order, and which of them each row is."""
    _, first, which = np.unique(values @ [1, 1j][: values.shape[1]], return_index=True, return_inverse=True)
    return values[first], which


def _radial_sums(points: Array, knots: Array, weights: Array | None, out: Array) -> None:
    """Fill `out` with Σ w r² ln r², for the distances r from each point to the knots; or without weights, each term.

    The logarithms are most of a surface's work, so threads share out the blocks, which are the same however many.
    """
    # r² = |p|² - 2 p·q + |q|², as one product. The margin is a few roundings, and keeps it above 0.
    ours = np.column_stack([-2 * points, np.square(points).sum(axis=1), np.ones(len(points))])
    theirs = np.vstack([knots.T, np.ones(len(knots)), np.square(knots).sum(axis=1) * (1 + 4e-15) + 1e-300])
    rows = max(_BLOCK // len(knots), 1 if weights is None else weights.shape[1])

    def fill(firsts: range) -> None:
        buffers = np.empty((2, rows, len(knots)))
        for first in firsts:
            block = ours[first : first + rows]
            squares, logs = buffers[:, : len(block)]
            np.log(np.matmul(block, theirs, out=squares), out=logs)
            squares *= logs
            out[first : first + rows] = squares if weights is None else squares @ weights

    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(fill, [range(0, len(points), rows)[number::threads] for number in range(threads)]))


def _cubic_sums(x: Array, knots: Array, weights: Array) -> Array:
    """Σ w |x - knot|³, for rising knots. Between two knots it is one cubic, whose coefficients are running sums."""
    below = np.zeros((4, len(knots) + 1, weights.shape[1]))
    factors = np.array([np.ones(len(knots)), -3 * knots, 3 * knots**2, -(knots**2) * knots])
    np.cumsum(factors[:, :, None] * weights, axis=1, out=below[:, 1:])
    cubic, square, line, constant = (2 * below - below[:, -1:]).take(np.searchsorted(knots, x), axis=1)
    return ((cubic * x[:, None] + square) * x[:, None] + line) * x[:, None] + constant


def _largest_eigenvectors(knots: Array, k: int) -> tuple[Array, Array]:
    """E's k eigenvalues of largest magnitude, and their vectors."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    count = len(knots)
    times: Callable[[Array], Array]
    if knots.shape[1] == 1:
        times = partial(_cubic_sums, knots[:, 0], knots[:, 0])
    else:
        matrix = np.empty((count, count))
        _radial_sums(knots, knots, None, matrix)

        def times(vectors: Array) -> Array:
            # One triangle is half the memory to read.
            return dsymv(1.0, matrix.T, vectors[:, 0]) if vectors.shape[1] == 1 else matrix @ vectors

    if count < _DENSE_BELOW * k:
        sizes, vectors = np.linalg.eigh(times(np.eye(count)))
        kept = np.argsort(-np.abs(sizes))[:k]
        return sizes[kept], vectors[:, kept]
    operator = LinearOperator((count, count), lambda vector: times(vector.reshape(count, 1)), dtype=float)
    return eigsh(operator, k, which="LM", v0=np.random.default_rng(0).standard_normal(count), tol=1e-9)
