"""Reading tables as people save them: formats, column roles and keep rules."""

from distsamp.io.log import ReadLog, recording_reads
from distsamp.io.read import read_table
from distsamp.io.roles import ROLES
from distsamp.io.source import Source
from distsamp.io.table import Table

__all__ = ["ROLES", "ReadLog", "Source", "Table", "read_table", "recording_reads"]
