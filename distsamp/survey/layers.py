"""A survey as layers for a GIS, in longitude and latitude on WGS84 and cut at 180 degrees."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from distsamp.geo import Legs, run_starts, run_vertices
from distsamp.survey.parts import Parts, geography_of, stratum_totals
from distsamp.units import Units, in_metres

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from distsamp.arrays import Array, Indices
    from distsamp.survey.geography import Geography

DEGREES = "EPSG:4326"


def survey_layers(parts: Parts, units: Units) -> dict[str, GeoDataFrame]:
    """The layers `strata`, `track_on_effort`, `track_off_effort` and `sightings`, or those that have anything."""
    from geopandas import GeoDataFrame

    geography, metres_a_unit = geography_of(parts), in_metres(units, "effort")
    layers = {}
    if geography.polygons:
        layers["strata"] = GeoDataFrame(stratum_totals(parts), geometry=geography.polygons.shapes, crs=DEGREES)
    layers["track_on_effort"] = _on_effort(parts, geography, metres_a_unit)
    layers["track_off_effort"] = _off_effort(geography, metres_a_unit)
    layers["sightings"] = _sightings(parts.sightings)
    return {name: layer for name, layer in layers.items() if len(layer)}


def _on_effort(parts: Parts, geography: Geography, metres_a_unit: float) -> GeoDataFrame:
    """A line for each unbroken stretch of a transect in a stratum. Outside the strata, the stratum is blank."""
    real, layout = geography.legs.metres > 0, parts.layout
    assert layout is not None
    legs, piece = geography.legs.take(real), layout.pieces[real]
    transect = geography.transect_of_row[legs.row]
    lines, first = _merged(legs, geography.searched(legs), [piece, transect], metres_a_unit)
    labels = parts.transects.drop(columns="effort").reset_index(drop=True).reindex(piece[first])
    labels = labels.assign(transect=geography.transect_names[transect[first]]).reset_index(drop=True)
    return lines.join(labels)[[*labels, "effort", "geometry"]]


def _off_effort(geography: Geography, metres_a_unit: float) -> GeoDataFrame:
    """A line for each unbroken stretch that fails the same rule."""
    legs = geography.off_effort
    legs = legs.take(legs.metres > 0)
    rule, reasons = pd.factorize(geography.track.table.failures()[legs.row])
    lines, first = _merged(legs, legs.metres, [rule], metres_a_unit)
    return lines.assign(reason=reasons[rule[first]])[["reason", "effort", "geometry"]]


def _merged(legs: Legs, metres: Array, keys: list[Indices], metres_a_unit: float) -> tuple[GeoDataFrame, Indices]:
    """Lines that end wherever a key changes, with their `metres` as `effort`; and the first leg of each."""
    import shapely
    from geopandas import GeoDataFrame

    starts = run_starts(legs)
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    lon, lat, run = run_vertices(legs, starts)
    lines = shapely.linestrings(lon, lat, indices=run) if len(legs) else []
    effort = np.bincount(np.cumsum(starts) - 1, metres) / metres_a_unit
    return GeoDataFrame({"effort": effort}, geometry=lines, crs=DEGREES), np.flatnonzero(starts)


def _sightings(sightings: pd.DataFrame) -> GeoDataFrame:
    from geopandas import GeoDataFrame, points_from_xy

    seen = sightings.dropna(subset=["longitude", "latitude"]).drop(columns="geometry", errors="ignore")
    seen = seen.rename(columns={name: f"{name}_2" for name in seen.index.names}).reset_index()
    leading = [name for name in ("file", "row", "stratum", "transect", "distance", "size") if name in seen]
    seen = seen[leading + [name for name in seen if name not in leading]]
    return GeoDataFrame(seen, geometry=points_from_xy(seen["longitude"], seen["latitude"]), crs=DEGREES)
