"""What every detection curve offers to the integral and the likelihood.

Distances here are in units of the truncation distance. A curve's local parameters are the log of its scale σ, which
covariates move, and then its shape parameters, which all sightings share.
"""

import numpy as np

from distsamp.arrays import Array

Slopes = list[Array]
TINY = 1e-300
_STEP = 1e-7


def parameter_pairs(size: int) -> list[tuple[int, int]]:
    """The pairs of local parameters, in the order in which second derivatives are listed."""
    return [(i, j) for i in range(size) for j in range(i + 1)]


class Key:
    """A detection curve. To add one, write a subclass and list it in `KEYS` and `KeyName`."""

    name = ""
    aliases: tuple[str, ...] = ()
    scaled = True  # whether it has a scale, and so can take covariates
    peaked = False  # whether it is highest away from the line
    long_tailed = True  # whether the panels of its integral are even in log x
    shapes: tuple[str, ...] = ()
    shape_limits: tuple[tuple[float, float], ...] = ()
    shape_starts: tuple[tuple[float, ...], ...] = ((),)

    def log_g(self, x: Array, local: Array) -> tuple[Array, Slopes]:
        """log g(x), and its derivative in each local parameter."""
        raise NotImplementedError

    def expansion(self, x: Array, local: Array) -> tuple[Array, Slopes]:
        """`log_g`, with the second derivatives after the first. A key that has their formulas is faster with them."""
        log_g, slopes = self.log_g(x, local)
        steps = _STEP * np.eye(len(local)).reshape(len(local), len(local), *[1] * (local.ndim - 1))
        beside = [self.log_g(x, local + step)[1] for step in steps]
        return log_g, slopes + [(beside[j][i] - slopes[i]) / _STEP for i, j in parameter_pairs(len(local))]

    def edges(self, local: Array, lower: Array) -> list[Array]:
        """Rising distances between which g is smooth enough for one panel of the integral from `lower`."""
        raise NotImplementedError

    def peak(self, local: Array) -> Array:
        """Where g is highest."""
        return np.zeros(local.shape[1:])

    def log_height(self, local: Array) -> tuple[Array | float, Array | float]:
        """What to take off `log_g` and its derivatives so that the peak is 1. It cancels in the likelihood."""
        return 0.0, 0.0

    def in_units(self, truncation: float) -> tuple[Array | float, Array | float]:
        """The factor and the offset that put the shapes in the user's unit of distance."""
        return 1.0, 0.0
