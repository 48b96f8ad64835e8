"""The report's fragments, in the order in which they are read.

A fragment is a function from the results to blocks. It yields nothing when the analysis has nothing for it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

from distsamp.report.blocks import Block, Figure, Heading, Methods, Paragraph, Table
from distsamp.report.linked import Link, linked_analyses, without_linked_tables
from distsamp.report.sections import (
    availability,
    bootstrap,
    cautions,
    detection,
    effort,
    estimates,
    estimator,
    excluded,
    provenance,
    regions,
    robustness,
    selection,
    unidentified,
    variance,
)

if TYPE_CHECKING:
    from distsamp.analysis import Results

Fragment = Callable[["Results"], Iterable[Block]]


def _if_present(part: str, module: str, function: str) -> Fragment:
    """A fragment whose module is loaded only for an analysis that has the part, as it brings the numerical code."""

    def fragment(results: Results) -> Iterable[Block]:
        return getattr(import_module(f"{__name__}.{module}"), function)(results) if part in results.parts else ()

    return fragment


_spue = _if_present("spue", "spue", "blocks")
_population = _if_present("population", "population", "summary")


def _spue_as_main_result(results: Results) -> Iterable[Block]:
    return () if "abundance" in results.parts else _spue(results)


def _spue_after_abundance(results: Results) -> Iterable[Block]:
    return _spue(results) if "abundance" in results.parts else ()


def _population_as_main_result(results: Results) -> Iterable[Block]:
    return () if "trend" in results.parts else _population(results)


def _population_after_trend(results: Results) -> Iterable[Block]:
    return _population(results) if "trend" in results.parts else ()


def _linked_headlines(results: Results) -> Iterator[Block]:
    """The main tables of the analyses on which this one rests."""
    for position, link in enumerate(linked_analyses(results)):
        if not position:
            yield Heading("Estimates from the linked analyses")
        yield Heading(link.heading, minor=True)
        for block in _blocks(link.results, _LINKED_FRAGMENTS):
            if isinstance(block, Table) and block.headline and _leads(block, link.results):
                yield replace(block, caption=f"{link.name}: {block.caption}")


FRAGMENTS: tuple[Fragment, ...] = (
    selection.blocks,
    _if_present("survey", "track", "methods"),
    _if_present("trajectory", "trajectory", "conflict"),
    _if_present("trend", "trend", "verdict"),
    estimates.blocks,
    _if_present("trajectory", "trajectory", "summary"),
    _if_present("regions", "surface", "regions"),
    _if_present("recapture", "recapture", "summary"),
    _if_present("reference_species", "reference", "summary"),
    _spue_as_main_result,
    _population_as_main_result,
    _if_present("bycatch", "bycatch", "summary"),
    _if_present("vulnerability", "vulnerability", "summary"),
    _if_present("depletion", "depletion", "summary"),
    _if_present("design_effort", "planning", "effort"),
    _if_present("design", "planning", "design"),
    _if_present("study", "planning", "study"),
    _if_present("power", "planning", "power"),
    _linked_headlines,
    cautions.blocks,
    _if_present("trend", "trend", "blocks"),
    _if_present("trajectory", "trajectory", "blocks"),
    _population_after_trend,
    _if_present("population", "population", "blocks"),
    _if_present("vulnerability", "vulnerability", "blocks"),
    _if_present("depletion", "depletion", "blocks"),
    _if_present("survey", "track", "blocks"),
    detection.blocks,
    availability.blocks,
    regions.blocks,
    _if_present("abundance", "maps", "density_blocks"),
    _if_present("surface", "surface", "blocks"),
    estimator.blocks,
    effort.blocks,
    unidentified.blocks,
    variance.blocks,
    bootstrap.blocks,
    robustness.group_size,
    robustness.truncation,
    _if_present("hierarchical", "hierarchical", "blocks"),
    _if_present("recapture", "recapture", "blocks"),
    _if_present("reference_species", "reference", "blocks"),
    _spue_after_abundance,
    _if_present("spue", "maps", "spue_blocks"),
    _if_present("bycatch", "bycatch", "blocks"),
    _if_present("population", "life_history", "methods"),
    _if_present("trend", "trend", "methods"),
    excluded.blocks,
)
# The warnings of the linking analysis include those of the linked ones.
_LINKED_FRAGMENTS = tuple(fragment for fragment in FRAGMENTS if fragment not in (cautions.blocks, _linked_headlines))


def report_blocks(results: Results) -> list[Block]:
    """The whole report: the fragments and their methods, the same for each linked analysis, and the run's record."""
    blocks = _with_methods(_blocks(results, FRAGMENTS))
    for link in linked_analyses(results):
        blocks += _chapter(link)
    return [*blocks, *provenance.blocks(results)]


def headline(results: Results) -> list[Paragraph | Table]:
    """The sentences and tables that answer the analysis's main questions."""
    return [block for block in _blocks(results, FRAGMENTS) if isinstance(block, Paragraph | Table) and block.headline]


def _blocks(results: Results, fragments: Iterable[Fragment]) -> list[Block]:
    own = without_linked_tables(results)
    return [block for fragment in fragments for block in fragment(own)]


def _with_methods(blocks: list[Block]) -> list[Block]:
    body: list[Block] = [block for block in blocks if not isinstance(block, Methods)]
    methods = [Paragraph(block.text) for block in blocks if isinstance(block, Methods)]
    return [*body, Heading("Methods"), *methods] if methods else body


def _leads(table: Table, results: Results) -> bool:
    """Where an analysis estimates abundance, that is what another takes from it, and its other tables can wait."""
    return "abundance" not in results.parts or table in list(estimates.blocks(results))


def _chapter(link: Link) -> Iterator[Block]:
    yield Heading(link.heading)
    if description := link.results.settings.get("description"):
        yield Paragraph(description)
    shown = list(estimates.blocks(link.results))
    for block in _with_methods(_blocks(link.results, _LINKED_FRAGMENTS)):
        if isinstance(block, Heading):
            yield replace(block, nested=True)
        elif isinstance(block, Figure):
            yield replace(block, name=f"{link.prefix}-{block.name}", caption=f"{link.name}: {block.caption}")
        elif not isinstance(block, Table):
            yield block
        elif block not in shown:
            yield replace(block, caption=f"{link.name}: {block.caption}", headline=False)
