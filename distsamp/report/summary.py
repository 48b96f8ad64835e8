"""The report's first page, which stands alone: the answers, what was surveyed, one table, a map and the warnings."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from distsamp.display import TOTAL, UNCORRECTED
from distsamp.errors import counted
from distsamp.report.blocks import Block, Cautions, Figure, Heading, Paragraph, Table
from distsamp.report.regional import (
    Stackable,
    has_design,
    interval_name,
    leading,
    quantity_of,
    regional_table,
    stacked_tables,
    subject_of,
)
from distsamp.report.surveyed import left_out, what_was_surveyed

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from distsamp.analysis import Results

MOST_ROWS = 14
MOST_LONE_ROWS = 24  # where the table is not a regional one, and so has less text about it
MOST_SCENARIOS = 2  # of availability, beside the uncorrected estimate
MOST_DESCRIBED = 3  # surveys
WARNING_LETTERS = 1300  # that fit beside the map
MOST_WARNINGS = 8
MAP_INCHES = (3.7, 4.3)  # as drawn. It is shown at about two thirds of that
_TRACK = "survey-map"
_LINE_LETTERS = 105
_LINES_ABOVE_MAP = 34

Surveys = Sequence[tuple[str, "Results"]]  # each with its name, which is "" for the report's own


def about_surveys(surveys: Surveys) -> Iterator[Block]:
    """What was surveyed, in which the latest surveys stand for a long series."""
    sentences = [what_was_surveyed(results, name) for name, results in surveys[-MOST_DESCRIBED:]]
    if len(surveys) > MOST_DESCRIBED:
        sentences.append(f"The appendix has all {len(surveys)} surveys.")
    if text := " ".join(filter(None, sentences)):
        yield Paragraph(text)


def omissions(surveys: Surveys) -> Iterator[Block]:
    """What the estimates leave out. A sentence that holds for only some of the surveys names them."""
    holds_for: dict[str, list[str]] = {}
    for name, results in surveys:
        for sentence in left_out(results):
            holds_for.setdefault(sentence, []).append(name or "this survey")
    # Those that hold for all come first, or they would read as more about the survey last named.
    sentences = [sentence for sentence, names in holds_for.items() if len(names) == len(surveys)]
    sentences += [f"In {', '.join(names)}: {one}" for one, names in holds_for.items() if len(names) < len(surveys)]
    if text := " ".join(sentences):
        yield Paragraph(text, headline=True)


def short_table(surveys: Surveys, report: Results) -> Table:
    """The leading method's estimates of individuals: by stratum if they fit the page, and otherwise the totals.

    An availability on which the `report` rests its trend is sure of a column.
    """
    used = {one.get("availability") for one in report.settings.get("trend", {}).get("surveys", ())}
    table = _table(surveys, used, totals=False)
    if len(table.rows) > MOST_ROWS:
        table = _table(surveys, used, totals=True)
        table = replace(table, notes=[*table.notes, "These are the totals. The strata are in the tables that follow."])
    return shortened(table, MOST_ROWS)


def shortened(table: Table, most: int = MOST_LONE_ROWS) -> Table:
    if len(table.rows) <= most:
        return table
    columns = [replace(column, cells=column.cells[:most]) for column in table.columns]
    rest = f"These are the first {most} of {len(table.rows):,} rows. The rest are in the tables that follow."
    return replace(table, columns=columns, notes=[*table.notes, rest])


def main_map(blocks: Sequence[Block], of_survey: bool) -> Figure | None:
    """The analysis's own survey, or its latest linked one; or else the first map of any kind."""
    maps = [block for block in blocks if isinstance(block, Figure) and block.trimmed]
    tracks = [one for one in maps if one.name == _TRACK] or [one for one in maps if one.name.endswith(_TRACK)]
    return next(iter((tracks[-1:] if of_survey else []) + maps), None)


