"""A species' life history, and the life tables that it stands for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from distsamp.arrays import Array
from distsamp.demography import rates
from distsamp.demography.growth import age_at_length
from distsamp.errors import InputError, Problems, listing, require_choice, require_number, warn
from distsamp.io import read_table

MOST_AGE = 500
# Each parameter that may have a range, and whether it must be above 0 (or else at least 0). The order fixes the
# random numbers that each gets, so add to its end.
PARAMETERS = {
    "age_at_maturity": False,
    "female_litter": True,
    "gestation": False,
    "rest": False,
    "max_age": True,
    "natural_mortality": True,
    "first_year_multiplier": False,
    "selectivity_age": False,
    "first_birth_delay": False,
    "length_at_maturity": True,
}
PLAIN_NAMES = {name: name.replace("_", " ").capitalize() for name in PARAMETERS} | {
    "female_litter": "Daughters in a litter",
    "rest": "Rest between litters",
    "max_age": "Maximum age",
    "first_year_multiplier": "First-year mortality multiplier",
    "selectivity_age": "Age first caught",
    "first_birth_delay": "Maturity to first litter",
}
_NEEDED = ("female_litter", "gestation", "max_age", "natural_mortality")
_CHUNK = 100_000  # ages times life tables, so that the work stays in the processor's cache


@dataclass(frozen=True, kw_only=True)
class LifeHistory:
    """The females of a species. Times are in years.

    - `age_at_maturity`, or `length_at_maturity` with `growth` (`asymptote`, `k`, and `birth_length` or `t0`).
    - `female_litter` daughters come every `gestation` + `rest` years, first at maturity + `first_birth_delay`, which is
      `gestation` unless given. With `births="annual"` they are spread evenly over the cycle.
    - `natural_mortality`: a yearly rate, "hoenig" or "hoenig-mammal". `first_year_multiplier` scales the first.
    - `selectivity_age`: the age from which animals are caught.
    - `ranges`: [low, high] for any of those numbers. Two integers give whole numbers.
    - `table`: in place of the above, the user's own `age`, `births`, and `survival` or `survivorship`.
    """

    age_at_maturity: float | None = None
    female_litter: float | None = None
    gestation: float | None = None
    rest: float = 0
    max_age: float | None = None
    natural_mortality: float | str | None = None
    first_year_multiplier: float = 1
    selectivity_age: float = 0
    births: str = "pulsed"
    first_birth_delay: float | None = None
    length_at_maturity: float | None = None
    growth: Mapping[str, float] | None = None
    table: Any = None
    ranges: Mapping[str, Sequence[float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        problems = Problems()
        for name in PARAMETERS:
            with problems.noting():
                value = getattr(self, name)
                if name == "natural_mortality" and isinstance(value, str):
                    require_choice(name, value, rates.MORTALITY_RULES)
                elif value is not None:
                    _require_value(name, name, value)
        for name, ends in self.ranges.items():
            with problems.noting():
                self._require_range(name, ends)
        problems.refuse()
        if self.table is None:
            self._require_breeding()
        else:
            self._require_table_alone()
        oldest = len(self._own_table[0]) - 1 if self.table is not None else self.max_age
        if oldest is not None and self.selectivity_age > oldest:
            raise InputError(f"selectivity_age is {self.selectivity_age:g}, which is beyond max_age, {oldest:g}.")

    def _schedules(self, draws: Mapping[str, Array], size: int) -> Iterator[tuple[slice, Array, Array, Array, Array]]:
        """Life tables in batches: which they are, the ages, l_x, m_x and the selectivity ages."""
        values = self._values(draws, size)
        oldest = len(self._own_table[0]) - 1 if self.table is not None else int(values["max_age"].max())
        ages = np.arange(oldest + 1.0)[:, None]
        for first in range(0, size, step := max(_CHUNK // len(ages), 1)):
            part = slice(first, first + step)
            one = {name: value[part] for name, value in values.items()}
            if self.table is not None:
                alive, births = (np.tile(column[:, None], len(one["selectivity_age"])) for column in self._own_table)
            else:
                alive = rates.survivorship(ages, one["natural_mortality"], one["first_year_multiplier"]) * (
                    ages <= one["max_age"]
                )
                first_birth, cycle = one["age_at_maturity"] + one["first_birth_delay"], one["gestation"] + one["rest"]
                births = rates.births_by_age(ages, first_birth, one["female_litter"], cycle, self.births == "pulsed")
            yield part, ages, alive, births, one["selectivity_age"]

    def _values(self, draws: Mapping[str, Array], size: int) -> dict[str, Array]:
        """Every parameter of each life table: drawn, fixed, or worked out from the others."""
        given = {name: getattr(self, name) for name in PARAMETERS}
        values = {
            name: np.broadcast_to(float(value), size)
            for name, value in given.items()
            if not isinstance(value, str | None)
        }
        values |= draws
        if self.table is not None:
            alive, births = self._own_table
            adults = slice(min(int(np.flatnonzero(births)[0]), len(alive) - 2), None)
            adult_mortality = -np.log(alive[adults][1:].sum() / alive[adults][:-1].sum())
            return values | {"natural_mortality": np.broadcast_to(adult_mortality, size)}
        if "natural_mortality" not in values:
            values["natural_mortality"] = rates.MORTALITY_RULES[str(self.natural_mortality)](values["max_age"])
        if "length_at_maturity" in values:
            values["age_at_maturity"] = age_at_length(values["length_at_maturity"], self.growth or {})
        return {"first_birth_delay": values["gestation"]} | values

    def _drawn(self, name: str, uniform: Array) -> Array:
        low, high = self.ranges[name]
        whole = isinstance(low, Integral) and isinstance(high, Integral)
        return np.floor(low + uniform * (high - low + 1)) if whole else low + uniform * (high - low)

    def _require_range(self, name: str, ends: Sequence[float]) -> None:
        require_choice("A name in ranges", name, PARAMETERS)
        if np.ndim(ends) != 1 or len(ends) != 2:
            raise InputError(f"The range of {name} is {ends}. Give it as [low, high].")
        for end in ends:
            _require_value(name, f"An end of the range of {name}", end)
        if ends[0] > ends[1]:
            raise InputError(f"The range of {name} is {list(ends)}, whose low end is above its high end.")
        value = getattr(self, name)
        if isinstance(value, str):
            warn(
                "range-unchanged",
                f'{name} is "{value}" and has a range. Estimates use the rule, and simulations use the range.',
            )
        if not isinstance(value, str | None) and not ends[0] <= value <= ends[1]:
            warn(
                "outside-range",
                f"{name} is {value:g}, outside its range of {ends[0]:g} to {ends[1]:g}. Estimates use the value, and "
                "simulations use the range.",
            )

    def _require_breeding(self) -> None:
        require_choice("births", self.births, ("pulsed", "annual"))
        lacking = [name for name in _NEEDED if getattr(self, name) is None]
        if self.age_at_maturity is None and self.length_at_maturity is None:
            lacking.insert(0, "age_at_maturity")
        if lacking:
            raise InputError(
                f"The life history needs {listing(lacking)}, as a value and not only a range; or else a table of "
                "survival and births by age."
            )
        if (
            len(
                {
                    name
                    for name in ("age_at_maturity", "length_at_maturity")
                    if getattr(self, name) is not None or name in self.ranges
                }
            )
            > 1
        ):
            raise InputError("Give age_at_maturity or length_at_maturity, and not both.")
        if "length_at_maturity" in self.ranges:
            age_at_length(np.array(self.ranges["length_at_maturity"], dtype=float), self.growth or {})
        one = {name: float(value[0]) for name, value in self._values({}, 1).items()}
        cycle, first = one["gestation"] + one["rest"], one["age_at_maturity"] + one["first_birth_delay"]
        if min(cycle, sum(self.ranges.get(name, [one[name]])[0] for name in ("gestation", "rest"))) <= 0:
            raise InputError("gestation + rest can be 0, and a breeding cycle must take some time.")
        if max(np.ceil(first - 1e-9), 1) > one["max_age"]:
            raise InputError(
                f"With age_at_maturity {one['age_at_maturity']:g}, the first litter comes at age {first:g}, after the "
                f"max_age of {one['max_age']:g}. Such a species never breeds."
            )
        ends = [self.ranges.get(name, ()) for name in ("gestation", "rest")]
        fixed = sum(one[name] for name in ("gestation", "rest") if name not in self.ranges)
        whole = all(isinstance(end, Integral) for pair in ends for end in pair) and np.allclose(
            [cycle, fixed], np.round([cycle, fixed])
        )
        if self.births == "pulsed" and not whole:
            raise InputError(
                "gestation + rest is not always a whole number of years, which pulsed births need. Set births = "
                '"annual".'
            )

    def _require_table_alone(self) -> None:
        given = [
            name for name in (*_NEEDED, "age_at_maturity", "length_at_maturity") if getattr(self, name) is not None
        ]
        given += [name for name in self.ranges if name != "selectivity_age"]
        given += ["first_year_multiplier"] * (self.first_year_multiplier != 1)
        if given:
            raise InputError(
                f"The life history has a table by age, so {listing(given)} would have no effect. Give one or the other."
            )

    @cached_property
    def _own_table(self) -> tuple[Array, Array]:
        """l_x and m_x from the user's table."""
        table = read_table(self.table, "life table", roles=("age", "survival", "survivorship", "births"))
        table = table.take(table.failures() == "")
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


def _require_value(name: str, setting: str, value: Any) -> None:
    require_number(setting, value, above=0 if PARAMETERS[name] else None, least=0)
    if name != "length_at_maturity" and name != "female_litter" and value > MOST_AGE:
        raise InputError(f"{setting} is {value:g}, and the limit is {MOST_AGE}.")
    if name == "natural_mortality" and value > 5:
        raise InputError(f"{setting} is {value:g}. It is a yearly rate, such as 0.068, and not a percentage.")
