"""The map of a fleet's tows: where it fished, where observers were aboard, and where they saw captures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from distsamp.display import COLOURS
from distsamp.errors import InputError, warn
from distsamp.geo.maps import Frame, add_key, frame_around, maps_on
from distsamp.io import Location, Source, Table, has_positions, positions

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def placed_tows(table: Table, tows: pd.DataFrame) -> pd.DataFrame | None:
    """The `longitude`, `latitude` and `captures` of the tows that have a position. The estimate needs none."""
    if not has_positions(table):
        return None
    try:
        longitude, latitude = positions(table)
    except InputError as error:
        warn("no-bycatch-map", f"The tows are not mapped, as their positions cannot be read. {error.problems[0]}")
        return None
    placed = tows.assign(longitude=longitude, latitude=latitude)[
        (tows["count"] > 0) & np.isfinite(longitude + latitude)
    ]
    return placed[["longitude", "latitude", "captures"]].drop_duplicates() if len(placed) else None


def tows_frame(tows: pd.DataFrame) -> Frame:
    return frame_around(*tows[["longitude", "latitude"]].to_numpy().T)


def plot_tows(tows: pd.DataFrame, ax: Axes, land: Source | Location | bool | None) -> Axes:
    from matplotlib.lines import Line2D

    (drawn,) = maps_on(ax, tows_frame(tows), land)
    xy, captures = drawn.frame.project(*tows[["longitude", "latitude"]].to_numpy().T), tows["captures"].to_numpy()
    dot, key = float(np.clip(60 / np.sqrt(len(tows)), 1, 4)), []
    kinds = (
        ("Unobserved tow", np.isnan(captures), "#AEB5BD", dot),
        ("Observed tow", captures == 0, COLOURS[0], 0.7 * dot),
        ("Capture", captures > 0, COLOURS[1], 4.5),
    )
    for order, (label, rows, colour, size) in enumerate(kinds):
        style: dict[str, Any] = {"marker": "o", "linestyle": "", "color": colour, "markeredgewidth": 0}
        ax.plot(*xy[rows].T, markersize=size, rasterized=rows.sum() > 2000, zorder=4 + order, in_layout=False, **style)
        key.append(Line2D([], [], label=label, markersize=4.5, **style))
    add_key(ax, key)
    return ax
