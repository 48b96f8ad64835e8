"""The report's blocks as one HTML file that needs no network and no scripts."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from distsamp.report.blocks import Block

if TYPE_CHECKING:
    from distsamp.analysis import Results


def render_page(results: Results, blocks: Sequence[Block], images: Mapping[str, bytes]) -> bytes:
    """The report, given the SVG image of each figure block by its name."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("distsamp.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        title=results.title,
        description=results.settings.get("description"),
        blocks=[(type(block).__name__, block) for block in blocks],
        images={name: base64.b64encode(image).decode() for name, image in images.items()},
    )
    return page.encode("utf-8", errors="replace")
