"""The distances that count: offset, truncation and bins, and the sightings that they let through."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Literal

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices
from distsamp.detection.integral import Measure
from distsamp.detection.keep import Keep, in_words
from distsamp.detection.pairs import Observers
from distsamp.errors import (
    InputError,
)
from distsamp.io import KeepRule
from distsamp.survey import Survey

Transect = Literal["line", "point"]
MissingDistance = Literal["refuse", "drop", "prorate"]

# A distance this close to a limit, relative to the limit, is on it. A change of units then moves nothing across.
EDGE = 1e-9


@dataclass(frozen=True)
class Limits:
    """The user's settings of which distances count, as `fit_detection` describes them. They resolve to a `Window`."""

    transect: Transect = "line"
    left: float | None = None
    truncation: float | str | None = None
    offset: float = 0.0
    cutpoints: Sequence[float] | None = None
    signed: bool = False
    missing_distance: MissingDistance = "refuse"
    platform: str | None = None
    observers: Observers | None = None
    keep: Mapping[str, KeepRule] | None = None
    guild: str | None = None

    def __post_init__(self) -> None:
        if self.guild is not None and (not isinstance(self.guild, str) or not self.guild.strip()):
            raise InputError(f'guild is {self.guild!r}, and must be a name, such as "whales".')
        if self.keep is not None:
            object.__setattr__(self, "keep", Keep(self.keep))
            object.__setattr__(self, "guild", self.guild or in_words(self.keep))
        elif self.guild is not None:
            raise InputError(
                f'The guild "{self.guild}" needs keep to pick its sightings, such as {{ species = ["fin", "sei"] }}.'
            )


@dataclass(frozen=True)
class Window:
    """Distances from `left` to `truncation`, both included, after `offset` is taken off."""

    transect: Transect
    left: float
    truncation: float
    offset: float = Limits.offset
    cutpoints: tuple[float, ...] | None = None
    signed: bool = Limits.signed
    missing_distance: MissingDistance = Limits.missing_distance
    platform: str | None = None
    observers: Observers | None = None
    keep: Mapping[str, KeepRule] | None = None
    guild: str | None = None

    @property
    def points(self) -> bool:
        return self.transect == "point"


@dataclass(frozen=True)
class Sample:
    """The sightings inside a window. Each lies between `near` and `far`, which are equal for an exact distance."""

    window: Window
    sightings: pd.DataFrame
    positions: Indices  # their places among the survey's sightings
    near: Array
    far: Array
    measured: Indices  # the places of all with a distance, inside the window or not
    unmeasured: Indices  # the places of those to prorate
    excluded: pd.DataFrame
    survey: Survey
    pairs: "Sample | None" = None  # in a trial, every object in the window, including those that observer 1 missed
    # In bands of angle: their edges at the altitude of each of the survey's sightings, closed up outside the window.
    strips: Array | None = None

    @property
    def in_bins(self) -> bool:
        """Whether all the sightings share one set of bins, of distance or of angle."""
        return bool(self.window.cutpoints) or self.strips is not None

    def searched(self, positions: Indices | None = None) -> tuple[Array | float, Array | float]:
        """The ends of the strip in which each sighting could have been recorded, in units of the truncation.

        They are the window's own, except in bands of angle. `positions` are by default those inside the window.
        """
        w = self.window.truncation
        if self.strips is None:
            return self.window.left / w, 1.0
        strips = self.strips[self.positions if positions is None else positions]
        return strips[:, 0] / w, strips[:, -1] / w

    def bands(self) -> tuple[Array, Indices]:
        """In bands of angle: each sighting's edges of the bands that count for some, and which of those it is in."""
        assert self.strips is not None
        strips = self.strips[self.positions]
        used = np.flatnonzero(np.diff(strips).any(axis=0))
        edges = strips[:, used[0] : used[-1] + 2]
        return edges, (edges[:, 1:] < (self.near + self.far)[:, None] / 2).sum(axis=1)


def measure_of(window: Window) -> Measure:
    """The window's m(x), for distances in units of its truncation."""
    return Measure(window.points, window.offset / window.truncation)


def bin_of(distances: Array, edges: Array) -> Indices:
    """The bin (a, b] that holds each distance. The first also holds its lower edge.

    >>> bin_of(np.array([0, 100, 101]), np.array([0, 100, 200])).tolist()
    [0, 0, 1]
    """
    return np.searchsorted(edges[1:-1] * (1 + EDGE), distances)


def limits_of(window: Window) -> Limits:
    """The settings that give this window again."""
    return Limits(**asdict(window))
