"""A species' life history, as the user states it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import get_args

import numpy as np

from distsamp.choices import Births, MortalityRule
from distsamp.demography.growth import age_at_length
from distsamp.demography.schedules import MOST_AGE, Schedules, read_by_age
from distsamp.errors import InputError, Problems, listing, require_choice, require_number, warn
from distsamp.io import Location, Source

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


@dataclass(frozen=True, kw_only=True)
class LifeHistory:
    """The females of a species. Times are in years.

    Parameters
    ----------
    age_at_maturity, length_at_maturity, growth
        The age; or a length, with a von Bertalanffy curve of `asymptote`, `k`, and `birth_length` or `t0`.
    female_litter, gestation, rest
        That many daughters come every `gestation` + `rest` years.
    first_birth_delay
        From maturity to the first litter. It is `gestation` unless given.
    births
        "pulsed" gives a litter each cycle, and "annual" spreads it evenly over the cycle.
    max_age
        No animal lives beyond it.
    natural_mortality, first_year_multiplier
        A yearly rate, "hoenig" or "hoenig-mammal"; and what multiplies it at age 0.
    selectivity_age
        The age from which animals are caught.
    ranges
        [low, high] for any of those numbers. Two integers give whole numbers.
    table
        In place of the others, a file or frame of `age`, `births`, and `survival` or `survivorship`.

    Examples
    --------
    >>> import distsamp as ds
    >>> seal = ds.LifeHistory(age_at_maturity=3, female_litter=0.5, gestation=1, max_age=16, natural_mortality=0.13)
    >>> round(ds.life_table(seal).r, 3)
    0.089
    """

    age_at_maturity: float | None = None
    female_litter: float | None = None
    gestation: float | None = None
    rest: float = 0
    max_age: float | None = None
    natural_mortality: float | MortalityRule | None = None
    first_year_multiplier: float = 1
    selectivity_age: float = 0
    births: Births = "pulsed"
    first_birth_delay: float | None = None
    length_at_maturity: float | None = None
    growth: Mapping[str, float] | None = None
    table: Source | Location | None = None
    ranges: Mapping[str, Sequence[float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        problems = Problems()
        for name in PARAMETERS:
            with problems.noting():
                value = getattr(self, name)
                if name == "natural_mortality" and isinstance(value, str):
                    require_choice(name, value, get_args(MortalityRule))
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
        oldest = self.max_age if self._schedules.by_age is None else len(self._schedules.by_age[0]) - 1
        if oldest is not None and self.selectivity_age > oldest:
            raise InputError(f"selectivity_age is {self.selectivity_age:g}, which is beyond max_age, {oldest:g}.")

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
        require_choice("births", self.births, get_args(Births))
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
        one = {name: float(value[0]) for name, value in self._schedules.parameters({}, 1).items()}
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
    def _schedules(self) -> Schedules:
        stated = {name: getattr(self, name) for name in PARAMETERS}
        return Schedules(
            stated={name: float(value) for name, value in stated.items() if not isinstance(value, str | None)},
            mortality_rule=self.natural_mortality if isinstance(self.natural_mortality, str) else None,
            growth=self.growth or {},
            pulsed=self.births == "pulsed",
            by_age=None if self.table is None else read_by_age(self.table),
        )


def schedules_of(history: LifeHistory) -> Schedules:
    """What makes the life tables of a life history."""
    return history._schedules  # noqa: SLF001


def _require_value(name: str, setting: str, value: float) -> None:
    require_number(setting, value, above=0 if PARAMETERS[name] else None, least=0)
    if name != "length_at_maturity" and name != "female_litter" and value > MOST_AGE:
        raise InputError(f"{setting} is {value:g}, and the limit is {MOST_AGE}.")
    if name == "natural_mortality" and value > 5:
        raise InputError(f"{setting} is {value:g}. It is a yearly rate, such as 0.068, and not a percentage.")
