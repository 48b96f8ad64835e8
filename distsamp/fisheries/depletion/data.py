"""The catch rates and the length counts, read and checked against each other and the growth curve."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from distsamp.arrays import Indices
from distsamp.display import number
from distsamp.errors import InputError, Problems, listing, require_number, warn
from distsamp.fisheries.depletion.model import CUT, Stock
from distsamp.io import Location, Source, Table, exclusions, read_table
from distsamp.survey import passing

MOST_YEARS = 100
MOST_BINS = 200  # in a year


@dataclass(frozen=True, eq=False)
class Observations:
    """`index` has year and index; `lengths` has year, length_from, length_to and count. Both are in order."""

    index: pd.DataFrame
    lengths: pd.DataFrame
    first_year: int
    last_year: int
    excluded: pd.DataFrame

    @property
    def years(self) -> Indices:
        return np.arange(self.first_year, self.last_year + 1)


def read_observations(
    index: Source | Location,
    lengths: Source | Location,
    stock: Stock,
    first_year: int | None,
    omit_length_years: Iterable[int],
) -> Observations:
    """Both tables. Fishing starts in `first_year`, or else in the first year that either has a row for."""
    problems = Problems()
    excluded: list[pd.DataFrame] = []
    with problems.noting():
        index_table = read_table(index, "index", roles=("year", "index"))
        index_rows, index_years = _kept(index_table, excluded)
        rates = _index(index_rows, index_years, excluded)
    with problems.noting():
        length_table = read_table(lengths, "lengths", roles=("year", "length_from", "length_to", "count"))
        length_rows, length_years = _kept(length_table, excluded)
        omitted = list(omit_length_years)
        if absent := [repr(year) for year in omitted if year not in length_years.tolist()]:
            raise InputError(f"omit_length_years has {listing(absent)}, for which {length_rows.name} has no lengths.")
        left_out = np.isin(length_years, omitted)
        excluded.append(exclusions(length_rows.origin[left_out], "the year is in omit_length_years"))
        counts = _lengths(length_rows.take(~left_out), length_years[~left_out], stock, excluded)
    problems.refuse()

    used = np.concatenate([rates["year"], counts["year"]])
    if first_year is None:
        first_year = int(min(index_years.min(), length_years.min()))
        _doubt_start(first_year, index_table, length_table)
    require_number("first_year", first_year)
    if first_year % 1 or first_year > used.min():
        raise InputError(
            f"first_year is {first_year}, and must be a whole year no later than the first data, of {used.min()}. "
            "It is the year in which fishing began."
        )
    if used.max() - first_year >= MOST_YEARS:
        raise InputError(f"The fishery runs from {first_year} to {used.max()}, and the limit is {MOST_YEARS} years.")
    left = pd.concat([rows for rows in excluded if len(rows)] or excluded[:1], ignore_index=True)
    return Observations(rates, counts, int(first_year), int(used.max()), left)


def _kept(table: Table, excluded: list[pd.DataFrame]) -> tuple[Table, Indices]:
    table, dropped = passing(table)
    excluded.append(dropped)
    years = table.numbers("year")
    table.refuse(~(np.abs(years) < 1e6) | (years != np.round(years)), "year must be a whole number.")
    return table, years.astype(np.intp)


def _index(table: Table, years: Indices, excluded: list[pd.DataFrame]) -> pd.DataFrame:
    index, problems = table.numbers("index"), Problems()
    with problems.noting():
        table.refuse(pd.Series(years).duplicated(keep=False), "the year is given more than once.")
    with problems.noting():
        table.refuse(
            (index <= 0) | np.isinf(index),
            "index must be above 0, as its error is log-normal. Leave it blank for a year without a catch rate.",
        )
    problems.refuse()
    excluded.append(exclusions(table.origin[np.isnan(index)], "no index"))
    return pd.DataFrame({"year": years, "index": index}).dropna().sort_values("year", ignore_index=True)


def _lengths(table: Table, years: Indices, stock: Stock, excluded: list[pd.DataFrame]) -> pd.DataFrame:
    starts, ends, counts = (table.numbers(role) for role in ("length_from", "length_to", "count"))
    rows = pd.DataFrame({"year": years, "length_from": starts, "length_to": ends, "count": counts})
    problems = Problems()
    with problems.noting():
        table.refuse(np.isnan(counts), "count is missing. Write 0 for a bin in which no animal was measured.")
    with problems.noting():
        table.refuse(
            (counts < 0) | (counts > 1e12) | (counts > np.floor(counts)),
            "count must be a whole number of animals measured, from 0 up. Do not give shares or raised numbers.",
        )
    with problems.noting():
        table.refuse(~((starts >= 0) & (ends > starts)), "a bin needs a length_from of 0 or more, below its length_to.")
        ordered = rows.sort_values(["year", "length_from"])
        overlap = ordered["length_from"] < ordered.groupby("year")["length_to"].shift() * (1 - 1e-9)
        table.refuse(overlap.sort_index(), "the bin repeats or overlaps another of the same year. Add up their counts.")
    problems.refuse()
    if len(rows) and (most := rows["year"].value_counts().max()) > MOST_BINS:
        raise InputError(f"{table.name} has {most:,} bins in a year, and the limit is {MOST_BINS}. Use wider bins.")

    possible = stock.bin_shares(starts, ends).any(axis=1)
    shortest, longest = stock.length_range
    table.refuse(
        ~possible & (counts > 0),
        f"animals were counted in a bin outside the growth curve. Within {CUT} standard deviations of length at age, "
        f"those from selectivity_age on are from {number(shortest)} to {number(longest)} long. Check that the lengths "
        "and growth share a unit, and check selectivity_age and growth's cv; or leave the bins out with keep.",
    )
    sampled = rows.groupby("year")["count"].transform("sum").to_numpy() > 0
    excluded.append(exclusions(table.origin[~sampled], "no animal was measured in the year"))
    excluded.append(exclusions(table.origin[sampled & ~possible], "an empty bin outside the growth curve"))
    rows = rows[sampled & possible].sort_values(["year", "length_from"], ignore_index=True)
    if not rows["year"].duplicated().any():
        raise InputError(f"{table.name} has no year left with animals measured and at least two bins.")
    _doubt_bins(rows, table.name)
    return rows


def _doubt_bins(rows: pd.DataFrame, name: str) -> None:
    """A tally often has no row for an empty bin, and the likelihood would take that bin as not looked for."""
    by_year = rows.groupby("year")
    gap = rows["length_from"] > by_year["length_to"].shift() * (1 + 1e-9)
    late = by_year["length_from"].transform("min") > rows["length_from"].min()
    early = by_year["length_to"].transform("max") < rows["length_to"].max()
    if len(years := rows["year"][gap | late | early].unique()):
        warn(
            "length-bins-missing",
            f"{name}: the bins of {listing(years)} have gaps, or span less than other years'. Lengths without a bin "
            "are taken as not recorded. If no animal had those lengths, add the bins with a count of 0. Each bin's "
            "length_to should be the next one's length_from.",
        )


def _doubt_start(first_year: int, *tables: Table) -> None:
    years = pd.concat([pd.to_numeric(pd.Series(table.labels("year")), errors="coerce") for table in tables])
    if years.min() < first_year:
        warn(
            "depletion-start",
            f"The stock is taken as unfished in {first_year}, but keep left out rows as early as {years.min():.0f}. "
            "Set first_year to the year in which fishing began.",
        )
