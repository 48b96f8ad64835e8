"""Adding up effort and individuals, in cells and in regions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.display import number
from distsamp.errors import counted, rows_of, warn
from distsamp.geo import Grid, stretches
from distsamp.spue.records import Records, sighting_cells

PER_EFFORT = 1000
_THIN = 0.1  # of a cell's side


def spue_of(individuals: pd.Series, effort: pd.Series) -> pd.Series:
    """Individuals for each 1,000 units of effort. Without effort there is no value.

    >>> spue_of(pd.Series([3, 0, 1]), pd.Series([200.0, 50.0, 0.0])).tolist()
    [15.0, 0.0, nan]
    """
    return PER_EFFORT * individuals / effort.where(effort > 0)


def tally_cells(records: Records, grid: Grid) -> tuple[pd.DataFrame, Indices]:
    """The tally of each cell, `_region` and kind, and each sighting's row of it."""
    regions = int(max(records.legs.stratum.max(), records.sighting_strata.max(initial=0))) + 1
    if regions > 1:
        # A kind in each region is a kind of its own. A leg that does not count stays below 0.
        kinds = records.leg_kinds * regions
        np.add(kinds, records.legs.stratum, out=kinds, where=kinds >= 0)
        records = replace(
            records,
            leg_kinds=kinds,
            sighting_kinds=records.sighting_kinds * regions + records.sighting_strata,
            kinds=records.kinds.iloc[np.repeat(np.arange(len(records.kinds)), regions)],
        )
    records = replace(records, kinds=records.kinds.assign(_region=np.arange(len(records.kinds)) % regions))
    return _tally(records, *grid.cut(records.legs, records.leg_kinds), sighting_cells(records, grid))


def tally_regions(records: Records) -> tuple[pd.DataFrame, Indices]:
    """The tally of each stratum and kind, and each sighting's row of it."""
    strata, kinds, metres = stretches(records.legs.stratum, records.leg_kinds, records.legs.metres)
    flown = kinds >= 0
    return _tally(records, strata[flown], kinds[flown], metres[flown], records.sighting_strata)


def _tally(
    records: Records, places: Indices, kinds: Indices, metres: Array, sighting_places: Indices
) -> tuple[pd.DataFrame, Indices]:
    place, distinct = pd.factorize(np.append(places, sighting_places), sort=True)
    row, keys = pd.factorize(place * len(records.kinds) + np.append(kinds, records.sighting_kinds), sort=True)
    flown, seen = row[: len(places)], row[len(places) :]
    place, kind = np.divmod(keys, len(records.kinds))
    tally = (
        records.kinds.iloc[kind]
        .reset_index(drop=True)
        .assign(
            _place=distinct[place],
            effort=np.bincount(flown, metres, len(keys)) / records.metres_in_unit,
            sightings=np.bincount(seen, minlength=len(keys)),
            individuals=np.bincount(seen, records.sizes, len(keys)).astype(float),
        )
    )
    return tally, seen


def across_regions(tally: pd.DataFrame) -> pd.DataFrame:
    """A tally of cells in which one that a border cuts is whole again."""
    amounts = ["effort", "sightings", "individuals"]
    return tally.groupby(list(tally.columns.drop(["_region", *amounts])), sort=False)[amounts].sum().reset_index()


def pooled(
    tally: pd.DataFrame, by: Sequence[str], factors: Mapping[str, float] | None = None
) -> tuple[pd.DataFrame, Indices]:
    """SPUE in each place and group, with each platform's individuals divided by its factor; and where each row went."""
    if factors is not None:
        seen = tally["individuals"]
        tally = tally.assign(individuals=seen / tally["_platform"].map(factors).astype(float), individuals_seen=seen)
    amounts = [name for name in ("effort", "sightings", "individuals", "individuals_seen") if name in tally]
    groups = tally.groupby(["_place", *by], sort=False)
    table = groups[amounts].sum().reset_index()
    return table.assign(spue=spue_of(table["individuals"], table["effort"])), groups.ngroup().to_numpy()


def doubt_cells(records: Records, grid: Grid, effort: Array, unit: str | None) -> None:
    """Warn of sightings in cells with little or no track. `effort` is that of each sighting's cell."""
    none: Mask = effort == 0
    if none.any():
        warn(
            "cell-without-effort",
            f"{rows_of(records.sightings.index[none])}: the sighting lies in a cell that has no qualifying effort in "
            "its group. The cell is listed with no SPUE, and the sighting still counts in its region.",
        )
    least = _THIN * grid.side / records.metres_in_unit
    if thin := int((~none & (effort < least)).sum()):
        warn(
            "thin-cells",
            f"Cells with under {number(least)} {unit} of effort, a tenth of a cell's side, hold "
            f"{counted(thin, 'sighting')}. Their SPUE is high because the track barely enters them.",
        )


def doubt_regions(records: Records, effort: Array) -> None:
    """Warn of sightings in regions without track. `effort` is that of each sighting's region."""
    if (effort == 0).any():
        warn(
            "region-without-effort",
            f"{rows_of(records.sightings.index[effort == 0])}: the sighting lies in a region that has no qualifying "
            "effort in its group. That row of the series has no SPUE.",
        )
