"""The run's warnings, straight after the estimates that they qualify."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from distsamp.report.blocks import Block, Cautions, Heading, Paragraph

if TYPE_CHECKING:
    from distsamp.analysis import Results


def blocks(results: Results) -> Iterator[Block]:
    yield Heading("Warnings")
    if results.warnings:
        yield Cautions([(doubt.message, doubt.code) for doubt in results.warnings])
    else:
        yield Paragraph("The checks of the data and the models raised no warning.")
