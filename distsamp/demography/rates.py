"""Survivorship, births and the rates that follow. Ages run down the first axis, life tables along the second."""

from collections.abc import Callable

import numpy as np

from distsamp.arrays import Array

MORTALITY_RULES: dict[str, Callable[[Array], Array]] = {
    "hoenig": lambda max_age: np.exp(1.44 - 0.982 * np.log(max_age)),
    "hoenig-mammal": lambda max_age: 5.20 * max_age**-1.04,
}


def fished_years(ages: Array, selectivity_age: Array | float) -> Array:
    """How many years of fishing an animal of each age has come through."""
    return np.maximum(ages - np.ceil(selectivity_age), 0)


def survivorship(ages: Array, mortality: Array | float, first_year_multiplier: Array | float = 1.0) -> Array:
    """l_x = exp(-Σ M), unfished. The first year's M is multiplied.

    >>> survivorship(np.arange(3.0), np.log(2), 2.0).round(3).tolist()
    [1.0, 0.25, 0.125]
    """
    return np.exp(-mortality * (ages + (first_year_multiplier - 1) * np.minimum(ages, 1)))


def fished(alive: Array, ages: Array, fishing: Array | float, selectivity_age: Array | float) -> Array:
    """Survivorship under a fishing mortality F that acts from `selectivity_age` on."""
    return alive * np.exp(-fishing * fished_years(ages, selectivity_age))


def births_by_age(ages: Array, first_birth: Array, litter: Array, cycle: Array, pulsed: bool) -> Array:
    """m_x: a litter each cycle from the first whole age at or after `first_birth`, or its yearly share."""
    since = ages - np.maximum(np.ceil(first_birth - 1e-9), 1)
    if pulsed:
        cycles = since / np.round(cycle)
        return litter * ((since >= 0) & (cycles == np.floor(cycles)))
    return litter / cycle * (since >= 0)


def discount_rate(weights: Array, years: Array) -> Array:
    """The k that solves Σ weights exp(-k years) = 1, for each column. NaN where there is none.

    The log of the sum is convex and nearly straight in k, so Newton's method reaches the root from any start.
    """
    used = weights.any(axis=1)
    weights, years = weights[used], years[used]
    fixed = (weights * (years == 0)).sum(axis=0)
    solvable = (fixed < 1) & (weights.sum(axis=0) > fixed)
    rate, terms = np.zeros(weights.shape[1]), weights
    with np.errstate(all="ignore"):
        for _ in range(200):
            total = terms.sum(axis=0)
            step = np.where(solvable, np.clip(np.log(total) * total / (terms * years).sum(axis=0), -0.5, 2), 0)
            rate += step
            if not (np.abs(step) > 1e-8).any():
                break
            terms = weights * np.exp(np.minimum(-rate * years, 600))
    return np.where(solvable, rate, np.nan)


def euler_lotka_rate(alive: Array, births: Array, ages: Array) -> Array:
    """Growth rate r that solves Σ exp(-r x) l_x m_x = 1.

    >>> ages = np.array([[0.0], [1.0], [2.0]])
    >>> np.exp(euler_lotka_rate(np.ones((3, 1)), np.array([[0.0], [1.0], [1.0]]), ages)).round(4).tolist()
    [1.618]
    """
    return discount_rate(alive * births, ages)


def critical_fishing(alive: Array, births: Array, ages: Array, selectivity_age: Array) -> Array:
    """The F at which R0 = 1. NaN where R0 < 1 unfished; infinite where the unfished ages alone replace the stock."""
    offspring = alive * births
    rate = discount_rate(offspring, fished_years(ages, selectivity_age))
    return np.where(offspring.sum(axis=0) < 1, np.nan, np.where(np.isnan(rate), np.inf, np.maximum(rate, 0)))


def critical_abundance(alive: Array, ages: Array, f_crit: Array, selectivity_age: Array) -> Array:
    """N_crit for one removal a year: the population from which that is a fishing mortality of F_crit."""
    with np.errstate(all="ignore"):
        alive = fished(alive, ages, f_crit, selectivity_age)
        return alive.sum(axis=0) / (alive * (ages >= selectivity_age)).sum(axis=0) / -np.expm1(-f_crit)
