"""The report's blocks as one HTML file that needs no network and no scripts."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import groupby
from typing import TYPE_CHECKING, Any

from distsamp.report.blocks import Block, Heading, Part, Table

if TYPE_CHECKING:
    from distsamp.analysis import Results

MOST_OUTLINED = 4
APPENDIX = "Appendix: diagnostics and details"
PRINTED_COLUMNS = 5  # of a wide table, beside the one that names its rows


@cache
def report_template() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("distsamp.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html")


def render_page(results: Results, blocks: Sequence[Block], images: Mapping[str, bytes]) -> bytes:
    """The report, given the SVG image of each figure block by its name."""
    page = report_template().render(
        title=results.title,
        description=results.settings.get("description"),
        blocks=[(type(one).__name__, one.spread() if isinstance(one, Table) else one) for one in blocks],
        appendix=APPENDIX,
        printed_columns=PRINTED_COLUMNS,
        contents=_contents(blocks),
        images={name: base64.b64encode(image).decode() for name, image in images.items()},
    )
    return page.encode("utf-8", errors="replace")


def _contents(blocks: Sequence[Block]) -> list[dict[str, Any]]:
    """Lines of links to the sections. While linked analyses are few, each has a line with its own sections."""
    sections: list[list[tuple[int, str]]] = []
    for position, block in enumerate(blocks, start=1):
        if block == Part("appendix"):
            sections.append([(position, APPENDIX)])
        elif isinstance(block, Heading) and not block.minor:
            if not block.nested:
                sections.append([])
            sections[-1].append((position, block.text))
    if sum(len(links) > 1 for links in sections) > MOST_OUTLINED:
        sections = [links[:1] for links in sections]
    return [
        {"nested": nested, "links": links}
        for nested, run in groupby(sections, key=lambda links: len(links) > 1)
        for links in (list(run) if nested else [[link for links in run for link in links]])
    ]
