"""Tables of species by stratum. "Species" stands for any `by` column that is of the sightings and not of the effort."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from distsamp.columns import label, matching_column
from distsamp.display import TOTAL, UNCORRECTED, method_name
from distsamp.errors import listing
from distsamp.report.blocks import Cell, Column, Table
from distsamp.report.regional import (
    estimate_cell,
    interval_name,
    multiplier_notes,
    row_notes,
    subject_of,
    writer,
)
from distsamp.report.wording import labels

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.abundance import Abundance

MOST_GROUPS = 200  # rows in a table by stratum


def species_columns(estimate: Abundance) -> list[str]:
    """The `by` columns that share all the effort. With a lone stratum there are none, as the regional table serves."""
    from distsamp.estimates import survey_of

    survey = survey_of(estimate)
    if len(survey.strata) == 1:
        return []
    return [name for name in estimate.by if matching_column(survey.transects, name) is None]


def leading_scenario(estimate: Abundance) -> str:
    """The first availability scenario that was given."""
    return estimate.availability[0].name if estimate.availability else UNCORRECTED


def species_table(estimate: Abundance, rows: pd.DataFrame, quantity: str, *, headline: bool = False) -> Table:
    """Abundance or density with its interval, from the rows of one method, scenario and level."""
    method, scenario = rows["method"].iloc[0], rows["availability"].iloc[0]
    caption = f"{subject_of(estimate, rows, quantity)} by {listing([*estimate.by, 'stratum'])}"
    if scenario != UNCORRECTED:
        caption += f", corrected for availability under “{scenario}”"
    elif estimate.availability:
        caption += ", before correction for availability"
    kind = "" if method in ("design", "studentised") else f"{method_name(method).lower()} "
    caption += f": {kind}estimate and {interval_name(estimate, rows)}, with the CV of the total."
    table = by_stratum(
        caption, rows, estimate.by, partial(_cell, quantity, writer(estimate, rows, quantity)), "abundance.csv"
    )
    if not headline:
        return table
    notes = [*table.notes, *multiplier_notes(estimate), *row_notes(rows, [*estimate.by, "stratum"])]
    return replace(table, notes=notes, headline=True)


def by_stratum(
    caption: str, rows: pd.DataFrame, keys: Sequence[str], cell: Callable[[dict[str, Any]], Cell], file: str
) -> Table:
    """A row for each value of `keys`, and a column for each stratum. A total comes first, where it is always seen."""
    cells: dict[tuple[str, ...], dict[str, Cell]] = {}
    for row in rows.to_dict("records"):
        cells.setdefault(tuple(label(row[key]) for key in keys), {})[row["stratum"]] = cell(row)
    # One species' years are read together, so the first key's values keep their order and gather their rows.
    first = {name: place for place, name in enumerate(dict.fromkeys(group[0] for group in cells))}
    groups = sorted(cells, key=lambda group: first[group[0]])[:MOST_GROUPS]
    columns = [labels(" / ".join(keys), map(" / ".join, groups))]
    for stratum in sorted(rows["stratum"].unique(), key=lambda name: name != TOTAL):
        columns.append(Column(stratum, [cells[group].get(stratum, Cell("")) for group in groups]))
    cut = f"These are the first {MOST_GROUPS} of {len(cells):,} rows; {file} has all."
    return Table(caption, columns, notes=[cut] if len(cells) > MOST_GROUPS else [], wide=True)


def _cell(quantity: str, write: Callable[[float], str], row: dict[str, Any]) -> Cell:
    cell = estimate_cell(row, quantity, write)
    return cell if row["stratum"] == TOTAL else Cell(cell.text, cell.details[:1])
