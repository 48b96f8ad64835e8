"""The HTML report, the output folder, and what the command line prints."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from distsamp.report.blocks import Block
from distsamp.report.folder import require_writable
from distsamp.report.lone_page import page_at
from distsamp.report.output import write_exploration, write_output
from distsamp.report.terminal import say, show_exploration, show_inputs, show_next_steps, show_problems, show_results

if TYPE_CHECKING:
    from distsamp.analysis import Results

__all__ = [
    "Block",
    "page_at",
    "require_writable",
    "say",
    "show_exploration",
    "show_inputs",
    "show_next_steps",
    "show_problems",
    "show_results",
    "write_exploration",
    "write_output",
]


def write_exploration(results: Results, page: Path) -> tuple[Results, list[Block]]:
    """Write the page of `explore`. Its module is loaded only now, as it brings the numerical code."""
    from distsamp.report.explore import write_exploration as write

    return write(results, page)
