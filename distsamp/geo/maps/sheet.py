"""What surrounds a map: its key, its colour bar, and the other panels of a series."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from distsamp.display import literal
from distsamp.geo.maps.backdrop import land_within
from distsamp.geo.maps.basemap import BaseMap, base_map
from distsamp.geo.maps.frame import Frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PANELS = 12
_INCHES = 6.4
_GAP, _TITLE = 0.05, 0.035  # of a panel's width, and of the sheet's


def sheet_inches(frame: Frame, panels: int = 1) -> tuple[float, float]:
    """A size of figure that these maps and their key fill."""
    return _INCHES, min(7.0, 0.9 + (_INCHES - 1.0) * _layout(frame, panels)[2])


def maps_on(ax: Axes, frame: Frame, land: Any, titles: Sequence[str] = ()) -> list[BaseMap]:
    """One map on the axes or, for several titles, panels that share their room."""
    coast = land_within(frame, land)
    if len(titles) < 2:
        ax.set_title(literal("".join(titles)), loc="left", fontsize=9)
        return [base_map(ax, frame, coast)]
    rows, across, aspect = _layout(frame, len(titles))
    ax.set_axis_off()
    ax.set_box_aspect(aspect)
    width = 1 / (across + (across - 1) * _GAP)
    maps = []
    for number, title in enumerate(titles):
        row, column = divmod(number, across)
        box = (column * width * (1 + _GAP), 1 - (row + 1) / rows, width, width * frame.aspect / aspect)
        panel = ax.inset_axes(box)
        maps.append(base_map(panel, frame, coast, small=True, scale=number == 0))
        short = textwrap.shorten(title, 80 // across, placeholder="…")
        panel.set_title(literal(short), loc="left", fontsize=8, pad=2.5, zorder=8)
        lowest = number + across >= len(titles)
        panel.tick_params(left=column == 0, labelleft=column == 0, bottom=lowest, labelbottom=lowest)
    return maps


def add_key(ax: Axes, handles: Sequence[Any], row: int = 0) -> None:
    """A row of labelled symbols beneath the map, where it hides nothing."""
    from matplotlib.legend import Legend
    from matplotlib.transforms import ScaledTranslation

    if not handles:
        return
    below = ax.transAxes + ScaledTranslation(0, -0.22 - 0.22 * row, ax.figure.dpi_scale_trans)
    style: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    style |= {"ncols": len(handles), "frameon": False, "fontsize": 8, "borderaxespad": 0}
    style |= {"handlelength": 1.5, "handletextpad": 0.5, "columnspacing": 1.4}
    if row == 0:
        ax.legend(handles=handles, **style)
    else:
        ax.add_artist(Legend(ax, handles, [handle.get_label() for handle in handles], **style)).set_clip_on(False)


def add_colour_bar(ax: Axes, colours: Any, label: str, ticks: Any = None) -> None:
    """A bar beside the map, and of its height, for a `ScalarMappable`."""
    bar = ax.figure.colorbar(colours, cax=ax.inset_axes((1.025, 0, 0.028, 1)), ticks=ticks, format="{x:,.10g}")
    bar.set_label(literal(label), fontsize=8.5)
    bar.ax.tick_params(labelsize=8, length=2.5, width=0.6)
    bar.ax.minorticks_off()
    bar.ax.spines[:].set_linewidth(0.6)


def swatch(label: str, colour: str, **style: Any) -> Any:
    from matplotlib.patches import Patch

    return Patch(label=label, facecolor=colour, **{"edgecolor": "#8A9199", "linewidth": 0.5, **style})


def _layout(frame: Frame, panels: int) -> tuple[int, int, float]:
    """The rows and columns of panels, and the height of them all over their width."""
    if panels < 2:
        return 1, 1, frame.aspect
    for across in range(2, 5):
        rows = math.ceil(panels / across)
        aspect = rows * (frame.aspect / (across + (across - 1) * _GAP) + _TITLE + 0.01)
        if aspect <= 1.2:
            break
    return rows, across, aspect
