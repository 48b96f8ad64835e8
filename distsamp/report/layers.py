"""layers.gpkg: everything that has a place, for a GIS."""

from __future__ import annotations

from typing import TYPE_CHECKING

from distsamp.display import TOTAL
from distsamp.report.linked import linked_analyses

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from distsamp.analysis import Results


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
    if (surface := results.parts.get("surface")) is None:
        return {}
    from distsamp.surface import fitted_of, surface_frame

    layers = {"surface_cells": surface.layer()} if surface_frame(fitted_of(surface)) else {}
    return layers | ({"surface_regions": results.parts["regions"].layer()} if "regions" in results.parts else {})


def _common_ground(results: Results) -> dict[str, GeoDataFrame]:
    if "trend" not in results.parts:
        return {}
    from distsamp.demography import ground_of

    if (ground := ground_of(results.parts["trend"])) is None:
        return {}
    from geopandas import GeoDataFrame

    return {"common_ground": GeoDataFrame({"km2": [ground.square_km]}, geometry=[ground.shape], crs="EPSG:4326")}


def _with_estimates(strata: GeoDataFrame, results: Results) -> dict[str, GeoDataFrame]:
    """`strata` has one feature a stratum. Where that cannot hold all the estimates, `estimates` has one for each."""
    table, by = results.tables["abundance"], results.parts["abundance"].by
    rows = table[(table["level"] == "individuals") & (table["stratum"] != TOTAL)].drop(columns="level")
    layers = {}
    if not by:
        # The table has its counts after truncation, and the layer must agree with it.
        effort = results.tables.get("effort", strata[["stratum", "area"]])
        strata = strata[["stratum", "geometry"]].merge(effort, on="stratum", how="left")
        layers["strata"] = strata.merge(rows.drop_duplicates("stratum"), on="stratum", how="left")
    if by or rows["stratum"].duplicated().any():
        layers["estimates"] = strata[["stratum", "geometry"]].merge(rows, on="stratum")
    return layers
