"""Simulating a population over the ranges of its life history, under several scenarios."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from itertools import permutations
from typing import TYPE_CHECKING, Any

import pandas as pd

from distsamp.columns import stacked_by
from distsamp.demography import plots
from distsamp.demography.history import LifeHistory
from distsamp.demography.lifetable import LifeTable, as_history
from distsamp.demography.removals import GivenRemovals, Removals, as_removals, changed_removals
from distsamp.demography.scenario import Scenario
from distsamp.demography.simulation import Simulation, StartingAbundance
from distsamp.display import BASE, Displayed
from distsamp.errors import (
    InputError,
    Problems,
    SurveyWarning,
    holding_warnings,
    pass_on,
    require_choice,
    require_seed,
    warn,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SCENARIOS = 100


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Population(Displayed):
    """A population under each scenario. The first is "base".

    - `table`: each quantity at the stated values (`estimate`), and its median and limits over the draws.
    - `life_table`, by age; `sensitivity`, each parameter's share of the variance of r.
    - `projections` and `risk`, which are None without an abundance to start from.
    - `life_tables` and `draws`: each scenario's `LifeTable`, and its frame of draws.
    """

    table: pd.DataFrame
    life_table: pd.DataFrame
    sensitivity: pd.DataFrame
    projections: pd.DataFrame | None
    risk: pd.DataFrame | None
    life_tables: Mapping[str, LifeTable]
    draws: Mapping[str, pd.DataFrame]
    _scenarios: Mapping[str, Scenario]

    def plot(self, ax: Axes | None = None, scenario: str = BASE) -> Axes:
        """The named scenario's trajectory with its band or, without a projection, its life table.

        Like the other plots, it draws on `ax`, or else on a new figure.
        """
        require_choice("scenario", scenario, self.draws)
        projection = projections_of(self).get(scenario)
        return self.life_tables[scenario].plot(ax) if projection is None else plots.plot_projection(projection, ax)

    def plot_scenarios(self, ax: Axes | None = None) -> Axes:
        """The scenarios side by side."""
        fished = [name for name, scenario in self._scenarios.items() if scenario.is_fished]
        return plots.plot_scenarios(self.table, fished, ax)

    def plot_projections(self, ax: Axes | None = None) -> Axes:
        """The scenarios' median trajectories."""
        projections = projections_of(self)
        if not projections:
            raise InputError("There is no projection to plot. Give an abundance and its year, and removals or until.")
        return plots.plot_projections(projections, ax)

    def plot_rates_of_change(self, ax: Axes | None = None) -> Axes:
        """How fast each draw changed before the starting year and after it, under each scenario."""
        return plots.plot_rates_of_change(self.draws, ax)

    def plot_sensitivity(self, ax: Axes | None = None, scenario: str = BASE) -> Axes:
        """Which parameters drive the uncertainty in r, under the named scenario."""
        require_choice("scenario", scenario, self.draws)
        return plots.plot_sensitivity(self.sensitivity[self.sensitivity["scenario"] == scenario], ax)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        shown = self.table["quantity"].isin(["r", "f_crit", "n_crit", "r_fished", "allowable_harm"])
        return "Population growth and the removals that it can bear", self.table[shown]


def scenarios_of(population: Population) -> Mapping[str, Scenario]:
    """What went into each scenario: its life history, its removals and the settings of its simulation."""
    return population._scenarios  # noqa: SLF001


def projections_of(population: Population) -> dict[str, plots.Projection]:
    """The projection of each scenario that has one of more than a single year."""
    if population.projections is None:
        return {}
    projections = {}
    for name, scenario in scenarios_of(population).items():
        path, settings = population.projections[population.projections["scenario"] == name], scenario.simulation
        if len(path) > 1:
            projections[name] = plots.Projection(path, settings.interval, settings.year or 0)
    return projections


def simulate_population(
    life_history: LifeHistory | dict[str, Any],
    removals: GivenRemovals | None = None,
    *,
    draws: int = Simulation.draws,
    interval: float = Simulation.interval,
    r_limits: Sequence[float] = Simulation.r_limits,
    abundance: StartingAbundance | None = None,
    year: int | None = None,
    until: float | str | None = None,
    sd: float = Simulation.sd,
    autocorrelation: float = Simulation.autocorrelation,
    max_risk: float = Simulation.max_risk,
    recovery_factor: float = Simulation.recovery_factor,
    removals_by_age: bool = Simulation.removals_by_age,
    scenarios: Sequence[Mapping[str, Any]] = (),
    seed: int = 1,
) -> Population:
    """Draw life tables from the ranges of a life history, and project the population back and forward.

    Parameters
    ----------
    life_history
        A `LifeHistory`, or a dict of its keywords.
    removals
        A `Removals`, a dict of its keywords, or the table or bycatch estimate that one takes.
    draws, r_limits, interval
        That many life tables are kept, with r inside the limits. The limits reported hold `interval` of them.
    abundance, year
        Where projections start: [low, middle, high], one number, or an estimate from a survey or photo-identification;
        and its year.
    until
        The year to project to, or a span such as "3 generations".
    sd, autocorrelation
        Those of the yearly noise in the growth rate.
    max_risk, recovery_factor
        The risk of decline that sets the allowable harm, and the factor of the potential biological removal.
    removals_by_age
        Take the removals from the ages that are caught, as N_crit does, and not from all ages alike.
    scenarios
        Each has a `name`, and changes to `life_history`, `removals` or `simulation`, which stands for the arguments
        from `draws` to `removals_by_age`. Its changes to `trajectory` are kept for `fit_trajectory`.
    seed
        The source of the random numbers, which are the same in every scenario.

    Returns
    -------
    Population
        With each rate and its limits in `table`, and `projections` and `risk` if there is an abundance.

    Examples
    --------
    >>> import distsamp as ds
    >>> shark = ds.LifeHistory(age_at_maturity=18, female_litter=3, gestation=3, max_age=50, natural_mortality=0.068)
    >>> removals = ds.Removals(per_year=160, first_year=1986, last_year=2006)
    >>> population = ds.simulate_population(shark, removals, year=2007, abundance=10_000, until=2030)
    >>> population.risk[["mean_removals", "allowable_harm"]].round()
       mean_removals  allowable_harm
    0          160.0           437.0
    """
    simulation = {
        "draws": draws,
        "interval": interval,
        "r_limits": r_limits,
        "abundance": abundance,
        "year": year,
        "until": until,
        "sd": sd,
        "autocorrelation": autocorrelation,
        "max_risk": max_risk,
        "recovery_factor": recovery_factor,
        "removals_by_age": removals_by_age,
    }
    return Scenarios(life_history, removals, simulation, scenarios).run(seed)


