"""A design's maps: the lines to fly, and the coverage."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from distsamp.display import COLOURS
from distsamp.geo.maps import INK, Frame, add_colour_bar, add_key, frame_around, maps_on
from distsamp.io import Location, Source
from distsamp.planning.layouts import Coverage
from distsamp.planning.plans import Plans
from distsamp.planning.waypoints import pieces_of
from distsamp.survey import STRATUM, corners_of, draw_borders

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def design_frame(plans: Plans) -> Frame:
    """A frame round the strata and any airfield."""
    airfield = [plans.aircraft.airfield] if plans.aircraft else []
    return frame_around(*np.vstack([corners_of(plans.polygons), *airfield]).T)


def plot_lines(plans: Plans, waypoints: pd.DataFrame, ax: Axes, land: Source | Location | bool | None) -> Axes:
    """With an aircraft, neighbouring flights take turns between two colours."""
    from matplotlib.lines import Line2D

    (drawn,) = maps_on(ax, design_frame(plans), land)
    shapes, pieces = drawn.simplified(plans.polygons.shapes), pieces_of(waypoints)
    drawn.fill(shapes, facecolor=STRATUM, zorder=1, gid="strata")
    draw_borders(drawn, shapes)
    airfield = drawn.frame.project(*np.array(plans.aircraft.airfield)[:, None]) if plans.aircraft else None
    if len(shapes) > 1:
        drawn.name(shapes, plans.polygons.names, clear_of=airfield)
    style: dict[str, Any] = {"marker": "o", "markersize": 2.5, "linestyle": ""} if plans.points else {"linewidth": 0.8}
    key, turns = [], (pieces["flight"] - 1) % (2 if plans.aircraft else 1)
    for turn, rows in pieces.groupby(turns):
        style["color"] = COLOURS[turn]
        if plans.points:
            xy = drawn.frame.project(*rows.get_coordinates().to_numpy().T)
            ax.plot(*xy.T, zorder=6, rasterized=len(xy) > 5000, **style)
        else:
            drawn.outline(rows.geometry.to_numpy(), zorder=6, gid="transects", **style)
        label = f"{'Even' if turn else 'Odd'} flights" if plans.aircraft else "Points" if plans.points else "Transects"
        key.append(Line2D([], [], label=label, **style))
    if airfield is not None:
        key += ax.plot(*airfield.T, "*", color=INK, markersize=9, zorder=7, label="Airfield")
    add_key(ax, key)
    return ax


def plot_coverage(plans: Plans, coverages: list[Coverage], ax: Axes, land: Source | Location | bool | None) -> Axes:
    """On a scale from 0, so that coverage which is nearly even looks so."""
    from matplotlib.collections import PolyCollection

    (drawn,) = maps_on(ax, design_frame(plans), land)
    squares, values = [], np.concatenate([coverage.values for coverage in coverages])
    for plan, coverage in zip(plans.each, coverages, strict=True):
        corners = coverage.points[:, None] + coverage.side / 2 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        squares += list(drawn.frame.project(*plan.region.plane.coordinates(corners.reshape(-1, 2))).reshape(-1, 4, 2))
    cells = PolyCollection(squares, array=values, cmap="viridis", edgecolors="face", linewidths=0.3, rasterized=True)
    cells.set(clim=(0, values.max() or 1), zorder=1, in_layout=False)
    ax.add_collection(cells, autolim=False)
    draw_borders(drawn, drawn.simplified(plans.polygons.shapes))
    add_colour_bar(ax, cells, "Chance of being covered")
    return ax
