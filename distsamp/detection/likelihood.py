"""The likelihood of the distances, for many parameter vectors at once.

A sighting adds log g(x), or log I(a, b) if it was binned, and takes away log I(l, w) over the strip in which it could
have been recorded. Sightings that share covariates and a strip share integrals, so the log-likelihood is a short list
of distinct terms, each with a count. A bootstrap replicate is the same list with other counts.

Parameters are the coefficients of log σ on the design matrix, then the shapes. Distances are in units of w.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from distsamp.arrays import Array, Indices
from distsamp.detection.integral import Measure, log_integral
from distsamp.detection.key import Key, parameter_pairs

SCALE_LIMITS = (np.log(1e-5), 14.0)
_COEFFICIENT_LIMIT = 30.0
_CHUNK = 10_000  # terms at a time, so that they stay in the processor's cache


def distinct(rows: Array) -> tuple[Array, Indices]:
    """The distinct rows of a matrix, and which of them each row is."""
    if not rows.shape[1]:
        return rows[:1], np.zeros(len(rows), dtype=np.intp)
    order = np.lexsort(rows.T)
    ordered = rows[order]
    new = np.ones(len(rows), dtype=bool)
    new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    which = np.empty(len(rows), dtype=np.intp)
    which[order] = np.cumsum(new) - 1
    return ordered[new], which


def distinct_strips(
    rows: Array, left: Array | float, right: Array | float
) -> tuple[Array, Array | float, Array | float, Indices]:
    """Like `distinct`, for rows that each have a strip. Ends that are numbers hold for all, and stay numbers."""
    if not np.ndim(left):
        rows, which = distinct(rows)
        return rows, left, right, which
    both, which = distinct(np.column_stack([rows, left, right]))
    return both[:, :-2], both[:, -2], both[:, -1], which


def local_parameters(key: Key, theta: Array, rows: Array) -> Array:
    """Each design row's local parameters, indexed by parameter, row of `theta` and design row."""
    width = rows.shape[1]
    local = np.empty((key.scaled + len(key.shapes), len(theta), len(rows)))
    local[: int(key.scaled)] = np.clip(theta[:, :width] @ rows.T, -100, 100)
    local[int(key.scaled) :] = theta[:, width:].T[:, :, None]
    return local


def chained(key: Key, slopes: Array, rows: Array) -> Array:
    """Derivatives in the local parameters of each design row, as derivatives in the model's parameters."""
    return np.column_stack([slopes[0][:, None] * rows, slopes[1:].T]) if key.scaled else slopes.T


