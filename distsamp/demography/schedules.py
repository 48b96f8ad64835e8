"""Survivorship l_x and births m_x by age: worked out from a life history's parameters, or read from a table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from distsamp.arrays import Array
from distsamp.choices import MortalityRule
from distsamp.demography import rates
from distsamp.demography.growth import age_at_length
from distsamp.errors import InputError
from distsamp.io import Location, Source, read_table

MOST_AGE = 500
_CHUNK = 100_000  # ages times life tables, so that the work stays in the processor's cache


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedules:
    """The life tables of one life history, at its stated values or at values drawn in their place."""

    stated: Mapping[str, float]
    mortality_rule: MortalityRule | None
    growth: Mapping[str, float]
    pulsed: bool
    by_age: tuple[Array, Array] | None  # the user's own l_x and m_x

    def batches(self, draws: Mapping[str, Array], size: int) -> Iterator[tuple[slice, Array, Array, Array, Array]]:
        """Life tables in batches: which they are, the ages, l_x, m_x and the selectivity ages."""
        values = self.parameters(draws, size)
        oldest = len(self.by_age[0]) - 1 if self.by_age is not None else int(values["max_age"].max())
        ages = np.arange(oldest + 1.0)[:, None]
        for first in range(0, size, step := max(_CHUNK // len(ages), 1)):
            part = slice(first, first + step)
            one = {name: value[part] for name, value in values.items()}
            if self.by_age is not None:
                alive, births = (np.tile(column[:, None], len(one["selectivity_age"])) for column in self.by_age)
            else:
                alive = rates.survivorship(ages, one["natural_mortality"], one["first_year_multiplier"]) * (
                    ages <= one["max_age"]
                )
                first_birth, cycle = one["age_at_maturity"] + one["first_birth_delay"], one["gestation"] + one["rest"]
                births = rates.births_by_age(ages, first_birth, one["female_litter"], cycle, self.pulsed)
            yield part, ages, alive, births, one["selectivity_age"]

    def parameters(self, draws: Mapping[str, Array], size: int) -> dict[str, Array]:
        """Every parameter of each life table: drawn, fixed, or worked out from the others."""
        values = {name: np.broadcast_to(value, size) for name, value in self.stated.items()}
        values |= draws
        if self.by_age is not None:
            alive, births = self.by_age
            adults = slice(min(int(np.flatnonzero(births)[0]), len(alive) - 2), None)
            adult_mortality = -np.log(alive[adults][1:].sum() / alive[adults][:-1].sum())
            return values | {"natural_mortality": np.broadcast_to(adult_mortality, size)}
        if self.mortality_rule and "natural_mortality" not in values:
            values["natural_mortality"] = rates.MORTALITY_RULES[self.mortality_rule](values["max_age"])
        if "length_at_maturity" in values:
            values["age_at_maturity"] = age_at_length(values["length_at_maturity"], self.growth)
        return {"first_birth_delay": values["gestation"]} | values


def read_by_age(source: Source | Location) -> tuple[Array, Array]:
    """l_x and m_x from the user's table."""
    table = read_table(source, "life table", roles=("age", "survival", "survivorship", "births"))
    table = table.kept()
    table = table.take(np.argsort(table.numbers("age"), kind="stable"))
    if not 2 <= len(table) <= MOST_AGE + 1:
        raise InputError(f"{table.name} has {len(table)} ages, and a life table needs 2 to {MOST_AGE + 1}.")
    role = "survivorship" if table.has("survivorship") else "survival"
    ages, chance, births = (table.numbers(name) for name in ("age", role, "births"))
    table.refuse(np.diff(ages, prepend=-1) != 1, "the ages must run 0, 1, 2, ... with none missing or repeated.")
    unused = (ages == ages[-1]) & (role == "survival")
    table.refuse(~((chance >= 0) & (chance <= 1)) & ~unused, f"{role} must be a proportion from 0 to 1.")
    table.refuse(~(births >= 0) | ((ages == 0) & (births > 0)), "births must be 0 or more, and 0 at age 0.")
    alive = chance if role == "survivorship" else np.append(1, np.cumprod(chance[:-1]))
    table.refuse(
        (np.diff(alive, prepend=1) > 0) | ((ages == 0) & (alive != 1)),
        "survivorship must start at 1 and never rise.",
    )
    if not (alive * births).any():
        raise InputError(f"{table.name}: no animal lives to an age with births. Such a species never breeds.")
    return alive[alive > 0], births[alive > 0]
