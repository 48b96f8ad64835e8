"""The one kind of estimate: a density for each stratum of each `by` group, with its sources of error."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from distsamp.arrays import Array, Indices
from distsamp.estimates.sources import Errors, ErrorSource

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
class Kinds:
    """Parts of the groups that must be kept apart until they are corrected, such as each platform's sightings.

    Each has its group's number, and its level of each column by which a correction goes, in lower case.
    """

    group: Indices
    levels: list[dict[str, str | None]]


@dataclass(frozen=True)
class Elasticities:
    """How a fit responds to a correction inside it: d ln density / d ln value, by group, stratum and level."""

    levels: Sequence[str]
    slopes: Array


@dataclass(frozen=True)
class Resampling:
    """What it takes to work out the variance formula on each bootstrap replicate's own lines.

    `lines` has a deviate for each line, and a source for each set of lines that were resampled together. `counts` is by
    line and replicate, and `effort` is each line's share of its set's. `variance_factors` scale other sources' cv².
    """

    lines: Errors
    counts: Array
    effort: Array
    variance_factors: Mapping[ErrorSource, Array]


@dataclass(frozen=True)
class Draws:
    """Densities, and the groups' covered areas, each by stratum and draw. A draw that failed is NaN.

    A `posterior` is summed up by its median. Replicates keep the estimate that they were drawn about, and give
    percentile limits, or studentised ones where they have their `resampling`.
    """

    density: Array
    covered: Array
    posterior: bool = False
    resampling: Resampling | None = None


@dataclass(frozen=True)
class Estimate:
    """Densities by group and stratum, in the survey's unit of area, and their `errors`.

    - `draws`: limits come from these if there are any, and are otherwise log-normal.
    - `members`: the estimates that this is the average of, and their weights.
    - `one_sighting`: the density that one sighting would add, which sets the upper limit where there was none.
    - `kinds`: where given, the densities have a row for each kind and not each group.
    - `fitted_with`: by name, the corrections that the method has allowed for in its own likelihood.
    - `withheld`: the reason, if there is one, why the numbers must not be shown.
    """

    places: Places
    density: Array
    errors: Errors
    draws: Draws | None = None
    members: tuple[tuple[float, "Estimate"], ...] = ()
    one_sighting: Array | None = None
    kinds: Kinds | None = None
    fitted_with: Mapping[str, Elasticities] = field(default_factory=dict)
    withheld: str = ""

    def changed(self, density: Array, slopes: sparse.csr_array, draws: Callable[[Array], Array]) -> "Estimate":
        """The estimate with a new `density`, whose `slopes` in the old one carry the errors. `draws` remakes those."""
        found = replace(self, density=density, errors=self.errors.mapped(slopes))
        if self.draws is None:
            return found
        resampling = self.draws.resampling
        if resampling is not None:
            resampling = replace(resampling, lines=resampling.lines.mapped(slopes))
        return replace(found, draws=replace(self.draws, density=draws(self.draws.density), resampling=resampling))

    def pooled(self) -> "Estimate":
        """With each group's kinds added up. One sighting is taken to be of the kind that would add most."""
        if self.kinds is None:
            return self
        group, (groups, strata) = self.kinds.group, self.places.covered.shape
        if len(group) == groups:
            return replace(self, kinds=None)
        starts = np.searchsorted(group, np.arange(groups))
        place = (group[:, None] * strata + np.arange(strata)).ravel()
        summing = sparse.csr_array((np.ones(len(place)), (place, np.arange(len(place)))))
        pooled = self.changed(np.add.reduceat(self.density, starts), summing, partial(np.add.reduceat, indices=starts))
        most = None if self.one_sighting is None else np.maximum.reduceat(self.one_sighting, starts)
        return replace(pooled, one_sighting=most, kinds=None)

    def row_draws(self) -> Array:
        """The draws by group, row of the table and draw. An unsurveyed stratum's are NaN."""
        assert self.draws is not None
        density, covered = self.draws.density, self.draws.covered
        total = (self.places.shares(covered) * density).sum(axis=1, keepdims=True)
        return np.concatenate([np.where(covered > 0, density, np.nan), total], axis=1)


# An estimate of "individuals", and then one of "groups" where sizes were recorded.
Levels = dict[str, Estimate]
