"""Single abundances with their sources of error, and the covariance of their logs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from distsamp.arrays import Array
from distsamp.estimates.sources import ErrorSource, satterthwaite


@dataclass(frozen=True)
class Total:
    """An abundance N, and u / N for the loading u of each of its sources.

    `shared` holds further errors of ln N, by name, as standard deviations. Totals that name one share its deviate.
    """

    abundance: float
    loadings: Mapping[ErrorSource, Array]
    shared: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def stated(
        cls, abundance: float, log_se: float, df: float = np.inf, shared_cvs: Mapping[str, float] | None = None
    ) -> "Total":
        """One that is known only by the standard error of its log, and the named CVs within that."""
        cvs = shared_cvs or {}
        own = np.sqrt(np.expm1([log_se**2]) - sum(cv**2 for cv in cvs.values()))
        shared = {name: float(np.sqrt(np.log1p(cv**2))) for name, cv in cvs.items()}
        return cls(abundance, {ErrorSource("stated error", df): own}, shared)


class LogCovariance:
    """The covariance C of several totals' ln N, in parts that each have their degrees of freedom.

    The sources that only one total has give its diagonal, ln(1 + Σ variance / N²). A source that several have adds
    (u_i / N_i) · (u_j / N_j). Nothing is declared to cancel: in a difference, what is shared does so by itself.
    """

    def __init__(self, totals: Sequence[Total]) -> None:
        users: dict[ErrorSource, list[tuple[int, float, Array]]] = defaultdict(list)
        for number, total in enumerate(totals):
            for source, loading in total.loadings.items():
                users[source].append((number, source.df, loading))
        own: list[list[tuple[float, float]]] = [[] for _ in totals]
        self._shared: list[tuple[Array, float]] = []
        for uses in users.values():
            if len(uses) == 1:
                number, df, loading = uses[0]
                own[number].append((float(loading @ loading), df))
                continue
            loadings = np.zeros((len(totals), max(len(loading) for _, _, loading in uses)))
            for number, _, loading in uses:
                loadings[number, : len(loading)] = loading
            self._shared.append((loadings, min(df for _, df, _ in uses)))
        for name in dict.fromkeys(name for total in totals for name in total.shared):
            self._shared.append((np.array([[total.shared.get(name, 0.0)] for total in totals]), np.inf))
        parts = [np.reshape(some, (-1, 2)).T for some in own]
        self.own = np.log1p([variances.sum() for variances, _ in parts])
        self.own_df = [satterthwaite(variances, df) for variances, df in parts]

    @property
    def common(self) -> Array:
        """The loadings of all that is shared: a row for each total, and a column for each deviate."""
        return np.hstack([np.empty((len(self.own), 0)), *(loadings for loadings, _ in self._shared)])

    @property
    def matrix(self) -> Array:
        return np.diag(self.own) + self.common @ self.common.T

    def of(self, weights: Array) -> tuple[float, float]:
        """The standard error of a weighted sum of the logs, and Satterthwaite's degrees of freedom for it."""
        shared = [np.square(weights @ loadings).sum() for loadings, _ in self._shared]
        variances = np.append(weights**2 * self.own, shared)
        df = np.append(self.own_df, [df for _, df in self._shared])
        return float(np.sqrt(variances.sum())), float(satterthwaite(variances, df))
