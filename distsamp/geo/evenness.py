"""How evenly lines cover a piece of ground."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask

# docs/coverage.md has the evidence for these four.
_BEYOND_CHANCE = 2.8  # standard errors, had the lines been placed at random
_LEAST_SCATTER = 1 / 3  # of regular lines, beside that of random ones
_THIN = 2 / 3  # effort for each unit of area, on one side of a cut over the other
_REGULAR = 1.6  # the upper quartile of the lines' spacings over the lower

_SCATTER_AT_RANDOM = 0.5**0.5  # the CV of the ground nearest to a line: half of each of two exponential gaps
_UNSEARCHED = 0.1  # so thin that a side's own sightings say nothing
_FEWEST_LINES = 6  # that can show a regular spacing
_SHARES = np.array([0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8])  # of the ground, at which it is cut
_SIDES = ("south", "south-west", "west", "north-west", "north", "north-east", "east", "south-east")


class Side(NamedTuple):
    """One side of a straight cut, with its shares of the ground and of the effort."""

    name: str
    away: Array  # the direction from it to the other side
    edge: float
    ground: float
    effort: float

    @property
    def thinness(self) -> float:
        """Its effort for each unit of area, over the other side's."""
        return self.effort / self.ground * (1 - self.ground) / (1 - self.effort)

    @property
    def unsearched(self) -> bool:
        return self.thinness < _UNSEARCHED

    def holds(self, places: Array) -> Mask:
        return places @ self.away < self.edge


class Gaps(NamedTuple):
    """The metres between regular lines, and the share of the ground that is further than that from all of them."""

    spacing: float
    share: float


class Cover:
    """Places `in_space` at even steps of some ground, and of the effort on it, with the line of each of those."""

    def __init__(self, ground: Array, effort: Array, line: Indices) -> None:
        from scipy.spatial import KDTree

        self.ground, self.effort, self.line, self.lengths = ground, effort, line, np.bincount(line)
        self.metres, nearest = KDTree(effort, leafsize=64).query(ground)
        self.nearest_line = line[nearest]
        self.served = np.bincount(self.nearest_line, minlength=len(self.lengths)) / len(ground)

    def thinnest_side(self) -> Side | None:
        """Of the sides that lack more of their effort than chance explains, the one that lacks most for its size."""
        thin = []
        for name, away in zip(_SIDES, _compass(self.ground.mean(axis=0)), strict=True):
            along = self.effort @ away
            for share, edge in zip(_SHARES, np.quantile(self.ground @ away, _SHARES), strict=True):
                within = np.bincount(self.line, along < edge).astype(float)
                side = Side(name, away, edge, share, within.sum() / len(self.line))
                if side.effort < share and side.thinness <= _THIN and self._beyond_chance(side, within):
                    thin.append(side)
        return max(thin, key=lambda one: (one.ground - one.effort) ** 2 / one.ground / (1 - one.ground), default=None)

    def gaps(self) -> Gaps | None:
        """The ground that regular lines left out. Lines placed at random leave gaps by right, and give None."""
        # A quarter of the ground nearest to a line is within an eighth of the spacing, however often it was flown.
        spacings = 8 * pd.Series(self.metres).groupby(self.nearest_line).quantile(0.25)
        if len(spacings) < _FEWEST_LINES:
            return None
        lengths = self.lengths[spacings.index]
        low, usual, high = np.quantile(spacings, [0.25, 0.5, 0.75], weights=lengths, method="inverted_cdf")
        return Gaps(float(usual), float((self.metres > usual).mean())) if high <= _REGULAR * low else None

    def _beyond_chance(self, side: Side, within: Array) -> bool:
        """The line is the replicate. Placed at random, each lacks nothing of its due on the side, on average.

        Chance explains less where the lines are regular on each side, so that each is nearest to its share of ground.
        """
        lacking, beyond = side.ground * self.lengths - within, self.lengths - within
        # A cut between regular lines can leave a side up to one line short. Two short, and empty, is no such accident.
        lines_short = lacking.sum() / np.average(self.lengths, weights=self.lengths)
        if lines_short <= 1:
            return False
        if side.unsearched and lines_short >= 2:
            return True
        due = side.ground * within / max(within.sum(), 1) + (1 - side.ground) * beyond / beyond.sum()
        scatter = np.linalg.norm(self.served - due) / np.linalg.norm(due) / _SCATTER_AT_RANDOM
        return bool(lacking.sum() > _BEYOND_CHANCE * np.linalg.norm(lacking) * np.clip(scatter, _LEAST_SCATTER, 1))


def _compass(place: Array) -> Array:
    """The directions at a place, from north round by east, at every 45 degrees."""
    turn = np.arctan2(place[1], place[0])
    east = np.array([-np.sin(turn), np.cos(turn), 0])
    north = np.cross(place / np.linalg.norm(place), east)
    bearings = np.radians(np.arange(0, 360, 45))
    return np.outer(np.cos(bearings), north) + np.outer(np.sin(bearings), east)
