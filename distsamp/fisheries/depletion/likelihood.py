"""The log-likelihoods of the index and of the lengths, at many pairs of F and RDF at once."""

import numpy as np

from distsamp.arrays import Array
from distsamp.errors import InputError, counted, require_number
from distsamp.fisheries.depletion.data import Observations
from distsamp.fisheries.depletion.model import Stock

FITTED = 3  # catchability, F and RDF
FEWEST_YEARS = 5
# An index that the model meets exactly would otherwise have an infinite likelihood.
SMALLEST_SD = 0.001
_TINY = 1e-300
_AT_ONCE = 25_000  # numbers at age, so that they stay in the processor's cache


class Likelihood:
    """Both log-likelihoods, each up to a constant."""

    def __init__(
        self, stock: Stock, data: Observations, index_cv: float | None, effective_sample_size: float | None
    ) -> None:
        for name, value in {"index_cv": index_cv, "effective_sample_size": effective_sample_size}.items():
            if value is not None:
                require_number(name, value, above=0)
        if index_cv is not None and index_cv > 5:
            raise InputError(f"index_cv is {index_cv}, and must be a proportion, such as 0.2.")
        if len(data.index) < (FEWEST_YEARS if index_cv is None else 2):
            raise InputError(
                f"The index has {counted(len(data.index), 'year')}. It needs {FEWEST_YEARS} to show its own scatter, "
                "or 2 if you give index_cv."
            )
        self.stock, self.data = stock, data
        self.variance = None if index_cv is None else float(np.log1p(index_cv**2))
        self.log_index = np.log(data.index["index"].to_numpy())[:, None]
        self.index_steps = data.index["year"].to_numpy() - data.first_year
        # By years since the start: the effective counts, and the share of each age in each bin.
        self.samples: dict[int, tuple[Array, Array]] = {}
        for _, rows in data.lengths.groupby("year"):
            counts = rows["count"].to_numpy()
            weight = min((effective_sample_size or np.inf) / counts.sum(), 1)
            shares = stock.bin_shares(rows["length_from"].to_numpy(), rows["length_to"].to_numpy())
            self.samples[int(rows["year"].iloc[0]) - data.first_year] = weight * counts, shares

    def __call__(self, fishing: Array, decline: Array) -> Array:
        return self.parts(fishing, decline).sum(axis=0)

    def parts(self, fishing: Array, decline: Array) -> Array:
        """The index's log-likelihood and the lengths', down a new first axis."""
        shape = np.broadcast_shapes(fishing.shape, decline.shape)
        fishing, decline = (np.broadcast_to(values, shape).ravel() for values in (fishing, decline))
        size = _AT_ONCE // len(self.stock.ages)
        batches = (slice(start, start + size) for start in range(0, len(fishing), size))
        return np.hstack([self._parts(fishing[some], decline[some]) for some in batches]).reshape(2, *shape)

    def expected(self, fishing: float, decline: float) -> tuple[Array, list[Array]]:
        """The fitted index in every year, and the fitted shares of the bins in each year with lengths."""
        numbers = np.array(list(self.stock.project(np.array([fishing]), np.array([decline]), len(self.data.years))))
        totals = np.maximum(numbers.sum(axis=1), _TINY)
        catchability = np.exp((self.log_index - np.log(totals[self.index_steps])).mean())
        shares = [_composition(shares, numbers[step])[:, 0] for step, (_, shares) in self.samples.items()]
        return catchability * totals[:, 0], shares

    def _parts(self, fishing: Array, decline: Array) -> Array:
        totals, lengths = [], np.zeros(len(fishing))
        for step, numbers in enumerate(self.stock.project(fishing, decline, len(self.data.years))):
            totals.append(numbers.sum(axis=0))
            if step in self.samples:
                counts, shares = self.samples[step]
                lengths += counts @ np.log(_composition(shares, numbers))
        residuals = self.log_index - np.log(np.maximum(np.array(totals)[self.index_steps], _TINY))
        # The best catchability is the one that centres the residuals.
        squares = ((residuals - residuals.mean(axis=0)) ** 2).sum(axis=0)
        if self.variance is not None:
            return np.array([-squares / (2 * self.variance), lengths])
        # With n in place of the residual degrees of freedom, a short index would give intervals that are too narrow.
        freedom = len(residuals) - FITTED
        return np.array([-freedom / 2 * np.log(squares / freedom + SMALLEST_SD**2), lengths])


def _composition(shares: Array, numbers: Array) -> Array:
    """The share of the animals within the bins that is in each. A stock that has died out fits no bin."""
    in_bins = shares @ numbers
    return np.maximum(in_bins / np.maximum(in_bins.sum(axis=0), _TINY), _TINY)
