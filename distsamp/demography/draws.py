"""Life tables drawn from the ranges of a life history, and solved as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.demography import rates
from distsamp.demography.history import PARAMETERS, LifeHistory, schedules_of
from distsamp.errors import InputError
from distsamp.progress import progress

_BATCH = 20_000
_MOST_TRIED = 20_000_000
_LEAST_SHARE = 0.001
_ALL_TAKEN = 30.0  # a fishing mortality that no animal survives, to stand for an infinite one


def stream(seed: int, name: str) -> np.random.Generator:
    """The random numbers of one quantity. They are the same in every scenario, whatever else is drawn."""
    return np.random.default_rng([seed, ["abundance", "removals", "noise", *PARAMETERS].index(name)])


def solve(history: LifeHistory, draws: Mapping[str, Array], size: int) -> dict[str, Array]:
    """The quantities of each life table. `n_crit` is for one removal a year.

    `removal_cost` is the number of average animals that one removal is worth: (exp(r) - 1) N_crit, or 1 where r <= 0.
    """
    found = {name: np.empty(size) for name in ("r", "net_reproductive_rate", "generation_time", "f_crit", "n_crit")}
    schedules = schedules_of(history)
    mortality = schedules.parameters(draws, size)["natural_mortality"]
    with np.errstate(all="ignore"):
        for part, ages, alive, births, selectivity in schedules.batches(draws, size):
            offspring = alive * births
            found["r"][part] = rates.euler_lotka_rate(alive, births, ages)
            found["net_reproductive_rate"][part] = offspring.sum(axis=0)
            found["generation_time"][part] = ages[:, 0] @ offspring / offspring.sum(axis=0)
            found["f_crit"][part] = rates.critical_fishing(alive, births, ages, selectivity)
            found["n_crit"][part] = rates.critical_abundance(
                alive, ages, np.minimum(found["f_crit"][part], _ALL_TAKEN), selectivity
            )
        r, r0 = found["r"], found["net_reproductive_rate"]
        cost = np.expm1(r) * found["n_crit"]
        return found | {
            "n_crit": np.where(np.isinf(found["f_crit"]), np.nan, found["n_crit"]),
            "removal_cost": np.where((r > 0) & np.isfinite(cost), cost, 1.0),
            "annual_reproductive_rate": r0 * -np.expm1(-mortality),
            "generation_time_both_sexes": np.where(r > 0, np.log(2 * r0) / r, np.nan),
            "natural_mortality": np.array(mortality),
        }


def fished_rate(history: LifeHistory, draws: Mapping[str, Array], fishing: Array) -> Array:
    """r of each life table under its fishing mortality."""
    r = np.empty(len(fishing))
    for part, ages, alive, births, selectivity in schedules_of(history).batches(draws, len(fishing)):
        r[part] = rates.euler_lotka_rate(rates.fished(alive, ages, fishing[part], selectivity), births, ages)
    return r


@dataclass(frozen=True)
class Draws:
    """The life tables whose r is within the limits. `luck` holds each one's uniform numbers for other quantities."""

    parameters: dict[str, Array]
    quantities: dict[str, Array]
    luck: dict[str, Array]
    share_rejected: float


def draw_life_tables(history: LifeHistory, draws: int, r_limits: Sequence[float], seed: int) -> Draws:
    """Draw until `draws` life tables have r within the limits. One that never breeds is rejected too."""
    streams = {name: stream(seed, name) for name in (*history.ranges, "abundance", "removals")}
    batches: list[list[dict[str, Array]]] = []
    accepted = tried = 0
    with progress("Solving life tables", draws, long=draws > 200_000) as advance:
        while accepted < draws:
            uniform = {name: numbers.random(_BATCH) for name, numbers in streams.items()}
            parameters = {name: _within(ends, uniform.pop(name)) for name, ends in history.ranges.items()}
            solved = solve(history, parameters, _BATCH if parameters else 1)
            quantities = {name: np.broadcast_to(values, _BATCH) for name, values in solved.items()}
            within = np.flatnonzero((quantities["r"] >= r_limits[0]) & (quantities["r"] <= r_limits[1]))
            if not batches:
                _require_reachable(quantities["r"], len(within) / _BATCH, draws, r_limits)
            within = within[: draws - accepted]
            accepted += len(within)
            tried += _BATCH if accepted < draws else within[-1] + 1
            batches.append(
                [{name: values[within] for name, values in some.items()} for some in (parameters, quantities, uniform)]
            )
            advance(len(within))
    parameters, quantities, luck = (
        {name: np.concatenate([batch[part][name] for batch in batches]) for name in batches[0][part]}
        for part in range(3)
    )
    return Draws(parameters, quantities, luck, 1 - draws / tried)


def _within(ends: Sequence[float], uniform: Array) -> Array:
    """Uniform numbers spread over a range. Two integers give whole numbers."""
    low, high = ends
    whole = isinstance(low, Integral) and isinstance(high, Integral)
    return np.floor(low + uniform * (high - low + 1)) if whole else low + uniform * (high - low)


def _require_reachable(r: Array, share: float, draws: int, r_limits: Sequence[float]) -> None:
    if np.isnan(r).all():
        raise InputError(
            "Within these ranges, the first litter always comes after max_age. Such a species never breeds."
        )
    if share < _LEAST_SHARE or draws > share * _MOST_TRIED:
        raise InputError(
            f"r_limits are {r_limits[0]:g} to {r_limits[1]:g}, which "
            f"{f'only {share:.2%} of draws' if share else 'no draw'} can meet: this life history gives r from "
            f"{np.nanmin(r):.3f} to {np.nanmax(r):.3f}. Widen r_limits, or change the ranges."
        )


def drivers_of_r(drawn: Draws) -> pd.DataFrame:
    """For each ranged parameter, the share of r's variance that knowing it would remove, and its rank correlation."""
    r = drawn.quantities["r"][:100_000]
    ranks, rows = pd.Series(r).rank(), []
    for name, values in drawn.parameters.items():
        own = pd.Series(values[: len(r)]).rank()
        if own.nunique() > 1 and np.ptp(r) > 0:
            means = pd.Series(r).groupby(own * 25 // (len(r) + 1)).transform("mean")
            rows.append((name, means.var() / r.var(ddof=1), own.corr(ranks)))
    return pd.DataFrame(rows, columns=["parameter", "share", "correlation"]).sort_values("share", ascending=False)
