"""Maps on ordinary axes: their projection, land, graticule, keys and panels."""

from distsamp.geo.maps.backdrop import map_note
from distsamp.geo.maps.basemap import LAND, BaseMap
from distsamp.geo.maps.frame import Frame, frame_around
from distsamp.geo.maps.graticule import INK
from distsamp.geo.maps.land import read_land
from distsamp.geo.maps.sheet import MOST_PANELS, add_colour_bar, add_key, maps_on, sheet_inches, swatch

__all__ = [
    "INK",
    "LAND",
    "MOST_PANELS",
    "BaseMap",
    "Frame",
    "add_colour_bar",
    "add_key",
    "frame_around",
    "map_note",
    "maps_on",
    "read_land",
    "sheet_inches",
    "swatch",
]
