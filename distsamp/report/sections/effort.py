"""How much was searched, and how much was seen."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from distsamp.display import TOTAL
from distsamp.errors import counted, listing
from distsamp.report.blocks import Block, Cell, Heading, Table
from distsamp.report.species import by_stratum, species_columns
from distsamp.report.wording import (
    filled,
    labels,
    numbers,
    per_many,
    percent,
    place_columns,
    sightings_counted,
    total_rows,
    whole,
    with_unit,
    without_repeated_totals,
)

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.analysis import Results
    from distsamp.report.blocks import Column
    from distsamp.units import Units


def blocks(results: Results) -> Iterator[Block]:
    effort = results.tables.get("effort")
    if effort is None or "survey" not in results.parts:
        return
    units = results.parts["survey"].units
    points = any(some.selected.window.transect == "point" for some in results.parts.get("detection", {}).values())
    by = list(effort.columns[: effort.columns.get_loc("stratum")])
    species = species_columns(results.parts["abundance"]) if "abundance" in results.parts else []
    many, per = (1, "per visit") if points else per_many(effort["encounter_rate"], units.effort)
    if not points and not units.effort:
        per = "per unit of effort"
    rate = f"The encounter rate is sightings {per}, so it and its CV are of groups and not of individuals."
    if (effort["individuals"] == effort["sightings"]).all():
        rate = f"The encounter rate is sightings {per}."
    notes = [words] if (words := " ".join(_against_fitted(effort, results))) else []
    yield Heading("Effort and sightings")
    if not species:
        rows = without_repeated_totals(effort)
        columns = [*place_columns(rows, by), *_searched(rows, units, points), *_seen(rows, many)]
        caption = f"Effort in the strata, and the sightings there that give the estimates. {rate}"
        yield Table(caption, filled(columns), total_rows(rows), notes)
        return
    of_effort = [name for name in by if name not in species]
    rows, totals = effort.drop_duplicates([*of_effort, "stratum"]), effort[effort["stratum"] == TOTAL]
    yield Table(
        f"Effort, which is the same for every {listing(species)}.",
        filled([*place_columns(rows, of_effort), *_searched(rows, units, points)]),
        strong=total_rows(rows),
    )
    yield Table(
        f"The sightings that give the estimates, over all strata. {rate}",
        filled([*(labels(name, totals[name]) for name in by), *_seen(totals, many)]),
        notes=notes,
    )
    yield by_stratum("The number of those sightings in each stratum.", effort, by, _count, "effort.csv")


def _against_fitted(effort: pd.DataFrame, results: Results) -> Iterator[str]:
    """Why the section on detection has another number of sightings, if it has."""
    fitted = sum(candidates.selected.n for candidates in results.parts.get("detection", {}).values())
    here = sightings_counted(effort)
    if not fitted or fitted == here:
        return
    yield f"The estimates rest on {counted(here, 'sighting')}, and detection was fitted to {fitted:,}."
    excluded = results.tables.get("excluded")
    if excluded is not None and excluded["reason"].str.startswith("outside the strata: used").any():
        yield "Sightings outside the strata were fitted, and are not counted here."
    if any(doubt.code == "prorated" for doubt in results.warnings):
        yield "Sightings without a distance are counted here, and were not fitted."


def _searched(rows: pd.DataFrame, units: Units, points: bool) -> list[Column]:
    return [
        numbers(with_unit("Area", units.area), rows["area"].where(rows["area"] > 0)),
        numbers("Points" if points else "Transects", rows["transects"]),
        numbers(with_unit("Effort", "visits" if points else units.effort), rows["effort"]),
    ]


def _seen(rows: pd.DataFrame, many: int) -> list[Column]:
    rate = rows["encounter_rate"]
    sizes = [
        numbers("Individuals", rows["individuals"], whole),
        numbers("Mean size", rows["mean_size"], "{:,.2f}".format),
    ]
    return [
        numbers("Sightings", rows["sightings"]),
        *([] if (rows["individuals"] == rows["sightings"]).all() else sizes),
        numbers("Encounter rate", rate * many),
        numbers("CV of rate", rows["encounter_rate_se"] / rate.where(rate > 0), percent),
    ]


def _count(row: dict[str, Any]) -> Cell:
    return Cell(f"{row['sightings']:,.0f}" if row["effort"] > 0 else "no effort")
