"""Results, warnings and refusals as the command line prints them. Labels are text, never markup or control codes."""

from __future__ import annotations

import textwrap
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import rich.box
import rich.table
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from distsamp.display import number
from distsamp.errors import SurveyWarning, counted
from distsamp.report.blocks import Block, Cell, Paragraph, Table
from distsamp.report.layout import Material, headline
from distsamp.report.record import DOCUMENT, REPORT
from distsamp.report.summary import first_clause
from distsamp.report.wording import filled, labels, numbers

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.analysis import Results

# A table wider than the window must overflow it: squeezed to fit, it would lose digits.
UNLIMITED_WIDTH = 10_000
COLUMN_GAP = 3
RULE_WIDTH = 36  # leaves room for four numbers in 80 columns
MOST_PANELS = 3  # of a wide table; more would push its totals far out of sight
MOST_DETAILED_ROWS = 8  # in a longer table, only the totals keep their intervals
MOST_EXPLAINED_TABLES = 3  # of more, the notes are left to the report
MOST_ALIKE = 3  # warnings with one code


def show_results(results: Results, folder: Path, material: Material | None = None) -> None:
    """The headline sentences and tables, the warnings, and where the output went."""
    say(results.title, style="bold")
    if description := results.settings.get("description"):
        _tell(description)
    blocks = headline(results, material)
    explained = sum(isinstance(block, Table) for block in blocks) <= MOST_EXPLAINED_TABLES
    for block in blocks:
        if isinstance(block, Table):
            _show_table(_brief(block if explained else replace(block, notes=())))
        else:
            _tell(f"\n{block.text}", style="bold")
    if not explained:
        say("\nThe report has the notes to these tables.")
    _show_briefly(results.warnings, [block.text for block in blocks if isinstance(block, Paragraph)])
    say(f"\nResults are in {folder}\nOpen {folder / REPORT} for the report, or {folder / DOCUMENT} to edit it in Word.")


def show_exploration(results: Results, blocks: Iterable[Block], page: Path) -> None:
    """What each truncation would leave out, the warnings, and where the page is."""
    say(results.title, style="bold")
    for block in blocks:
        if isinstance(block, Table) and block.headline:
            _show_table(block)
        elif isinstance(block, Paragraph) and block.headline:
            _tell(f"\n{block.text}")
    _show_warnings(results.warnings)
    say(f"\nOpen {page} for the figures.")


def show_inputs(
    roles: Mapping[str, Mapping[str, str]], notes: Iterable[str], warnings: Iterable[SurveyWarning], rules: pd.DataFrame
) -> None:
    """The column that was taken for each role, what each rule leaves, and what was noticed in the data."""
    for name, columns in roles.items():
        _show_table(Table(name, [labels("Role", columns), labels("Column", columns.values())]))
    if len(rules):
        names = rules["source"] + ": " + rules["rule"].str.removeprefix("keep requires ").str.replace(" to be ", " ")
        steps = [labels("Rule", names.map(partial(textwrap.fill, width=RULE_WIDTH, subsequent_indent="  ")))]
        for name in ("effort", "sightings"):
            write = number if name == "effort" else "{:,.0f}".format
            steps += [
                numbers(f"{name.title()}\n{when}", rules[f"{name}_{when}"], write) for when in ("before", "after")
            ]
        _show_table(Table("What each rule leaves", filled(steps)))
    say("")
    for note in notes:
        say(note)
    _show_warnings(warnings)


def show_next_steps(file: Path, rules: pd.DataFrame) -> None:
    """What to do with a file that has passed `check`. A rule of detection shows that it has distances of its own."""
    say("No problems found.")
    if rules["source"].astype(str).str.startswith("detection").any():
        say(f'To choose a truncation and covariates: distsamp explore "{file}"')
    say(f'To fit and write the report: distsamp run "{file}"')


def show_problems(problems: Iterable[str]) -> None:
    """Each reason for which the input was refused, on the error stream."""
    console = Console(stderr=True)
    for problem in problems:
        console.print(Text.assemble(("Error: ", "bold red"), _text(problem, console)), soft_wrap=True)