def has_room(page: Sequence[Block], description: str) -> bool:
    """Whether these blocks leave room on the page for a map at its full size."""
    texts = [description, *(one.text for one in page if isinstance(one, Paragraph | Heading))]
    for block in page:
        if isinstance(block, Table):
            texts += [block.caption, *block.notes, *[""] * (2 * len(block.rows))]
        elif isinstance(block, Cautions):
            texts += [message for message, _ in block.items]
    return sum(1.3 + len(text) // _LINE_LETTERS for text in texts) <= _LINES_ABOVE_MAP


def small_map(full: Figure) -> Figure:
    """A copy to stand beside the text. The caption takes the place of a track's key."""
    credit = "".join(re.findall(r" Land from [^.]*\.$", full.caption))
    small = replace(full, name="summary-map", inches=MAP_INCHES, beside=True)
    if not full.name.endswith(_TRACK):
        return replace(small, caption=_first_sentence(full.caption) + credit)
    whose = "" if full.name == _TRACK else full.caption.partition(": ")[0] + ": "
    caption = f"{whose}The track (blue on effort, grey off it) and the sightings (orange).{credit}"
    return replace(small, caption=caption, draw=partial(_without_key, full.draw))


def _without_key(draw: Callable[[Axes], object], ax: Axes) -> None:
    from matplotlib.legend import Legend

    draw(ax)
    for key in ax.findobj(Legend):
        key.set_visible(False)


def brief_warnings(results: Results, said: Sequence[str]) -> tuple[list[Block], bool]:
    """The warnings, and whether that is all of them in full. One that the page has `said` already is only named."""
    if not results.warnings:
        return [Heading("Warnings", minor=True), Paragraph("The checks of the data and the models raised none.")], True
    items = [
        (first_clause(doubt.message) if any(doubt.message in text for text in said) else doubt.message, doubt.code)
        for doubt in results.warnings
    ]
    if len(items) <= MOST_WARNINGS and sum(len(message) for message, _ in items) <= WARNING_LETTERS:
        return [Heading("Warnings", minor=True), Cautions(items)], True
    # Many warnings are often one doubt about each of several species or surveys, so each kind is shown once.
    kinds: dict[str, str] = {}
    for message, code in items:
        kinds.setdefault(code, _first_sentence(message))
    shown: list[tuple[str, str]] = []
    letters = 0
    for code, message in list(kinds.items())[:MOST_WARNINGS]:
        if (letters := letters + len(message)) <= WARNING_LETTERS or not shown:
            shown.append((message, code))
    rest = Paragraph(f"This is a digest. The next page begins with {counted(len(items), 'warning')} in full.")
    return [Heading("Warnings", minor=True), Cautions(shown), rest], False


def _table(surveys: Surveys, used: set[str | None], totals: bool) -> Table:
    tables = {}
    for name, results in surveys:
        estimate, every = results.parts["abundance"], leading(results)
        names = sorted((one.name for one in estimate.availability), key=lambda name: name not in used)
        scenarios = [UNCORRECTED, *names[:MOST_SCENARIOS]]
        rows = every[(every["method"] == every["method"].iloc[0]) & every["availability"].isin(scenarios)]
        shown, quantity = rows[rows["stratum"] == TOTAL] if totals else rows, quantity_of(rows)
        table = regional_table(estimate, shown, quantity, headline=True)
        notes = [*table.notes]
        if totals and (estimate.by or name):
            table = replace(table, columns=[one for one in table.columns if one.numeric or one.heading != "Stratum"])
        if (estimate.by or name) and _has_empty_stratum(rows, estimate.by):
            notes.append("A total’s interval does not allow for animals in a stratum where none was seen.")
        if getattr(estimate, "proration", None) is not None and len(estimate.proration):
            notes.append("Each species includes its share of the unidentified sightings.")
        if every["method"].nunique() > 1:
            kind = "design-based" if has_design(estimate) else "by maximum likelihood"
            notes.append(f"These estimates are {kind}. Those of the other methods follow.")
        elif not has_design(estimate):
            model = "density surface" if "surface" in results.parts else "hierarchical model"
            notes.append(f"These estimates are from the {model}.")
        if len(estimate.availability) > MOST_SCENARIOS:
            notes.append("Further scenarios of availability follow.")
        table = replace(table, notes=notes, headline=False)
        tables[name] = Stackable(table, subject_of(estimate, shown, quantity), interval_name(estimate, shown))
    table = stacked_tables(tables)
    return replace(table, notes=[" ".join(table.notes)] if table.notes else [])


def _has_empty_stratum(rows: pd.DataFrame, by: Sequence[str]) -> bool:
    """Whether a total that counts some animals takes in a stratum with none."""
    groups = [some for _, some in rows.groupby(list(by))] if by else [rows]
    return any((some["density"] == 0).any() and (some["density"] > 0).any() for some in groups)


def _first_sentence(text: str) -> str:
    return re.split(r"(?<=\.) (?=[A-Z])", text, maxsplit=1)[0]


def first_clause(text: str) -> str:
    return _first_sentence(text).partition(": ")[0].rstrip(".") + "."
