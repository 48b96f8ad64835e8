"""Reading tables and GIS layers as people save them: formats, column roles, keep rules, positions and times."""

from distsamp.io.excluded import exclusions, stacked
from distsamp.io.geometry import geometries, geometry_kind
from distsamp.io.keep import NO, YES
from distsamp.io.log import ReadLog, recording_reads
from distsamp.io.margins import means_total
from distsamp.io.overlap import same_rows
from distsamp.io.positions import has_positions, positions
from distsamp.io.read import LAYER_SUFFIXES, READERS, read_table
from distsamp.io.roles import ROLES
from distsamp.io.source import Location, Source, as_list
from distsamp.io.stamps import DAY
from distsamp.io.table import Table
from distsamp.io.times import Times, has_times, times

__all__ = [
    "DAY",
    "LAYER_SUFFIXES",
    "NO",
    "READERS",
    "ROLES",
    "YES",
    "Location",
    "ReadLog",
    "Source",
    "Table",
    "Times",
    "as_list",
    "exclusions",
    "geometries",
    "geometry_kind",
    "has_positions",
    "has_times",
    "means_total",
    "positions",
    "read_table",
    "recording_reads",
    "same_rows",
    "stacked",
    "times",
]
