"""The one kind of estimate: a density for each stratum of each `by` group, with its sources of error."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from distsamp.arrays import Array
from distsamp.estimates.sources import Errors

NO_EFFORT = "not surveyed; left out of the total"
NO_SIGHTINGS = "no sightings; the variance tells nothing"
POISSON = "Poisson variance on the sightings"


@dataclass(frozen=True)
class Places:
    """What has an estimate: each stratum of each group. `covered` and `notes` have a row a group.

    A place that was not surveyed has a covered area of 0. Where places are listed flat, they run group by group.
    """

    strata: pd.DataFrame
    groups: list[dict[str, Any]]
    covered: Array
    notes: np.ndarray

    @property
    def names(self) -> list[str]:
        return self.strata["stratum"].tolist()

    def shares(self, covered: Array) -> Array:
        """Each stratum's weight in its group's density: its area or, without areas, the area covered.

        `covered` is by group and stratum, and then by draw if it has a third axis.
        """
        areas = self.strata["area"].to_numpy().reshape(-1, *[1] * (covered.ndim - 2))
        weights = areas * (covered > 0) if areas.any() else covered
        return weights / weights.sum(axis=1, keepdims=True)

    @cached_property
    def to_rows(self) -> sparse.csr_array:
        """The matrix from the places' densities to those of a table's rows: each group's strata, then its total."""
        groups, strata = self.covered.shape
        place = np.arange(groups * strata)
        group = place // strata
        weights = np.append(np.ones(len(place)), self.shares(self.covered))
        rows = np.append(place + group, (group + 1) * (strata + 1) - 1)
        return sparse.csr_array((weights, (rows, np.tile(place, 2))))

    @cached_property
    def row_areas(self) -> Array:
        """The area behind each row of a table, by group; NaN where there are no areas."""
        areas = self.strata["area"].to_numpy()
        rows = np.column_stack([np.broadcast_to(areas, self.covered.shape), (self.covered > 0) @ areas])
        return rows if areas.any() else np.full(rows.shape, np.nan)


@dataclass(frozen=True)
class Draws:
    """Densities and covered areas by group, stratum and draw. A draw that failed is NaN.

    A `posterior` is summed up by its median. Replicates keep the estimate that they were drawn about.
    """

    density: Array
    covered: Array
    posterior: bool = False


@dataclass(frozen=True)
class Estimate:
    """Densities by group and stratum, in the survey's unit of area, and their `errors`.

    Limits are log-normal, unless there are `draws` to take them from. An average keeps its `members` and their weights.
    `withheld` is the reason, if there is one, why the numbers must not be shown.
    """

    places: Places
    density: Array
    errors: Errors
    draws: Draws | None = None
    members: tuple[tuple[float, "Estimate"], ...] = ()
    withheld: str = ""

    def row_draws(self) -> Array:
        """The draws by group, row of the table and draw. An unsurveyed stratum's are NaN."""
        assert self.draws is not None
        density, covered = self.draws.density, self.draws.covered
        total = (self.places.shares(covered) * density).sum(axis=1, keepdims=True)
        return np.concatenate([np.where(covered > 0, density, np.nan), total], axis=1)


# An estimate of "individuals", and then one of "groups" where sizes were recorded.
Levels = dict[str, Estimate]
