"""The life table of one life history, at its stated values."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.demography.draws import solve
from distsamp.demography.history import LifeHistory, schedules_of
from distsamp.demography.plots import plot_life_table
from distsamp.demography.removals import GivenRemovals, as_removals, series_of
from distsamp.display import Displayed
from distsamp.errors import InputError, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

QUANTITIES = (
    "r",
    "net_reproductive_rate",
    "annual_reproductive_rate",
    "generation_time",
    "generation_time_both_sexes",
    "natural_mortality",
    "f_crit",
    "n_crit",
)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class LifeTable(Displayed):
    """An unfished life table and its rates.

    `table` has, by age, survivorship, births, the stable share of the population, and the elasticities of the growth
    rate to the Leslie matrix's survival and fertility. `f_crit` is NaN where R0 < 1; `n_crit` needs removals too.
    """

    table: pd.DataFrame
    leslie: Array
    r: float
    net_reproductive_rate: float
    annual_reproductive_rate: float
    generation_time: float
    generation_time_both_sexes: float
    natural_mortality: float
    f_crit: float
    n_crit: float

    def plot(self, ax: Axes | None = None) -> Axes:
        """Survivorship and births by age, on `ax` or on a new figure."""
        return plot_life_table(self.table, ax)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        return "Life table", pd.DataFrame(
            {"quantity": QUANTITIES, "estimate": [getattr(self, name) for name in QUANTITIES]}
        )


def life_table(life_history: LifeHistory | dict[str, Any], removals: GivenRemovals | None = None) -> LifeTable:
    """Solve a life history for r, R0, generation time, F_crit and, given `removals`, N_crit.

    Parameters
    ----------
    life_history
        A `LifeHistory`, or a dict of its keywords.
    removals
        A `Removals`, a dict of its keywords, or the table or bycatch estimate that one takes.

    Returns
    -------
    LifeTable
        With a `table` by age, and the rates as attributes.

    Examples
    --------
    >>> import distsamp as ds
    >>> shark = ds.LifeHistory(age_at_maturity=18, female_litter=3, gestation=3, max_age=50, natural_mortality=0.068)
    >>> round(ds.life_table(shark).r, 3)
    0.043
    """
    history, taken = as_history(life_history), as_removals(removals)
    found = {name: float(values[0]) for name, values in solve(history, {}, 1).items() if name in QUANTITIES}
    if np.isnan(found["r"]):
        raise InputError("At this natural_mortality, no animal lives to breed.")
    found["n_crit"] *= np.nan if taken is None else series_of(taken).draws.mean()
    if np.isnan(found["f_crit"]):
        warn(
            "no-f-crit",
            f"A female leaves {found['net_reproductive_rate']:.2f} daughters even unfished, so the population declines "
            "on its own. There is no critical fishing mortality or abundance. Check the life history.",
        )
    elif np.isinf(found["f_crit"]):
        warn("no-f-crit", "Females replace themselves before selectivity_age, so no fishing mortality is critical.")
    _, ages, alive, births, _ = next(schedules_of(history).batches({}, 1))
    age, alive, births = (column[alive[:, 0] > 0, 0] for column in (ages, alive, births))
    # The census follows the births, so an animal counted at age x breeds at x + 1 if it survives.
    survival = alive[1:] / alive[:-1]
    leslie = np.diag(survival, k=-1)
    leslie[0, :-1] = survival * births[1:]
    # The dominant eigenvalue is exp(r), and its eigenvectors have closed forms, which hold for pulsed births too.
    stable = np.exp(np.log(alive) - found["r"] * age)
    loops = np.append(stable[1:] * births[1:], 0) / (age * stable * births).sum()
    table = pd.DataFrame(
        {
            "age": age.astype(int),
            "survivorship": alive,
            "births": births,
            "stable_share": stable / stable.sum(),
            "survival_elasticity": np.append(np.cumsum(loops[::-1])[::-1][1:], 0),
            "fertility_elasticity": loops,
        }
    )
    return LifeTable(table=table, leslie=leslie, **found)


def as_history(life_history: LifeHistory | dict[str, Any]) -> LifeHistory:
    """A life history, from itself or from its keywords."""
    if isinstance(life_history, dict):
        return LifeHistory(**life_history)
    if not isinstance(life_history, LifeHistory):
        raise InputError("life_history must be a LifeHistory, or a dict of its keywords.")
    return life_history
