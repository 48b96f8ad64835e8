"""One scenario of a population: its settings, checked, and its simulation."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.demography import projection
from distsamp.demography.draws import Draws, draw_life_tables, drivers_of_r, fished_rate, stream
from distsamp.demography.estimates import as_estimate
from distsamp.demography.history import LifeHistory
from distsamp.demography.lifetable import QUANTITIES, LifeTable, life_table
from distsamp.demography.projection import Trajectories
from distsamp.demography.removals import MOST_YEARS, Removals
from distsamp.errors import InputError, listing, require_number, warn

MOST_DRAWS = 2_000_000
_MOST_DRAW_YEARS = 400_000_000


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The settings of `simulate_population` that a scenario may change under "simulation"."""

    draws: int = 10_000
    interval: float = 0.9
    r_limits: Sequence[float] = (-np.inf, np.inf)
    year: int | None = None
    abundance: Any = None
    until: float | str | None = None
    sd: float = 0.0
    autocorrelation: float = 0.0
    max_risk: float = 0.05
    recovery_factor: float = 0.5

    def __post_init__(self) -> None:
        if not isinstance(self.draws, Integral) or not 1 <= self.draws <= MOST_DRAWS:
            raise InputError(f"draws is {self.draws}, and must be a whole number from 1 to {MOST_DRAWS:,}.")
        for name, low, high in (("interval", 0, 1), ("max_risk", 0, 1), ("autocorrelation", -1, 1)):
            require_number(name, getattr(self, name))
            if not low < getattr(self, name) < high:
                raise InputError(f"{name} is {getattr(self, name):g}, and must be between {low} and {high}.")
        require_number("sd", self.sd, least=0)
        require_number("recovery_factor", self.recovery_factor, above=0)
        if self.sd > 2 or self.recovery_factor > 1:
            raise InputError("sd must be at most 2, and recovery_factor at most 1. Neither is a percentage.")
        if np.ndim(self.r_limits) != 1 or len(self.r_limits) != 2 or not self.r_limits[0] < self.r_limits[1]:
            raise InputError(f"r_limits are {self.r_limits}. Give them as [low, high].")
        if (self.abundance is None) != (self.year is None) or (self.until is not None and self.year is None):
            raise InputError("A projection needs both an abundance and the year that it is for.")
        if self.year is not None and (not isinstance(self.year, Integral) or abs(self.year) > 1e6):
            raise InputError(f"year is {self.year}, and must be a whole number.")

    def starting_abundance(self) -> Callable[[Array], Array]:
        """The quantile function of the abundance in `year`."""
        given = self.abundance
        if isinstance(given, Real):
            given = [given] * 3
        if not isinstance(given, Sequence | np.ndarray):
            entry = given if isinstance(given, Mapping) else {"estimate": given}
            return as_estimate({"year": self.year, **entry}).quantile
        for value in given:
            require_number("abundance", value, above=0)
        if len(given) != 3 or not given[0] <= given[1] <= given[2]:
            raise InputError(f"abundance is {list(given)}. Give it as [low, middle, high], in that order.")
        return lambda shares: np.interp(shares, [0, 0.5, 1], given)

    def years_ahead(self, generation_time: float) -> int:
        """How far the projection runs. A small `until`, or one such as "3 generations", counts generations."""
        if self.until is None or self.year is None:
            return 0
        until = self.until
        if isinstance(until, str):
            words = re.fullmatch(r"\s*(\d{1,6}(?:\.\d+)?)\s*generations?\s*", until)
            if not words:
                raise InputError(
                    f'until is "{until}". Give a year, or a number of generations such as "3 generations".'
                )
            years = float(words[1]) * generation_time
        else:
            require_number("until", until, above=0)
            years = until * generation_time if until < min(self.year, 100) else until - self.year
        if not 1 <= round(years) <= MOST_YEARS:
            raise InputError(
                f"until is {until}, and must be from 1 to {MOST_YEARS:,} years after the year {self.year}."
            )
        return round(years)


@dataclass(frozen=True)
class Outcome:
    """A scenario's part of each result table, and its draws."""

    life_table: LifeTable
    tables: dict[str, pd.DataFrame]
    draws: pd.DataFrame


