"""The settings of a simulation: its draws, its starting abundance, its horizon and its noise."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from distsamp.arrays import Array
from distsamp.demography.removals import MOST_YEARS
from distsamp.demography.surveys import as_estimate
from distsamp.display import Displayed
from distsamp.errors import InputError, require_number

MOST_DRAWS = 2_000_000
# A number, [low, middle, high], the keys of one of a trend's surveys, or a result that holds an estimate.
StartingAbundance: TypeAlias = float | Sequence[float] | Array | Mapping[str, Any] | Displayed


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The settings of `simulate_population` that a scenario may change under "simulation"."""

    draws: int = 10_000
    interval: float = 0.9
    r_limits: Sequence[float] = (-np.inf, np.inf)
    year: int | None = None
    abundance: StartingAbundance | None = None
    until: float | str | None = None
    sd: float = 0.0
    autocorrelation: float = 0.0
    max_risk: float = 0.05
    recovery_factor: float = 0.5
    removals_by_age: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.draws, Integral) or not 1 <= self.draws <= MOST_DRAWS:
            raise InputError(f"draws is {self.draws}, and must be a whole number from 1 to {MOST_DRAWS:,}.")
        for name, low, high in (("interval", 0, 1), ("max_risk", 0, 1), ("autocorrelation", -1, 1)):
            require_number(name, getattr(self, name))
            if not low < getattr(self, name) < high:
                raise InputError(f"{name} is {getattr(self, name):g}, and must be between {low} and {high}.")
        if not isinstance(self.removals_by_age, bool | np.bool_):
            raise InputError(f"removals_by_age is {self.removals_by_age!r}, and must be true or false.")
        require_number("sd", self.sd, least=0)
        require_number("recovery_factor", self.recovery_factor, above=0)
        if self.sd > 2 or self.recovery_factor > 1:
            raise InputError("sd must be at most 2, and recovery_factor at most 1. Neither is a percentage.")
        if np.ndim(self.r_limits) != 1 or len(self.r_limits) != 2 or not self.r_limits[0] < self.r_limits[1]:
            raise InputError(f"r_limits are {self.r_limits}. Give them as [low, high].")
        if (self.abundance is None) != (self.year is None) or (self.until is not None and self.year is None):
            raise InputError("A projection needs both an abundance and the year that it is for.")
        if self.year is not None and (not isinstance(self.year, Integral) or abs(self.year) > 1e6):
            raise InputError(f"year is {self.year}, and must be a whole number.")

    def starting_abundance(self) -> Callable[[Array], Array]:
        """The quantile function of the abundance in `year`."""
        given: Any = self.abundance
        if isinstance(given, Real):
            given = [given] * 3
        if not isinstance(given, Sequence | np.ndarray):
            entry = given if isinstance(given, Mapping) else {"estimate": given}
            return as_estimate({"year": self.year, **entry}).quantile
        for value in given:
            require_number("abundance", value, above=0)
        if len(given) != 3 or not given[0] <= given[1] <= given[2]:
            raise InputError(f"abundance is {list(given)}. Give it as [low, middle, high], in that order.")
        return lambda shares: np.interp(shares, [0, 0.5, 1], given)

    def years_ahead(self, generation_time: float) -> int:
        """How far the projection runs. A small `until`, or one such as "3 generations", counts generations."""
        if self.until is None or self.year is None:
            return 0
        until = self.until
        if isinstance(until, str):
            words = re.fullmatch(r"\s*(\d{1,6}(?:\.\d+)?)\s*generations?\s*", until)
            if not words:
                raise InputError(
                    f'until is "{until}". Give a year, or a number of generations such as "3 generations".'
                )
            years = float(words[1]) * generation_time
        else:
            require_number("until", until, above=0)
            years = until * generation_time if until < min(self.year, 100) else until - self.year
        if not 1 <= round(years) <= MOST_YEARS:
            raise InputError(
                f"until is {until}, and must be from 1 to {MOST_YEARS:,} years after the year {self.year}."
            )
        return round(years)
