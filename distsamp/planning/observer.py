"""What an observer sees of the groups that the aircraft passes."""

import math
from dataclasses import dataclass

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.detection import Key
from distsamp.geo import EARTH_RADIUS

ROUGHEST = 4  # each transect draws its Beaufort from 0 to this


@dataclass(frozen=True)
class Observer:
    """A detection function and the height from which it applies. Lengths are in metres."""

    key: Key
    scale: float
    shape: float | None
    truncation: float
    left: float
    beaufort_effect: float
    availability: float
    altitude: float

    def chance(self, distance: Array, beaufort: Indices) -> Array:
        """The chance that a group is both available and seen."""
        log_scale = math.log(self.scale / self.truncation) + self.beaufort_effect * beaufort
        shapes = [] if self.shape is None else [np.full(len(distance), math.log(self.shape))]
        log_g, _ = self.key.log_g(distance / self.truncation, np.array([log_scale, *shapes]))
        return self.availability * np.exp(log_g) * ((distance >= self.left) & (distance <= self.truncation))

    def angle(self, distance: Array) -> Array:
        """Degrees below the horizontal, over a round earth."""
        arc = distance / EARTH_RADIUS
        drop = self.altitude + 2 * EARTH_RADIUS * np.sin(arc / 2) ** 2
        return np.degrees(np.arctan2(drop, EARTH_RADIUS * np.sin(arc)))

    @property
    def horizon(self) -> float:
        return EARTH_RADIUS * math.acos(EARTH_RADIUS / (EARTH_RADIUS + self.altitude))
