"""One scenario of a population: checked as a whole, then simulated."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Mask
from distsamp.demography import projection
from distsamp.demography.draws import Draws, draw_life_tables, drivers_of_r, fished_rate, solve, stream
from distsamp.demography.history import LifeHistory
from distsamp.demography.lifetable import QUANTITIES, LifeTable, life_table
from distsamp.demography.projection import Trajectories
from distsamp.demography.removals import MOST_YEARS, Removals, series_of
from distsamp.demography.simulation import Simulation
from distsamp.display import number
from distsamp.errors import InputError, listing, warn

_MOST_DRAW_YEARS = 400_000_000


@dataclass(frozen=True)
class Outcome:
    """A scenario's part of each result table, and its draws."""

    life_table: LifeTable
    tables: dict[str, pd.DataFrame]
    draws: pd.DataFrame


@dataclass(frozen=True)
class Scenario:
    """A life history, its removals, the settings of its simulation, and any changes to those of a trajectory."""

    history: LifeHistory
    removals: Removals | None
    simulation: Simulation
    trajectory: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_fished(self) -> bool:
        """Whether there are both removals and an abundance, and so a fishing mortality."""
        return self.removals is not None and self.simulation.abundance is not None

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
            mean_removals = series_of(self.removals).draws.mean(axis=1)
            draws["n_crit"] = draws["n_crit"] * mean_removals[self._removal_draws(drawn)]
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
        taken, usual = np.zeros(len(r)), np.zeros(1)
        cost, usual_cost = drawn.quantities["removal_cost"], solve(self.history, {}, 1)["removal_cost"]
        if self.removals is not None:
            deaths = series_of(self.removals).draws[:, : len(past.years) - 1].T[::-1]
            pick, usual_past = self._removal_draws(drawn), Trajectories(past.years, tails)
            taken = projection.project_back(abundance, r, self._counted(cost), (some[pick] for some in deaths), past)
            usual = projection.project_back(
                middle, np.array([table.r]), self._counted(usual_cost), iter(deaths.mean(axis=1)), usual_past
            )
            draws["rate_past"], estimates["rate_past"] = past.rates, usual_past.rates[0]
        draws |= {
            "abundance": abundance,
            "fishing_mortality": _mortality(taken),
            "r_fished": self._fished_rate(drawn.parameters, r, cost, taken),
        }
        estimates |= {
            "abundance": middle[0],
            "fishing_mortality": _mortality(usual)[0],
            "r_fished": self._fished_rate({}, np.array([table.r]), usual_cost, usual)[0],
        }

        def noise(years: int, sd: float) -> Iterator[Array]:
            return projection.yearly_noise(sd, settings.autocorrelation, years, len(r), stream(seed, "noise"))

        projection.project_forward(abundance, draws["r_fished"], noise(ahead, settings.sd), future)
        sustainable = projection.sustainable_removals(abundance, r, noise(max(ahead, 1), settings.sd * bool(ahead)))
        if ahead:
            draws["rate_future"], estimates["rate_future"] = future.rates, estimates["r_fished"]
        harm, by_age = (
            float(np.quantile(sustainable / each, settings.max_risk, method="inverted_cdf"))
            for each in (self._counted(cost), cost)
        )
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
            "declining_past": np.mean(past.rates < 0) if past.bands else np.nan,
            "declining_future": np.mean(future.rates < 0) if ahead else np.nan,
            "mean_removals": 0.0 if self.removals is None else series_of(self.removals).draws.mean(),
            "max_risk": settings.max_risk,
            "allowable_harm": estimates["allowable_harm"],
            "allowable_harm_by_age": max(by_age, 0),
            "below_n_crit": np.nan if self.removals is None else _below_n_crit(draws).mean(),
        }
        self._doubt_risk(risk)
        return {"projections": paths, "risk": pd.DataFrame([risk])}

    def _counted(self, cost: Array) -> Array:
        """The average animals that each removal counts for."""
        return cost if self.simulation.removals_by_age else np.ones(len(cost))

    def _fished_rate(self, parameters: Mapping[str, Array], r: Array, cost: Array, taken: Array) -> Array:
        """The growth rate when this share of the population is taken each year."""
        if self.simulation.removals_by_age:
            return np.log(np.maximum(np.exp(r) - cost * taken, 1e-9))
        return fished_rate(self.history, parameters, _mortality(taken))

    def _doubt_risk(self, risk: Mapping[str, Any]) -> None:
        settings, future = self.simulation, risk["declining_future"]
        if not settings.removals_by_age and risk["below_n_crit"] > settings.max_risk and not future > settings.max_risk:
            projected = "" if np.isnan(future) else f", yet {future:.0%} are projected to decline"
            warn(
                "risk-understated",
                f"In {risk['below_n_crit']:.0%} of the draws the population is below its critical abundance, and so "
                f"cannot bear its removals{projected}. The projections spread the removals over all ages, and that "
                "abundance takes them from the ages that are caught. Set removals_by_age = true in [simulation], "
                f"which gives an allowable harm of {number(risk['allowable_harm_by_age'])} a year in place of "
                f"{number(risk['allowable_harm'])}.",
            )

    def _past_years(self) -> np.ndarray:
        """The years of removals before the year of the abundance. They must run right up to it."""
        year = self.simulation.year
        if self.removals is None or year is None:
            return np.empty(0, dtype=int)
        years = series_of(self.removals).years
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
        return (drawn.luck["removals"] * len(series_of(self.removals).draws)).astype(np.intp)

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
                f"In {failing:.1%} of the draws the population declines even unfished. They count as the lowest "
                "critical fishing mortality and the highest critical abundance, and a limit that falls among them is "
                "left blank. r_limits can rule them out.",
            )


def _below_n_crit(draws: Mapping[str, Array]) -> Mask:
    """A draw that declines unfished is below any N_crit, and one that no fishing can make decline is above."""
    return np.isnan(draws["f_crit"]) | (draws["abundance"] < draws["n_crit"])


def _mortality(share_taken: Array) -> Array:
    return -np.log1p(-np.minimum(share_taken, 1 - 1e-9))


def _quantiles(name: str, values: Array | None, tails: tuple[float, ...]) -> Array:
    """A draw with no value keeps its rank, as leaving it out would flatter the limits."""
    if values is None:
        return np.full(len(tails), np.nan)
    ranked = np.where(np.isnan(values), -np.inf if name == "f_crit" else np.inf, values)
    found = np.quantile(ranked, tails, method="inverted_cdf")
    return np.where(np.isfinite(found), found, np.nan)
