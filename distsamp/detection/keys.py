"""Key functions: the shapes that detection takes with distance."""

import math
from typing import Literal, get_args

import numpy as np

from distsamp.arrays import Array
from distsamp.columns import letters_of
from distsamp.detection.key import TINY, Key, Slopes
from distsamp.detection.peaked import DoubleLogistic, Gamma
from distsamp.errors import require_choice


class HalfNormal(Key):
    """g(x) = exp(-x² / 2σ²)"""

    name = "half-normal"
    aliases = ("hn", "halfnorm")

    def log_g(self, x: Array, local: Array) -> tuple[Array, Slopes]:
        square = x * x * np.exp(-2 * local[0])
        return -square / 2, [square]

    def expansion(self, x: Array, local: Array) -> tuple[Array, Slopes]:
        log_g, (square,) = self.log_g(x, local)
        return log_g, [square, -2 * square]

    def edges(self, local: Array, lower: Array) -> list[Array]:
        return [np.hypot(lower, reach * np.exp(local[0])) for reach in (1.6, 3.0, 4.5, 7.0)]


class HazardRate(Key):
    """g(x) = 1 - exp(-(x/σ)^-b), with b = exp(shape)"""

    name = "hazard-rate"
    aliases = ("hr", "hazard", "hazrate")
    shapes = ("shape",)
    shape_limits = ((math.log(0.05), math.log(100)),)
    shape_starts = tuple((math.log(power),) for power in (0.8, 2.0, 5.0, 15.0, 100.0))

    def log_g(self, x: Array, local: Array) -> tuple[Array, Slopes]:
        log_g, v, fall, _ = self._in_log_distance(x, local)
        return log_g, [fall * np.exp(local[1]), -fall * v]

    def expansion(self, x: Array, local: Array) -> tuple[Array, Slopes]:
        log_g, v, fall, ratio = self._in_log_distance(x, local)
        power, bend = np.exp(local[1]), fall * (1 - ratio)
        mixed = fall - bend * v
        return log_g, [fall * power, -fall * v, bend * power**2, mixed * power, -mixed * v]

    def edges(self, local: Array, lower: Array) -> list[Array]:
        width = np.exp(-local[1])
        return [np.exp(np.minimum(local[0] + v * width, 1.0)) for v in (-3.5, -1.5, 0.5, 3.0, 8.0, 20.0)]

    def _in_log_distance(self, x: Array, local: Array) -> tuple[Array, Array, Array, Array]:
        """log g; v = b log(x/σ); how fast log g falls with v; and exp(-v) / g."""
        v = np.exp(local[1]) * (np.log(np.maximum(x, TINY)) - local[0])
        # Below -5 the curve is 1 to the last digit, and above 40 it is exp(-v).
        hazard = np.exp(-np.clip(v, -5.0, 40.0))
        g = -np.expm1(-hazard)
        ratio = hazard / g
        return np.log(g) - np.maximum(v - 40, 0), v, ratio * (1 - g), ratio


class Uniform(Key):
    """g(x) = 1: the strip transect, or the base of a Fourier series."""

    name = "uniform"
    aliases = ("unif",)
    scaled = False

    def log_g(self, x: Array, local: Array) -> tuple[Array, Slopes]:
        return np.zeros(np.broadcast_shapes(x.shape, local.shape[1:])), []

    def edges(self, local: Array, lower: Array) -> list[Array]:
        return []


KEYS = (HalfNormal(), HazardRate(), Uniform(), Gamma(), DoubleLogistic())
KeyName = Literal[
    "half-normal",
    "hn",
    "halfnorm",
    "hazard-rate",
    "hr",
    "hazard",
    "hazrate",
    "uniform",
    "unif",
    "gamma",
    "double-logistic",
]


def key_named(name: str) -> Key:
    """The key with this name, or with the name that R's Distance, unmarked or Rdistance gives it.

    >>> key_named("Half normal").name, key_named("hazrate").name
    ('half-normal', 'hazard-rate')
    """
    known = {letters_of(spelling): key for key in KEYS for spelling in (key.name, *key.aliases)}
    if letters_of(name) not in known:
        require_choice("key", name, get_args(KeyName))
    return known[letters_of(name)]
