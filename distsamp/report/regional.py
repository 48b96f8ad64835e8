"""The regional table: a row for each stratum, and a column for each method or else each availability scenario."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from math import isnan
from typing import TYPE_CHECKING, Any, NamedTuple

from distsamp.columns import label
from distsamp.display import METHODS, UNCORRECTED, availability_name, number
from distsamp.errors import listing, quoted
from distsamp.report.blocks import Cell, Column, Table
from distsamp.report.wording import (
    labels,
    per_many,
    percent,
    place_columns,
    same_decimals,
    total_rows,
    whole,
    without_repeated_totals,
)

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.abundance import Abundance
    from distsamp.analysis import Results


def leading(results: Results, level: str = "individuals") -> pd.DataFrame:
    """One level's rows of the abundance table, with each distinct estimate once and the leading method first."""
    from distsamp.estimates import leading_rows

    table = results.parts["abundance"].table
    return leading_rows(table[table["level"] == level])


def has_design(estimate: Abundance) -> bool:
    """Whether the design-based estimate is there. A run always has it, but a model written from Python stands alone."""
    return bool((estimate.table["method"] == "design").any())


def quantity_of(rows: pd.DataFrame) -> str:
    """What leads: abundance, or density where there are no areas."""
    return "abundance" if rows["abundance"].notna().any() else "density"


def confidence_level(estimate: Abundance) -> str:
    """The intervals' level, as a percentage."""
    return f"{estimate.confidence * 100:g}%"


def interval_name(estimate: Abundance, rows: pd.DataFrame) -> str:
    """What the intervals of these rows are called."""
    kind = "confidence or credible" if (rows["method"] == "bayesian").any() else "confidence"
    if (rows["method"] == "studentised").all():
        kind = "studentised bootstrap confidence"
    return f"{confidence_level(estimate)} {kind} interval"


def for_each(rows: pd.DataFrame) -> str:
    """The part of a caption that says what the rows are compared over."""
    nouns = {"method": "method", "availability": "availability scenario"}
    varied = [noun for column, noun in nouns.items() if rows[column].nunique() > 1]
    return f", for each {listing(varied)}" if varied else ""


def regional_table(
    estimate: Abundance,
    rows: pd.DataFrame,
    quantity: str,
    *,
    headline: bool = False,
    headings: Mapping[str, str] = METHODS,
) -> Table:
    """Abundance or density with its interval, from the rows of one level. `headings` names the methods."""
    keys = [*estimate.by, "stratum"]
    rows = without_repeated_totals(rows)
    places, scenarios = rows[keys].drop_duplicates(), rows[["availability"]].drop_duplicates()
    across = "method" if rows["method"].nunique() > 1 else "availability"
    if across == "method" and len(scenarios) > 1:
        places = places.merge(scenarios, how="cross")
    columns, write = place_columns(places, estimate.by), writer(estimate, rows, quantity)
    names = scenario_names(scenarios["availability"])
    if "availability" in places:
        columns.append(labels("Availability", places["availability"].map(names)))
    for name, some in rows.groupby(across, sort=False):
        aligned = places.merge(some, on=list(places), how="left")
        heading = _heading(str(name), across, names, headings)
        cells = [estimate_cell(row, quantity, write) for row in aligned.to_dict("records")]
        columns.append(Column(heading, cells, parts=("Estimate", f"{confidence_level(estimate)} interval", "CV")))

    caption = (
        f"{subject_of(estimate, rows, quantity)}{for_each(rows)}: estimate, {interval_name(estimate, rows)} and CV."
    )
    notes = [*_correction_notes(estimate), *row_notes(rows, keys)] if headline else []
    strong = total_rows(places) if places["stratum"].nunique() > 1 else []
    return Table(caption, columns, strong=strong, notes=notes, headline=headline)


def subject_of(estimate: Abundance, rows: pd.DataFrame, quantity: str) -> str:
    """What the rows of one level measure, to start a caption."""
    level = rows["level"].iloc[0]
    return f"Abundance of {level}" if quantity == "abundance" else f"Density of {level} {per_area(estimate, rows)}"


def per_area(estimate: Abundance, rows: pd.DataFrame) -> str:
    """The base of these rows' densities, as they are shown."""
    return per_many(rows["density"], estimate.units.area)[1]


def writer(estimate: Abundance, rows: pd.DataFrame, quantity: str) -> Callable[[float], str]:
    """How to write the estimates of these rows: as whole animals, or as densities with the same decimals."""
    if quantity == "abundance":
        return whole
    many, _ = per_many(rows["density"], estimate.units.area)
    write = same_decimals(rows["density"] * many)
    return lambda density: write(density * many)


