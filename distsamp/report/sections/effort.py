"""How much was searched, and how much was seen."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from distsamp.report.blocks import Block, Heading, Table
from distsamp.report.wording import (
    filled,
    numbers,
    percent,
    place_columns,
    total_rows,
    with_unit,
    without_repeated_totals,
)

if TYPE_CHECKING:
    from distsamp.analysis import Results


def blocks(results: Results) -> Iterator[Block]:
    effort = results.tables.get("effort")
    if effort is None or "survey" not in results.parts:
        return
    units = results.parts["survey"].units
    points = any(some.selected.window.transect == "point" for some in results.parts.get("detection", {}).values())
    by = list(effort.columns[: effort.columns.get_loc("stratum")])
    rows = without_repeated_totals(effort, by)
    rate = rows["encounter_rate"]
    sizes = [numbers("Individuals", rows["individuals"]), numbers("Mean size", rows["mean_size"], "{:,.2f}".format)]
    columns = [
        *place_columns(rows, by),
        numbers(with_unit("Area", units.area), rows["area"].where(rows["area"] > 0)),
        numbers("Points" if points else "Transects", rows["transects"]),
        numbers(with_unit("Effort", "visits" if points else units.effort), rows["effort"]),
        numbers("Sightings", rows["sightings"]),
        *([] if (rows["individuals"] == rows["sightings"]).all() else sizes),
        numbers("Encounter rate", rate),
        numbers("CV of rate", rows["encounter_rate_se"] / rate.where(rate > 0), percent),
    ]
    per = "visit" if points else units.effort or "unit of effort"
    yield Heading("Effort and sightings")
    yield Table(
        f"Effort, and the sightings that were used. The encounter rate is sightings per {per}.",
        filled(columns),
        strong=total_rows(rows),
    )