class Likelihood:
    """The log-likelihood of sightings between `near` and `far`, which are equal for an exact distance.

    Each could have been recorded from `left` to `right`, which are both numbers or both have a value for each.
    It leaves out log m(x) and the change of units, which no parameter touches.
    """

    def __init__(
        self,
        key: Key,
        matrix: Array,
        near: Array,
        far: Array,
        left: Array | float,
        measure: Measure,
        right: Array | float = 1.0,
    ) -> None:
        self.key, self.matrix, self.near, self.far, self.left, self.measure = key, matrix, near, far, left, measure
        self.right = right
        self.rows, starts, ends, row = distinct_strips(matrix, left, right)
        own, term = distinct(np.column_stack([row, near, far, near < far]))
        whole = np.arange(len(self.rows))
        self._exact = int((own[:, 3] == 0).sum())
        self._row = np.concatenate([own[:, 0].astype(np.intp), whole])
        self._lower = np.concatenate([own[:, 1], np.broadcast_to(starts, len(whole))])
        self._upper = np.concatenate([own[:, 2], np.broadcast_to(ends, len(whole))])
        self._terms = (term, len(own) + row)
        size = len(self._row)
        self.counts = (np.bincount(term, minlength=size) - np.bincount(len(own) + row, minlength=size))[None] * 1.0
        self._blocks = [self.rows[self._row]] * key.scaled + [np.ones((size, 1))] * len(key.shapes)
        limits = [SCALE_LIMITS, *[(-_COEFFICIENT_LIMIT, _COEFFICIENT_LIMIT)] * (matrix.shape[1] - 1)] * key.scaled
        self.limits = np.array([*limits, *key.shape_limits]).reshape(-1, 2)
        self.leverage = np.concatenate([np.abs(self.rows).max(axis=0), np.ones(len(key.shapes))])

    def varied(self, *, key: Key | None = None, columns: slice = slice(None), every: int = 1) -> "Likelihood":
        """The same data under another key or fewer design columns, or thinned evenly by distance."""
        some = np.lexsort([*self.matrix.T, self.near])[every // 2 :: every] if every > 1 else slice(None)
        return self.of(some, key, columns)

    def of(self, some: Indices | slice, key: Key | None = None, columns: slice = slice(None)) -> "Likelihood":
        """The likelihood of some of the sightings, which may be listed more than once."""
        left, right = (end[some] if isinstance(end, np.ndarray) else end for end in (self.left, self.right))
        matrix = self.matrix[some][:, columns]
        return Likelihood(key or self.key, matrix, self.near[some], self.far[some], left, self.measure, right)

    def counts_of(self, times: Array) -> Array:
        """The terms' counts when each sighting is taken some number of times. A row is a replicate."""
        size = len(self.near)
        signs = np.repeat([1.0, -1.0], size)
        places = (np.concatenate(self._terms), np.tile(np.arange(size), 2))
        return (sparse.csr_array((signs, places), shape=(len(self._row), size)) @ times.T).T

    def value(self, theta: Array) -> Array:
        """The log-likelihood at each row of `theta`."""
        return self.terms(theta) @ self.counts[0]

    def terms(self, theta: Array) -> Array:
        """The value of each term at each row of `theta`."""
        return self._evaluate(local_parameters(self.key, theta, self.rows))[0]

    def value_and_gradient(self, theta: Array, counts: Array) -> tuple[float, Array]:
        """The log-likelihood and its gradient at one parameter vector."""
        value, slopes = self._by_term(theta)
        return float(counts @ value), counts @ slopes

    def scores(self, theta: Array) -> Array:
        """The gradient of each sighting's log-likelihood."""
        slopes = self._by_term(theta)[1]
        return slopes[self._terms[0]] - slopes[self._terms[1]]

    def expansion(self, theta: Array, counts: Array) -> tuple[Array, Array, Array]:
        """Value, gradient and Hessian at each row of `theta`, with the same row of `counts`.

        Second derivatives are taken in the few local parameters, so their cost does not grow with the number of
        covariates.
        """
        # Replicates start from one point, where their terms are the same.
        if len(counts) > 1 and (theta == theta[0]).all():
            return self._summed(theta[:1], counts)
        counts, size = np.broadcast_to(counts, (len(theta), len(self._row))), -(-_CHUNK // len(self._row))
        parts = [self._summed(theta[at : at + size], counts[at : at + size]) for at in range(0, len(theta), size)]
        value, gradient, hessian = (np.concatenate(part) for part in zip(*parts, strict=True))
        return value, gradient, hessian

    def _summed(self, theta: Array, counts: Array) -> tuple[Array, Array, Array]:
        value, derivatives = self._evaluate(local_parameters(self.key, theta, self.rows), twice=True)
        derivatives, blocks = derivatives * counts, self._blocks
        ends = np.cumsum([0] + [block.shape[1] for block in blocks])
        spans = [slice(start, end) for start, end in pairwise(ends)]
        gradient, hessian = np.empty((len(counts), ends[-1])), np.empty((len(counts), ends[-1], ends[-1]))
        for span, block, slope in zip(spans, blocks, derivatives[: len(blocks)], strict=True):
            gradient[:, span] = slope @ block
        for (i, j), bend in zip(parameter_pairs(len(blocks)), derivatives[len(blocks) :], strict=True):
            part = (blocks[i].T * bend[:, None]) @ blocks[j]
            hessian[:, spans[i], spans[j]], hessian[:, spans[j], spans[i]] = part, part.swapaxes(1, 2)
        return (value * counts).sum(axis=-1), gradient, hessian

    def _by_term(self, theta: Array) -> tuple[Array, Array]:
        value, slopes = self._evaluate(local_parameters(self.key, theta[None], self.rows)[:, 0])
        return value, chained(self.key, slopes, self.rows[self._row])

    def _evaluate(self, local: Array, twice: bool = False) -> tuple[Array, Array]:
        local, exact = local[..., self._row], self._exact
        on_sightings, derivatives = (self.key.expansion if twice else self.key.log_g)(
            self._lower[:exact], local[..., :exact]
        )
        value, slopes = np.empty(local.shape[1:]), np.empty((len(derivatives), *local.shape[1:]))
        value[..., :exact] = on_sightings
        for slope, derivative in zip(slopes, derivatives, strict=True):
            slope[..., :exact] = derivative
        value[..., exact:], slopes[..., exact:] = log_integral(
            self.key, local[..., exact:], self._lower[exact:], self._upper[exact:], self.measure, twice
        )
        return value, slopes
