"""Adjustment series, which bend a key: g(x) = k(x) A(x) / A(0), with A(x) = 1 + Σ a_j h_j(x)."""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np
from scipy.special import eval_hermitenorm

from distsamp.arrays import Array
from distsamp.columns import letters_of
from distsamp.detection.key import Key, Slopes, parameter_pairs
from distsamp.errors import require_choice

MOST_TERMS = 5
MOST_ORDER = 20
SERIES: dict[str, Callable[[int, Array], Array]] = {
    "cosine": lambda order, x: np.cos(order * np.pi * x),
    "hermite": eval_hermitenorm,
    "polynomial": lambda order, x: x**order,
}
_ALIASES = {
    "cos": "cosine",
    "herm": "hermite",
    "hermitepolynomial": "hermite",
    "poly": "polynomial",
    "simple": "polynomial",
    "simplepolynomial": "polynomial",
    "none": None,
}
Adjustment = Literal["cosine", "hermite", "polynomial", "cos", "herm", "poly", "none"]
_FLOOR = 1e-12


def series_named(name: Adjustment) -> str | None:
    """The full name of a series, or None for "none"."""
    plain = letters_of(name)
    if plain not in (*SERIES, *_ALIASES):
        require_choice("adjustment", name, get_args(Adjustment))
    return _ALIASES.get(plain, plain)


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

    def expansion(self, x: Array, local: Array) -> tuple[Array, Slopes]:
        own = len(local) - len(self.orders)
        log_key, of_key = self.key.expansion(x, local[:own])
        ratio, terms, on_line = self._series(x, local[own:])
        floored, above = np.maximum(ratio, _FLOOR), ratio > _FLOOR
        terms, on_line = [term * above / floored for term in terms], [zero * above for zero in on_line]
        slopes = [term - zero for term, zero in zip(terms, on_line, strict=True)]
        # log g is a sum of the key's part and the series' part, so no second derivative mixes the two.
        unmixed = np.zeros(ratio.shape)
        bends = [
            on_line[i - own] * on_line[j - own] - terms[i - own] * terms[j - own] if j >= own else unmixed
            for i, j in parameter_pairs(len(local))
            if i >= own
        ]
        return log_key + np.log(floored), of_key[:own] + slopes + of_key[own:] + bends

    def edges(self, local: Array, lower: Array) -> list[Array]:
        panels = max(4, *self.orders)
        even = [np.full_like(lower, panel / panels) for panel in range(1, panels)]
        return list(np.sort(self.key.edges(local, lower) + even, axis=0))

    def _factors(self, x: Array, local: Array) -> tuple[Array, Slopes, Array, Slopes]:
        """log k(x) and A(x) / A(0), each with its derivatives."""
        own = len(local) - len(self.orders)
        ratio, terms, on_line = self._series(x, local[own:])
        slopes = [term - ratio * zero for term, zero in zip(terms, on_line, strict=True)]
        return *self.key.log_g(x, local[:own]), ratio, slopes

    def _series(self, x: Array, coefficients: Array) -> tuple[Array, Slopes, Slopes]:
        """A(x), each h_j(x) and each h_j(0), all divided by A(0)."""
        on_line = [SERIES[self.series](order, np.zeros(1)) for order in self.orders]
        level = np.add(1, sum(a * zero for a, zero in zip(coefficients, on_line, strict=True)))
        terms = [SERIES[self.series](order, x) / level for order in self.orders]
        ratio = 1 / level + sum(a * term for a, term in zip(coefficients, terms, strict=True))
        return ratio, terms, [zero / level for zero in on_line]
