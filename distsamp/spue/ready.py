"""A ready table of SPUE, such as one from a paper, as regional series."""

from typing import Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.columns import sorted_levels
from distsamp.errors import InputError, Problems, counted, listing, rows_of, warn
from distsamp.io import Table, exclusions, read_table, stacked
from distsamp.spue.groups import Coded, Seasons, combined, season_codes
from distsamp.spue.tally import PER_EFFORT
from distsamp.survey import SEASONS

ROLES = ("region", "stratum", "year", "season", "month", "platform", "spue", "effort", "sightings", "individuals")


def read_series(source: Any, by: tuple[str, ...], seasons: Seasons | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The series, with a row for each region and group, and the table's rows that were not used."""
    whole = read_table(source, "series", roles=ROLES)
    reasons = whole.failures()
    kept = np.flatnonzero(reasons == "")
    amounts = _amounts(whole.take(kept))
    surveyed = amounts["spue"].notna().to_numpy()
    reasons[kept[~surveyed]] = "no SPUE"
    kept, amounts = kept[surveyed], amounts[surveyed]
    table = whole.take(kept)

    region = next((role for role in ("region", "stratum") if table.has(role)), None)
    columns = {"region": _coded(table, region) if region else (np.zeros(len(table), dtype=np.intp), ["All"])}
    columns |= {name: _seasons(table, seasons, by) if name == "season" else _coded(table, name) for name in by}
    inside = columns["season"][0] >= 0 if "season" in by else np.ones(len(table), dtype=bool)
    if not inside.all():
        reasons[kept[~inside]] = "in none of the seasons"
        warn("outside-seasons", f"SPUE leaves out {counted((~inside).sum(), 'row')} of {table.name}, in no season.")
    if not inside.any():
        raise InputError(f"{table.name} has no row with a SPUE to use. Check its columns, keep and any seasons.")
    group, series = combined(columns, inside)
    group = group[inside]
    series = pd.concat([series, _pooled(table.take(inside), amounts[inside], group, by)], axis=1)
    return series, stacked([whole.skipped, exclusions(whole.origin, reasons)])


def _amounts(table: Table) -> pd.DataFrame:
    """Each row's effort, sightings, individuals and SPUE. The last is missing where there was no survey."""
    if not table.has("spue") and not (table.has("individuals") and table.has("effort")):
        raise InputError(
            f"{table.name} needs a column for spue, or columns for individuals and effort. "
            'Name them with columns = { spue = "..." }.'
        )
    given: dict[str, Array] = {}
    problems = Problems()
    for name in ("effort", "sightings", "individuals", "spue"):
        with problems.noting():
            values = given[name] = table.numbers(name) if table.has(name) else np.full(len(table), np.nan)
            table.refuse(values < 0, f"{name} is negative. If that is a code for not recorded, list it in missing.")
    problems.refuse()
    effort, sightings, individuals, spue = given.values()
    table.refuse((effort == 0) & ((spue > 0) | (individuals > 0)), "animals were seen with an effort of 0.")
    if (false_zero := (effort == 0) & (spue == 0)).any():
        warn("series-gaps", f"{rows_of(table.origin[false_zero])}: SPUE is 0 with no effort, and is left out.")
    counted_spue = PER_EFFORT * individuals / np.where(effort > 0, effort, np.nan)
    # A printed table is rounded, and only a gross difference points to another unit or the wrong column.
    if (apart := np.abs(spue - counted_spue) > 0.5 + 0.1 * counted_spue).any():
        warn(
            "series-inconsistent",
            f"{rows_of(table.origin[apart])}: spue is not 1,000 × individuals / effort. The straight line uses spue, "
            "and the count regression uses individuals and effort.",
        )
    spue = np.where(effort == 0, np.nan, np.where(np.isnan(spue), counted_spue, spue))
    if (blank := np.isnan(spue) & (effort > 0)).any():
        warn("series-gaps", f"{rows_of(table.origin[blank])}: there is effort but no SPUE, and the row is left out.")
    individuals = np.where(np.isnan(individuals), spue * effort / PER_EFFORT, individuals)
    return pd.DataFrame({"effort": effort, "sightings": sightings, "individuals": individuals, "spue": spue})


def _coded(table: Table, name: str) -> Coded:
    if name in ("year", "month"):
        values = pd.Series(table.numbers(name))
        table.refuse(values % 1 > 0, f"{name} is not a whole number.")
    else:
        values = pd.Series(table.labels(name)) if name in ("region", "stratum", "season") else table.values(name)
    table.refuse(values.isna(), f"{name} is missing. Fill it in, or list it in fill if a blank means as above.")
    # Regions and seasons keep the table's own order, which is seldom that of the alphabet.
    levels = values.unique().tolist() if name in ("region", "stratum", "season") else sorted_levels(values)
    if name == "season" and set(levels) <= set(SEASONS):
        levels = list(SEASONS)
    return pd.Index(levels).get_indexer(pd.Index(values)), levels


def _seasons(table: Table, seasons: Seasons | None, by: tuple[str, ...]) -> Coded:
    if seasons is None and (table.has("season") or not table.has("month")):
        return _coded(table, "season")
    return season_codes(_coded(table, "month"), seasons or SEASONS, by)


def _pooled(table: Table, amounts: pd.DataFrame, group: Any, by: tuple[str, ...]) -> pd.DataFrame:
    """Rows of one region and group become one, weighted by their effort."""
    shared, effort = np.bincount(group)[group] > 1, amounts["effort"].to_numpy()
    same = listing(["region", *by])
    table.refuse(
        shared & np.isnan(effort),
        f"several rows have the same {same}, and cannot be pooled without their effort. Add to by the column that "
        "tells them apart, or give the effort.",
    )
    if shared.any():
        warn(
            "series-pooled",
            f"{shared.sum():,} rows of {table.name} share their {same} with another, and are pooled by effort.",
        )
    weight = np.where(shared, effort, 1)
    totals = pd.DataFrame({name: np.bincount(group, amounts[name]) for name in ("effort", "sightings", "individuals")})
    return totals.assign(spue=np.bincount(group, weight * amounts["spue"]) / np.bincount(group, weight))
