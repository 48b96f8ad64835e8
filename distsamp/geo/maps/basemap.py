"""A map on ordinary axes, whose data coordinates are the metres of a `Frame`."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.geo.legs import Legs, ranks
from distsamp.geo.maps.backdrop import Backdrop
from distsamp.geo.maps.frame import Frame
from distsamp.geo.maps.graticule import draw_graticule, draw_scale
from distsamp.geo.maps.names import write_names
from distsamp.geo.maps.paths import borders_among, broken_line, closed_path, lines_of, rings_of
from distsamp.geo.runs import run_starts, run_vertices

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LAND, COAST = "#E9E2D0", "#A39B85"
MOST_NAMES = 30
# With more vertices than this a drawing goes into an SVG file as pixels, which keeps the report small.
_MOST_VECTORS = 20_000
_OVER_THE_DATA = 7.5
_MOST_LEGS_AS_LINES = 200_000
_IMAGE_PIXELS = 900
_MOST_SAMPLES = 20_000_000
_LEGS_AT_ONCE = 250_000


@dataclass(frozen=True)
class BaseMap:
    """Axes and their frame. Shapes and positions are given in longitude and latitude."""

    ax: Axes
    frame: Frame
    has_land: bool

    def fill(self, shapes: Any, **style: Any) -> None:
        """Colour polygons, as one patch however many they are."""
        import shapely

        degrees, ring = shapely.get_coordinates(rings_of(self.frame.cut(shapes)), return_index=True)
        self._fill(self.frame.flattened(degrees), ring, **style)

    def outline(self, shapes: Any, **style: Any) -> None:
        import shapely

        parts = self.frame.cut(shapes)
        degrees, line = shapely.get_coordinates(np.append(rings_of(parts), lines_of(parts)), return_index=True)
        self._stroke(broken_line(self.frame.flattened(degrees), borders_among(self.frame, degrees, line)), **style)

    def land(self, land: Backdrop) -> None:
        """The user's land covers the corners of coastal cells, and lies under the track.

        Natural Earth's lies under the cells too, with only its coast over them: the survey may be of the land itself,
        or of a river or lagoon that is too small for it to have.
        """
        self._fill(land.vertices, land.rings, facecolor=LAND, zorder=2 if land.is_users else 0.5, gid="land")
        self._stroke(land.coast, color=COAST, linewidth=0.4, zorder=2.1, gid="coast")

    def simplified(self, shapes: Any) -> Any:
        """Shapes without the detail that is too fine to see."""
        import shapely

        return shapely.simplify(np.array(shapes, dtype=object), self.frame.pixel_degrees, preserve_topology=False)

    def name(self, shapes: Any, names: Sequence[str], notes: Sequence[str] = (), clear_of: Array | None = None) -> None:
        """Write each polygon's name, and any note, clear of some rows of x and y. Too many names would hide the map."""
        import shapely

        if len(names) > MOST_NAMES:
            return
        largest, texts = [], []
        for number, (shape, name) in enumerate(zip(shapes, names, strict=True)):
            parts = self.frame.flatten(self.frame.cut(shape))
            if shapely.area(parts).any():
                largest.append(shapely.simplify(parts[shapely.area(parts).argmax()], 5 * self.frame.pixel))
                lines = textwrap.wrap(str(name), 18, max_lines=2, placeholder="…")
                texts.append("\n".join([*lines, *notes[number : number + 1]]))
        write_names(self.ax, self.frame, largest, texts, np.empty((0, 2)) if clear_of is None else clear_of)

    def track(self, legs: Legs, colour: str, width: float, zorder: float) -> None:
        if len(legs) > _MOST_LEGS_AS_LINES:
            self._track_as_image(legs, colour, zorder)
        elif len(legs):
            lon, lat, run = run_vertices(legs, run_starts(legs))
            lon = self.frame.near(lon)
            west, south, east, north = self.frame.degrees
            # A leg is a few kilometres at most, so one that has an end this far out of sight is all out of sight.
            far = (lat < south - 1) | (lat > north + 1) | (lon < west - 1) | (lon > east + 1)
            joined = (np.diff(run) == 0) & ~far[1:] & ~far[:-1]
            if not self.frame.azimuthal:
                joined &= np.abs(np.diff(lon)) < 180
            self._stroke(
                broken_line(self.frame.project(lon, lat), joined), color=colour, linewidth=width, zorder=zorder
            )

    def _track_as_image(self, legs: Legs, colour: str, zorder: float) -> None:
        """Mark the pixels that the track passes through, which takes a fraction of the time of stroking it."""
        from matplotlib.colors import to_rgba

        frame = self.frame
        pixel = frame.width / _IMAGE_PIXELS
        image = np.zeros((int(frame.height / pixel) + 1, _IMAGE_PIXELS + 1, 4), dtype=np.uint8)
        step = max(pixel, legs.metres.sum() / _MOST_SAMPLES)
        ink = np.round(255 * np.array(to_rgba(colour)))
        for start in range(0, len(legs), _LEGS_AT_ONCE):
            some = legs.take(slice(start, start + _LEGS_AT_ONCE))
            station = np.append(0, np.cumsum(some.metres)) / step
            leg, rank = ranks(np.diff(np.ceil(station)).astype(np.intp))
            xy = frame.project(*some.at((np.ceil(station[leg]) + rank - station[leg]) / np.diff(station)[leg], leg))
            column, row = ((xy[frame.shows(xy)] - [frame.left, frame.bottom]) / pixel).astype(np.intp).T
            image[row, column] = ink
        extent = (frame.left, frame.left + image.shape[1] * pixel, frame.bottom, frame.bottom + len(image) * pixel)
        self.ax.imshow(image, origin="lower", extent=extent, zorder=zorder)

    def _fill(self, xy: Array, ring: Indices, **style: Any) -> None:
        from matplotlib.patches import PathPatch

        if len(xy):
            patch = PathPatch(closed_path(xy, ring), linewidth=0, rasterized=len(xy) > _MOST_VECTORS, **style)
            # add_patch would go through the vertices one by one to find limits that are already set.
            self.ax.add_artist(patch).set_in_layout(False)

    def _stroke(self, line: Array, **style: Any) -> None:
        if len(line):
            self.ax.plot(*line.T, rasterized=len(line) > _MOST_VECTORS, in_layout=False, **style)


def base_map(ax: Axes, frame: Frame, land: Backdrop, small: bool = False, scale: bool = True) -> BaseMap:
    """Make axes into a map with its graticule and scale."""
    ax.set(xlim=(frame.left, frame.left + frame.width), ylim=(frame.bottom, frame.bottom + frame.height))
    ax.set(aspect="equal", autoscale_on=False, facecolor="white")
    ax.grid(False)
    ax.spines[:].set(visible=True, linewidth=0.6, color="#5B6470")
    draw_graticule(ax, frame, small)
    if scale:
        draw_scale(ax, frame, small)
    if small:
        # Many panels of shapes would make a large SVG file, so each goes into it as one image, under its text.
        ax.set_rasterization_zorder(_OVER_THE_DATA)
        for artist in (ax.xaxis, ax.yaxis, *ax.spines.values()):
            artist.set_zorder(_OVER_THE_DATA + 1)
    drawn = BaseMap(ax, frame, has_land=len(land.vertices) > 0)
    drawn.land(land)
    return drawn
