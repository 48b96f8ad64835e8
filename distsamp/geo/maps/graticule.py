"""What tells a map's reader where and how large things are: the graticule and the scale bar."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from distsamp.arrays import Array
from distsamp.geo.maps.frame import Frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK = "#2B323B"
# What sets a label off from the map. A halo would do so too, but would turn the text of an SVG file into outlines.
PLATE = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
_LETTER_WIDTH = 0.62  # of the font's size, with a little to spare
_STEPS_IN_SECONDS = np.concatenate([np.array([1, 2, 5, 10, 15, 30]) * unit for unit in (1, 60, 3600)])


def degrees_label(seconds: int, hemispheres: str) -> str:
    """An angle as on a chart. `hemispheres` are the letters for positive and for negative.

    >>> degrees_label(253_800, "NS"), degrees_label(181 * 3600, "EW"), degrees_label(-180 * 3600, "EW")
    ('70°30′N', '179°W', '180°')
    """
    seconds = (seconds + 648_000) % 1_296_000 - 648_000
    degrees, rest = divmod(abs(seconds), 3600)
    minutes = f"{rest // 60:02}′" * bool(rest) + f"{rest % 60:02}″" * bool(rest % 60)
    return f"{degrees}°{minutes}{hemispheres[seconds < 0] if seconds % 648_000 else ''}"


def points_across(ax: Axes, frame: Frame) -> float:
    """About how wide the map will be in print. The layout is not settled yet, and labels will take some of the room."""
    return 0.9 * min(ax.bbox.width, ax.bbox.height / frame.aspect) * 72 / ax.figure.dpi


def draw_graticule(ax: Axes, frame: Frame, small: bool) -> None:
    """Meridians and parallels, labelled where they meet the bottom and the left of the frame."""
    from matplotlib.collections import LineCollection

    west, south, east, north = frame.degrees
    most = 4 if small or east - west < 0.1 else 7
    along = np.linspace(0, 1, 361)
    lon, lat = west + 1e-7 + along * (east - west - 2e-7), south + along * (north - south)
    meridians = {
        degrees_label(at, "EW"): frame.project(np.full(len(lat), at / 3600), lat)
        for at in _round_angles(west, east, 12 if east - west > 359 and not small else most)
    }
    parallels = {
        degrees_label(at, "NS"): frame.project(lon, np.full(len(lon), at / 3600))
        for at in _round_angles(south, north, most if frame.azimuthal else 12)
        if abs(at) < 90 * 3600
    }
    lines = [*meridians.values(), *parallels.values()]
    ax.add_collection(LineCollection(lines, colors="#8A9199", alpha=0.45, linewidths=0.35, zorder=3), autolim=False)
    size = 6.5 if small else 8
    widest = _LETTER_WIDTH * size * max(map(len, meridians), default=0)
    apart = max(0.25 if small else 0.11, widest / points_across(ax, frame))
    # A label at the very edge of a panel would run into its neighbour's.
    ax.set_xticks(*_ticks(meridians, frame, 0, apart, clear=0.08 * small))
    heights, names = _ticks(parallels, frame, 1, 0.1 if small else 0.06)
    ax.set_yticks(heights, names)
    ax.tick_params(labelsize=size, length=2.5, width=0.6, pad=2)
    if east - west > 359 and frame.azimuthal:
        # Round a pole, some parallels never reach the edge.
        for name, line in parallels.items():
            if name not in names and frame.shows(line).all():
                x, y = line[135]
                ax.text(x, y, name, fontsize=size - 1, color="#5B6470", ha="center", va="center", zorder=8)


def draw_scale(ax: Axes, frame: Frame, small: bool) -> None:
    """A bar of a round length, in the bottom left corner. A world map has no one scale, and gets none."""
    from matplotlib.patheffects import withStroke

    if not frame.azimuthal:
        return
    lengths = np.array([1, 2, 5]) * 10 ** np.floor(np.log10(frame.width / 4))
    metres = lengths[lengths <= frame.width / 4].max(initial=lengths[0])
    gap = 0.025 * max(frame.width, frame.height)
    x, y = frame.left + gap + np.array([0, metres]), frame.bottom + gap
    style: dict[str, Any] = {"color": INK, "zorder": 9}
    halo = [withStroke(linewidth=2, foreground="white")]
    ax.plot(x[[0, 0, 1, 1]], y + gap / 3 * np.array([1, 0, 0, 1]), lw=0.9, path_effects=halo, gid="scale", **style)
    text = f"{metres / 1000:,.0f} km" if metres >= 1000 else f"{metres:.0f} m"
    style |= {"fontsize": 6.5 if small else 8, "bbox": PLATE, "in_layout": False}
    ax.annotate(text, (x[1], y), (4, -0.5), textcoords="offset points", **style)


def _round_angles(low: float, high: float, most: int) -> range:
    """Round numbers of seconds between two angles in degrees."""
    step = int(_STEPS_IN_SECONDS[_STEPS_IN_SECONDS * most >= (high - low) * 3600].min(initial=60 * 3600))
    return range(int(np.ceil(low * 3600 / step)) * step, int(high * 3600) + 1, step)


def _ticks(
    lines: dict[str, Array], frame: Frame, axis: int, apart: float, clear: float = 0
) -> tuple[list[float], list[str]]:
    """Where lines meet the edge that runs along an axis, leaving out those too close to another to be read."""
    corner, size = (frame.left, frame.bottom), (frame.width, frame.height)
    found = []
    for name, line in lines.items():
        along, off = line[:, axis], line[:, 1 - axis] - corner[1 - axis]
        before = np.flatnonzero((off[:-1] < 0) != (off[1:] < 0))
        places = along[before] + np.diff(along)[before] * off[before] / -np.diff(off)[before]
        if not len(before) and not frame.azimuthal and 0 < off[0] < size[1 - axis]:
            places = along[:1]
        found += [(float(place), name) for place in places if clear <= (place - corner[axis]) / size[axis] <= 1 - clear]
    kept: dict[float, str] = {}
    last = -np.inf
    for place, name in sorted(found):
        if place - last >= apart * size[axis]:
            kept[place], last = name, place
    return list(kept), list(kept.values())
