"""What the readers of GIS formats share: making a sheet of a layer's features."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from distsamp.errors import InputError, place
from distsamp.io.formats.limits import require_table_size, require_vertices
from distsamp.io.formats.sheet import Shapes, Sheet, make_sheet
from distsamp.io.values import Cells, from_objects, spell

# A GIS numbers the rows of an attribute table from 1.
FIRST_FEATURE = 1


def layer_sheet(columns: Mapping[str, Cells], shapes: Shapes, layer: str = "", *, titled: bool = False) -> Sheet:
    """A feature without attributes is still a row."""
    rows = np.arange(len(shapes.geometry)) + FIRST_FEATURE
    sheet = make_sheet(list(columns), list(columns.values()), rows, drop_blank_rows=False)
    return replace(sheet, title=layer if titled else "", part=layer, shapes=shapes)


def columns_of(records: Sequence[Mapping[str, object]], label: str) -> dict[str, Cells]:
    """The columns of features that each list their own attributes."""
    names = dict.fromkeys(name for record in records for name in record)
    require_table_size(label, len(records), len(names))
    return {spell(name): from_objects([record.get(name) for record in records]) for name in names}


def as_objects(items: Sequence[object]) -> NDArray[np.object_]:
    return np.fromiter(items, dtype=object, count=len(items))


def from_wkb(binary: NDArray[np.object_], label: str, first_row: int = FIRST_FEATURE) -> NDArray[np.object_]:
    """Geometry from well-known binary. A ring that was left open is closed."""
    import shapely

    # A vertex takes 16 bytes, and what describes a point or a simple shape takes fewer.
    require_vertices(label, sum(len(shape) // 16 for shape in binary if shape))
    with np.errstate(invalid="ignore"):
        geometry = shapely.from_wkb(binary, on_invalid="fix")
    if (lost := shapely.is_missing(geometry) & binary.astype(bool)).any():
        where = place((label, row) for row in (np.flatnonzero(lost) + first_row).tolist())
        raise InputError(f"{where}: the geometry is damaged, or has too few points. Repair or delete it in a GIS.")
    return geometry
