"""Maps of a surface's cells: their density, its CV, and those that are extrapolated."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices
from distsamp.display import COLOURS, UNCORRECTED, axes, literal, unit
from distsamp.errors import InputError, require_choice
from distsamp.geo.maps import INK, Frame, add_colour_bar, add_key, frame_around, maps_on, swatch
from distsamp.groups import group_title
from distsamp.surface.agreement import spacing
from distsamp.surface.candidates import Selected
from distsamp.surface.cells import AXES, POSITION, Cells
from distsamp.surface.checks import cell_table
from distsamp.surface.fitted import Fitted
from distsamp.surface.ground import polygons_of
from distsamp.survey import draw_borders
from distsamp.units import in_metres

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Shown = Literal["density", "cv", "extrapolated"]
_MOST_DRAWN = 100_000
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]) / 2
_SUPPORTED, _EXTRAPOLATED = "#C4DFF2", COLOURS[1]


def surface_frame(fitted: Fitted) -> Frame | None:
    """A frame round the cells and the segments, if they have a place on the Earth."""
    if fitted.ground.plane is None or not fitted.cells.placed:
        return None
    frames = (fitted.cells.frame, fitted.ground.segments)
    return frame_around(*np.vstack([frame[POSITION].to_numpy(dtype=float) for frame in frames]).T)


def can_map(fitted: Fitted) -> bool:
    return surface_frame(fitted) is not None or fitted.ground.own_axes


def plot_cells(
    fitted: Fitted,
    group: Selected,
    show: Shown,
    ax: Axes | None = None,
    land: Any = None,
    availability: str = UNCORRECTED,
) -> Axes:
    """On a map where the cells have a place on the Earth, and otherwise against the files' own x and y."""
    from matplotlib.collections import PolyCollection

    require_choice("show", show, get_args(Shown))
    require_choice("availability", availability, fitted.corrections.scenarios)
    frame = surface_frame(fitted)
    if frame is None and not fitted.ground.own_axes:
        raise InputError("A map needs segments and cells with x and y, or with a place on the Earth.")
    if show == "density":
        values = fitted.density(group, availability)
    else:
        values = cell_table(group, fitted.cells, group.scenarios[UNCORRECTED].prediction)[show].to_numpy(dtype=float)
    ax, title = axes(ax), group_title(group.observed.labels)
    polygons, segments = polygons_of(fitted.survey), group.observed.frame
    if frame is None:
        ax.set(xlabel="x", ylabel="y", aspect="equal")
        ax.set_title(literal(title), loc="left", fontsize=9)
        ax.locator_params(nbins=5)
        centres, middles = (rows[AXES].to_numpy(dtype=float) for rows in (fitted.cells.frame, segments))
        outlines, owner = _squares(centres, np.full(len(centres), np.nan_to_num(spacing(centres), posinf=1)))
    else:
        (drawn,) = maps_on(ax, frame, land, [title])
        middles = frame.project(*segments[POSITION].to_numpy(dtype=float).T)
        outlines, owner = _outlines(fitted.cells, frame)
        if polygons:
            draw_borders(drawn, drawn.simplified(polygons.shapes), 0.6)
    colours, scale = _colours(show, values)
    painted = PolyCollection(outlines, closed=False, array=values[owner], cmap=colours, norm=scale)
    painted.set(edgecolor="face", linewidth=0.3, rasterized=True, zorder=1, gid="cells", in_layout=False)
    ax.add_collection(painted, autolim=frame is None)
    key = []
    if show == "extrapolated":
        key += [swatch("Within the segments' range", _SUPPORTED), swatch("Extrapolated", _EXTRAPOLATED)]
    else:
        scenario = "" if availability == UNCORRECTED else f" ({availability})"
        per = f"{fitted.level.capitalize()} per {unit(fitted.cells.units.area)}{scenario}"
        add_colour_bar(ax, painted, per if show == "density" else "CV")
    key += _draw_effort(ax, middles, group.observed.y if show == "density" else np.zeros(len(middles)))
    add_key(ax, key, row=int(frame is None))
    return ax


def _colours(show: Shown, values: Array) -> tuple[Any, Any]:
    """Density's scale is its square root, and CV's stops short of the few largest, or those would set all of it."""
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap, Normalize, PowerNorm

    if show == "extrapolated":
        return ListedColormap([_SUPPORTED, _EXTRAPOLATED]), Normalize(0, 1)
    if show == "cv":
        return colormaps["Purples"], Normalize(0, min(values.max(), 2.0))
    return ListedColormap(colormaps["YlGnBu"](np.linspace(0.02, 0.85, 256))), PowerNorm(0.5, 0, values.max())


def _draw_effort(ax: Axes, middles: Array, seen: Array) -> list[Any]:
    """A dot for each segment, and a circle whose area grows with what was seen there. Gives their key."""
    from matplotlib.lines import Line2D

    ax.plot(*middles.T, ".", color=INK, markersize=1.8, markeredgewidth=0, zorder=6, rasterized=True, gid="segments")
    key = [Line2D([], [], marker=".", linestyle="", color=INK, markersize=3, label="Segment")]
    if seen.any():
        most = 90 * np.clip(200 / np.count_nonzero(seen), 0.05, 1)
        areas = most * (0.06 + 0.94 * seen[seen > 0] / seen.max())
        style: dict[str, Any] = {"facecolor": "none", "edgecolor": COLOURS[1], "linewidth": 0.7, "rasterized": True}
        ax.scatter(middles[seen > 0, 0], middles[seen > 0, 1], areas, zorder=7, **style)
        circle: dict[str, Any] = {"marker": "o", "linestyle": "", "color": COLOURS[1], "fillstyle": "none"}
        key.append(Line2D([], [], markersize=np.sqrt(most), label=f"Seen there, up to {seen.max():,.0f}", **circle))
    return key


def _outlines(cells: Cells, frame: Frame) -> tuple[Any, Indices]:
    """The rings to paint, in the map's metres, and the cell of each."""
    import shapely

    centres = frame.project(*cells.frame[POSITION].to_numpy(dtype=float).T)
    sides = np.sqrt(cells.areas * in_metres(cells.units, "area"))
    if cells.shapes is None or cells.plane is None or len(cells) > _MOST_DRAWN:
        return _squares(centres, sides)
    parts, owner = shapely.get_parts(cells.footprints(cells.plane), return_index=True)
    polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    corners, ring = shapely.get_coordinates(shapely.get_exterior_ring(parts[polygon]), return_index=True)
    xy, ends = frame.project(*cells.plane.degrees(corners)), np.flatnonzero(np.diff(ring, prepend=-1, append=-1))
    return [xy[start:end] for start, end in pairwise(ends.tolist())], owner[polygon]


def _squares(centres: Array, sides: Array) -> tuple[Any, Indices]:
    """Of more cells than can be seen, one stands for each square of a coarser grid."""
    owner = np.arange(len(centres))
    if len(centres) > _MOST_DRAWN:
        side = np.median(sides) * np.sqrt(len(centres) / _MOST_DRAWN)
        coarse = np.round(centres / side)
        owner = np.flatnonzero(~pd.DataFrame(coarse).duplicated())
        centres, sides = coarse[owner] * side, np.full(len(owner), side)
    return centres[:, None] + sides[:, None, None] * _CORNERS, owner
