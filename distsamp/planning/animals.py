"""Where the animals are: those of the stratum, and those just over its border."""

from dataclasses import dataclass

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.errors import InputError
from distsamp.planning.fields import Field
from distsamp.planning.lines import Lines
from distsamp.planning.plane import Region

# The steps of a walk from a patch's centre. Their squares sum to 1, and the short ones part groups in a narrow bay.
_STEPS = np.sqrt([0.0025, 0.0475, 0.3, 0.3, 0.35])


@dataclass(frozen=True)
class Groups:
    """Groups of animals, at points on a stratum's plane."""

    points: Array
    size: Indices

    def __len__(self) -> int:
        return len(self.size)

    def __add__(self, other: "Groups") -> "Groups":
        return Groups(np.vstack([self.points, other.points]), np.concatenate([self.size, other.size]))


@dataclass(frozen=True)
class Animals:
    """Exactly `abundance` of them in a region. They follow a `field`, gather in `patches`, or are spread evenly."""

    region: Region
    abundance: int
    mean_size: float = 1.0
    patches: int = 0
    patch_spread: float = 0.0
    field: Field | None = None

    def __post_init__(self) -> None:
        if self.patches and self.patch_spread > np.sqrt(self.region.area):
            raise InputError("patch_spread is wider than the stratum. It is in the unit of effort.")

    def place(self, rng: np.random.Generator) -> Groups:
        """Each group has one animal, and the rest join groups at random, which makes sizes nearly 1 + Poisson."""
        count = max(round(self.abundance / self.mean_size), 1) if self.abundance else 0
        size = 1 + np.bincount(rng.integers(max(count, 1), size=self.abundance - count), minlength=count)
        if self.patches:
            return Groups(_in_patches(self.region, count, self.patches, self.patch_spread, rng), size)
        return Groups((self.field or self.region).scatter(count, rng), size)


def _in_patches(region: Region, count: int, patches: int, spread: float, rng: np.random.Generator) -> Array:
    """Points normally scattered about random centres.

    Each walks from its centre, and skips any step that would leave the region. By Metropolis's rule this keeps the
    expected density even right up to the border, where redrawing the points that fell outside would thin it.
    """
    points = region.scatter(patches, rng)[rng.integers(patches, size=count)]
    for step in _STEPS:
        moved = points + rng.normal(0, step * spread, points.shape)
        points = np.where(region.holds(moved)[:, None], moved, points)
    return points


def neighbours(animals: Animals, lines: Lines, groups: Groups, reach: float, rng: np.random.Generator) -> Groups:
    """Groups over the border and within reach of the lines, at the stratum's density: in a field, that on the line.

    The estimator takes the whole strip to be inhabited. Were the part that overhangs the border empty, abundance would
    be underestimated by about that share of the strip.
    """
    region, field = animals.region, animals.field
    most, mass = (1.0, region.area) if field is None or not len(groups) else (field.most_at_border, field.mass)
    start, end = (lines.start - reach, lines.end + reach) if lines.points else (lines.start, lines.end)
    counts = rng.poisson(len(groups) / mass * most * 2 * reach * (end - start))
    piece = np.repeat(np.arange(len(counts)), counts)
    along = rng.uniform(start[piece], end[piece])
    points = lines.at(piece, along, rng.uniform(-reach, reach, len(piece)))
    outside = ~region.holds(points)
    if field is not None:
        abeam = lines.at(piece[outside], np.clip(along, lines.start[piece], lines.end[piece])[outside])
        outside[outside] = most * rng.random(len(abeam)) < field.at(abeam)
    points = points[outside]
    # Where two strips overlap, as at a zigzag's turn, both have drawn points.
    strips = np.bincount(lines.abeam(points, reach)[0], minlength=len(points))
    points = points[rng.random(len(points)) * strips < 1]
    return Groups(points, rng.choice(groups.size, len(points)))
