"""Systematic lines with a random start.

The pattern is laid over the rectangle that bounds the stratum, shifted at random by up to one whole repeat, and cut to
the stratum. Every point then has the same chance of being covered, whatever the stratum's shape. A zigzag that turned
at the stratum's own border would fly less off effort, but would cover narrow parts more heavily than wide ones.
"""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.errors import InputError
from distsamp.geo import ranks
from distsamp.planning.plane import Region

LineDesign = Literal["parallel", "zigzag"]
DESIGNS = get_args(LineDesign)
MOST_LINES = 20_000
# Lines stop short of the border by this share of the stratum's width (2 m in 100 km), so that rounding cannot make a
# sliver of a transect in the next stratum.
_CLEARANCE = 2e-5


@dataclass(frozen=True)
class Lines:
    """Whole lines of equal `length`, from `origin` along the unit vector `heading`, and their pieces in the stratum.

    Each piece is on a `line`, between the distances `start` and `end` along it. Pieces are in the order flown.
    """

    spacing: float
    length: float
    origin: Array
    heading: Array
    line: Indices
    start: Array
    end: Array

    def at(self, line: Indices, along: Array, beside: Array | float = 0.0) -> Array:
        """The points this far along some lines, and this far to their right."""
        heading = self.heading[line]
        right = heading[:, ::-1] * np.array([1.0, -1.0])
        return self.origin[line] + along[:, None] * heading + np.reshape(beside, (-1, 1)) * right

    def abeam(self, points: Array, reach: float) -> tuple[Indices, Indices, Array, Array]:
        """Each pass within reach of a point: the point, the piece, how far along its line, and how far off it."""
        first, last = (
            np.clip((points[:, 0] + side - self.origin[0, 0]) // self.spacing, 0, len(self.origin) - 1).astype(np.intp)
            for side in (-reach, reach)
        )
        point, rank = ranks(last - first + 1)
        line = first[point] + rank
        (x, y), (east, north) = (points[point] - self.origin[line]).T, self.heading[line].T
        along, off = x * east + y * north, np.abs(x * north - y * east)
        piece = np.searchsorted(self.line * self.length + self.start, line * self.length + along, side="right") - 1
        near = (off <= reach) & (self.line[piece] == line) & (along >= self.start[piece]) & (along < self.end[piece])
        return point[near], piece[near], along[near], off[near]


def spacing_for(region: Region, design: LineDesign, effort: float) -> float:
    """The spacing whose mean effort, over all random starts, is this many metres.

    Parallel lines give L = A / s. A zigzag across a rectangle of height h gives L = A sqrt(1/s² + 1/h²).
    """
    _, south, _, north = region.shape.bounds
    square = (effort / region.shape.area) ** 2 - (design == "zigzag") / (north - south) ** 2
    if square <= 0:
        raise InputError("effort is too little for a zigzag to cross it. Raise effort, or change angle.")
    return 1 / math.sqrt(square)


def lay_lines(region: Region, design: LineDesign, spacing: float, rng: np.random.Generator) -> Lines:
    """Lines that are `spacing` metres apart. For a zigzag, that is how far each crossing advances."""
    west, south, east, north = region.shape.bounds
    if (east - west) / spacing > MOST_LINES:
        raise InputError(f"It would have over {MOST_LINES:,} lines. Raise spacing or lower effort, and check the unit.")
    # A zigzag repeats after two crossings.
    first = west - 2 * spacing * rng.random()
    number = np.arange(int((east - first) // spacing) + 1)
    back = number % 2 == 1
    origin = np.column_stack([first + number * spacing, np.where(back, north, south)])
    advance, height = spacing * (design == "zigzag"), north - south
    length = math.hypot(advance, height)
    heading = np.column_stack([np.full(len(number), advance), np.where(back, -height, height)]) / length
    return Lines(spacing, length, origin, heading, *_pieces(region, origin, heading, length))


def _pieces(region: Region, origin: Array, heading: Array, length: float) -> tuple[Indices, Array, Array]:
    import shapely

    clearance = _CLEARANCE * math.sqrt(region.shape.area)
    inner = shapely.buffer(region.shape, -clearance, join_style="mitre")
    whole = shapely.linestrings(np.stack([origin, origin + length * heading], axis=1))
    parts, line = shapely.get_parts(shapely.intersection(whole, inner), return_index=True)
    real = shapely.length(parts) > clearance
    parts, line = parts[real], line[real]
    ends = [
        ((shapely.get_coordinates(shapely.get_point(parts, end)) - origin[line]) * heading[line]).sum(axis=1)
        for end in (0, -1)
    ]
    start, end = np.minimum(*ends), np.maximum(*ends)
    order = np.lexsort([start, line])
    return line[order], start[order], end[order]
