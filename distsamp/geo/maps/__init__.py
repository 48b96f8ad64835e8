"""Maps on ordinary axes: their projection, land, graticule, keys and panels."""

from distsamp.geo.maps.basemap import BaseMap
from distsamp.geo.maps.frame import Frame, frame_around
from distsamp.geo.maps.graticule import INK
from distsamp.geo.maps.land import read_land
from distsamp.geo.maps.sheet import MOST_PANELS, add_colour_bar, add_key, maps_on, sheet_inches, swatch

__all__ = [
    "INK",
    "MOST_PANELS",
    "BaseMap",
    "Frame",
    "add_colour_bar",
    "add_key",
    "frame_around",
    "maps_on",
    "read_land",
    "sheet_inches",
    "swatch",
]
