"""The detection integral, I(a, b) = ∫ m(x) g(x) dx, with m(x) = 1 for lines and 2(x + b) for points.

Gauss-Legendre panels move with each curve's scale, so a spike at zero is resolved as well as a wide shoulder is.
The first panel is even in x. For a key with a long tail the others are even in log x, in which that is smooth.
"""

from dataclasses import dataclass

import numpy as np

from distsamp.arrays import Array
from distsamp.detection.key import TINY, Key, parameter_pairs

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_NODES, _WEIGHTS = (_NODES[:, None] + 1) / 2, _WEIGHTS[:, None] / 2
_CHUNK = 512  # integrals at a time, so that their nodes stay in the processor's cache


@dataclass(frozen=True)
class Measure:
    """m(x): how much ground lies at each distance. Around a point, x starts at b, the edge of a `blind` circle."""

    points: bool
    blind: float = 0.0

    def between(self, lower: Array | float, upper: Array | float) -> Array:
        """∫ m(x) dx: the integral where everything is seen.

        >>> float(Measure(points=True, blind=1).between(0, 2))  # the ring from 1 to 3, over π
        8.0
        """
        width = np.subtract(upper, lower)
        return width * (np.add(upper, lower) + 2 * self.blind) if self.points else width


def quadrature(key: Key, local: Array, lower: Array, upper: Array, measure: Measure) -> tuple[Array, Array]:
    """Nodes, and weights that include m(x). Each has a row a node and a column an integral."""
    limits = np.minimum(np.maximum([lower, *key.edges(local, lower), upper], lower), upper)
    x, weights = _panels(limits[:2] if key.long_tailed else limits)
    if key.long_tailed:
        logs, log_weights = _panels(np.log(np.maximum(limits[1:], TINY)))
        tail = np.exp(logs)
        x, weights = np.concatenate([x, tail]), np.concatenate([weights, tail * log_weights])
    if not len(x):
        return lower[None], np.zeros((1, len(lower)))
    return x, 2 * (x + measure.blind) * weights if measure.points else weights


def _panels(limits: Array) -> tuple[Array, Array]:
    """Nodes and weights between each row of limits and the next, without the panels that are empty throughout."""
    widths = limits[1:] - limits[:-1]
    used = widths.any(axis=1)
    starts, widths = limits[:-1][used, None], widths[used, None]
    return (starts + widths * _NODES).reshape(-1, limits.shape[1]), (widths * _WEIGHTS).reshape(-1, limits.shape[1])


def log_integral(
    key: Key, local: Array, lower: Array | float, upper: Array | float, measure: Measure, twice: bool = False
) -> tuple[Array, Array]:
    """log I(lower, upper), and its derivative in each local parameter; with `twice`, then its second derivatives.

    `local` has the parameters on its first axis. The limits broadcast against its other axes.
    """
    shape = local.shape[1:]
    size = int(np.prod(shape))
    flat = local.reshape(len(local), size)
    starts, ends = np.broadcast_to(lower, shape).ravel(), np.broadcast_to(upper, shape).ravel()
    pairs = parameter_pairs(len(local)) if twice else []
    value, slopes = np.empty(size), np.empty((len(local) + len(pairs), size))
    for first in range(0, size, _CHUNK):
        part = slice(first, first + _CHUNK)
        x, weights = quadrature(key, flat[:, part], starts[part], ends[part], measure)
        log_g, derivatives = (key.expansion if twice else key.log_g)(x, flat[:, part])
        top = log_g.max(axis=0)
        weights *= np.exp(np.maximum(log_g - top, -200.0))
        total = np.maximum(weights.sum(axis=0), TINY)
        value[part] = top + np.log(total)
        for slope, derivative in zip(slopes, derivatives, strict=True):
            slope[part] = np.einsum("ij,ij->j", weights, derivative) / total
        # A second derivative of log I is the mean of log g's, plus the covariance of the two first derivatives.
        for bend, (i, j) in zip(slopes[len(local) :], pairs, strict=True):
            product = np.einsum("ij,ij,ij->j", weights, derivatives[i], derivatives[j]) / total
            bend[part] += product - slopes[i, part] * slopes[j, part]
    return value.reshape(shape), slopes.reshape(len(slopes), *shape)


def log_detected(
    key: Key, local: Array, lower: Array | float, upper: Array | float, measure: Measure
) -> tuple[Array, Array]:
    """Like `log_integral`, for the curve whose peak is 1."""
    (value, slopes), (height, height_slopes) = log_integral(key, local, lower, upper, measure), key.log_height(local)
    return value - height, slopes - height_slopes
