"""The animals that people have taken from a population, by year."""

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices
from distsamp.errors import InputError, listing, require_number
from distsamp.io import read_table

MOST_YEARS = 2000


@runtime_checkable
class Deaths(Protocol):
    """An estimate, such as of bycatch, that can stand as removals."""

    def _deaths(self) -> tuple[Indices, Array]:
        """The years, and the animals killed in them: a row for each draw of the estimate."""


@dataclass(frozen=True, eq=False)
class Removals:
    """Yearly removals: a table of `year` and `removals`, a bycatch estimate, or `per_year` between two years.

    `scale` multiplies them. `first_year` and `last_year` also pick years out of a table.
    """

    path: Any = None
    _: KW_ONLY
    per_year: float | None = None
    first_year: int | None = None
    last_year: int | None = None
    scale: float = 1.0

    def __post_init__(self) -> None:
        require_number("removals: scale", self.scale, least=0)
        if (self.path is None) == (self.per_year is None):
            raise InputError(
                "Removals need one of these: a table, another analysis, or per_year with first_year and last_year."
            )
        for name in ("first_year", "last_year"):
            year = getattr(self, name)
            if not isinstance(year, Integral) and (year is not None or self.per_year is not None):
                raise InputError(f"Removals need {name} as a whole number.")
        if self.per_year is not None:
            require_number("removals: per_year", self.per_year, least=0)
        if not len(self._series[0]):
            raise InputError("The removals cover no year. Check first_year and last_year.")

    @property
    def table(self) -> pd.DataFrame:
        """The removals in each year; for an estimate, their mean."""
        years, draws = self._series
        return pd.DataFrame({"year": years, "removals": draws.mean(axis=0)})

    def _changed(self, **changes: Any) -> "Removals":
        """These removals under a scenario. One way of giving them replaces the other, and keeps the years."""
        if "per_year" in changes and self.path is not None:
            years = self._series[0]
            changes = {"path": None, "first_year": int(years[0]), "last_year": int(years[-1])} | changes
        elif "path" in changes and self.path is None:
            changes = {"per_year": None, "first_year": None, "last_year": None} | changes
        return replace(self, **changes)

    @cached_property
    def _series(self) -> tuple[Indices, Array]:
        """Consecutive years, and their removals with a row for each draw."""
        first, last = self.first_year, self.last_year
        if first is not None and last is not None and last - first > MOST_YEARS:
            raise InputError(f"The removals run from {first} to {last}, and the limit is {MOST_YEARS:,} years.")
        if self.per_year is not None:
            years = np.arange(first or 0, (last or 0) + 1)
            return years, np.full((1, len(years)), self.per_year * self.scale)
        name, (years, draws) = (
            ("The estimate of bycatch", self.path._deaths()) if isinstance(self.path, Deaths) else self._read()
        )
        wanted = np.flatnonzero(
            (years >= (-np.inf if first is None else first)) & (years <= (np.inf if last is None else last))
        )
        wanted = wanted[np.argsort(years[wanted])]
        years, draws = years[wanted], draws[:, wanted]
        if len(years):
            if years[-1] - years[0] > MOST_YEARS:
                raise InputError(f"{name} runs from {years[0]} to {years[-1]}, and the limit is {MOST_YEARS:,} years.")
            span = np.arange(years[0] if first is None else first, (years[-1] if last is None else last) + 1)
            gaps = np.setdiff1d(span, years[~np.isnan(draws).any(axis=0)])
            if len(gaps):
                raise InputError(
                    f"{name} has a gap: no removals for {listing(gaps)}. Give every year, with 0 where there were none."
                )
        return years, draws * self.scale

    def _read(self) -> tuple[str, tuple[Indices, Array]]:
        table = read_table(self.path, "removals", roles=("year", "removals"))
        table = table.take(table.failures() == "")
        years, removals = table.numbers("year"), table.numbers("removals")
        table.refuse(~(years % 1 == 0) | (np.abs(years) > 1e6), "year must be a whole number.")
        table.refuse(pd.Series(years).duplicated(keep=False), "the year is given more than once.")
        table.refuse(removals < 0, "removals is negative.")
        return table.name, (years.astype(np.intp), removals[None])


def as_removals(removals: Any) -> Removals | None:
    """Removals, however they were given."""
    if removals is None or isinstance(removals, Removals):
        return removals
    return Removals(**removals) if isinstance(removals, dict) else Removals(removals)
