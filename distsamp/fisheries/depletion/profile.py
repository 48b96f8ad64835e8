"""The maximum of a likelihood of two bounded parameters, and its profile intervals.

Every search scans its whole range and then closes in. That needs no starting value or gradient, so neither a flat
ridge nor a maximum on a bound can mislead it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from distsamp.arrays import Array

Surface = Callable[[Array, Array], Array]
# Takes a row of trial values for each of several searches, and gives the height at each value.
Curves = Callable[[Array], Array]

# Closer together near 0, where a small change in F matters most.
_SCAN = np.linspace(0, 1, 41) ** 2
_CLOSER = np.linspace(0, 1, 9)
_ROUNDS = 8


@dataclass(frozen=True)
class Profile:
    """The best pair, each parameter's interval, and pairs around the edge of the region that the intervals span."""

    fishing: float
    decline: float
    loglik: float
    fishing_limits: tuple[float, float]
    decline_limits: tuple[float, float]
    edge: tuple[Array, Array]


class Search:
    """Searches a surface over F from 0 to `most_fishing`, and RDF from 0 to `most_decline`."""

    def __init__(self, surface: Surface, most_fishing: float, most_decline: float) -> None:
        self.surface, self.most_fishing, self.most_decline = surface, most_fishing, most_decline

    def maximum(self) -> tuple[float, float, float]:
        """F, RDF and the log-likelihood there."""
        decline, _ = _highest(self._decline_profile, self.most_decline, 1)
        fishing, loglik = self._best_fishing(decline)
        return float(fishing[0]), float(decline[0]), float(loglik[0])

    def profile(self, drop: float) -> Profile:
        """The maximum, and the outermost values whose profile is within `drop` of it."""
        fishing, decline, loglik = self.maximum()
        level = loglik - drop
        low, high = _outermost(self._fishing_profile, np.full(2, fishing), np.array([0, self.most_fishing]), level)
        least, most = _outermost(self._decline_profile, np.full(2, decline), np.array([0, self.most_decline]), level)
        # Cosine spacing follows the edge where it turns, at the two ends of the region.
        declines = np.append(least + (most - least) * (1 - np.cos(np.linspace(0, np.pi, 61))) / 2, decline)
        ridge, heights = self._best_fishing(declines)
        inside = heights >= level - 1e-6
        declines, ridge = np.tile(declines[inside], 2), np.tile(ridge[inside], 2)
        bounds = np.repeat([0, self.most_fishing], inside.sum())
        edge = _outermost(lambda trials: self.surface(trials, declines[:, None]), ridge, bounds, level)
        return Profile(fishing, decline, loglik, (low, high), (least, most), (edge, declines))

    def _best_fishing(self, declines: Array) -> tuple[Array, Array]:
        return _highest(lambda trials: self.surface(trials, declines.reshape(-1, 1)), self.most_fishing, declines.size)

    def _decline_profile(self, declines: Array) -> Array:
        return self._best_fishing(declines)[1].reshape(declines.shape)

    def _fishing_profile(self, rates: Array) -> Array:
        _, heights = _highest(lambda trials: self.surface(rates.reshape(-1, 1), trials), self.most_decline, rates.size)
        return heights.reshape(rates.shape)


def _highest(curves: Curves, most: float, searches: int) -> tuple[Array, Array]:
    """Where each curve is highest between 0 and `most`, and its height there."""
    trials, rows = np.tile(most * _SCAN, (searches, 1)), np.arange(searches)
    for _ in range(_ROUNDS):
        best = curves(trials).argmax(axis=1)
        low, high = trials[rows, np.maximum(best - 1, 0)], trials[rows, np.minimum(best + 1, trials.shape[1] - 1)]
        trials = _between(low, high, _CLOSER)
    heights = curves(trials)
    return trials[rows, heights.argmax(axis=1)], heights.max(axis=1)


def _outermost(curves: Curves, starts: Array, bounds: Array, level: float) -> Array:
    """The value farthest from each start, towards its bound, at which the curve is still up to `level`."""
    rows, steps = np.arange(len(starts)), _SCAN
    for _ in range(_ROUNDS - 2):
        trials = _between(starts, bounds, steps)
        last = np.where(curves(trials) >= level, np.arange(len(steps)), 0).max(axis=1)
        starts, bounds, steps = trials[rows, last], trials[rows, np.minimum(last + 1, len(steps) - 1)], _CLOSER
    return starts


def _between(starts: Array, ends: Array, steps: Array) -> Array:
    return starts[:, None] * (1 - steps) + ends[:, None] * steps
