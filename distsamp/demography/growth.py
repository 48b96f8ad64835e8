"""The von Bertalanffy curve, L(a) = L∞ - (L∞ - L0) exp(-ka)."""

from collections.abc import Mapping

import numpy as np

from distsamp.arrays import Array
from distsamp.errors import InputError, require_choice, require_number


def length_at_age(ages: Array, growth: Mapping[str, float]) -> Array:
    """Length at each age. `growth` has `asymptote`, `k`, and `birth_length` or `t0`.

    >>> length_at_age(np.array([0.0, 1.0]), {"asymptote": 100, "k": np.log(2), "birth_length": 20}).tolist()
    [20.0, 60.0]
    """
    asymptote, k, birth_length = _curve(growth)
    return asymptote - (asymptote - birth_length) * np.exp(-k * ages)


def age_at_length(lengths: Array, growth: Mapping[str, float]) -> Array:
    """The age at which the curve reaches each length at maturity."""
    asymptote, k, birth_length = _curve(growth)
    if lengths.min() < birth_length or lengths.max() >= asymptote:
        raise InputError(
            f"length_at_maturity must lie between the length at birth, {birth_length:g}, and the asymptote, "
            f"{asymptote:g}."
        )
    return np.log((asymptote - birth_length) / (asymptote - lengths)) / k


def _curve(growth: Mapping[str, float]) -> tuple[float, float, float]:
    for name, value in growth.items():
        require_choice("A name in growth", name, ("asymptote", "k", "birth_length", "t0"))
        require_number(f"growth: {name}", value, above=0 if name in ("asymptote", "k") else None)
    if not {"asymptote", "k"} <= set(growth) or ("birth_length" in growth) == ("t0" in growth):
        raise InputError("growth needs asymptote, k, and one of birth_length and t0.")
    asymptote, k = growth["asymptote"], growth["k"]
    birth_length = (
        growth["birth_length"]
        if "birth_length" in growth
        else -asymptote * float(np.expm1(k * min(growth["t0"], 1 / k)))
    )
    if not 0 <= birth_length < asymptote:
        raise InputError(
            f"growth puts the length at birth at {birth_length:g}, which must be from 0 up to the asymptote."
        )
    return asymptote, k, birth_length
