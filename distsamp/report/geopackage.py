"""layers.gpkg: everything that has a place, for a GIS."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from distsamp.display import TOTAL
from distsamp.report.linked import linked_analyses

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from distsamp.analysis import Results

_RESERVED = ("fid", "geom")


def result_layers(results: Results) -> dict[str, GeoDataFrame]:
    """The layers by name, a linked analysis's under its prefix."""
    layers = _own_layers(results) | _surface_cells(results) | _common_ground(results)
    for link in linked_analyses(results):
        own = _own_layers(link.results) | _surface_cells(link.results)
        layers |= {f"{link.prefix}_{name}": layer for name, layer in own.items()}
    return layers


def _own_layers(results: Results) -> dict[str, GeoDataFrame]:
    from distsamp.survey import parts_of

    survey, spue, segments = (results.parts.get(name) for name in ("survey", "spue", "segments"))
    if survey is None or parts_of(survey).geography is None:
        return {}
    layers = survey.layers()
    if "strata" in layers and "abundance" in results.parts:
        layers |= _with_estimates(layers["strata"], results)
    if spue is not None and spue.cells is not None:
        layers["spue_cells"] = spue.layer()
        if spue.by:
            layers["spue_pooled"] = spue.pooled_layer()
    if segments is not None:
        layers["segments"] = segments.layer()
    return layers


def _surface_cells(results: Results) -> dict[str, GeoDataFrame]:
    from distsamp.surface import fitted_of, surface_frame

    surface = results.parts.get("surface")
    layers = {"surface_cells": surface.layer()} if surface and surface_frame(fitted_of(surface)) else {}
    return layers | ({"surface_regions": results.parts["regions"].layer()} if "regions" in results.parts else {})


def _common_ground(results: Results) -> dict[str, GeoDataFrame]:
    from distsamp.demography import ground_of

    ground = ground_of(results.parts["trend"]) if "trend" in results.parts else None
    if ground is None:
        return {}
    from geopandas import GeoDataFrame

    return {"common_ground": GeoDataFrame({"km2": [ground.square_km]}, geometry=[ground.shape], crs="EPSG:4326")}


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


def _with_estimates(strata: GeoDataFrame, results: Results) -> dict[str, GeoDataFrame]:
    """`strata` has one feature a stratum. Where that cannot hold all the estimates, `estimates` has one for each."""
    table, by = results.tables["abundance"], results.parts["abundance"].by
    rows = table[(table["level"] == "individuals") & (table["stratum"] != TOTAL)].drop(columns="level")
    layers = {}
    if not by:
        # The table has its counts after truncation, and the layer must agree with it.
        effort = results.tables["effort"]
        strata = strata[["stratum", "geometry"]].merge(effort, on="stratum", how="left")
        layers["strata"] = strata.merge(rows.drop_duplicates("stratum"), on="stratum", how="left")
    if by or rows["stratum"].duplicated().any():
        layers["estimates"] = strata[["stratum", "geometry"]].merge(rows, on="stratum")
    return layers


def _unbroken_crs(layers: Mapping[str, GeoDataFrame]) -> Any:
    """For a survey astride 180 degrees, its map's projection: in degrees, it would open at both ends of the world."""
    import numpy as np

    from distsamp.geo.maps import frame_around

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
