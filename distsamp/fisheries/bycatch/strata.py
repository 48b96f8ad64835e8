"""The strata of a ratio estimate, and the observed trips in them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.choices import Totals
from distsamp.columns import as_labels, label
from distsamp.errors import InputError, Problems, listing, require_choice, rows_of, warn
from distsamp.fisheries.bycatch.fishing_years import years_of
from distsamp.fisheries.bycatch.records import amounts
from distsamp.io import Table

Where: TypeAlias = Mapping[str, str | float | Sequence[str | float]]  # a column, and its value or values

AMOUNTS = ("observed_bycatch", "observed_effort", "total_effort")
ROLES = (*AMOUNTS, "trip")
MOST_STRATA = 20_000
_RESERVED = (*AMOUNTS, "trips", "coverage", "ratio", "estimate", "basis", "replaced", "note")


@dataclass(frozen=True)
class Strata:
    """`keys` names each stratum and `sums` holds its amounts. `trips` has the stratum and amounts of observed trips.

    `rows_are_samples` says that observed rows have no totals of their own, so they are not smaller strata.
    """

    keys: pd.DataFrame
    sums: pd.DataFrame
    trips: pd.DataFrame
    of_row: Indices
    rows_are_samples: bool

    def named(self, chosen: Mask) -> str:
        return in_words(self.keys[chosen])


def in_words(keys: pd.DataFrame) -> str:
    """Some strata, each once, for a message."""
    rows = keys.drop_duplicates().to_dict("records")
    return listing("(" + ", ".join(f"{key} {label(value)}" for key, value in row.items()) + ")" for row in rows)


def in_census(keys: pd.DataFrame, fully_observed: Where | None) -> Mask:
    """The rows of fully observed fleets."""
    return matching(keys, fully_observed, "fully_observed") if fully_observed else np.zeros(len(keys), dtype=bool)


def matching(keys: pd.DataFrame, where: Mapping[str, Any], setting: str) -> Mask:
    """The strata that have, for every column in `where`, its value or one of its values."""
    if not isinstance(where, Mapping) or not where:
        raise InputError(f"{setting} must pick strata by their columns, such as {{ year = 1991 }}.")
    chosen = np.ones(len(keys), dtype=bool)
    for column, wanted in where.items():
        require_choice(f"A column of {setting}", column, keys.columns)
        values, levels = [label(v) for v in (wanted if np.ndim(wanted) else [wanted])], as_labels(keys[column])
        for value in values:
            require_choice(f"{setting}: {column}", value, levels.unique())
        chosen &= levels.isin(values).to_numpy()
    return chosen


def read_keys(table: Table, names: Sequence[str], first_month: int | None) -> pd.DataFrame:
    """Each row's stratum. The year is always part of it."""
    problems, keys = Problems(), {}
    with problems.noting():
        keys["year"] = pd.Series(years_of(table, first_month))
    for name in names:
        with problems.noting("strata: "):
            if name in _RESERVED:
                raise InputError(f'"{name}" is a column of the results. Give it another name in the file.')
            if name != "year" and not (table.has("year") and table.column(name) == table.column("year")):
                values = table.values(name)
                table.refuse(values.isna(), f"{name} is missing.")
                totals = values.astype(str).str.lower() == "total"
                table.refuse(totals, "a row of totals would count its effort twice. Remove it.")
                whole = pd.api.types.is_float_dtype(values) and (values % 1 == 0).all()
                keys[name] = values.astype(int) if whole else values
    problems.refuse()
    return pd.DataFrame(keys)


def read_strata(table: Table, keys: pd.DataFrame, census: Mask, totals: Totals | None) -> Strata:
    """Sum the rows of each stratum. Rows in `census` are of fully observed fleets, and need no effort."""
    problems, found = Problems(), []
    for role in AMOUNTS:
        with problems.noting():
            found.append(amounts(table, role))
    problems.refuse()
    bycatch, effort, total = found
    stratum, distinct = numbered(keys, table.name)
    with problems.noting():
        require_observations(table, bycatch, effort, census)
    with problems.noting():
        table.refuse(
            np.isnan(effort) & np.isnan(total) & ~census, "the row has neither observed_effort nor total_effort."
        )
    problems.refuse()
    smaller_strata = totals == "summed" and not table.has("trip") and bool((effort[total > 0] > 0).any())
    fished = sum_total_effort(table, stratum, total, census, totals, each_its_own=smaller_strata)
    if totals is None:
        table.refuse(
            _strays(stratum, total, effort) & ~census,
            "total_effort differs from the value on most rows of its stratum. If that value is the whole stratum's, "
            'correct this one and set totals = "repeated". If each row has its own, set totals = "summed".',
        )
    samples = totals == "repeated" or bool((np.isnan(total) | (total == effort))[(effort > 0) & ~census].all())
    rows = pd.DataFrame({"stratum": stratum, "observed_bycatch": bycatch, "observed_effort": effort})
    return summed(table, rows, census, distinct, fished, samples)