def say(words: str, style: str = "") -> None:
    """A line of text, left for the terminal to wrap, so that a path can be copied whole."""
    console = Console()
    console.print(_text(words, console), style=style, soft_wrap=True)


def _show_warnings(warnings: Iterable[SurveyWarning]) -> None:
    for doubt in warnings:
        _tell(f"\nWarning: {doubt.message}", style="yellow")


def _show_briefly(warnings: Iterable[SurveyWarning], said: Sequence[str]) -> None:
    """The first few warnings of each kind. One that has been `said` already is only named."""
    kinds: Counter[str] = Counter()
    for doubt in warnings:
        kinds[doubt.code] += 1
        if any(doubt.message in text for text in said):
            _tell(f"\nWarning: {first_clause(doubt.message).removesuffix('.')}, as said above.", style="yellow")
        elif kinds[doubt.code] <= MOST_ALIKE:
            _show_warnings([doubt])
    if rest := sum(max(count - MOST_ALIKE, 0) for count in kinds.values()):
        say(f"\nThe report has {counted(rest, 'more warning')} of these kinds.", style="yellow")


def _brief(table: Table) -> Table:
    """A long table with one line to a row, but for the rows that it stresses."""
    details = any(cell.details for column in table.columns if column.numeric for cell in column.cells)
    if len(table.rows) <= MOST_DETAILED_ROWS or not table.strong or not details:
        return table
    columns = [
        replace(column, cells=[one if row in table.strong else Cell(one.text) for row, one in enumerate(column.cells)])
        for column in table.columns
    ]
    return replace(table, columns=columns, notes=[*table.notes, "The report has the other rows’ intervals."])


def _tell(words: str, style: str = "") -> None:
    """Prose, which is broken between words in a window, and left whole in a file or a pipe."""
    console = Console()
    console.print(_text(words, console), style=style, soft_wrap=not console.is_terminal)


def _show_table(table: Table) -> None:
    console = Console(width=UNLIMITED_WIDTH)
    _tell(f"\n{table.caption}")
    panels = _panels(table)
    for panel in panels[:MOST_PANELS]:
        grid = _grid(panel, console, separator=", ")
        if console.measure(grid).maximum > Console().width:
            grid = _grid(panel, console, separator="\n")
        say("")
        console.print(grid)
    if rest := sum(len(panel.columns) - 1 for panel in panels[MOST_PANELS:]):
        say(f"The report has {counted(rest, 'more column')}.")
    for note in table.notes:
        _tell(note)


def _panels(table: Table) -> list[Table]:
    """A wide table in as few parts as fit the window."""
    first, *others = (
        max(cell_len(text) for cell in (Cell(column.heading), *column.cells) for text in (cell.text, *cell.details))
        for column in table.columns
    )
    return table.panels(max(1, (Console().width - first) // (max(others, default=0) + COLUMN_GAP)))


def _grid(table: Table, console: Console, separator: str) -> rich.table.Table:
    grid = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in table.columns:
        grid.add_column(_text(column.heading, console), justify="right" if column.numeric else "left")
    for position, row in enumerate(table.rows):
        cells = [_text(cell.text, console) for cell in row]
        for cell, text in zip(row, cells, strict=True):
            if cell.details:
                text.append(_text("\n" + separator.join(cell.details), console).plain, style="dim")
        grid.add_row(*cells, style="bold" if position in table.strong else None)
    return grid


def _text(words: str, console: Console) -> Text:
    return Text("".join(_printable(character, console.encoding) for character in words))


def _printable(character: str, encoding: str) -> str:
    """A character, or the nearest that the terminal can show.

    >>> [_printable(character, "ascii") for character in "a²é海"]
    ['a', '2', 'e', '?']
    """
    if unicodedata.category(character) == "Cc" and character != "\n":
        return " "
    bare = unicodedata.normalize("NFKD", character)
    return (character.encode(encoding, "ignore") or bare.encode(encoding, "ignore") or b"?").decode(encoding)
