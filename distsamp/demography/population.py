"""Simulating a population over the ranges of its life history, under several scenarios."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from itertools import permutations
from typing import TYPE_CHECKING, Any

import pandas as pd

from distsamp.columns import stacked_by
from distsamp.demography.history import LifeHistory
from distsamp.demography.lifetable import LifeTable, as_history
from distsamp.demography.removals import Removals, as_removals
from distsamp.demography.scenario import Scenario
from distsamp.demography.simulation import Simulation
from distsamp.display import Displayed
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

BASE = "base"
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
        """A scenario's trajectory with its band or, without a projection, its life table."""
        from distsamp.demography.plots import plot_population

        return plot_population(self, ax, scenario)

    def plot_scenarios(self, ax: Axes | None = None) -> Axes:
        """The scenarios side by side."""
        from distsamp.demography.plots import plot_scenarios

        return plot_scenarios(self, ax)

    def plot_projections(self, ax: Axes | None = None) -> Axes:
        """The scenarios' median trajectories."""
        from distsamp.demography.plots import plot_projections

        if self.projections is None or not self.projections["scenario"].duplicated().any():
            raise InputError("There is no projection to plot. Give an abundance and its year, and removals or until.")
        return plot_projections(self, ax)

    def plot_sensitivity(self, ax: Axes | None = None, scenario: str = BASE) -> Axes:
        """Which parameters drive the uncertainty in r."""
        from distsamp.demography.plots import plot_sensitivity

        return plot_sensitivity(self, ax, scenario)

    def _is_fished(self, scenario: str) -> bool:
        """Whether a scenario has both removals and an abundance, and so a fishing mortality."""
        return self._scenarios[scenario].removals is not None and "r_fished" in self.draws[scenario]

    def _headline(self) -> tuple[str, pd.DataFrame]:
        shown = self.table["quantity"].isin(["r", "f_crit", "n_crit", "r_fished", "allowable_harm"])
        return "Population growth and the removals that it can bear", self.table[shown]


def simulate_population(
    life_history: LifeHistory | dict[str, Any],
    removals: Any = None,
    *,
    scenarios: Sequence[Mapping[str, Any]] = (),
    seed: int = 1,
    **simulation: Any,
) -> Population:
    """Draw life tables from the ranges of a life history, and project the population back and forward.

    `removals` is a `Removals`, or what one takes. The other keywords are:

    - `draws` (10,000) life tables are kept, with r inside `r_limits`. `interval` (0.9) sets the limits reported.
    - `abundance` in `year`: [low, middle, high], one number, or an estimate from a survey or photo-identification.
    - `until`: the year to project to, or a number of generations. `sd` and `autocorrelation` give the yearly noise.
    - `max_risk` (0.05) of decline sets the allowable harm; `recovery_factor` (0.5), the potential biological removal.

    Each of `scenarios` has a `name`, and changes to `life_history`, `removals` or `simulation`. All use the same
    random numbers.
    """
    return Scenarios(life_history, removals, simulation, scenarios).run(seed)


class Scenarios:
    """The base case and its variations, checked and ready to run."""

    def __init__(
        self, history: Any, removals: Any, simulation: Mapping[str, Any], changes: Sequence[Mapping[str, Any]]
    ) -> None:
        if len(changes) > _MOST_SCENARIOS:
            raise InputError(f"There are {len(changes)} scenarios, and the limit is {_MOST_SCENARIOS}.")
        self._raised: set[str] = set()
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

    @contextmanager
    def _naming(self, scenario: str) -> Iterator[None]:
        """Say which scenario a warning is about, unless an earlier one has raised the very same."""
        with holding_warnings() as doubts:
            yield
        prefix = f'Scenario "{scenario}": ' * (scenario != BASE)
        pass_on(
            SurveyWarning(prefix + doubt.message, doubt.code) for doubt in doubts if doubt.message not in self._raised
        )
        self._raised |= {doubt.message for doubt in doubts}


def _changed(base: Scenario, change: Mapping[str, Any]) -> Scenario:
    for key in change:
        require_choice("A key of a scenario", key, ("name", "life_history", "removals", "simulation"))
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
        taken = Removals(**removals) if taken is None else taken._changed(**removals)
    simulation = replace(base.simulation, **_known(Simulation, change.get("simulation") or {}))
    return Scenario(replace(base.history, **history), taken, simulation)


def _known(kind: type, settings: Mapping[str, Any]) -> dict[str, Any]:
    for key in settings:
        require_choice("A setting", key, [field.name for field in fields(kind)])
    return dict(settings)
