"""A map on ordinary axes, whose data coordinates are the metres of a `Frame`."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.display import literal
from distsamp.geo.legs import Legs, ranks, wrapped
from distsamp.geo.maps.frame import Frame
from distsamp.geo.maps.graticule import INK, draw_graticule, draw_scale
from distsamp.geo.runs import run_starts, run_vertices

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.path import Path

LAND, COAST = "#E9E2D0", "#A39B85"
MOST_NAMES = 30
# With more vertices than this a drawing goes into an SVG file as pixels, which keeps the report small.
_MOST_VECTORS = 20_000
_MOST_LEGS_AS_LINES = 200_000
_IMAGE_PIXELS = 900
_MOST_SAMPLES = 20_000_000
_LEGS_AT_ONCE = 250_000


@dataclass(frozen=True)
class BaseMap:
    """Axes and their frame. Shapes and positions are given in longitude and latitude."""

    ax: Axes
    frame: Frame
    most_vectors: int

    def fill(self, shapes: Any, **style: Any) -> None:
        """Colour polygons, as one patch however many they are."""
        self._fill(self.frame.cut(shapes), **style)

    def outline(self, shapes: Any, **style: Any) -> None:
        self._outline(self.frame.cut(shapes), **style)

    def land(self, parts: Any) -> None:
        """Draw what `land_within` gives. It covers the corners of coastal cells, and lies under the track."""
        self._fill(parts, facecolor=LAND, zorder=2, gid="land")
        self._outline(parts, color=COAST, linewidth=0.4, zorder=2.1, gid="coast")

    def simplified(self, shapes: Any) -> Any:
        """Shapes without the detail that is too fine to see."""
        import shapely

        return shapely.simplify(np.array(shapes, dtype=object), self.frame.pixel_degrees, preserve_topology=False)

    def name(self, shapes: Any, names: Sequence[str], size: float = 8, notes: Sequence[str] = ()) -> None:
        """Write each polygon's name, and any note, where it has most room. Too many names would hide the map."""
        import shapely
        from matplotlib.patheffects import withStroke
        from shapely.ops import polylabel

        if len(names) > MOST_NAMES:
            return
        for number, (shape, name) in enumerate(zip(shapes, names, strict=True)):
            parts = self.frame.flatten(self.frame.cut(shape))
            if not shapely.area(parts).any():
                continue
            largest = shapely.simplify(parts[shapely.area(parts).argmax()], 5 * self.frame.pixel)
            spot = polylabel(largest, 10 * self.frame.pixel) if largest.is_valid else largest.centroid
            lines = [*textwrap.wrap(str(name), 18, max_lines=2, placeholder="…"), *notes[number : number + 1]]
            text = self.ax.text(spot.x, spot.y, literal("\n".join(lines)), ha="center", va="center", zorder=8)
            text.set(fontsize=size, color=INK, fontweight="bold", in_layout=False)
            text.set_path_effects([withStroke(linewidth=2.2, foreground="white")])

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
            self._lines(self.frame.project(lon, lat), joined, color=colour, linewidth=width, zorder=zorder)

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

    def _fill(self, parts: Any, **style: Any) -> None:
        import shapely
        from matplotlib.patches import PathPatch

        # Holes are left empty only if they wind the other way from their shells, as they do in normal form.
        polygons = shapely.normalize(self.frame.flatten(parts[shapely.get_type_id(parts) == 3]))
        xy, ring = shapely.get_coordinates(shapely.get_rings(polygons), return_index=True)
        if len(xy):
            patch = PathPatch(_path(xy, ring), linewidth=0, rasterized=len(xy) > self.most_vectors, **style)
            # add_patch would go through the vertices one by one to find limits that are already set.
            self.ax.add_artist(patch).set_in_layout(False)

    def _outline(self, parts: Any, **style: Any) -> None:
        import shapely

        lines = np.append(shapely.get_rings(parts), parts[shapely.get_type_id(parts) == 1])
        degrees, line = shapely.get_coordinates(lines, return_index=True)
        joined = np.diff(line) == 0
        # Where a shape was cut, at 180 degrees or on the far side of the globe, it has no border.
        for meridian in (180, self.frame.longitude + 180):
            offset = wrapped(degrees[:, 0] - meridian)
            on_cut, beside = np.abs(offset) < 1e-9, offset[np.abs(offset) < 90]
            if (beside > 1e-9).any() and (beside < -1e-9).any():
                joined &= ~(on_cut[1:] & on_cut[:-1])
        self._lines(shapely.get_coordinates(self.frame.flatten(lines)), joined, **style)

    def _lines(self, xy: Array, joined: Any, **style: Any) -> None:
        """Draw a line from each point to the next, where they are `joined`."""
        if joined.any():
            broken = np.insert(xy, np.flatnonzero(~joined) + 1, np.nan, axis=0)
            self.ax.plot(*broken.T, rasterized=len(xy) > self.most_vectors, in_layout=False, **style)


def base_map(ax: Axes, frame: Frame, land: Any, small: bool = False, scale: bool = True) -> BaseMap:
    """Make axes into a map with its graticule and scale. `land` is what `land_within` gives."""
    ax.set(xlim=(frame.left, frame.left + frame.width), ylim=(frame.bottom, frame.bottom + frame.height))
    ax.set(aspect="equal", autoscale_on=False, facecolor="white")
    ax.grid(False)
    ax.spines[:].set(visible=True, linewidth=0.6, color="#5B6470")
    draw_graticule(ax, frame, small)
    if scale:
        draw_scale(ax, frame, small)
    drawn = BaseMap(ax, frame, _MOST_VECTORS // 20 if small else _MOST_VECTORS)
    drawn.land(land)
    return drawn


def _path(xy: Array, ring: Indices) -> Path:
    from matplotlib.path import Path

    codes = np.where(np.diff(ring, prepend=-1) != 0, Path.MOVETO, Path.LINETO)
    codes[np.diff(ring, append=-1) != 0] = Path.CLOSEPOLY
    return Path(xy, codes)