def scenario_names(scenarios: Iterable[str]) -> dict[str, str]:
    """What each availability scenario is called. One that would be taken for another is quoted as it was given.

    >>> scenario_names(["uncorrected", "36%", "Uncorrected"])
    {'uncorrected': 'Uncorrected', '36%': '36% available', 'Uncorrected': '“Uncorrected”'}
    """
    names: dict[str, str] = {}
    for scenario in dict.fromkeys(scenarios):
        name = availability_name(scenario)
        names[scenario] = f"“{scenario}”" if name in names.values() else name
    return names


def _heading(name: str, across: str, scenarios: Mapping[str, str], methods: Mapping[str, str]) -> str:
    if across == "method":
        return methods.get(name, name.capitalize())
    return scenarios[name] if name != UNCORRECTED or len(scenarios) > 1 else "Estimate"


def estimate_cell(row: dict[str, Any], quantity: str, write: Callable[[float], str]) -> Cell:
    """An estimate over its interval and CV."""
    prefix = "" if quantity == "abundance" else "density_"
    found = (row[column] for column in (quantity, prefix + "lower", prefix + "upper"))
    value, lower, upper = ("" if isnan(one) else write(one) for one in found)
    if not value:
        return Cell("not estimated")
    # An interval of 0 to 0 would read as certainty that the stratum is empty.
    if not lower or not row[prefix + "upper"] > 0:
        return Cell(value, ["no interval"])
    spread = [f"CV {percent(row['cv'])}"] if number(row["cv"]) else []
    return Cell(value, [f"{lower} to {upper}", *spread])


def multiplier_notes(estimate: Abundance) -> list[str]:
    """The multipliers, which no heading shows."""
    count = len(estimate.multipliers)
    names = quoted((multiplier.name for multiplier in estimate.multipliers), count)
    return [f"Every estimate includes the multiplier{'s' if count > 1 else ''} {names}."] if count else []


def _correction_notes(estimate: Abundance) -> list[str]:
    notes = multiplier_notes(estimate)
    if estimate.availability:
        notes.append("Uncorrected means without a correction for availability.")
    return [" ".join(notes)] if notes else []


def row_notes(rows: pd.DataFrame, keys: list[str]) -> list[str]:
    """Each distinct note of the rows once, after the places that it concerns."""
    if "note" not in rows:
        return []
    noted = rows[rows["note"].fillna("") != ""].drop_duplicates([*keys, "note"])
    return [
        f"{listing(' / '.join(map(label, place)) for place in some[keys].values)}: {str(note).rstrip('.')}."
        for note, some in noted.groupby("note", sort=False)
    ]


class Stackable(NamedTuple):
    """A regional table, with what it measures and what its intervals are called."""

    table: Table
    subject: str
    interval: str


def stacked_tables(tables: Mapping[str, Stackable]) -> Table:
    """The regional tables of several surveys as one. Those that measure something else than the last are only named."""
    last, subject, _ = list(tables.values())[-1]
    if list(tables) == [""]:
        return last
    alike = _with_one_base({name: one.table for name, one in tables.items() if one.subject == subject})
    # A column of labels and a column of estimates may have the same heading.
    kinds = {(column.numeric, column.heading): column for table in alike.values() for column in table.columns}
    order = sorted(kinds, key=lambda kind: (kind[0], kind == (False, "Stratum")))
    cells: dict[tuple[bool, str], list[Cell]] = {kind: [] for kind in order}
    names: list[str] = []
    strong, notes = [], []
    for name, table in alike.items():
        own = {(column.numeric, column.heading): column.cells for column in table.columns}
        for kind, column in cells.items():
            column += own.get(kind, [Cell("")] * len(table.rows))
        strong += [len(names) + row for row in table.strong]
        names += [name, *[""] * (len(table.rows) - 1)]
        for note in table.notes:
            notes.append(note if all(note in one.notes for one in alike.values()) else f"{name}: {note}")
    columns = [labels("Survey", names), *(replace(kinds[kind], cells=own) for kind, own in cells.items())]
    caption = max((table.caption for table in alike.values()), key=len)
    intervals = {name: tables[name].interval for name in alike}
    if len(set(intervals.values())) > 1:
        caption = f"{subject}: estimate, interval and CV."
        columns = [replace(one, parts=("Estimate", "Interval", "CV")) if one.parts else one for one in columns]
        notes += [f"{name}: {interval}s." for name, interval in intervals.items()]
    if others := [name for name in tables if name not in alike]:
        notes.append(f"The estimates of {listing(others)} are in other units, and are in the appendix.")
    return Table(caption, columns, strong, list(dict.fromkeys(notes)))


def _with_one_base(tables: dict[str, Table]) -> dict[str, Table]:
    """If any survey has an availability, the lone estimate of one that has none goes with the uncorrected ones."""
    alone = [name for name, table in tables.items() if sum(column.numeric for column in table.columns) == 1]
    if len(alone) == len(tables):
        return tables
    heading = availability_name(UNCORRECTED)
    return tables | {
        name: replace(
            tables[name], columns=[*tables[name].columns[:-1], replace(tables[name].columns[-1], heading=heading)]
        )
        for name in alone
    }
