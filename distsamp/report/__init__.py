"""The HTML report, the output folder, and what the command line prints."""

from distsamp.report.folder import require_writable
from distsamp.report.output import write_output
from distsamp.report.terminal import say, show_inputs, show_problems, show_results

__all__ = ["require_writable", "say", "show_inputs", "show_problems", "show_results", "write_output"]
