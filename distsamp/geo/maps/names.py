"""The names of strata, each put where it hides no sighting and no other name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from distsamp.arrays import Array
from distsamp.display import literal
from distsamp.geo.maps.frame import Frame
from distsamp.geo.maps.graticule import INK, PLATE, points_across

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SQUARES = 120  # across the map; a name may be centred on any of them
# What a place costs, against a distance of one map's width from the roomiest spot of the stratum.
_OUTSIDE, _IN_ANOTHER, _OVER_A_BORDER, _HIDING_IT_ALL = 0.25, 0.35, 0.08, 0.8
_OVER_A_MARK, _TAKEN = 1.0, 100.0


def write_names(ax: Axes, frame: Frame, shapes: Sequence[Any], texts: Sequence[str], marks: Array) -> None:
    """Write each text at the cheapest place of a grid, with a line to its polygon if that place is outside it.

    `shapes`, and the rows of x and y in `marks`, are in the frame's metres. Small polygons choose first.
    """
    import shapely

    side = frame.width / _SQUARES
    columns = frame.left + side * np.arange(_SQUARES + 1)
    rows = frame.bottom + side * np.arange(int(frame.height / side) + 1)
    x, y = np.meshgrid(columns[:-1] + side / 2, rows[:-1] + side / 2)
    marked = np.histogram2d(marks[:, 1], marks[:, 0], (rows, columns))[0] > 0
    insides = [shapely.contains_xy(shape, x, y) for shape in shapes]
    in_any = np.any(insides, axis=0)
    taken = (y - frame.bottom < 0.055 * max(frame.width, frame.height)) & (x - frame.left < 0.42 * frame.width)  # scale
    squares_a_dot = _SQUARES / points_across(ax, frame) * 72 / ax.figure.dpi
    for number in np.argsort(shapely.area(shapes), kind="stable"):
        shape, inside = shapes[number], insides[number]
        home = _roomiest(shape, side / 2)
        text = ax.text(home.x, home.y, literal(texts[number]), ha="center", va="center", zorder=8, in_layout=False)
        text.set(fontsize=8, color=INK, fontweight="bold", bbox=PLATE)
        across, up = np.ceil(np.array(text.get_window_extent().size) * squares_a_dot / 2).astype(int)
        squares = (2 * across + 1) * (2 * up + 1)
        cost = (
            np.hypot(x - home.x, y - home.y) / frame.width
            + _OUTSIDE * _count(~inside, across, up) / squares
            + _IN_ANOTHER * _count(in_any & ~inside, across, up) / squares
            + _OVER_A_BORDER * (_count(in_any, across, up) % squares > 0)
            + _HIDING_IT_ALL * (_count(inside, across, up) / max(inside.sum(), 1)) ** 2
            + _OVER_A_MARK * np.sqrt(_count(marked, across + 1, up + 1))
            + _TAKEN * _count(taken, across, up, beyond=True)
        )
        row, column = np.unravel_index(cost.argmin(), cost.shape)
        text.set_position((float(x[row, column]), float(y[row, column])))
        box = np.s_[max(row - up, 0) : row + up + 1, max(column - across, 0) : column + across + 1]
        taken[box] = True
        if not inside[row, column] or inside[box].mean() < 0.5:
            well_inside = shapely.union(shape.buffer(-2 * side), home)
            _point_to(ax, well_inside, np.array(text.get_position()), side * np.array([across, up]))


def _roomiest(shape: Any, tolerance: float) -> Any:
    """The point furthest inside a polygon, or its centroid if that is nearly as far inside."""
    from shapely.ops import polylabel

    middle = shape.centroid
    if not shape.is_valid:
        return middle
    deepest, edge = polylabel(shape, tolerance), shape.boundary
    return middle if shape.contains(middle) and edge.distance(middle) > 0.8 * edge.distance(deepest) else deepest


def _count(squares: Any, across: int, up: int, beyond: bool = False) -> Array:
    """How many squares are true in a box round each. Those off the map count as `beyond`."""
    padded = np.pad(squares, ((up + 1, up), (across + 1, across)), constant_values=beyond)
    sums, high, wide = padded.cumsum(axis=0).cumsum(axis=1), 2 * up + 1, 2 * across + 1
    return sums[high:, wide:] - sums[:-high, wide:] - sums[high:, :-wide] + sums[:-high, :-wide]


def _point_to(ax: Axes, target: Any, centre: Array, half_size: Array) -> None:
    """A line from the edge of a name to the nearest point of a shape, unless the name already lies over that point."""
    import shapely

    reach = shapely.get_coordinates(shapely.shortest_line(target, shapely.Point(centre)))[0] - centre
    if (boxes := np.abs(reach / half_size).max()) > 1:
        ends = np.array([centre + reach, centre + reach / boxes])
        style: dict[str, Any] = {"color": INK, "linewidth": 0.6, "marker": "o", "markersize": 1.5, "markevery": [0]}
        ax.plot(*ends.T, zorder=5.5, gid="pointer", in_layout=False, **style)