@dataclass(frozen=True)
class Scenario:
    """A life history, its removals and the settings of its simulation."""

    history: LifeHistory
    removals: Removals | None
    simulation: Simulation

    def check(self) -> LifeTable:
        """Refuse what does not fit together, before anything long is run."""
        settings, table = self.simulation, life_table(self.history, self.removals)
        years = settings.years_ahead(table.generation_time) + len(self._past_years())
        if settings.draws * years > _MOST_DRAW_YEARS:
            raise InputError(
                f"{settings.draws:,} draws over {years:,} years is over the limit of {_MOST_DRAW_YEARS:,} for their "
                "product."
            )
        if settings.abundance is not None:
            settings.starting_abundance()
        if np.isfinite(settings.r_limits).any():
            draw_life_tables(self.history, 1, settings.r_limits, 0)
        return table

    def run(self, table: LifeTable, seed: int) -> Outcome:
        settings = self.simulation
        drawn = draw_life_tables(self.history, settings.draws, settings.r_limits, seed)
        draws = {name: drawn.quantities[name] for name in QUANTITIES}
        estimates = {name: getattr(table, name) for name in QUANTITIES} | {"share_rejected": drawn.share_rejected}
        if self.removals is None:
            del draws["n_crit"], estimates["n_crit"]
        else:
            draws["n_crit"] = draws["n_crit"] * self.removals._series[1].mean(axis=1)[self._removal_draws(drawn)]
        self._doubt(drawn)
        tables = {"life_table": table.table, "sensitivity": drivers_of_r(drawn)}
        if settings.abundance is not None:
            tables |= self._project(table, drawn, draws, estimates, seed)
        tails = ((1 - settings.interval) / 2, 0.5, (1 + settings.interval) / 2)
        rows = [(name, estimate, *_quantiles(name, draws.get(name), tails)) for name, estimate in estimates.items()]
        quantities = pd.DataFrame(rows, columns=["quantity", "estimate", "lower", "median", "upper"])
        tables["demography"] = quantities[["quantity", "estimate", "median", "lower", "upper"]]
        return Outcome(table, tables, pd.DataFrame(drawn.parameters | draws, copy=False))

    def _project(
        self, table: LifeTable, drawn: Draws, draws: dict[str, Array], estimates: dict[str, float], seed: int
    ) -> dict[str, pd.DataFrame]:
        """Run the projections, adding to `draws` and `estimates` what they find."""
        settings, r, year = self.simulation, draws["r"], self.simulation.year or 0
        quantile, ahead = settings.starting_abundance(), settings.years_ahead(table.generation_time)
        abundance, middle = quantile(drawn.luck["abundance"]), quantile(np.array([0.5]))
        tails = (0.5, (1 - settings.interval) / 2, (1 + settings.interval) / 2)
        past = Trajectories(np.append(year, self._past_years()[::-1]), tails)
        future = Trajectories(year + np.arange(ahead + 1), tails)
        fishing, usual = np.zeros(len(r)), np.zeros(1)
        if self.removals is not None:
            deaths, pick = self.removals._series[1][:, : len(past.years) - 1].T[::-1], self._removal_draws(drawn)
            fishing = _mortality(projection.project_back(abundance, r, (some[pick] for some in deaths), past))
            usual = _mortality(
                projection.project_back(
                    middle, np.array([table.r]), iter(deaths.mean(axis=1)), Trajectories(past.years, tails)
                )
            )
        draws |= {
            "abundance": abundance,
            "fishing_mortality": fishing,
            "r_fished": fished_rate(self.history, drawn.parameters, fishing),
        }
        estimates |= {
            "abundance": middle[0],
            "fishing_mortality": usual[0],
            "r_fished": fished_rate(self.history, {}, usual)[0],
        }

        def noise(years: int, sd: float) -> Iterator[Array]:
            return projection.yearly_noise(sd, settings.autocorrelation, years, len(r), stream(seed, "noise"))

        projection.project_forward(abundance, draws["r_fished"], noise(ahead, settings.sd), future)
        sustainable = projection.sustainable_removals(abundance, r, noise(max(ahead, 1), settings.sd * bool(ahead)))
        harm = float(np.quantile(sustainable, settings.max_risk, method="inverted_cdf"))
        if harm <= 0:
            warn(
                "no-allowable-harm",
                f"Even with no removals the risk of decline is {(sustainable < 0).mean():.0%}, above the max_risk of "
                f"{settings.max_risk:.0%}.",
            )
        estimates["allowable_harm"] = max(harm, 0)
        estimates["potential_biological_removal"] = (
            quantile(np.array([0.2]))[0] * max(np.median(r), 0) * settings.recovery_factor / 2
        )
        paths = pd.DataFrame([*past.bands[:0:-1], *future.bands], columns=["median", "lower", "upper"])
        paths.insert(0, "year", np.append(past.years[:0:-1], future.years))
        risk = {
            "declining_past": past.declining if past.bands else np.nan,
            "declining_future": future.declining if ahead else np.nan,
            "mean_removals": 0.0 if self.removals is None else self.removals._series[1].mean(),
            "max_risk": settings.max_risk,
            "allowable_harm": estimates["allowable_harm"],
        }
        return {"projections": paths, "risk": pd.DataFrame([risk])}

    def _past_years(self) -> np.ndarray:
        """The years of removals before the year of the abundance. They must run right up to it."""
        year = self.simulation.year
        if self.removals is None or year is None:
            return np.empty(0, dtype=int)
        years = self.removals._series[0]
        if years[0] >= year:
            raise InputError(
                f"The removals start in {years[0]}, so there are none to project back through from the year {year}."
            )
        if years[-1] < year - 1:
            gap = listing(range(years[-1] + 1, min(year, years[-1] + MOST_YEARS)))
            raise InputError(
                f"The removals end in {years[-1]}, which leaves a gap before the year {year}: no removals for {gap}."
            )
        return years[years < year]

    def _removal_draws(self, drawn: Draws) -> np.ndarray:
        assert self.removals is not None
        return (drawn.luck["removals"] * len(self.removals._series[1])).astype(np.intp)

    def _doubt(self, drawn: Draws) -> None:
        if drawn.share_rejected > 0.5:
            warn(
                "draws-rejected",
                f"{drawn.share_rejected:.0%} of the draws fall outside r_limits, so the limits shape the results more "
                "than the ranges do.",
            )
        failing = np.isnan(drawn.quantities["f_crit"]).mean()
        if 0 < failing < 1:
            warn(
                "no-f-crit",
                f"In {failing:.1%} of the draws the population declines even unfished. They count as the lowest F_crit "
                "and the highest N_crit, and a limit that falls among them is left blank. r_limits can rule them out.",
            )


def _mortality(share_taken: Array) -> Array:
    return -np.log1p(-np.minimum(share_taken, 1 - 1e-9))


def _quantiles(name: str, values: Array | None, tails: tuple[float, ...]) -> Array:
    """A draw with no value keeps its rank, as leaving it out would flatter the limits."""
    if values is None:
        return np.full(len(tails), np.nan)
    ranked = np.where(np.isnan(values), -np.inf if name == "f_crit" else np.inf, values)
    found = np.quantile(ranked, tails, method="inverted_cdf")
    return np.where(np.isfinite(found), found, np.nan)
