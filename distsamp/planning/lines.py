"""Systematic lines and points with a random start, for many surveys at once.

The pattern is laid over the rectangle that bounds the stratum, shifted by up to one whole repeat, and cut to the
stratum. Every point then has the same chance of being covered, whatever the stratum's shape. A zigzag that turned at
the stratum's own border would fly less off effort, but would cover narrow parts more heavily than wide ones.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from distsamp.arrays import Array, Indices, Mask
from distsamp.choices import DesignName
from distsamp.errors import InputError
from distsamp.geo import ranks
from distsamp.planning.plane import Region

LineDesign = Literal["parallel", "zigzag", "double-zigzag"]
DESIGNS = get_args(LineDesign)
_PASSES = {"zigzag": 1, "double-zigzag": 2}
_PAIRS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Lines:
    """Pieces of transect in the order flown. Each lies from `start` to `end` along a unit `heading` from its `origin`.

    A piece belongs to a `survey`, and to a `transect`, whose numbers rise through them all. `points` have no length.
    """

    survey: Indices
    transect: Indices
    origin: Array
    heading: Array
    start: Array
    end: Array
    points: bool = False

    def __len__(self) -> int:
        return len(self.start)

    def take(self, pieces: Indices | Mask | slice) -> "Lines":
        columns = ("survey", "transect", "origin", "heading", "start", "end")
        return replace(self, **{name: getattr(self, name)[pieces] for name in columns})

    def at(self, piece: Indices | slice, along: Array, beside: Array | float = 0.0) -> Array:
        """The points this far along some pieces' lines, and this far to their right."""
        heading = self.heading[piece]
        right = heading[:, ::-1] * np.array([1.0, -1.0])
        return self.origin[piece] + along[:, None] * heading + np.reshape(beside, (-1, 1)) * right

    def ends(self) -> tuple[Array, Array]:
        return self.at(slice(None), self.start), self.at(slice(None), self.end)

    def abeam(self, points: Array, reach: float) -> tuple[Indices, Indices, Array, Array]:
        """Each pass within reach of a point: the point, the piece, how far along its line, and how far off it.

        A strip has flat ends, and a point transect reaches over a disc.
        """
        found = [(np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp), np.empty(0), np.empty(0))]
        # The pieces have at most two slants. Those of one slant are sorted by how far across they lie.
        rising = self.heading[:, 0] * self.heading[:, 1] >= 0
        for alike in filter(len, (np.flatnonzero(rising), np.flatnonzero(~rising))):
            right = self.heading[alike[0], ::-1] * np.array([1.0, -1.0])
            offsets, across = self.origin[alike] @ right, points @ right
            order = np.argsort(offsets)
            first, last = (np.searchsorted(offsets[order], across + side) for side in (-reach, reach))
            for some in np.array_split(np.arange(len(points)), 1 + (last - first).sum() // _PAIRS_AT_ONCE):
                place, rank = ranks((last - first)[some])
                point = some[place]
                found.append(self._passes(points, point, alike[order[first[point] + rank]], reach))
        point, piece, along, off = (np.concatenate(parts) for parts in zip(*found, strict=True))
        order = np.argsort(point * len(self) + piece, kind="stable")
        return point[order], piece[order], along[order], off[order]

    def _passes(
        self, points: Array, point: Indices, piece: Indices, reach: float
    ) -> tuple[Indices, Indices, Array, Array]:
        (x, y), (east, north) = (points[point] - self.origin[piece]).T, self.heading[piece].T
        along, off = x * east + y * north, np.abs(x * north - y * east)
        if self.points:
            off, along = np.hypot(off, along - self.start[piece]), self.start[piece]
        near = off <= reach if self.points else (along >= self.start[piece]) & (along < self.end[piece])
        return point[near], piece[near], along[near], off[near]


@dataclass(frozen=True)
class Pattern:
    """A design over a region, in metres. `spacing` is between lines; for a zigzag, how far each crossing advances."""

    region: Region
    design: DesignName
    spacing: float = math.nan
    segment_length: float = 0.0

    @property
    def mean_effort(self) -> float:
        """Over all random starts. For points it is their number."""
        area, s, length = self.region.area, self.spacing, self.segment_length
        if self.design in _PASSES:
            return _PASSES[self.design] * area * math.hypot(1 / s, 1 / self.region.height)
        return area / s * {"parallel": 1, "segments": length / (s + length), "points": 1 / s}[self.design]

    @property
    def size(self) -> float:
        """About how many transects a survey has, or how many lines must be cut if those are more."""
        lines = _PASSES.get(self.design, 1) * self.region.width / self.spacing
        gridded = self.design in ("segments", "points")
        return max(lines, gridded * self.region.area / (self.spacing * (self.spacing + self.segment_length)))

    def with_effort(self, effort: float) -> "Pattern":
        """With the spacing whose `mean_effort` is this."""
        area = self.region.area
        if self.design in _PASSES:
            square = (effort / (_PASSES[self.design] * area)) ** 2 - 1 / self.region.height**2
            if square <= 0:
                raise InputError("effort is too little for a zigzag to cross it. Raise effort, or change angle.")
            return replace(self, spacing=1 / math.sqrt(square))
        if self.design == "parallel":
            return replace(self, spacing=area / effort)
        return self.with_transects(effort / (self.segment_length or 1))

    def with_transects(self, count: float) -> "Pattern":
        if self.design in ("segments", "points"):
            half = self.segment_length / 2
            return replace(self, spacing=math.sqrt(half**2 + self.region.area / count) - half)
        return replace(self, spacing=_PASSES.get(self.design, 1) * self.region.width / count)

    def lay(self, starts: Array) -> Lines:
        """A survey for each row of `starts`, which are shares of a repeat across the lines and along them."""
        west, south, east, north = self.region.bounds
        # Neighbours are flown in opposite directions, so the pattern repeats after two lines.
        count = int((east - west) / self.spacing) + 3
        survey, number = np.divmod(np.arange(len(starts) * count), count)
        x, back = west + (number - 2 * starts[survey, 0]) * self.spacing, number % 2 == 1
        advance = np.full(len(x), self.spacing if self.design in _PASSES else 0.0)
        if self.design == "double-zigzag":
            order = np.lexsort([np.append(number, 2 * count - 1 - number), np.append(survey, survey)])
            # The way home goes from the far end of each crossing's span to the near end, and so on the other slant.
            both = ((survey, survey), (x, x + advance), (back, back), (advance, -advance))
            survey, x, back, advance = (np.append(out, home)[order] for out, home in both)
        origin = np.column_stack([x, np.where(back, north, south)])
        course = np.column_stack([advance, np.where(back, south - north, north - south)])
        line, start, end = _cut(self.region, origin, course)
        heading = course / np.hypot(*course.T)[:, None]
        lines = Lines(survey[line], line, origin[line], heading[line], start, end)
        return self._in_steps(lines, starts[:, 1]) if self.design in ("segments", "points") else lines

    def _in_steps(self, lines: Lines, shifts: Array) -> Lines:
        """The segments, or the points, that lie on whole lines. They line up from one line to the next."""
        period, back = self.spacing + self.segment_length, lines.heading[:, 1] < 0
        upward = shifts[lines.survey] * period
        phase = np.where(back, self.region.height - upward - self.segment_length, upward)
        first = np.ceil((lines.start - self.segment_length - phase) / period).astype(np.intp)
        piece, rank = ranks(np.ceil((lines.end - phase) / period).astype(np.intp) - first)
        step, cut = first[piece] + rank, lines.take(piece)
        begins = phase[piece] + step * period
        start, end = np.maximum(begins, cut.start), np.minimum(begins + self.segment_length, cut.end)
        transect = np.cumsum((np.diff(cut.transect, prepend=-1) != 0) | (np.diff(step, prepend=0) != 0))
        cut = replace(cut, transect=transect, start=start, end=end, points=self.design == "points")
        return cut if cut.points else cut.take(end - start > self.region.clearance)


def _cut(region: Region, origin: Array, course: Array) -> tuple[Indices, Array, Array]:
    """Each part of the lines that is in the region: its line, and how far along that it starts and ends."""
    lengths, crossings = np.hypot(*course.T), []
    slopes = course[:, 0] / course[:, 1]
    for slope in np.unique(slopes):
        # Sheared by their slope, these lines are upright, and each edge crosses a run of them.
        alike = np.flatnonzero(slopes == slope)
        places = origin[alike, 0] - slope * origin[alike, 1]
        order, (x0, y0, x1, y1) = np.argsort(places), region.edges
        u0, u1 = x0 - slope * y0, x1 - slope * y1
        before, after = np.searchsorted(places[order], u0), np.searchsorted(places[order], u1)
        edge, rank = ranks(np.abs(after - before))
        place = order[np.minimum(before, after)[edge] + rank]
        y, line = y0[edge] + (places[place] - u0[edge]) / (u1 - u0)[edge] * (y1 - y0)[edge], alike[place]
        crossings.append((line, (y - origin[line, 1]) / course[line, 1] * lengths[line]))
    line, along = (np.concatenate(parts) for parts in zip(*crossings, strict=True))
    order = np.lexsort([along, line])
    line, start, end = line[order][::2], along[order][::2], along[order][1::2]
    real = end - start > region.clearance
    return line[real], start[real], end[real]