class Scenarios:
    """The base case and its variations, checked and ready to run."""

    def __init__(
        self,
        history: LifeHistory | dict[str, Any],
        removals: GivenRemovals | None,
        simulation: Mapping[str, Any],
        changes: Sequence[Mapping[str, Any]],
    ) -> None:
        if len(changes) > _MOST_SCENARIOS:
            raise InputError(f"There are {len(changes)} scenarios, and the limit is {_MOST_SCENARIOS}.")
        self._naming = Naming()
        with self._naming(BASE):
            base = Scenario(as_history(history), as_removals(removals), Simulation(**_known(Simulation, simulation)))
            self.scenarios, self.tables = {BASE: base}, {BASE: base.check()}
        problems = Problems()
        for change in changes:
            name = change.get("name")
            if not isinstance(name, str) or name in self.scenarios:
                raise InputError(
                    f'A scenario is called {name!r}. Give each a name of its own; "{BASE}" is the first one\'s.'
                )
            with problems.noting(f'Scenario "{name}": '), self._naming(name):
                self.scenarios[name] = _changed(base, change)
                self.tables[name] = self.scenarios[name].check()
        problems.refuse()

    def run(self, seed: int) -> Population:
        outcomes = {}
        require_seed(seed)
        for name, scenario in self.scenarios.items():
            with self._naming(name):
                outcomes[name] = scenario.run(self.tables[name], seed)

        def gathered(table: str) -> Any:
            parts = {name: outcome.tables[table] for name, outcome in outcomes.items() if table in outcome.tables}
            return stacked_by("scenario", parts) if parts else None

        return Population(
            table=gathered("demography"),
            life_table=gathered("life_table"),
            sensitivity=gathered("sensitivity"),
            projections=gathered("projections"),
            risk=gathered("risk"),
            life_tables=self.tables,
            draws={name: outcome.draws for name, outcome in outcomes.items()},
            _scenarios=self.scenarios,
        )


class Naming:
    """Says which scenario a block's warnings are about, and drops any that an earlier one has raised."""

    def __init__(self) -> None:
        self._raised: set[str] = set()

    @contextmanager
    def __call__(self, scenario: str) -> Iterator[None]:
        with holding_warnings() as doubts:
            yield
        prefix = "" if scenario == BASE else f'Scenario "{scenario}": '
        pass_on(
            SurveyWarning(prefix + doubt.message, doubt.code) for doubt in doubts if doubt.message not in self._raised
        )
        self._raised |= {doubt.message for doubt in doubts}


def _changed(base: Scenario, change: Mapping[str, Any]) -> Scenario:
    for key in change:
        require_choice("A key of a scenario", key, ("name", "life_history", "removals", "simulation", "trajectory"))
    history, removals = (
        _known(LifeHistory, change.get("life_history") or {}),
        _known(Removals, change.get("removals") or {}),
    )
    # A rule for mortality, or the other measure of maturity, takes the place of the base's value and of its range.
    replaced = ["natural_mortality"] * isinstance(history.get("natural_mortality"), str)
    for one, other in permutations(("age_at_maturity", "length_at_maturity")):
        if one in history and other not in history:
            history[other], replaced = None, [*replaced, other]
    inherited = {
        name: ends for name, ends in base.history.ranges.items() if name not in (*replaced, *history.get("ranges", ()))
    }
    for name in (
        name for name in inherited if name in history and inherited[name][0] <= history[name] <= inherited[name][1]
    ):
        warn(
            "range-unchanged",
            f"{name} is changed and its range is not, so the draws, the risks and the trend check do not change.",
        )
    history["ranges"] = {**inherited, **history.get("ranges", {})}
    taken = base.removals
    if removals:
        taken = Removals(**removals) if taken is None else changed_removals(taken, removals)
    simulation = replace(base.simulation, **_known(Simulation, change.get("simulation") or {}))
    return Scenario(replace(base.history, **history), taken, simulation, change.get("trajectory") or {})


def _known(kind: type, settings: Mapping[str, Any]) -> dict[str, Any]:
    for key in settings:
        require_choice("A setting", key, [field.name for field in fields(kind)])
    return dict(settings)
