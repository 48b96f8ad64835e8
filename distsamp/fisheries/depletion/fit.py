"""Fitting the depletion model, and its result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.choices import DEFAULT_MAX_DECLINE, DEFAULT_MAX_FISHING, DEFAULT_MORTALITY, MortalityRule
from distsamp.display import Displayed
from distsamp.errors import InputError, counted, require_confidence, require_number
from distsamp.fisheries.depletion import checks
from distsamp.fisheries.depletion.data import read_observations
from distsamp.fisheries.depletion.likelihood import FITTED, Likelihood
from distsamp.fisheries.depletion.model import as_stock
from distsamp.fisheries.depletion.plots import plot_regions
from distsamp.fisheries.depletion.profile import Profile, Search
from distsamp.io import Location, Source

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SURFACE_POINTS = 100
LARGEST_LIMIT = 10


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Depletion(Displayed):
    """A fitted depletion model.

    `table` has the estimates with their profile intervals. `trajectory` has the index, its fit and the biomass by year,
    and `lengths` the counts and their fit. `surfaces` has each log-likelihood, less its highest value, over a grid.
    """

    table: pd.DataFrame
    trajectory: pd.DataFrame
    lengths: pd.DataFrame
    surfaces: pd.DataFrame
    excluded: pd.DataFrame
    first_year: int
    last_year: int
    natural_mortality: float
    index_cv: float
    length_dispersion: float
    confidence: float

    def plot(self, ax: Axes | None = None) -> Axes:
        """The confidence regions of F and the recruitment decline: from the index, the lengths and both."""
        return plot_regions(self.surfaces, self.table, self.confidence, ax)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        years = f"{self.first_year} to {self.last_year}"
        return f"Depletion from {years}, with {100 * self.confidence:g}% profile intervals", self.table


def fit_depletion(
    index: Source | Location,
    lengths: Source | Location,
    *,
    max_age: int,
    age_at_maturity: float,
    selectivity_age: float,
    growth: Mapping[str, float],
    natural_mortality: float | MortalityRule = DEFAULT_MORTALITY,
    first_year: int | None = None,
    index_cv: float | None = None,
    effective_sample_size: float | None = None,
    omit_length_years: Iterable[int] = (),
    max_fishing_mortality: float = DEFAULT_MAX_FISHING,
    max_recruitment_decline: float = DEFAULT_MAX_DECLINE,
    confidence: float = 0.95,
) -> Depletion:
    """Fit a constant fishing mortality and a recruitment decline to a stock that was unfished until `first_year`.

    Parameters
    ----------
    index, lengths
        A table of `year` and `index`, and one of `year`, `length_from`, `length_to` and `count`.
    max_age, age_at_maturity, selectivity_age
        The oldest age, the first that is mature, and the first that is caught.
    growth
        A von Bertalanffy curve: `asymptote`, `k`, `birth_length` or `t0`, and the `cv` of length at age.
    natural_mortality
        A yearly rate, "hoenig" or "hoenig-mammal".
    first_year
        When fishing began. By default, the first year in either table.
    index_cv
        The index's error. Without it, the error is estimated from the index's scatter.
    effective_sample_size, omit_length_years
        The most animals that a year's lengths count for, and the years whose lengths are left out.
    max_fishing_mortality, max_recruitment_decline
        The tops of the search.
    confidence
        The level of the profile likelihood intervals.

    Returns
    -------
    Depletion
        Its `table` has the fishing mortality, the recruitment decline, FLEP and the share of biomass left.

    Examples
    --------
    These data were simulated with a fishing mortality of 0.5.

    >>> import distsamp as ds
    >>> fit = ds.fit_depletion(
    ...     "surveys/simulated-thresher/index.csv",
    ...     "surveys/simulated-thresher/lengths.csv",
    ...     max_age=25,
    ...     age_at_maturity=5,
    ...     selectivity_age=8,
    ...     natural_mortality=0.179,
    ...     growth={"asymptote": 465, "k": 0.129, "birth_length": 135, "cv": 0.1},
    ... )
    >>> fit.table.round(2)
                  quantity  estimate  lower  upper
    0    fishing_mortality      0.53   0.49   0.56
    1  recruitment_decline      0.59   0.53   0.65
    2                 flep      0.62   0.61   0.63
    3     biomass_fraction      0.18   0.17   0.19
    """
    require_confidence(confidence)
    return Fishery(
        index,
        lengths,
        max_age=max_age,
        age_at_maturity=age_at_maturity,
        selectivity_age=selectivity_age,
        growth=growth,
        natural_mortality=natural_mortality,
        first_year=first_year,
        index_cv=index_cv,
        effective_sample_size=effective_sample_size,
        omit_length_years=omit_length_years,
        max_fishing_mortality=max_fishing_mortality,
        max_recruitment_decline=max_recruitment_decline,
    ).fit(confidence)


class Fishery:
    """The checked inputs of `fit_depletion`, ready to be fitted."""

    def __init__(
        self,
        index: Source | Location,
        lengths: Source | Location,
        *,
        max_age: int,
        age_at_maturity: float,
        selectivity_age: float,
        growth: Mapping[str, float],
        natural_mortality: float | MortalityRule,
        first_year: int | None,
        index_cv: float | None,
        effective_sample_size: float | None,
        omit_length_years: Iterable[int],
        max_fishing_mortality: float,
        max_recruitment_decline: float,
    ) -> None:
        stock = as_stock(max_age, age_at_maturity, selectivity_age, natural_mortality, growth)
        self.data = read_observations(index, lengths, stock, first_year, omit_length_years)
        self._likelihood = Likelihood(stock, self.data, index_cv, effective_sample_size)
        self._search = _search(self._likelihood, max_fishing_mortality, max_recruitment_decline)

    def __str__(self) -> str:
        return f"{counted(len(self.data.index), 'year')} of index and {len(self._likelihood.samples)} of lengths"

    def fit(self, confidence: float) -> Depletion:
        return _fitted(self._search, self._likelihood, confidence)


def _search(likelihood: Likelihood, max_fishing_mortality: float, max_recruitment_decline: float) -> Search:
    """A search within limits that have yet to be checked."""
    limits = {"max_fishing_mortality": max_fishing_mortality, "max_recruitment_decline": max_recruitment_decline}
    for name, limit in limits.items():
        require_number(name, limit, above=0, least=1 if name == "max_recruitment_decline" else None)
        if limit > LARGEST_LIMIT:
            raise InputError(f"{name} is {limit}, and must be at most {LARGEST_LIMIT}.")
    return Search(likelihood, float(max_fishing_mortality), float(max_recruitment_decline))


def _fitted(search: Search, likelihood: Likelihood, confidence: float) -> Depletion:
    """The fit to inputs that have been checked."""
    stock, data = likelihood.stock, likelihood.data
    profile = search.profile(NormalDist().inv_cdf((1 + confidence) / 2) ** 2 / 2)
    fishing, decline = np.array([profile.fishing]), np.array([profile.decline])
    # The profile interval of a function of the parameters is its range over the region, and biomass falls with both.
    around = stock.biomass_fractions(*profile.edge, len(data.years))
    biomass = stock.biomass_fractions(fishing, decline, len(data.years))[:, 0], around.min(axis=1), around.max(axis=1)
    decline_is_seen = bool(np.ptp(likelihood(fishing, np.linspace(0, search.most_decline, 5))) > 1e-6)
    rows = [
        ("fishing_mortality", profile.fishing, *profile.fishing_limits),
        ("recruitment_decline", profile.decline if decline_is_seen else np.nan, *profile.decline_limits),
        ("flep", *stock.flep(np.array([profile.fishing, *profile.fishing_limits[::-1]]))),
        ("biomass_fraction", *(series[-1] for series in biomass)),
    ]
    index, shares = likelihood.expected(profile.fishing, profile.decline)
    residuals = likelihood.log_index[:, 0] - np.log(index[likelihood.index_steps])
    trajectory = pd.DataFrame({"year": data.years}).merge(data.index, how="left")
    measured = data.lengths.groupby("year")["count"].transform("sum")

    checks.doubt_parameters(profile, search, decline_is_seen)
    checks.doubt_index(likelihood, residuals)
    dispersion = checks.doubt_lengths(likelihood, shares)
    checks.doubt_agreement(likelihood, profile, search)
    return Depletion(
        table=pd.DataFrame(rows, columns=["quantity", "estimate", "lower", "upper"]),
        trajectory=trajectory.assign(fitted=index, biomass_fraction=biomass[0], lower=biomass[1], upper=biomass[2]),
        lengths=data.lengths.assign(fitted=measured * np.concatenate(shares)),
        surfaces=_surfaces(likelihood, profile, search),
        excluded=data.excluded,
        first_year=data.first_year,
        last_year=data.last_year,
        natural_mortality=stock.mortality,
        index_cv=_index_cv(likelihood, residuals),
        length_dispersion=dispersion,
        confidence=confidence,
    )


def _index_cv(likelihood: Likelihood, residuals: Array) -> float:
    variance = likelihood.variance or (residuals**2).sum() / (len(residuals) - FITTED)
    return float(np.sqrt(np.expm1(min(variance, 100))))


def _surfaces(likelihood: Likelihood, profile: Profile, search: Search) -> pd.DataFrame:
    fishing, decline = np.meshgrid(
        np.linspace(0, min(max(2 * profile.fishing_limits[1], 0.01), search.most_fishing), SURFACE_POINTS),
        np.linspace(0, search.most_decline, SURFACE_POINTS),
    )
    index, lengths = likelihood.parts(fishing.ravel(), decline.ravel())
    return pd.DataFrame(
        {
            "fishing_mortality": fishing.ravel(),
            "recruitment_decline": decline.ravel(),
            "index": index - index.max(),
            "lengths": lengths - lengths.max(),
            "both": np.minimum(index + lengths - profile.loglik, 0),
        }
    )
