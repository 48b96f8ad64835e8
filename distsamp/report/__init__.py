"""The HTML report and the output folder."""

from distsamp.report.folder import require_writable
from distsamp.report.output import write_output
from distsamp.report.sections import headline

__all__ = ["headline", "require_writable", "write_output"]
