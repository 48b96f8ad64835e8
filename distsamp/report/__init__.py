"""The HTML report, the output folder, and what the command line prints."""

from distsamp.report.blocks import Block
from distsamp.report.folder import require_writable
from distsamp.report.forking import Painter, forking_painter, in_turn
from distsamp.report.layout import Material
from distsamp.report.lone_page import page_at
from distsamp.report.output import write_exploration, write_output
from distsamp.report.terminal import say, show_exploration, show_inputs, show_next_steps, show_problems, show_results

__all__ = [
    "Block",
    "Material",
    "Painter",
    "forking_painter",
    "in_turn",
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
