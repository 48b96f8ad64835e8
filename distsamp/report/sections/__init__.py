"""The report's fragments, in the order in which they are read.

A fragment is a function from the results to blocks. It yields nothing when the analysis has nothing for it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from distsamp.report.blocks import Block, Heading, Methods, Paragraph, Table
from distsamp.report.sections import (
    cautions,
    detection,
    effort,
    estimates,
    estimator,
    excluded,
    maps,
    provenance,
    regions,
    selection,
    track,
    variance,
)

if TYPE_CHECKING:
    from distsamp.analysis import Results


def _spue_as_main_result(results: Results) -> Iterable[Block]:
    return () if "abundance" in results.parts else _spue(results)


def _spue_after_abundance(results: Results) -> Iterable[Block]:
    return _spue(results) if "abundance" in results.parts else ()


def _spue(results: Results) -> Iterable[Block]:
    if "spue" not in results.parts:
        return ()
    from distsamp.report.sections import spue

    return spue.blocks(results)


FRAGMENTS: tuple[Callable[[Results], Iterable[Block]], ...] = (
    selection.blocks,
    track.methods,
    estimates.blocks,
    _spue_as_main_result,
    cautions.blocks,
    track.blocks,
    detection.blocks,
    regions.blocks,
    maps.density_blocks,
    estimator.blocks,
    effort.blocks,
    variance.blocks,
    _spue_after_abundance,
    maps.spue_blocks,
    excluded.blocks,
)


def report_blocks(results: Results) -> list[Block]:
    """The whole report: the fragments, then their methods gathered together, then the record of the run."""
    blocks = [block for fragment in FRAGMENTS for block in fragment(results)]
    body: list[Block] = [block for block in blocks if not isinstance(block, Methods)]
    methods = [Paragraph(block.text) for block in blocks if isinstance(block, Methods)]
    if methods:
        body += [Heading("Methods"), *methods]
    return [*body, *provenance.blocks(results)]


def headline(results: Results) -> list[Table]:
    """The tables that answer the analysis's main questions."""
    blocks = (block for fragment in FRAGMENTS for block in fragment(results))
    return [block for block in blocks if isinstance(block, Table) and block.headline]
