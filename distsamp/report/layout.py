"""The order of the whole report: its first page, its body with the methods and references, and its appendix."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from distsamp.report import summary
from distsamp.report.blocks import Block, Cautions, Figure, Heading, Methods, Paragraph, Part, Reference, Table
from distsamp.report.linked import Link, linked_analyses, without_linked_tables
from distsamp.report.references import cited
from distsamp.report.sections import ANSWERS, DIAGNOSTICS, EVIDENCE, METHODS_OF_RUN, RECORD_OF_RUN, VERDICTS, Fragment

if TYPE_CHECKING:
    from distsamp.analysis import Results

_PLANS = {"design", "design_effort", "power"}
_SURFACE_MAP = re.compile(r"surface(-\d+)?-density")


class Material(NamedTuple):
    """What the fragments make of an analysis, from which the report and the terminal each choose."""

    verdicts: list[Block]
    answers: list[Block]
    evidence: list[Block]
    diagnostics: list[Block]


def material_of(results: Results) -> Material:
    return Material(*(_blocks(results, fragments) for fragments in (VERDICTS, ANSWERS, EVIDENCE, DIAGNOSTICS)))


def report_blocks(results: Results, material: Material | None = None) -> list[Block]:
    """The whole report. What moves to the first page is not said again."""
    verdicts, answers, evidence, diagnostics = material or material_of(results)
    links = linked_analyses(results)
    chapters = [_blocks(link.results, (*VERDICTS, *ANSWERS, *EVIDENCE, *DIAGNOSTICS)) for link in links]
    methods = _methods([*verdicts, *answers, *evidence, *diagnostics, *METHODS_OF_RUN(results)])
    maps, appendix = _main_maps(diagnostics), [*diagnostics]
    for link, chapter in zip(links, chapters, strict=True):
        maps += (_of_link(link, figure) for figure in _main_maps(chapter))
        appendix += _chapter(link, chapter)
        if own := _methods(chapter):
            methods += [Heading(link.heading, minor=True), *own]
    body = [*verdicts, *answers, *evidence, Heading("Maps"), *maps, Heading("Methods"), *methods]
    appendix = [block for block in appendix if block not in maps]

    page = _first_page(results, verdicts, answers, [*body, *appendix])
    warnings, in_full = summary.brief_warnings(results, [one.text for one in page if isinstance(one, Paragraph)])
    page = _with_map([*page, *warnings], [*body, *appendix], results)
    if not in_full:
        body = [Heading("Warnings"), Cautions([(doubt.message, doubt.code) for doubt in results.warnings]), *body]
    body, appendix = ([one for one in part if not any(_same(one, it) for it in page)] for part in (body, appendix))
    references = cited(_texts([*page, *body, *appendix]))
    return [
        Part("summary"),
        *page,
        Part("body"),
        *_tidied([*body, Heading("References"), *map(Reference, references)]),
        Part("appendix"),
        *_tidied([*appendix, *RECORD_OF_RUN(results)]),
    ]


def headline(results: Results, material: Material | None = None) -> list[Paragraph | Table]:
    """The sentences and tables that answer the analysis's main questions."""
    verdicts, answers, evidence, diagnostics = material or material_of(results)
    blocks, surveys = [*verdicts, *answers], _estimated(_surveys(results))
    if surveys and "abundance" not in results.parts:
        blocks.append(replace(summary.short_table(surveys, results), headline=True))
    blocks += [*summary.omissions(surveys), *evidence, *diagnostics]
    return [block for block in blocks if isinstance(block, Paragraph | Table) and block.headline]


def _first_page(results: Results, verdicts: list[Block], answers: list[Block], every: list[Block]) -> list[Block]:
    surveys = _surveys(results)
    estimated, leads = _estimated(surveys), _leads(answers)
    if not estimated:
        return _outline(verdicts, answers, list(summary.about_surveys(surveys)), every)
    # The sentence on the analysis's own abundance comes first among the answers, and is the only quiet one.
    own = [lead for lead in leads[:1] if not lead.headline and "abundance" in results.parts]
    return [
        *_leads(verdicts),
        *summary.about_surveys(surveys),
        *own,
        summary.short_table(estimated, results),
        *summary.omissions(estimated),
        *leads[len(own) :],
    ]


