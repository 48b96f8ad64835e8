"""A survey as layers for a GIS, in longitude and latitude on WGS84 and cut at 180 degrees."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from distsamp.errors import InputError
from distsamp.geo import Legs, run_starts, run_vertices
from distsamp.units import in_metres

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from distsamp.arrays import Indices
    from distsamp.survey.geography import Geography
    from distsamp.survey.survey import Survey

DEGREES = "EPSG:4326"


def geography_of(survey: Survey) -> Geography:
    if survey._parts.geography is None:
        raise InputError("This survey was read from tables, so it has nothing to map. Build it with from_tracks.")
    return survey._parts.geography


def survey_layers(survey: Survey) -> dict[str, GeoDataFrame]:
    """The layers `strata`, `track_on_effort`, `track_off_effort` and `sightings`, or those that have anything."""
    from geopandas import GeoDataFrame

    geography = geography_of(survey)
    layers = {}
    if geography.polygons:
        layers["strata"] = GeoDataFrame(survey._headline()[1], geometry=geography.polygons.shapes, crs=DEGREES)
    layers["track_on_effort"] = _on_effort(survey, geography)
    layers["track_off_effort"] = _off_effort(survey, geography)
    layers["sightings"] = _sightings(survey)
    return {name: layer for name, layer in layers.items() if len(layer)}


def _on_effort(survey: Survey, geography: Geography) -> GeoDataFrame:
    """A line for each unbroken stretch of a transect in a stratum. Outside the strata, the stratum is blank."""
    real, layout = geography.legs.metres > 0, survey._parts.layout
    assert layout is not None
    legs, piece = geography.legs.take(real), layout.pieces[real]
    transect = geography.transect_of_row[legs.row]
    lines, first = _merged(legs, [piece, transect], in_metres(survey.units, "effort"))
    labels = survey.transects.drop(columns="effort").reset_index(drop=True).reindex(piece[first])
    labels = labels.assign(transect=geography.transect_names[transect[first]]).reset_index(drop=True)
    return lines.join(labels)[[*labels, "effort", "geometry"]]


def _off_effort(survey: Survey, geography: Geography) -> GeoDataFrame:
    """A line for each unbroken stretch that fails the same rule."""
    legs = geography.off_effort.take(geography.off_effort.metres > 0)
    rule, reasons = pd.factorize(geography.track.table.failures()[legs.row])
    lines, first = _merged(legs, [rule], in_metres(survey.units, "effort"))
    return lines.assign(reason=reasons[rule[first]])[["reason", "effort", "geometry"]]


def _merged(legs: Legs, keys: list[Indices], metres_a_unit: float) -> tuple[GeoDataFrame, Indices]:
    """Lines that end wherever a key changes, with their lengths as `effort`; and the first leg of each."""
    import shapely
    from geopandas import GeoDataFrame

    starts = run_starts(legs)
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    lon, lat, run = run_vertices(legs, starts)
    lines = shapely.linestrings(lon, lat, indices=run) if len(legs) else []
    effort = np.bincount(np.cumsum(starts) - 1, legs.metres) / metres_a_unit
    return GeoDataFrame({"effort": effort}, geometry=lines, crs=DEGREES), np.flatnonzero(starts)


def _sightings(survey: Survey) -> GeoDataFrame:
    from geopandas import GeoDataFrame, points_from_xy

    seen = survey.sightings.dropna(subset=["longitude", "latitude"]).drop(columns="geometry", errors="ignore")
    seen = seen.rename(columns={name: f"{name}_2" for name in seen.index.names}).reset_index()
    leading = [name for name in ("file", "row", "stratum", "transect", "distance", "size") if name in seen]
    seen = seen[leading + [name for name in seen if name not in leading]]
    return GeoDataFrame(seen, geometry=points_from_xy(seen["longitude"], seen["latitude"]), crs=DEGREES)
