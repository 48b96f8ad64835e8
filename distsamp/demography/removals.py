"""The animals that people have taken from a population, by year."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple, Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices
from distsamp.errors import InputError, listing, require_number
from distsamp.io import Location, Source, read_table

MOST_YEARS = 2000


class Series(NamedTuple):
    """Years, and the animals killed in them: a column for each year, and a row for each draw."""

    years: Indices
    draws: Array


@runtime_checkable
class Deaths(Protocol):
    """An estimate, such as of bycatch, that can stand as removals."""

    def _deaths(self) -> tuple[Indices, Array]:
        """The years, and the animals killed in them: a row for each draw of the estimate."""


def deaths_of(estimate: Deaths) -> Series:
    """The animals that an estimate says were killed."""
    return Series(*estimate._deaths())  # noqa: SLF001


@dataclass(frozen=True, eq=False)
class Removals:
    """Yearly removals: from a table, from an estimate of bycatch, or the same number every year.

    Parameters
    ----------
    path
        A file or frame of `year` and `removals`, or the result of `estimate_bycatch`.
    per_year
        In place of `path`, the number removed in each year. It needs both years.
    first_year, last_year
        The years covered. They also pick years out of a table or an estimate.
    scale
        Multiplies the removals.

    Examples
    --------
    >>> import distsamp as ds
    >>> ds.Removals(per_year=160, first_year=2004, last_year=2006, scale=2).table["removals"].tolist()
    [320.0, 320.0, 320.0]
    """

    path: Source | Location | Deaths | None = None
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
        if not len(self._series.years):
            raise InputError("The removals cover no year. Check first_year and last_year.")

    @property
    def table(self) -> pd.DataFrame:
        """The removals in each year; for an estimate, their mean."""
        years, draws = self._series
        return pd.DataFrame({"year": years, "removals": draws.mean(axis=0)})

    @cached_property
    def _series(self) -> Series:
        """Consecutive years, and their removals with a row for each draw."""
        first, last = self.first_year, self.last_year
        if first is not None and last is not None and last - first > MOST_YEARS:
            raise InputError(f"The removals run from {first} to {last}, and the limit is {MOST_YEARS:,} years.")
        if self.path is None:
            years = np.arange(first or 0, (last or 0) + 1)
            return Series(years, np.full((1, len(years)), (self.per_year or 0) * self.scale))
        name, (years, draws) = (
            ("The estimate of bycatch", deaths_of(self.path)) if isinstance(self.path, Deaths) else _read(self.path)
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
        return Series(years, draws * self.scale)


GivenRemovals: TypeAlias = Removals | dict[str, Any] | Source | Location | Deaths


def series_of(removals: Removals) -> Series:
    """The removals in each of their consecutive years."""
    return removals._series  # noqa: SLF001


def changed_removals(removals: Removals, changes: Mapping[str, Any]) -> Removals:
    """Removals under a scenario. One way of giving them replaces the other, and keeps the years."""
    if "per_year" in changes and removals.path is not None:
        years = series_of(removals).years
        changes = {"path": None, "first_year": int(years[0]), "last_year": int(years[-1]), **changes}
    elif "path" in changes and removals.path is None:
        changes = {"per_year": None, "first_year": None, "last_year": None, **changes}
    return replace(removals, **changes)


def as_removals(removals: GivenRemovals | None) -> Removals | None:
    """Removals, however they were given."""
    if removals is None or isinstance(removals, Removals):
        return removals
    return Removals(**removals) if isinstance(removals, dict) else Removals(removals)


def _read(source: Source | Location) -> tuple[str, Series]:
    table = read_table(source, "removals", roles=("year", "removals"))
    table = table.kept()
    years, removals = table.numbers("year"), table.numbers("removals")
    table.refuse(~(years % 1 == 0) | (np.abs(years) > 1e6), "year must be a whole number.")
    table.refuse(pd.Series(years).duplicated(keep=False), "the year is given more than once.")
    table.refuse(removals < 0, "removals is negative.")
    return table.name, Series(years.astype(np.intp), removals[None])
