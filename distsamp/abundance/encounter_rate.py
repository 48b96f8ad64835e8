"""The variance of an encounter rate, Σy / ΣL, between transects (Fewster et al. 2009).

Every estimator is a sum of squares of contrasts between the transects. Each function here takes the counts y of two or
more transects, a row each, and their efforts L as a column. It gives the contrasts and their degrees of freedom. So two
columns of y, such as two species counted on the same lines, covary by the sum of their contrasts' products.
S2 and O2 suit systematic designs, and take neighbours from the order of the transects.
"""

from collections.abc import Callable, Hashable, Sequence
from itertools import groupby
from typing import Literal

import numpy as np

from distsamp.arrays import Array, Mask
from distsamp.estimates import Errors, ErrorSource, Group, Loading

Variance = Literal["R2", "R3", "S2", "O2", "P2", "P3"]
ENCOUNTER_RATE = "encounter rate"


def r2(y: Array, effort: Array) -> tuple[Array, float]:
    k, total = len(y), effort.sum()
    return np.sqrt(k / (k - 1)) / total * (y - effort * y.sum(axis=0) / total), k - 1


def r3(y: Array, effort: Array) -> tuple[Array, float]:
    k, total = len(y), effort.sum()
    return np.sqrt(effort / (total * (k - 1))) * (y / effort - y.sum(axis=0) / total), k - 1


def p2(y: Array, effort: Array) -> tuple[Array, float]:
    k, rates = len(y), y / effort
    return (rates - rates.mean(axis=0)) / np.sqrt(k * (k - 1)), k - 1


def s2(y: Array, effort: Array) -> tuple[Array, float]:
    pairs = len(y) // 2
    pair, starts = np.minimum(np.arange(len(y)) // 2, pairs - 1), 2 * np.arange(pairs)
    k, rate = np.bincount(pair)[pair, None], np.add.reduceat(y, starts) / np.add.reduceat(effort, starts)
    return np.sqrt(k / (k - 1)) * (y - effort * rate[pair]) / effort.sum(), len(y) - pairs


def o2(y: Array, effort: Array) -> tuple[Array, float]:
    k, overlap = len(y), effort[1:] * effort[:-1] / (effort[1:] + effort[:-1])
    return np.sqrt(2 * k / (k - 1)) / effort.sum() * overlap * np.diff(y / effort, axis=0), k - 1


ESTIMATORS: dict[str, Callable[[Array, Array], tuple[Array, float]]] = {
    "R2": r2,
    "R3": r3,
    "S2": s2,
    "O2": o2,
    "P2": p2,
    "P3": r3,
}


def rate_errors(
    estimator: str, groups: Sequence[Group], strata: int, amounts: Array, effort: Array, identity: Hashable
) -> tuple[Errors, Mask]:
    """The errors of Σ amounts / Σ effort in each stratum of each group, and where they fell back on Poisson sightings.

    One transect, or several with the very same rate, cannot show how rates vary. `amounts` are the sightings', `effort`
    is the pieces', and `identity` tells this survey's sources from all others.
    """
    loadings: list[Loading] = []
    fell_back = np.zeros((len(groups), strata), dtype=bool)
    for lines, sharing in groupby(range(len(groups)), key=lambda number: groups[number].lines):
        numbers, line_effort = np.array(list(sharing)), lines.sums(effort)
        counts, squares = np.zeros((2, len(lines), len(numbers)))
        for column, group in enumerate(groups[number] for number in numbers):
            counts[:, column] = np.bincount(group.line_of_sighting, amounts[group.sightings], len(lines))
            squares[:, column] = np.bincount(group.line_of_sighting, amounts[group.sightings] ** 2, len(lines))
        for stratum in np.unique(lines.stratum):
            own, places, key = lines.stratum == stratum, numbers * strata + stratum, (identity, numbers[0], stratum)
            poisson = squares[own].sum(axis=0) / line_effort[own].sum() ** 2
            flat = poisson > 0
            if own.sum() > 1:
                contrasts, df = ESTIMATORS[estimator](counts[own], line_effort[own, None])
                flat &= np.square(contrasts).sum(axis=0) <= 1e-12 * poisson
                loadings.append((ErrorSource(ENCOUNTER_RATE, df, key), places[~flat], contrasts.T[~flat]))
            for place, variance in zip(places[flat], poisson[flat], strict=True):
                source = ErrorSource(ENCOUNTER_RATE, np.inf, (*key, place))
                loadings.append((source, np.array([place]), np.sqrt([[variance]])))
            fell_back[numbers, stratum] = flat
    return Errors.of(fell_back.size, loadings), fell_back
