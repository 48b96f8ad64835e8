"""Tracklines, strata polygons, grids and the geometry of sightings, all on the WGS84 ellipsoid."""

from distsamp.geo.across import order_across
from distsamp.geo.cutting import cut_by_strata
from distsamp.geo.evenness import Cover, Side
from distsamp.geo.geopackage import as_geopackage
from distsamp.geo.grid import EqualAreaGrid, Grid, MinuteGrid, centre_of, stretches
from distsamp.geo.ground import clipped, common_ground, same_ground
from distsamp.geo.legs import EARTH_RADIUS, Legs, arc_lengths, geodesics, in_space, ranks, wrapped
from distsamp.geo.lines import read_lines
from distsamp.geo.log import read_log
from distsamp.geo.polygons import Polygons, ellipsoid_area, evenly_over, in_degrees, polygonal, within_one_turn
from distsamp.geo.runs import run_starts, run_vertices
from distsamp.geo.sighting import (
    distance_from_angle,
    distance_from_bearing,
    distance_from_leg,
    distance_to_horizon,
    legs_alongside,
    nearest_legs,
)
from distsamp.geo.track import Track, legs_at, milliseconds

__all__ = [
    "EARTH_RADIUS",
    "Cover",
    "EqualAreaGrid",
    "Grid",
    "Legs",
    "MinuteGrid",
    "Polygons",
    "Side",
    "Track",
    "arc_lengths",
    "as_geopackage",
    "centre_of",
    "clipped",
    "common_ground",
    "cut_by_strata",
    "distance_from_angle",
    "distance_from_bearing",
    "distance_from_leg",
    "distance_to_horizon",
    "ellipsoid_area",
    "evenly_over",
    "geodesics",
    "in_degrees",
    "in_space",
    "legs_alongside",
    "legs_at",
    "milliseconds",
    "nearest_legs",
    "order_across",
    "polygonal",
    "ranks",
    "read_lines",
    "read_log",
    "run_starts",
    "run_vertices",
    "same_ground",
    "stretches",
    "within_one_turn",
    "wrapped",
]
