"""Sources of error, known by identity, and how far each one moves each estimate.

A source has one or more independent standard deviates. Its loading u is the change in an estimate for one of each, so
the source gives that estimate the variance u · u, and two estimates the covariance u₁ · u₂.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from distsamp.arrays import Array, Indices


@dataclass(frozen=True)
class ErrorSource:
    """One estimated thing: an encounter rate, a fitted detection function, one value of a multiplier.

    `name` is its component in the variance table. Two sources are the same one, in any analyses, where their `key`
    is equal. Without a key, a source is like no other.
    """

    name: str = field(compare=False)
    df: float = field(compare=False)
    key: Hashable = field(default_factory=object)


# A source, the estimates that it moves, and its loadings: a row for each of those, and a column a deviate.
Loading = tuple[ErrorSource, Indices, Array]


@dataclass(frozen=True)
class Errors:
    """The errors of several estimates. `loadings` has a row an estimate and a column a deviate."""

    loadings: sparse.csr_array
    sources: tuple[ErrorSource, ...]
    source_of_deviate: Indices

    @classmethod
    def of(cls, estimates: int, loadings: Iterable[Loading]) -> "Errors":
        """From each source's loadings. A source that is given again gains further deviates."""
        numbers: dict[ErrorSource, int] = {}
        nothing = np.empty(0, dtype=np.intp)
        values, rows, columns, owners, deviates = [np.empty(0)], [nothing], [nothing], [nothing], 0
        for source, moved, loading in loadings:
            row, column = np.nonzero(loading)
            values.append(loading[row, column])
            rows.append(moved[row])
            columns.append(deviates + column)
            owners.append(np.full(loading.shape[1], numbers.setdefault(source, len(numbers))))
            deviates += loading.shape[1]
        row = np.concatenate(rows)
        order, starts = np.argsort(row, kind="stable"), np.append(0, np.bincount(row, minlength=estimates).cumsum())
        entries = (np.concatenate(values)[order], np.concatenate(columns)[order], starts)
        return cls(sparse.csr_array(entries, shape=(estimates, deviates)), tuple(numbers), np.concatenate(owners))

    def __add__(self, other: "Errors") -> "Errors":
        """Both sets of errors, as independent deviates."""
        numbers = {source: number for number, source in enumerate(dict.fromkeys(self.sources + other.sources))}
        theirs = np.array([numbers[source] for source in other.sources], dtype=np.intp)[other.source_of_deviate]
        loadings = sparse.hstack([self.loadings, other.loadings], format="csr")
        return Errors(loadings, tuple(numbers), np.append(self.source_of_deviate, theirs))

    def mapped(self, matrix: sparse.csr_array) -> "Errors":
        """The errors of `matrix` times the estimates."""
        return Errors(matrix @ self.loadings, self.sources, self.source_of_deviate)

    def scaled(self, factors: Array) -> "Errors":
        """The errors once each estimate has been multiplied by its factor."""
        loadings = self.loadings.copy()
        loadings.data *= np.repeat(factors, np.diff(loadings.indptr))
        return Errors(loadings, self.sources, self.source_of_deviate)

    def by_source(self) -> sparse.csr_array:
        """The variance that each source gives each estimate, a row an estimate."""
        loadings = self.loadings
        entries = (loadings.data**2, self.source_of_deviate[loadings.indices], loadings.indptr.copy())
        variances = sparse.csr_array(entries, shape=(loadings.shape[0], len(self.sources)))
        variances.sum_duplicates()
        return variances

    def by_component(self) -> tuple[list[str], Array, Array]:
        """The sources' names; and a row for each name of every estimate's variance, and of its degrees of freedom."""
        size, parts = self.loadings.shape[0], self.by_source().tocoo()
        numbers = {name: number for number, name in enumerate(dict.fromkeys(one.name for one in self.sources))}
        component = np.array([numbers[source.name] for source in self.sources], dtype=np.intp)
        df = np.array([source.df for source in self.sources], dtype=float)
        place = component[parts.col] * size + parts.row
        variance = np.bincount(place, parts.data, len(numbers) * size).astype(float)
        with np.errstate(all="ignore"):
            spread = np.nan_to_num((parts.data / variance[place]) ** 2 / df[parts.col])
            pooled = (1 / np.bincount(place, spread, len(variance))).reshape(-1, size)
        lone = np.bincount(component)[component] == 1
        pooled[component[lone]] = df[lone, None]
        return list(numbers), variance.reshape(-1, size), pooled

    def variance(self, component: str = "") -> Array:
        """Each estimate's variance: all of it, or that from the sources whose name starts so."""
        wanted = np.array([source.name.startswith(component) for source in self.sources], dtype=float)
        return self.loadings.power(2) @ wanted[self.source_of_deviate]

    def of_sum(self, weights: Array) -> dict[ErrorSource, Array]:
        """The loading of each source that moves this weighted sum of the estimates."""
        loading = weights @ self.loadings
        moving = np.unique(self.source_of_deviate[loading != 0])
        return {self.sources[number]: loading[self.source_of_deviate == number] for number in moving}


def satterthwaite(variances: Array, df: Array) -> Array:
    """The degrees of freedom of a sum of variances, down the first axis: (Σv)² / Σ(v² / df).

    >>> float(satterthwaite(np.array([1.0, 1.0]), np.array([4.0, 4.0])))
    8.0
    """
    with np.errstate(all="ignore"):
        spread = np.nansum((variances / variances.sum(axis=0)) ** 2 / df, axis=0)
        return 1 / spread


def covariance_root(deviations: Array) -> Array:
    """Loadings with the covariance of these, which have a column a draw, in no more deviates than there are rows."""
    return np.transpose(np.linalg.qr(deviations.T, mode="r"))
