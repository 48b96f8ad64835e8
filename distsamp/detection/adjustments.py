"""Adjustment series, which bend a key: g(x) = k(x) A(x) / A(0), with A(x) = 1 + Σ a_j h_j(x)."""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np
from scipy.special import eval_hermitenorm

from distsamp.arrays import Array
from distsamp.detection.key import Key, Slopes
from distsamp.errors import require_choice

MOST_TERMS = 5
MOST_ORDER = 20
SERIES: dict[str, Callable[[int, Array], Array]] = {
    "cosine": lambda order, x: np.cos(order * np.pi * x),
    "hermite": eval_hermitenorm,
    "polynomial": lambda order, x: x**order,
}
_ALIASES = {"cos": "cosine", "herm": "hermite", "poly": "polynomial", "none": None}
Adjustment = Literal["cosine", "hermite", "polynomial", "cos", "herm", "poly", "none"]
_FLOOR = 1e-12


def series_named(name: Adjustment) -> str | None:
    """The full name of a series, or None for "none"."""
    require_choice("adjustment", name, get_args(Adjustment))
    return _ALIASES.get(name, name)


def usual_orders(key: Key, series: str) -> tuple[int, ...]:
    """The orders to try, in turn. A key with a scale already does the work of the lowest."""
    step = 1 if series == "cosine" else 2
    return tuple(step * (term + 1 + key.scaled) for term in range(MOST_TERMS))


class Adjusted(Key):
    """A key times a series. The coefficients follow the key's own local parameters."""

    def __init__(self, key: Key, series: str, orders: tuple[int, ...]) -> None:
        self.key, self.series, self.orders = key, series, orders
        self.name, self.scaled = key.name, key.scaled
        self.shapes = (*key.shapes, *(f"{series}:{order}" for order in orders))
        self.shape_limits = (*key.shape_limits, *[(-1e3, 1e3)] * len(orders))

    def g(self, x: Array, local: Array) -> tuple[Array, Slopes]:
        """g(x) and its derivatives. Unlike `log_g`, it shows where the series turns negative."""
        log_key, slopes, ratio, ratio_slopes = self._factors(x, local)
        key = np.exp(log_key)
        return key * ratio, [key * ratio * slope for slope in slopes] + [key * slope for slope in ratio_slopes]

    def log_g(self, x: Array, local: Array) -> tuple[Array, Slopes]:
        log_key, slopes, ratio, ratio_slopes = self._factors(x, local)
        floored = np.maximum(ratio, _FLOOR)
        return log_key + np.log(floored), slopes + [slope * (ratio > _FLOOR) / floored for slope in ratio_slopes]

    def edges(self, local: Array, lower: Array) -> list[Array]:
        panels = max(4, *self.orders)
        even = [np.full_like(lower, panel / panels) for panel in range(1, panels)]
        return list(np.sort(self.key.edges(local, lower) + even, axis=0))

    def _factors(self, x: Array, local: Array) -> tuple[Array, Slopes, Array, Slopes]:
        """log k(x) and A(x) / A(0), each with its derivatives."""
        own = len(local) - len(self.orders)
        terms = [SERIES[self.series](order, x) for order in self.orders]
        on_line = [SERIES[self.series](order, np.zeros(1)) for order in self.orders]
        level = 1 + sum(a * term for a, term in zip(local[own:], on_line, strict=True))
        ratio = np.divide(1 + sum(a * term for a, term in zip(local[own:], terms, strict=True)), level)
        slopes = [(term - ratio * zero) / level for term, zero in zip(terms, on_line, strict=True)]
        return *self.key.log_g(x, local[:own]), ratio, slopes
