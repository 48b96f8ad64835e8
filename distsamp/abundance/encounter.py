"""The variance of an encounter rate, Σy / ΣL, between transects (Fewster et al. 2009).

Each estimator takes the counts y and efforts L of two or more transects, and gives the variance and its degrees of
freedom. S2 and O2 suit systematic designs, and take neighbours from the order of the transects.
"""

from collections.abc import Callable

import numpy as np

from distsamp.arrays import Array


def r2(y: Array, effort: Array) -> tuple[float, float]:
    k, total = len(y), effort.sum()
    return k / (total**2 * (k - 1)) * ((y - effort * y.sum() / total) ** 2).sum(), k - 1


def r3(y: Array, effort: Array) -> tuple[float, float]:
    k, total = len(y), effort.sum()
    return (effort * (y / effort - y.sum() / total) ** 2).sum() / (total * (k - 1)), k - 1


def p2(y: Array, effort: Array) -> tuple[float, float]:
    return float(np.var(y / effort, ddof=1)) / len(y), len(y) - 1


def s2(y: Array, effort: Array) -> tuple[float, float]:
    pairs = len(y) // 2
    pair = np.minimum(np.arange(len(y)) // 2, pairs - 1)
    k, rate = np.bincount(pair), np.bincount(pair, y) / np.bincount(pair, effort)
    return ((k / (k - 1))[pair] * (y - effort * rate[pair]) ** 2).sum() / effort.sum() ** 2, len(y) - pairs


def o2(y: Array, effort: Array) -> tuple[float, float]:
    k, overlap = len(y), effort[1:] * effort[:-1] / (effort[1:] + effort[:-1])
    return 2 * k / (effort.sum() ** 2 * (k - 1)) * ((overlap * np.diff(y / effort)) ** 2).sum(), k - 1


ESTIMATORS: dict[str, Callable[[Array, Array], tuple[float, float]]] = {
    "R2": r2,
    "R3": r3,
    "S2": s2,
    "O2": o2,
    "P2": p2,
    "P3": r3,
}


def rate_variance(estimator: str, y: Array, effort: Array, squares: float) -> tuple[float, float, bool]:
    """The variance, its degrees of freedom, and whether it fell back on Poisson sightings.

    One transect, or several with the very same rate, cannot show how rates vary. `squares` is the sum of the squares
    of what each sighting adds to y.
    """
    poisson = squares / effort.sum() ** 2
    if len(y) > 1:
        variance, df = ESTIMATORS[estimator](y, effort)
        if variance > 1e-12 * poisson or not squares:
            return variance, df, False
    return poisson, np.inf, squares > 0
