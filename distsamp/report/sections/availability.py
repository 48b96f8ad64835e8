"""Where each availability came from, and the tagged animals behind it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from distsamp.display import number
from distsamp.report.blocks import Block, Cell, Column, Heading, Table
from distsamp.report.wording import filled, labels, numbers, with_unit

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
    yield Table(
        "The share of animals that could be seen as the observers passed, under each scenario.",
        [
            labels("Scenario", (scenario.name for scenario in scenarios)),
            Column("Value", [_cell(scenario.value) for scenario in scenarios]),
            Column("SE", [_cell(scenario.se) for scenario in scenarios]),
            Column("Source", list(map(_source, scenarios)), numeric=False),
        ],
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


def _cell(value: float | Mapping[str, float]) -> Cell:
    if isinstance(value, Mapping):
        return Cell("by stratum", [f"{stratum} {number(one)}" for stratum, one in value.items()])
    return Cell(number(value) if value else "none")
