"""Where each availability came from, and the tagged animals behind it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from distsamp.display import number
from distsamp.report.blocks import Block, Cell, Column, Heading, Table
from distsamp.report.wording import at_level, filled, labels, levels_of, numbers, with_unit

if TYPE_CHECKING:
    from distsamp.analysis import Results
    from distsamp.estimates import Availability


def blocks(results: Results) -> Iterator[Block]:
    estimate = results.parts.get("abundance")
    if estimate is None or not estimate.availability:
        return
    scenarios = estimate.availability
    sections = results.settings["availability"]
    yield Heading("Availability")
    rows = [(scenario, level) for scenario in scenarios for level in levels_of(scenario)]
    columns = [
        labels("Scenario", (scenario.name for scenario, _ in rows)),
        labels("For", ("" if level is None else f"{scenario.by}: {level}" for scenario, level in rows)),
        Column("Value", [_cell(at_level(scenario.value, level)) for scenario, level in rows]),
        Column("SE", [_cell(at_level(scenario.se, level)) for scenario, level in rows]),
        Column("Source", [_source(scenario) for scenario, _ in rows], numeric=False),
    ]
    yield Table(
        "The share of animals that could be seen as the observers passed, under each scenario.", filled(columns)
    )
    for scenario, section in zip(scenarios, sections, strict=True):
        if (animals := scenario.animals) is not None:
            columns = [
                labels("Animal", animals["animal"]),
                numbers("Records", animals["records"]),
                numbers("Hours used", animals["hours"]),
                numbers("Hours in gaps", animals["gap_hours"]),
                numbers(with_unit("Depth step", section["tags"]["depth_unit"]), animals["resolution"]),
                numbers("Share available", animals["share"]),
            ]
            yield Table(f"The tagged animals behind “{scenario.name}”. Each has the same weight.", filled(columns))


def _source(scenario: Availability) -> Cell:
    if not scenario.origin:
        return Cell("Given in the analysis file")
    return Cell(f"{'Dive cycle' if scenario.animals is None else 'Tags'}: {scenario.origin}")


def _cell(value: float | None) -> Cell:
    return Cell(number(value) if value else "none")
