"""Where each availability came from, and the tagged animals behind it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from distsamp.display import availability_name
from distsamp.report.blocks import Block, Cell, Column, Heading, Table
from distsamp.report.wording import at_level, filled, labels, levels_of, numbers, same_decimals, with_unit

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
        labels("Scenario", (availability_name(scenario.name) for scenario, _ in rows)),
        labels("For", ("" if level is None else f"{scenario.by}: {level}" for scenario, level in rows)),
        _column("Value", [at_level(scenario.value, level) for scenario, level in rows]),
        _column("SE", [at_level(scenario.se, level) for scenario, level in rows]),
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
                numbers(with_unit("Depth step", section.get("tags", {}).get("depth_unit")), animals["resolution"]),
                numbers("Share available", animals["share"]),
            ]
            yield Table(f"The tagged animals behind “{scenario.name}”. Each has the same weight.", filled(columns))


def _source(scenario: Availability) -> Cell:
    if not scenario.origin:
        return Cell("Given by the analyst")
    return Cell(f"{'Dive cycle' if scenario.animals is None else 'Tags'}: {scenario.origin}")


def _column(heading: str, values: Sequence[float | None]) -> Column:
    write = same_decimals(filter(None, values))
    return Column(heading, [Cell(write(value) if value else "none") for value in values])
