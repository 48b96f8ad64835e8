"""The posterior of N in any year: where it was observed, and run back and forward from there."""

from dataclasses import dataclass

import numpy as np

from distsamp.arrays import Array, Mask
from distsamp.demography.trajectory.model import PROCESS, Model
from distsamp.demography.trajectory.sampling import Sample, sample


@dataclass(frozen=True)
class Paths:
    """Weighted draws of the parameters, and of N with a row for each year from `first`."""

    draws: Sample
    weights: Array
    first: int
    abundance: Array

    @classmethod
    def of(cls, model: Model, first: int, last: int, rng: np.random.Generator) -> "Paths":
        """For at least these years. A projected population that dies out stays at 0."""
        draws = sample(model, rng)
        first, last = min(first, model.start), max(last, model.end)
        abundance = np.empty((last - first + 1, len(draws.growth)))
        abundance[model.start - first : model.end - first + 1] = np.exp(draws.path[::-1])

        def growth() -> Array:
            return np.exp(draws.growth + draws.sds[PROCESS] * rng.standard_normal(len(draws.growth)))

        def deaths(row: int) -> Array:
            return model.deaths.during(first + row)[draws.removals]

        for row in reversed(range(model.start - first)):
            abundance[row] = (abundance[row + 1] + deaths(row)) / growth()
        for row in range(model.end - first, last - first):
            abundance[row + 1] = np.maximum(abundance[row] * growth() - deaths(row), 0)
        return cls(draws, draws.weights, first, abundance)

    def during(self, year: int) -> Array:
        return self.abundance[year - self.first]

    def summary(self, values: Array, confidence: float) -> Array:
        """The weighted median of each draw's value, and the lower and upper limits."""
        order, tail = np.argsort(values), (1 - confidence) / 2
        below = np.cumsum(self.weights[order])
        return values[order[np.searchsorted(below, np.array([0.5, tail, 1 - tail]) * below[-1])]]

    def chance(self, event: Array | Mask) -> float:
        return float(np.clip(self.weights @ event, 0, 1))
