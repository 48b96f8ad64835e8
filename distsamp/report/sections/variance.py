"""Where the uncertainty of the totals comes from, which is where more work would narrow the intervals."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from distsamp.display import TOTAL
from distsamp.report.blocks import Block, Cell, Column, Heading, Table
from distsamp.report.wording import labels, percent

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.analysis import Results

MOST_DETECTION_COLUMNS = 2


def blocks(results: Results) -> Iterator[Block]:
    variance, estimate = results.tables.get("variance"), results.parts.get("abundance")
    if variance is None or estimate is None:
        return
    totals = variance[(variance["stratum"] == TOTAL) & variance["share"].notna()]
    for column, wanted in (("level", "individuals"), ("method", "design")):
        if column in totals:
            totals = totals[totals[column] == wanted]
    if totals.empty:
        return
    keys = [*estimate.by, "availability"]
    detection = totals["component"].str.startswith("detection (")
    notes = []
    if (count := totals["component"][detection].nunique()) > MOST_DETECTION_COLUMNS:
        totals = _summed(totals.assign(component=totals["component"].mask(detection, "detection")), keys)
        notes.append(f"Detection is the sum over {count} detection functions; variance.csv has each one’s part.")
    places = totals[keys].drop_duplicates()
    columns = [labels(name, places[name]) for name in estimate.by]
    if estimate.availability:
        columns.append(labels("Scenario", places["availability"]))
    elif not estimate.by:
        columns.append(labels("Stratum", [TOTAL]))
    for component, some in totals.groupby("component", sort=False):
        aligned = places.merge(some, on=keys, how="left").fillna({"share": 0})
        cells = [
            Cell(percent(share), [f"CV {percent(cv)}"]) if share > 0 else Cell("–")
            for share, cv in zip(aligned["share"], aligned["cv"], strict=True)
        ]
        columns.append(Column(str(component)[:1].upper() + str(component)[1:], cells))
    yield Heading("Sources of uncertainty")
    yield Table(
        "Each component’s share of the variance of the total, and its own CV. "
        "The largest share is where more data would narrow the interval most.",
        columns,
        notes=notes,
    )


def _summed(totals: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Components of one name as one. They are independent, so their shares and their squared CVs add."""
    squared = totals.assign(cv=totals["cv"] ** 2)
    sums = squared.groupby([*keys, "component"], sort=False, dropna=False, as_index=False)[["cv", "share"]].sum()
    return sums.assign(cv=sums["cv"] ** 0.5)
