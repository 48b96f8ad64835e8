"""The trajectory's model as arrays: what was observed of ln N, and the priors.

Up to the last observed year, N_y = (N_y+1 + D_y) exp(-g - σ ε_y), with a flat prior on that year's ln N. The log of an
observation is normal about ln N_y plus some effects: an index's ln q, which is flat, or the standard normal deviates
of the errors that surveys share.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.demography.trajectory.indices import Index
from distsamp.demography.trajectory.settings import TrajectorySettings, ends_of
from distsamp.demography.trajectory.years import Deaths
from distsamp.errors import InputError
from distsamp.estimates import LogCovariance, Total

PROCESS, SURVEYS, FIRST_INDEX = 0, 1, 2  # the places of the standard deviations
_LEAST_VARIANCE = 1e-8  # keeps an observation whose error is all shared from making the filter singular


@dataclass(frozen=True)
class GrowthPrior:
    """g is uniform between a least value and a draw of r. Its distribution function is `shares` at `values`."""

    values: Array
    shares: Array

    @classmethod
    def of(cls, r: Array, least: float) -> "GrowthPrior":
        tops = np.sort(r[r > least])
        if not len(tops):
            raise InputError(
                f"min_growth is {least:g}, and no draw of r is above it: the highest is {r.max():.3g}. Lower "
                "min_growth, or check the life history."
            )
        # Between two neighbouring tops, the density is that of every draw whose top is further up.
        density = np.cumsum(1 / (tops - least)[::-1])[::-1] / len(tops)
        values = np.append(least, tops)
        return cls(values, np.append(0, np.cumsum(density * np.diff(values))))

    def quantile(self, shares: Array) -> Array:
        return np.interp(shares, self.shares, self.values)


class Parameters(NamedTuple):
    """Draws along the last axis: of g, of each standard deviation, and of which draw of the removals each has."""

    growth: Array
    sds: Array
    removals: Indices


@dataclass(frozen=True)
class Model:
    """A row of the first five is an observation, the surveys first. `series` is the place of its additional sd.

    `effects` has a column for each index, and then one for each shared deviate. `sds` has each prior's two ends.
    """

    years: Indices
    logs: Array
    variances: Array
    series: Indices
    effects: Array
    sds: Array
    growth: GrowthPrior
    deaths: Deaths

    @classmethod
    def of(
        cls,
        years: Indices,
        surveys: Sequence[Total],
        indices: Sequence[Index],
        r: Array,
        deaths: Deaths,
        settings: TrajectorySettings,
    ) -> "Model":
        covariance = LogCovariance(surveys)
        # However many errors the surveys share, they need no more deviates than there are surveys.
        axes, sizes, _ = np.linalg.svd(covariance.common, full_matrices=False)
        shared = (axes * sizes)[:, sizes > 1e-6]
        series = np.repeat(SURVEYS + np.arange(1 + len(indices)), [len(surveys), *(len(one.years) for one in indices)])
        effects = np.zeros((len(series), len(indices) + shared.shape[1]))
        effects[:, : len(indices)] = series[:, None] == FIRST_INDEX + np.arange(len(indices))
        effects[: len(surveys), len(indices) :] = shared
        own = [ends_of(name, getattr(settings, name)) for name in ("process_sd", "additional_sd")]
        return cls(
            np.concatenate([years, *(one.years for one in indices)]),
            np.log(np.concatenate([[one.abundance for one in surveys], *(one.values for one in indices)])),
            np.concatenate([covariance.own, *(np.log1p(one.cvs**2) for one in indices)]) + _LEAST_VARIANCE,
            series,
            effects,
            np.array([*own, *(one.additional_sd for one in indices)]),
            GrowthPrior.of(r, settings.min_growth),
            deaths,
        )

    @property
    def start(self) -> int:
        return int(self.years.min())

    @property
    def end(self) -> int:
        return int(self.years.max())

    @property
    def indices(self) -> int:
        return len(self.sds) - FIRST_INDEX

    @property
    def unknown_sds(self) -> Indices:
        return np.flatnonzero(self.sds[:, 1] > self.sds[:, 0])

    def without(self, observation: int) -> "Model":
        rows = ("years", "logs", "variances", "series", "effects")
        return replace(self, **{name: np.delete(getattr(self, name), observation, axis=0) for name in rows})

    def parameters(self, shares: Array, removals: Indices) -> Parameters:
        """At these quantiles of the priors: a row for g, and then one for each unknown standard deviation."""
        sds = np.repeat(self.sds[:, :1], shares.shape[1], axis=1)
        sds[self.unknown_sds] += np.diff(self.sds)[self.unknown_sds] * shares[1:]
        return Parameters(self.growth.quantile(shares[0]), sds, removals)