def numbered(keys: pd.DataFrame, name: str) -> tuple[Indices, pd.DataFrame]:
    """Each row's stratum, and the strata in order."""
    stratum = keys.groupby(list(keys.columns)).ngroup().to_numpy(dtype=np.intp)
    first = np.unique(stratum, return_index=True)[1]
    if len(first) > MOST_STRATA:
        raise InputError(f"{name} has {len(first):,} strata, and the limit is {MOST_STRATA:,}.")
    return stratum, keys.iloc[first].reset_index(drop=True)


def require_observations(table: Table, bycatch: Array, effort: Array, census: Mask) -> None:
    """Refuse a row that has only one of the observed amounts."""
    problems, watched = Problems(), effort > 0
    faults = {
        "observed_bycatch is missing on an observed row. Write 0 if none was caught.": (watched | census)
        & np.isnan(bycatch),
        "there is observed_bycatch but no observed_effort to divide it by.": (bycatch > 0) & ~watched & ~census,
    }
    for cause, rows in faults.items():
        with problems.noting():
            table.refuse(rows, cause)
    problems.refuse()


def summed(
    table: Table, rows: pd.DataFrame, census: Mask, keys: pd.DataFrame, total: pd.Series, samples: bool
) -> Strata:
    """The strata in `keys`, from the stratum and observed amounts of the table's `rows`, and each stratum's `total`."""
    stratum, watched = rows["stratum"].to_numpy(), rows["observed_effort"].to_numpy() > 0
    sums = rows.groupby("stratum").sum().reindex(keys.index, fill_value=0.0).assign(total_effort=total)
    table.refuse(
        watched & ~census & (sums["total_effort"].to_numpy()[stratum] == 0),
        "fishing was observed in a stratum whose total_effort is 0. The total must include what was observed.",
    )
    trip = table.codes("trip")[0] if table.has("trip") else np.arange(len(table))
    table.refuse(watched & ~census & (trip < 0), "trip is missing on an observed row.")
    trips = rows.assign(trip=trip)[watched].groupby(["stratum", "trip"]).sum().reset_index()
    return Strata(keys, sums, trips, stratum, samples)


def _strays(stratum: Indices, total: Array, effort: Array) -> Mask:
    """Rows that break a total repeated on most of their stratum. A row observed in full shows each has its own."""
    rows = pd.DataFrame({"stratum": stratum, "total": total})
    alike = rows.groupby(["stratum", "total"])["total"].transform("count").to_numpy(dtype=float)
    usual = (alike > np.bincount(stratum, total > 0)[stratum] / 2) & (alike > 1) & (total > 0)
    suspect = (np.bincount(stratum, usual) > 0) & (np.bincount(stratum, (total == effort) & (total > 0)) == 0)
    return suspect[stratum] & ~usual & ~np.isnan(total)


def sum_total_effort(
    table: Table, stratum: Indices, total: Array, census: Mask, totals: Totals | None, each_its_own: bool
) -> pd.Series:
    """A total that is repeated on each row would, if summed, multiply the estimate by the number of rows.

    Among observers' rows a total may be written once. A blank is doubted where rows have `each_its_own`.
    """
    groups = pd.Series(total).groupby(stratum)
    given, least, most = (groups.transform(how).to_numpy() for how in ("count", "min", "max"))
    differ = most > least
    table.refuse((given == 0) & ~census, "the stratum has no total_effort.")
    if totals == "repeated":
        table.refuse(differ, 'total_effort differs within a stratum, though totals is "repeated".')
        return groups.max()
    several = (given > 1) & (most > 0)
    if totals is None:
        table.refuse(
            several & ~differ,
            'total_effort is the same on every row of a stratum. Set totals = "repeated" if it is the whole '
            "stratum's, or totals = \"summed\" if it is each row's own.",
        )
    table.refuse(several & np.isnan(total) & ~census, "total_effort is missing, and other rows have theirs.")
    if each_its_own and (blank := np.isnan(total) & ~census).any():
        warn(
            "effort-blank",
            f"{rows_of(table.origin[blank])}: total_effort is blank, and counts as none. If there was fishing, the "
            'estimate is too low. Fill it in; or if each stratum\'s total is written once, set totals = "repeated".',
        )
    return groups.sum(min_count=1)
