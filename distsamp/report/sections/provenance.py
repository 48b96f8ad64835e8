"""What a reader needs to repeat the run: the software, the seed and the input files."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from distsamp.report.blocks import Block, Heading, Methods, Paragraph, Table
from distsamp.report.record import RECORD, WORKBOOK, versions
from distsamp.report.wording import labels

if TYPE_CHECKING:
    from distsamp.analysis import Results

DIGITS = 16


def methods(results: Results) -> Iterator[Block]:
    yield Methods(f"All analyses were made with the Python package distsamp, version {versions()['distsamp']}.")


def blocks(results: Results) -> Iterator[Block]:
    used = versions()
    seed = f", with seed {results.settings['seed']}" if "seed" in results.settings else ""
    yield Heading("Record of the run")
    yield Paragraph(
        f"The analysis was made with distsamp {used['distsamp']} on Python {used['python']}{seed}. "
        f"The unrounded results are in {WORKBOOK} and the CSV files that accompany this report, "
        f"and every setting is in {RECORD}."
    )
    if results.inputs:
        yield Table(
            f"Input files, each with the first {DIGITS} digits of its checksum.",
            [labels("File", results.inputs), labels("SHA-256", (sha[:DIGITS] for sha in results.inputs.values()))],
        )
