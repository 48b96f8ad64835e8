"""The one call for a trajectory under every scenario of a population."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from distsamp.columns import stacked_by
from distsamp.demography.comparison import Compared, Surveys, compared
from distsamp.demography.history import LifeHistory
from distsamp.demography.population import BASE, Naming, Population, scenarios_of, simulate_population
from distsamp.demography.removals import series_of
from distsamp.demography.trajectory.fit import Fit, fit_scenario
from distsamp.demography.trajectory.indices import Index, as_index
from distsamp.demography.trajectory.result import Trajectory
from distsamp.demography.trajectory.settings import Spread, TrajectorySettings
from distsamp.errors import (
    InputError,
    Problems,
    holding_warnings,
    pass_on,
    prefixed,
    require_choice,
    require_confidence,
    require_seed,
)

_DATA = ("surveys", "indices")


def fit_trajectory(
    surveys: Surveys,
    population: Population | LifeHistory | dict[str, Any],
    *,
    indices: Sequence[Mapping[str, Any]] = (),
    process_sd: Spread = TrajectorySettings.process_sd,
    additional_sd: Spread = TrajectorySettings.additional_sd,
    min_growth: float = TrajectorySettings.min_growth,
    later_removals: float | None = None,
    baseline: int | None = None,
    until: int | None = None,
    generation_time: float | None = None,
    confidence: float = 0.95,
    seed: int = 1,
) -> Trajectory:
    """The population in each year, from its surveys, indices and removals, with growth limited by its life table.

    Parameters
    ----------
    surveys
        As in `check_trend`. One will do if there is an index.
    population
        From `simulate_population`, which holds the removals and the scenarios; or a `LifeHistory`, with neither.
    indices
        Each has a `name`, and one of: `year` and `index`, as lists; a `path` to a table of them; or the `estimate` of
        `estimate_spue`, `estimate_bycatch` or `run`, with `where` to pick one series. It may have a `cv` and its own
        `additional_sd`, which is otherwise [0.05, 1].
    process_sd, additional_sd
        The yearly noise in growth, and the surveys' error beyond that stated, as standard deviations of logs. Each is a
        number, or the ends of a uniform prior.
    min_growth
        The least growth rate before removals. The greatest is the life table's r.
    later_removals
        The yearly removals once their record ends. By default, the mean of its last five years.
    baseline, until
        The year from which change is measured, and the year to project to.
    generation_time
        In years, in place of the life table's.
    confidence, seed
        The level of the intervals, and the source of the random numbers.

    Returns
    -------
    Trajectory
        With `table`, `change`, `surveys`, `indices`, `parameters`, `verdict` and three plots.

    Examples
    --------
    >>> seal = LifeHistory(age_at_maturity=3, female_litter=0.5, gestation=1, max_age=16, natural_mortality=0.13)
    >>> surveys = [{"year": 1995 + 12 * n, "abundance": 8000 * 0.55**n, "cv": 0.1} for n in range(3)]
    >>> print(fit_trajectory(surveys, seal).change["ratio"][0].round(1))
    0.3
    """
    settings = TrajectorySettings(
        process_sd=process_sd,
        additional_sd=additional_sd,
        min_growth=min_growth,
        later_removals=later_removals,
        baseline=baseline,
        until=until,
        generation_time=generation_time,
    )
    if not isinstance(population, Population):
        population = simulate_population(population, seed=seed)
    changes = {name: scenario.trajectory for name, scenario in scenarios_of(population).items()}
    return trajectory_of(surveys, indices, settings, population, changes, confidence, seed)


def trajectory_of(
    surveys: Surveys,
    indices: Sequence[Mapping[str, Any] | Index],
    settings: TrajectorySettings,
    population: Population,
    changes: Mapping[str, Mapping[str, Any]],
    confidence: float,
    seed: int,
) -> Trajectory:
    """`changes` are each scenario's to the settings, the surveys and the indices."""
    require_confidence(confidence)
    require_seed(seed)
    fits, known, naming = dict[str, Fit](), dict[Any, Fit](), Naming()
    with holding_warnings() as doubts:
        base = _compared(surveys), _indices(indices)
        for name, scenario in scenarios_of(population).items():
            change, r = changes.get(name, {}), population.draws[name]["r"].to_numpy()
            with prefixed("" if name == BASE else f'Scenario "{name}": '), naming(name):
                own = changed_settings(settings, change)
                generation = own.generation_time or population.life_tables[name].generation_time
                # Many scenarios change nothing that a trajectory uses.
                deaths = scenario.removals and tuple(part.tobytes() for part in series_of(scenario.removals))
                key = (repr(own), generation, r.tobytes(), deaths, name if set(_DATA) & set(change) else BASE)
                if key not in known:
                    known[key] = fit_scenario(
                        _compared(change["surveys"]) if "surveys" in change else base[0],
                        _indices(change["indices"]) if "indices" in change else base[1],
                        r,
                        scenario.removals,
                        generation,
                        own,
                        confidence,
                        seed,
                    )
                fits[name] = known[key]
    pass_on(doubts)
    tables = {table: _stacked(table, fits) for table in fits[BASE].tables}
    return Trajectory(**tables, confidence=confidence, warnings=tuple(doubts), population=population, _fits=fits)


def changed_settings(settings: TrajectorySettings, change: Mapping[str, Any]) -> TrajectorySettings:
    for key in change:
        require_choice("A key of trajectory", key, [*_DATA, *(field.name for field in fields(settings))])
    return replace(settings, **{key: value for key, value in change.items() if key not in _DATA})


def _compared(surveys: Surveys) -> Compared:
    return compared(surveys, fewest=1) if len(surveys) else Compared([], None)


def _indices(entries: Sequence[Mapping[str, Any] | Index]) -> list[Index]:
    if isinstance(entries, Mapping | pd.DataFrame):
        raise InputError('indices is a list, as in indices=[{"name": "ferry", "path": table}].')
    problems, indices = Problems(), []
    for entry in entries:
        with problems.noting():
            indices.append(as_index(entry))
    problems.refuse()
    return indices


def _stacked(table: str, fits: Mapping[str, Fit]) -> pd.DataFrame:
    parts = {name: fit.tables[table] for name, fit in fits.items()}
    return stacked_by("scenario", {name: rows for name, rows in parts.items() if len(rows)} or parts)
