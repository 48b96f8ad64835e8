"""Where the animals are: those of the stratum, and those just over its border."""

from dataclasses import dataclass

import numpy as np

from distsamp.arrays import Array, Indices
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


def place_groups(
    region: Region, abundance: int, mean_size: float, patches: int, patch_spread: float, rng: np.random.Generator
) -> Groups:
    """Exactly `abundance` animals, spread evenly if there are no `patches`.

    Each group has one animal, and the rest join groups at random, which makes sizes nearly 1 + Poisson.
    """
    count = max(round(abundance / mean_size), 1) if abundance else 0
    size = 1 + np.bincount(rng.integers(max(count, 1), size=abundance - count), minlength=count)
    points = _in_patches(region, count, patches, patch_spread, rng) if patches else region.scatter(count, rng)
    return Groups(points, size)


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


def neighbours(region: Region, lines: Lines, groups: Groups, reach: float, rng: np.random.Generator) -> Groups:
    """Groups over the border and within reach of the lines, at the stratum's own density.

    The estimator takes the whole strip to be inhabited. Were the part that overhangs the border empty, abundance would
    be underestimated by about that share of the strip.
    """
    density = len(groups) / region.shape.area
    counts = rng.poisson(density * 2 * reach * (lines.end - lines.start))
    piece = np.repeat(np.arange(len(counts)), counts)
    along = rng.uniform(lines.start[piece], lines.end[piece])
    points = lines.at(lines.line[piece], along, rng.uniform(-reach, reach, len(piece)))
    points = points[~region.holds(points)]
    # Where two strips overlap, as at a zigzag's turn, both have drawn points.
    strips = np.bincount(lines.abeam(points, reach)[0], minlength=len(points))
    points = points[rng.random(len(points)) * strips < 1]
    return Groups(points, rng.choice(groups.size, len(points)))