def _with_map(page: list[Block], every: list[Block], results: Results) -> list[Block]:
    """A map of the analysis's own ends the page if there is room. Otherwise a small one stands under the table."""
    full = summary.main_map(every, of_survey=bool(_surveys(results)))
    if full is None:
        return page
    own = not linked_analyses(results) or bool(_PLANS & set(results.parts))
    if own and summary.has_room(page, results.settings.get("description") or ""):
        return [*page, full]
    after = next((place + 1 for place, block in enumerate(page) if isinstance(block, Table)), 0)
    return [*page[:after], summary.small_map(full), *page[after:]]


def _outline(verdicts: list[Block], answers: list[Block], surveyed: list[Block], every: list[Block]) -> list[Block]:
    """With no regional table there is room for each answer under its heading, and for the first one's table."""
    tables = [block for block in every if isinstance(block, Table) and block.headline][:1]
    page = surveyed
    for block in (*verdicts, *answers):
        if isinstance(block, Heading):
            page.append(replace(block, minor=True))
        elif isinstance(block, Paragraph) and block.lead:
            page.append(block)
        elif tables and block is tables[0]:
            page.append(summary.shortened(tables.pop()))
    return _tidied([*page, *map(summary.shortened, tables)])


def _surveys(results: Results) -> summary.Surveys:
    """The analysis's own survey, or else those on which it rests. A plan's pilot is not what the plan is about."""
    if "survey" in results.parts:
        return [("", results)]
    links = [] if _PLANS & set(results.parts) else linked_analyses(results)
    nearest = set(_nearest_surveys(results))
    return [(link.name, link.results) for link in links if id(link.results.parts.get("survey")) in nearest]


def _nearest_surveys(results: Results) -> Iterator[int]:
    """The identities of the linked surveys, without those that a survey links in its turn, such as a trial for g(0)."""
    for linked in results.parts.get("linked", {}).values():
        if "survey" in linked.parts:
            yield id(linked.parts["survey"])
        else:
            yield from _nearest_surveys(linked)


def _estimated(surveys: summary.Surveys) -> summary.Surveys:
    return [(name, results) for name, results in surveys if "abundance" in results.parts]


def _blocks(results: Results, fragments: Iterable[Fragment]) -> list[Block]:
    own = without_linked_tables(results)
    return [block for fragment in fragments for block in fragment(own)]


def _leads(blocks: Iterable[Block]) -> list[Paragraph]:
    return [block for block in blocks if isinstance(block, Paragraph) and block.lead]


def _methods(blocks: Iterable[Block]) -> list[Block]:
    return [Paragraph(block.text) for block in blocks if isinstance(block, Methods)]


def _main_maps(blocks: Sequence[Block]) -> list[Figure]:
    """The maps that are results, among blocks bound for the appendix: the best one of density, and that of SPUE."""
    figures = [block for block in blocks if isinstance(block, Figure)]
    density = [one for one in figures if _SURFACE_MAP.fullmatch(one.name)]
    names = ("spue-map",) if density else ("density-map", "spue-map")
    return density + [one for one in figures if one.name in names]


def _chapter(link: Link, blocks: Iterable[Block]) -> Iterator[Block]:
    yield Heading(link.heading)
    if description := link.results.settings.get("description"):
        yield Paragraph(description)
    for block in blocks:
        if isinstance(block, Heading):
            yield replace(block, nested=True)
        elif isinstance(block, Figure):
            yield _of_link(link, block)
        elif isinstance(block, Table):
            yield replace(block, caption=f"{link.name}: {block.caption}", headline=False)
        else:
            yield block


def _of_link(link: Link, figure: Figure) -> Figure:
    return replace(figure, name=f"{link.prefix}-{figure.name}", caption=f"{link.name}: {figure.caption}")


def _same(block: Block, other: Block) -> bool:
    if isinstance(block, Table) and isinstance(other, Table):
        return block.columns == other.columns
    return block == other and not isinstance(block, Heading)


def _texts(blocks: Iterable[Block]) -> Iterator[str]:
    for block in blocks:
        if isinstance(block, Paragraph):
            yield block.text
        elif isinstance(block, Table | Figure):
            yield " ".join([block.caption, *getattr(block, "notes", ())])


def _tidied(blocks: Iterable[Block]) -> list[Block]:
    """Without the methods, which have been gathered, and without the headings that have nothing left under them."""
    kept: list[Block] = []
    for block in reversed([block for block in blocks if not isinstance(block, Methods)]):
        following = kept[-1] if kept else Heading("")
        if not (isinstance(block, Heading) and isinstance(following, Heading) and following.level <= block.level):
            kept.append(block)
    return kept[::-1]
