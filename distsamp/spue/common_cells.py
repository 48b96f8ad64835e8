"""SPUE over the cells that a series surveyed year after year (Campana et al. 2008, Figure 8).

A survey that spreads into richer cells raises its index, though no cell has changed.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from distsamp.errors import InputError, listing, require_number, warn
from distsamp.groups import group_title
from distsamp.spue.tally import pooled, spue_of
from distsamp.spue.trends import least_squares, series_keys

LEAST_COMMON = 0.5  # the share of a year's effort in common cells, below which a trend may be a change of ground
LEAST_SLOPE = 0.5  # the same, for the share of its slope that the common cells show


def check_common_cells(common_cells: bool | float, gridded: bool, by: Sequence[str], ready: bool) -> None:
    if not isinstance(common_cells, bool):
        require_number("common_cells", common_cells, above=0)
        if common_cells > 1:
            raise InputError(f"common_cells is {common_cells}. Give true, or a share of the years such as 0.8.")
    if common_cells and ready:
        raise InputError("common_cells picks among the survey's own cells, and a ready series has none. Leave one out.")
    if common_cells and not (gridded and "year" in by):
        raise InputError('common_cells needs a grid and years. Set cell_minutes or cell_km, and name "year" in by.')


def over_common_cells(
    series: pd.DataFrame,
    tally: pd.DataFrame,
    by: Sequence[str],
    factors: Mapping[str, float] | None,
    common_cells: bool | float,
) -> tuple[pd.DataFrame, pd.Series]:
    """`series` with each row's `share_common`, and each row's SPUE in the cells that every year covered.

    With `common_cells`, the series is counted again in those cells alone.
    `tally` is by cell and `_region`, and the region of `series` is its `_place`.
    """
    keys, searched = ["_region", *series_keys(by)[1:]], tally["year"].where(tally["effort"] > 0)
    years_of_cell, years_of_series = (
        searched.groupby([tally[name] for name in names]).transform("nunique") for names in ([*keys, "_place"], keys)
    )
    rows = pd.MultiIndex.from_frame(series[["_place", *by]])

    def within(least: float) -> pd.DataFrame:
        kept = tally[years_of_cell >= least * years_of_series - 1e-9]
        table = pooled(kept.assign(_place=kept["_region"]), by, factors)[0].set_index(["_place", *by])
        return table.drop(columns="spue").reindex(rows, fill_value=0).reset_index(drop=True)

    always = within(1)
    share = np.minimum(always["effort"] / series["effort"].where(series["effort"] > 0), 1)
    if common_cells:
        series = series.assign(**dict(within(float(common_cells)).items()))
        series["spue"] = spue_of(series["individuals"], series["effort"])
    return series.assign(share_common=share), pd.Series(spue_of(always["individuals"], always["effort"]))


def doubt_emptied(series: pd.DataFrame, by: Sequence[str]) -> None:
    """Say which series have years with no effort left once only the common cells count."""
    emptied = series["share_common"].notna() & (series["effort"] == 0)
    if not (series["effort"] > 0).any():
        raise InputError("No cell has effort in enough of the years. Use larger cells, or common_cells = 0.5.")
    if emptied.any():
        warn(
            "no-common-cells",
            f"Some or all years of {_named(series[emptied], by)} have no effort in common cells, and so no SPUE. Use "
            "larger cells, or a lower share of the years in common_cells.",
        )


def doubt_ground(series: pd.DataFrame, in_common: pd.Series, trends: pd.DataFrame, by: Sequence[str]) -> None:
    """Warn of a significant trend that had much of some year's effort in other cells, or that the common cells lack."""
    keys = series_keys(by)
    rows = series.assign(spue=in_common)[series["share_common"].notna()].merge(trends[trends["significant"]], on=keys)
    shifted = [
        years
        for _, years in rows.groupby(keys, sort=False)
        if years["share_common"].min() < LEAST_COMMON or _share_of_slope(years) < LEAST_SLOPE
    ]
    if shifted:
        rows = pd.concat(shifted)
        warn(
            "spue-ground-changed",
            f"The trend in {_named(rows, by)} is significant, but may be a change of ground. As little as "
            f"{rows['share_common'].min():.0%} of a year's effort was in the cells that every year covered, and a "
            "survey that moves to richer or poorer cells shows a trend where there is none. Check it with "
            "common_cells = true.",
        )


def _share_of_slope(years: pd.DataFrame) -> float:
    line = least_squares(years["year"].to_numpy(dtype=float), years["spue"].to_numpy(dtype=float))
    return float(line["slope"] / years["slope"].iloc[0])


def _named(rows: pd.DataFrame, by: Sequence[str]) -> str:
    groups = rows[series_keys(by)].drop_duplicates().to_dict("records")
    return listing(f"({group_title({str(name): value for name, value in group.items()})})" for group in groups)
