"""One scenario of a population: checked as a whole, then simulated."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.demography import projection
from distsamp.demography.draws import Draws, draw_life_tables, drivers_of_r, fished_rate, stream
from distsamp.demography.history import LifeHistory
from distsamp.demography.lifetable import QUANTITIES, LifeTable, life_table
from distsamp.demography.projection import Trajectories
from distsamp.demography.removals import MOST_YEARS, Removals, series_of
from distsamp.demography.simulation import Simulation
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
    """A life history, its removals and the settings of its simulation."""

    history: LifeHistory
    removals: Removals | None
    simulation: Simulation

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
        fishing, usual = np.zeros(len(r)), np.zeros(1)
        if self.removals is not None:
            deaths = series_of(self.removals).draws[:, : len(past.years) - 1].T[::-1]
            pick = self._removal_draws(drawn)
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
            "mean_removals": 0.0 if self.removals is None else series_of(self.removals).draws.mean(),
            "max_risk": settings.max_risk,
            "allowable_harm": estimates["allowable_harm"],
        }
        return {"projections": paths, "risk": pd.DataFrame([risk])}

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
