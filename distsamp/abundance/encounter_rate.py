"""The variance of an encounter rate, Σy / ΣL, between transects (Fewster et al. 2009).

Every estimator is a sum of squares of contrasts between the transects. Each function here takes the counts y of two or
more transects, a row each, and their efforts L. It gives the contrasts and their degrees of freedom. So two
columns of y, such as two species counted on the same lines, covary by the sum of their contrasts' products.
S2 and O2 suit systematic designs, and need the transects in their order across the stratum.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from distsamp.abundance.kinds import Kind
from distsamp.arrays import Array, Indices, Mask
from distsamp.errors import require_choice
from distsamp.estimates import Errors, ErrorSource, Lines, Loading

Variance = Literal["R2", "R3", "S2", "O2", "P2", "P3"]
ENCOUNTER_RATE = "encounter rate"


def r2(y: Array, effort: Array) -> tuple[Array, float]:
    k, total = len(y), effort.sum(axis=0)
    return np.sqrt(k / (k - 1)) / total * (y - effort * y.sum(axis=0) / total), k - 1


def r3(y: Array, effort: Array) -> tuple[Array, float]:
    k, total = len(y), effort.sum(axis=0)
    return np.sqrt(effort / (total * (k - 1))) * (y / effort - y.sum(axis=0) / total), k - 1


def p2(y: Array, effort: Array) -> tuple[Array, float]:
    k, rates = len(y), y / effort
    return (rates - rates.mean(axis=0)) / np.sqrt(k * (k - 1)), k - 1


def s2(y: Array, effort: Array) -> tuple[Array, float]:
    pairs = len(y) // 2
    pair, starts = np.minimum(np.arange(len(y)) // 2, pairs - 1), 2 * np.arange(pairs)
    k, rate = np.bincount(pair)[pair, None], np.add.reduceat(y, starts) / np.add.reduceat(effort, starts)
    return np.sqrt(k / (k - 1)) * (y - effort * rate[pair]) / effort.sum(axis=0), len(y) - pairs


def o2(y: Array, effort: Array) -> tuple[Array, float]:
    k, overlap = len(y), effort[1:] * effort[:-1] / (effort[1:] + effort[:-1])
    return np.sqrt(2 * k / (k - 1)) / effort.sum(axis=0) * overlap * np.diff(y / effort, axis=0), k - 1


ESTIMATORS: dict[str, Callable[[Array, Array], tuple[Array, float]]] = {
    "R2": r2,
    "R3": r3,
    "S2": s2,
    "O2": o2,
    "P2": p2,
    "P3": r3,
}


def estimator_named(variance: str | None, points: bool) -> str:
    name = variance.upper() if variance else "P2" if points else "R2"
    require_choice("variance", name, ESTIMATORS)
    return name


class StratumLines(NamedTuple):
    """Those of some `lines` that are `own` to a stratum. The arrays have a row for each, and a column for each kind."""

    lines: Lines
    own: Indices
    key: Hashable  # of the stratum's source of error
    kinds: Indices
    places: Indices
    counts: Array
    squares: Array  # the sum of the squares of what each sighting adds to the count
    effort: Array


def lines_by_stratum(
    kinds: Sequence[Kind], strata: int, amounts: Array, effort: Array, identity: Hashable
) -> Iterator[StratumLines]:
    """`amounts` are the sightings', `effort` is by guild and piece, and `identity` is the survey's own."""
    for lines, sharing in groupby(range(len(kinds)), key=lambda number: kinds[number].part.lines):
        numbers = np.array(list(sharing))
        line_effort = np.column_stack([lines.sums(row) for row in effort])[:, [kinds[n].guild for n in numbers]]
        counts, squares = np.zeros((2, len(lines), len(numbers)))
        for column, part in enumerate(kinds[number].part for number in numbers):
            counts[:, column] = np.bincount(part.line_of_sighting, amounts[part.sightings], len(lines))
            squares[:, column] = np.bincount(part.line_of_sighting, amounts[part.sightings] ** 2, len(lines))
        for stratum in np.unique(lines.stratum):
            own, key = np.flatnonzero(lines.stratum == stratum), (identity, kinds[numbers[0]].group, stratum)
            places = numbers * strata + stratum
            yield StratumLines(lines, own, key, numbers, places, counts[own], squares[own], line_effort[own])


def rate_errors(
    estimator: str, kinds: Sequence[Kind], strata: int, amounts: Array, effort: Array, identity: Hashable
) -> tuple[Errors, Mask]:
    """The errors of Σ amounts / Σ effort for each kind in each stratum, and where they fell back on Poisson sightings.

    One transect, or several on which a group has the very same rate, cannot show how rates vary.
    """
    loadings: list[Loading] = []
    fell_back, group = np.zeros(len(kinds) * strata, dtype=bool), np.array([kind.group for kind in kinds])
    for some in lines_by_stratum(kinds, strata, amounts, effort, identity):
        _, starts, whole = np.unique(group[some.kinds], return_index=True, return_inverse=True)
        poisson = some.squares.sum(axis=0) / some.effort.sum(axis=0) ** 2
        flat = poisson > 0
        if len(some.own) > 1:
            contrasts, df = ESTIMATORS[estimator](some.counts, some.effort)
            variance = np.square(np.add.reduceat(contrasts, starts, axis=1)).sum(axis=0)
            flat &= (variance <= 1e-12 * np.add.reduceat(poisson, starts))[whole]
            loadings.append((ErrorSource(ENCOUNTER_RATE, df, some.key), some.places[~flat], contrasts.T[~flat]))
        for place, chance in zip(some.places[flat], poisson[flat], strict=True):
            source = ErrorSource(ENCOUNTER_RATE, np.inf, (some.key, place))
            loadings.append((source, np.array([place]), np.sqrt([[chance]])))
        fell_back[some.places] = flat
    return Errors.of(len(fell_back), loadings), fell_back.reshape(-1, strata)
