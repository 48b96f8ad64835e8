"""Fitting the depletion model, and its result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.display import Displayed
from distsamp.errors import InputError, require_confidence, require_number
from distsamp.fisheries.depletion import checks
from distsamp.fisheries.depletion.data import read_observations
from distsamp.fisheries.depletion.likelihood import FITTED, Likelihood
from distsamp.fisheries.depletion.model import as_stock
from distsamp.fisheries.depletion.profile import Profile, Search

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
        from distsamp.fisheries.depletion.plots import plot_regions

        return plot_regions(self, ax)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        years = f"{self.first_year} to {self.last_year}"
        return f"Depletion from {years}, with {100 * self.confidence:g}% profile intervals", self.table


def fit_depletion(
    index: Any,
    lengths: Any,
    *,
    max_age: int,
    age_at_maturity: float,
    selectivity_age: float,
    growth: Mapping[str, float],
    natural_mortality: float | str = "hoenig",
    first_year: int | None = None,
    index_cv: float | None = None,
    effective_sample_size: float | None = None,
    omit_length_years: Iterable[int] = (),
    max_fishing_mortality: float = 3.0,
    max_recruitment_decline: float = 1.0,
    confidence: float = 0.95,
) -> Depletion:
    """Fit a constant fishing mortality and a recruitment decline to a stock that was unfished until `first_year`.

    `index` is a table of `year` and `index`, and `lengths` one of `year`, `length_from`, `length_to` and `count`.
    `growth` has `asymptote`, `k`, `birth_length` or `t0`, and `cv`. No year's lengths count for more than
    `effective_sample_size` animals. Without `index_cv`, the index's scatter is estimated.
    """
    require_confidence(confidence)
    stock = as_stock(max_age, age_at_maturity, selectivity_age, natural_mortality, growth)
    data = read_observations(index, lengths, stock, first_year, omit_length_years)
    likelihood = Likelihood(stock, data, index_cv, effective_sample_size)
    return fitted(searching(likelihood, max_fishing_mortality, max_recruitment_decline), likelihood, confidence)


def searching(likelihood: Likelihood, max_fishing_mortality: float, max_recruitment_decline: float) -> Search:
    """A search within limits that have yet to be checked."""
    limits = {"max_fishing_mortality": max_fishing_mortality, "max_recruitment_decline": max_recruitment_decline}
    for name, limit in limits.items():
        require_number(name, limit, above=0, least=1 if name == "max_recruitment_decline" else None)
        if limit > LARGEST_LIMIT:
            raise InputError(f"{name} is {limit}, and must be at most {LARGEST_LIMIT}.")
    return Search(likelihood, float(max_fishing_mortality), float(max_recruitment_decline))


def fitted(search: Search, likelihood: Likelihood, confidence: float) -> Depletion:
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
