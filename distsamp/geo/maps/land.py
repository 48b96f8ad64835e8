"""The user's layer of land, which maps draw and nothing is computed from."""

from typing import Any

import pandas as pd

from distsamp.errors import InputError
from distsamp.io import geometries, geometry_kind, read_table


def read_land(source: Any) -> Any:
    """The polygons or coastlines that pass the source's keep rules, as a GeoDataFrame in their own CRS."""
    table = read_table(source, "land")
    table = table.take(table.failures() == "")
    if geometry_kind(table) not in ("polygon", "line"):
        raise InputError(f"{table.name} has no polygons or lines to draw as land.")
    layers = [shapes.dropna() for _, shapes in geometries(table)]
    return pd.concat([shapes.to_crs(layers[0].crs) for shapes in layers], ignore_index=True).to_frame("geometry")
