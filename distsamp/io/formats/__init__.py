"""A reader for each file format. Every one gives a `Sheet`: named columns as written, and their row numbers."""

from distsamp.io.formats.chosen_layers import doubt_inner_layers
from distsamp.io.formats.frames import read_frame
from distsamp.io.formats.layers import members
from distsamp.io.formats.limits import require_file_count, require_file_size, require_source_size, require_table_size
from distsamp.io.formats.readers import LAYER_SUFFIXES, READERS, read_sheet
from distsamp.io.formats.sheet import Shapes, Sheet, doubt_nameless_columns
from distsamp.io.formats.units_and_totals import means_total, without_margins

__all__ = [
    "LAYER_SUFFIXES",
    "READERS",
    "Shapes",
    "Sheet",
    "doubt_inner_layers",
    "doubt_nameless_columns",
    "means_total",
    "members",
    "read_frame",
    "read_sheet",
    "require_file_count",
    "require_file_size",
    "require_source_size",
    "require_table_size",
    "without_margins",
]
