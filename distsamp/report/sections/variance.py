"""Where the uncertainty of the totals comes from, which is where more work would narrow the intervals."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from distsamp.display import TOTAL, availability_name
from distsamp.errors import listing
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
    shares, idle = [], []
    for component, some in totals.groupby("component", sort=False):
        aligned = places.merge(some, on=keys, how="left").fillna({"share": 0})
        cells = [
            Cell(percent(share), [f"CV {percent(cv)}"]) if share > 0 else Cell("–")
            for share, cv in zip(aligned["share"], aligned["cv"], strict=True)
        ]
        if any(cell.details for cell in cells):
            shares.append(Column(str(component)[:1].upper() + str(component)[1:], cells))
        else:
            idle.append(str(component))
    if idle:
        notes.append(f"No error is counted for {listing(idle, len(idle))}.")
    notes.append(
        "The encounter rate here is that of individuals, with each stratum weighted as it is in the total. Its CV may "
        "therefore differ from that of the plain rate of sightings in the table of effort."
    )
    yield Heading("Sources of uncertainty")
    yield Table(
        "Each component’s share of the variance of the total of individuals, and its own CV. "
        "The largest share is where more data would narrow the interval most.",
        _each_once(places, shares),
        notes=notes,
    )


def _each_once(places: pd.DataFrame, shares: list[Column]) -> list[Column]:
    """The table's columns, with one row for the availability scenarios whose shares are the same."""
    by = list(places.columns.drop("availability"))
    alike: dict[str, list[int]] = {}
    for position, group in enumerate(places[by].to_numpy().tolist()):
        alike.setdefault(repr([group, [column.cells[position] for column in shares]]), []).append(position)
    firsts, scenarios = [rows[0] for rows in alike.values()], places["availability"].map(availability_name)
    columns = [labels(name, places[name].iloc[firsts]) for name in by]
    if len(firsts) > len(places[by].drop_duplicates() if by else [TOTAL]):
        columns.append(labels("Scenario", ("; ".join(scenarios.iloc[rows]) for rows in alike.values())))
    return [*columns, *(replace(column, cells=[column.cells[row] for row in firsts]) for column in shares)]


def _summed(totals: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Components of one name as one. They are independent, so their shares and their squared CVs add."""
    squared = totals.assign(cv=totals["cv"] ** 2)
    sums = squared.groupby([*keys, "component"], sort=False, dropna=False, as_index=False)[["cv", "share"]].sum()
    return sums.assign(cv=sums["cv"] ** 0.5)
