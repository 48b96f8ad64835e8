"""Keys for detection that peaks off the line, as under an aircraft. Both are scaled so that their peak is 1."""

import math
from itertools import product

import numpy as np
from scipy.special import expit, log_expit

from distsamp.arrays import Array
from distsamp.detection.key import TINY, Key, Slopes


class Gamma(Key):
    """g(x) = (z exp(1 - z))^(b - 1), with z = x / σ and b = 1 + exp(shape)"""

    name = "gamma"
    peaked = True
    shapes = ("shape",)
    shape_limits = ((math.log(0.01), math.log(200)),)
    shape_starts = ((math.log(0.3),), (math.log(2.0),))

    def log_g(self, x: Array, local: Array) -> tuple[Array, Slopes]:
        power, z = np.exp(local[1]), np.maximum(x * np.exp(-local[0]), TINY)
        log_g = power * (np.log(z) + 1 - z)
        return log_g, [power * (z - 1), log_g]

    def edges(self, local: Array, lower: Array) -> list[Array]:
        peak, width = np.exp(local[0]), np.exp(-local[1])
        rising = [
            np.minimum(np.sqrt(2 * drop * width) + 0.6 * drop * width, most)
            for drop, most in ((18, 12), (7, 6), (2, 2.5))
        ]
        top = np.minimum(peak, 1)
        falling = [
            np.maximum(lower, peak) + peak * (np.sqrt(2 * drop * width) + drop * width) for drop in (1.5, 5, 11, 24)
        ]
        return [*(top * np.exp(-fall) for fall in rising), peak, *falling]

    def peak(self, local: Array) -> Array:
        return np.exp(local[0])


class DoubleLogistic(Key):
    """g(x) ∝ logistic((x - a) / b) logistic((c - x) / d) (Taylor 2022)

    The scale σ is d, and c is held as c / d, so that covariates stretch the whole of the falling limb.
    """

    name = "double-logistic"
    peaked = True
    long_tailed = False
    shapes = ("rise:midpoint", "rise:log_width", "fall:midpoint_over_scale")
    shape_limits = ((-1.0, 1.0), (math.log(1e-6), 0.0), (-15.0, 100.0))
    shape_starts = tuple(
        (a, math.log(b), c) for (a, b), c in product(((0.03, 0.01), (0.1, 0.03), (0.3, 0.1)), (0.0, 4.0))
    )

    def log_g(self, x: Array, local: Array) -> tuple[Array, Slopes]:
        width, reach = np.exp(local[2]), x * np.exp(-local[0])
        rise, fall = (x - local[1]) / width, local[3] - reach
        rising, falling = expit(-rise), expit(-fall)
        return log_expit(rise) + log_expit(fall), [falling * reach, -rising / width, -rising * rise, falling]

    def edges(self, local: Array, lower: Array) -> list[Array]:
        scale, middle = np.exp(local[0]), local[3] * np.exp(local[0])
        rising = [local[1] + steps * np.exp(local[2]) for steps in (-10, -3.5, 0, 3.5, 10)]
        falling = [middle + steps * scale for steps in (-10, -3.5, 0)]
        tail = [np.maximum(np.maximum(middle, lower), local[1]) + steps * scale for steps in (3.5, 10, 22)]
        return list(np.sort(rising + falling + tail, axis=0))

    def peak(self, local: Array) -> Array:
        """log g is concave, so bisection on its slope finds the highest point of [0, w]."""
        low, width, scale = np.zeros(local.shape[1:]), np.exp(local[2]), np.exp(local[0])
        for step in 0.5 ** np.arange(1, 36):
            x = low + step
            low = np.where(expit((local[1] - x) / width) / width > expit(x / scale - local[3]) / scale, x, low)
        return low

    def log_height(self, local: Array) -> tuple[Array | float, Array | float]:
        # The peak's own movement does not change its height, to first order.
        log_g, slopes = self.log_g(self.peak(local), local)
        return log_g, np.array(slopes)

    def in_units(self, truncation: float) -> tuple[Array | float, Array | float]:
        return np.array([truncation, 1, 1]), np.array([0, np.log(truncation), 0])
