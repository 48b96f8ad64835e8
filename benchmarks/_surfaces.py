"""Simulated surveys of a square sea over which density varies, for the benchmarks of density surfaces."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

import distsamp as ds
from distsamp.arrays import Array

UNITS = ds.Units(distance="km", effort="km", area="km2")
SIDE, TRUNCATION, SIGMA, MEAN_SIZE = 200.0, 0.6, 0.25, 2.0
STRIP = 2 * SIGMA * math.sqrt(math.pi / 2) * math.erf(TRUNCATION / SIGMA / math.sqrt(2))
# ln density is a Gaussian field: its standard deviation, and the distance in km at which its correlation is 0.6.
FIELDS = {"smooth": (0.7, 60.0), "patchy": (1.2, 10.0)}
_WAVES = 60


@dataclass(frozen=True)
class Simulated:
    """`grid` has each cell's true `animals`. The stratum "bay" is a square of a twenty-fifth of the sea."""

    segments: pd.DataFrame
    sightings: pd.DataFrame
    grid: pd.DataFrame

    def survey(self) -> ds.Survey:
        strata = self.grid.groupby("stratum", as_index=False)["area"].sum()
        return ds.Survey.from_segments(self.segments, self.sightings, strata, UNITS)


def simulate(
    field: str, random: np.random.Generator, lines: int = 20, each: int = 20, across: int = 40, sightings: int = 200
) -> Simulated:
    """Evenly spaced `lines` from a random start, of `each` segments each, and a grid that is `across` cells wide."""
    spread, reach = FIELDS[field]
    waves, phases = random.normal(0, 1 / reach, (_WAVES, 2)), random.uniform(0, 2 * math.pi, _WAVES)

    def relative(x: Array, y: Array) -> Array:
        waving = sum(np.cos(a * x + b * y + phase) for (a, b), phase in zip(waves, phases, strict=True))
        return np.exp(spread * math.sqrt(2 / _WAVES) * waving)

    def places(x: Array, y: Array) -> pd.DataFrame:
        x, y = (values.ravel() for values in np.meshgrid(x, y, indexing="ij"))
        bay = (np.abs(x - 60) < 20) & (np.abs(y - 120) < 20)
        return pd.DataFrame({"x": x, "y": y, "stratum": np.where(bay, "bay", "open sea")})

    middles, length = (np.arange(across) + 0.5) * SIDE / across, SIDE / each
    grid = places(middles, middles).assign(area=(SIDE / across) ** 2)
    segments = places((np.arange(lines) + random.random()) * SIDE / lines, (np.arange(each) + 0.5) * length)
    segments = segments.assign(segment=segments.index, transect=segments.index // each, effort=length)
    on_grid = relative(grid["x"].to_numpy(), grid["y"].to_numpy())
    groups = sightings / (lines * SIDE * STRIP * on_grid.mean())  # a km², where `relative` is 1
    x, y = segments["x"].to_numpy(), segments["y"].to_numpy()
    along = np.mean([relative(x, y + length * part / 8) for part in (-3, -1, 1, 3)], axis=0)
    segment = np.repeat(segments.index, random.poisson(groups * along * 2 * TRUNCATION * length))
    distance = random.uniform(0, TRUNCATION, len(segment))
    seen = random.random(len(segment)) < np.exp(-((distance / SIGMA) ** 2) / 2)
    sizes = random.geometric(1 / MEAN_SIZE, seen.sum())
    found = pd.DataFrame({"segment": segment[seen], "distance": distance[seen], "size": sizes})
    return Simulated(segments, found, grid.assign(animals=MEAN_SIZE * groups * on_grid * grid["area"]))
