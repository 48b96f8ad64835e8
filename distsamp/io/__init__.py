"""Reading tables and GIS layers as people save them: formats, column roles, keep rules, positions and times."""

from distsamp.io.excluded import collecting_unused, exclusions, stacked
from distsamp.io.formats import LAYER_SUFFIXES, READERS, means_total
from distsamp.io.geometry import geometries, geometry_kind
from distsamp.io.keep import NO, YES, parse_rule
from distsamp.io.placeholders import NUMBER_CODES, code_among, refuse_words_for_unknown
from distsamp.io.rasters import is_raster, sample_raster
from distsamp.io.read import read_table
from distsamp.io.read_log import ReadLog, current_log, recording_reads, relative_name
from distsamp.io.rival_columns import SIZE_HEADINGS, doubt_distance_column, doubt_unread_sizes
from distsamp.io.roles import ROLES
from distsamp.io.row_positions import has_positions, positions
from distsamp.io.row_times import Times, date_unit, has_times, times
from distsamp.io.shared_rows import same_rows
from distsamp.io.source import DecimalMark, KeepRule, LetterCase, Location, PositionFormat, Source, as_list
from distsamp.io.stack import column_of
from distsamp.io.table import Table
from distsamp.io.values import DAY

__all__ = [
    "DAY",
    "LAYER_SUFFIXES",
    "NO",
    "NUMBER_CODES",
    "READERS",
    "ROLES",
    "SIZE_HEADINGS",
    "YES",
    "DecimalMark",
    "KeepRule",
    "LetterCase",
    "Location",
    "PositionFormat",
    "ReadLog",
    "Source",
    "Table",
    "Times",
    "as_list",
    "code_among",
    "collecting_unused",
    "column_of",
    "current_log",
    "date_unit",
    "doubt_distance_column",
    "doubt_unread_sizes",
    "exclusions",
    "geometries",
    "geometry_kind",
    "has_positions",
    "has_times",
    "is_raster",
    "means_total",
    "parse_rule",
    "positions",
    "read_table",
    "recording_reads",
    "refuse_words_for_unknown",
    "relative_name",
    "same_rows",
    "sample_raster",
    "stacked",
    "times",
]
