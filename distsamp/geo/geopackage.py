"""Layers as a GeoPackage, for a GIS."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from distsamp.geo.maps import frame_around

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_RESERVED = ("fid", "geom")


def as_geopackage(layers: Mapping[str, GeoDataFrame]) -> bytes:
    """The layers as one file, which has the same bytes whenever it is written."""
    import pyogrio

    crs = _unbroken_crs(layers)
    with tempfile.TemporaryDirectory() as folder, _undated():
        path = Path(folder) / "layers.gpkg"
        for name, layer in layers.items():
            layer = _storable(layer)
            if crs is not None:
                layer = layer.set_geometry(layer.segmentize(0.05)).to_crs(crs)
            # Older versions of QGIS warn of any later version of the format.
            pyogrio.write_dataframe(layer, path, layer=name, driver="GPKG", dataset_options={"VERSION": "1.2"})
        return path.read_bytes()


def _unbroken_crs(layers: Mapping[str, GeoDataFrame]) -> Any:
    """For a survey astride 180 degrees, its map's projection: in degrees, it would open at both ends of the world."""
    bounds = np.concatenate([layer.explode().bounds.to_numpy() for layer in layers.values()])
    if np.nanmax(bounds[:, 2]) - np.nanmin(bounds[:, 0]) <= 180:
        return None
    frame = frame_around(bounds[:, [0, 2]].ravel(), bounds[:, [1, 3]].ravel())
    return frame.projection.crs.srs.replace("+ellps=WGS84", "+datum=WGS84") if frame.azimuthal else None


def _storable(layer: GeoDataFrame) -> GeoDataFrame:
    """A GeoPackage has few types of column, keeps some names for itself, and ignores their letter case."""
    from geopandas import GeoDataFrame

    taken, columns = {*_RESERVED, "geometry"}, {}
    for name, values in layer.drop(columns=layer.geometry.name).items():
        free, count = str(name), 1
        while free.lower() in taken:
            count += 1
            free = f"{name}_{count}"
        taken.add(free.lower())
        plain = values.dtype.kind in "biufM"
        columns[free] = values if plain else values.astype(str).astype(object).where(values.notna(), None)
    return GeoDataFrame(columns, geometry=layer.geometry)


@contextmanager
def _undated() -> Iterator[None]:
    import pyogrio

    before = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": before})
