"""Maps of SPUE, which tell a cell where none were seen from one where nobody looked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from distsamp.arrays import Array
from distsamp.display import axes
from distsamp.geo.maps import LAND, Frame, add_colour_bar, add_key, frame_around, maps_on, swatch
from distsamp.groups import group_title
from distsamp.io import Location, Source
from distsamp.spue.workings import Workings
from distsamp.survey import draw_borders

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NONE_SEEN = "#C4DFF2"  # a blue, since grey is taken for land
_MOST_CLASSES = 7


def plot_spue_panels(
    spue: Workings,
    groups: Sequence[Mapping[str, object]],
    ax: Axes | None = None,
    land: Source | Location | bool | None = None,
) -> Axes:
    """A map for each group of `by` values, all on one colour scale."""
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import BoundaryNorm, ListedColormap

    layers = [spue.required_cells().within(group).over_all_groups().layer() for group in groups]
    limits = class_limits(np.concatenate([layer["spue"].to_numpy(dtype=float) for layer in layers]))
    colours = colormaps["inferno_r"](np.linspace(0.1, 0.85, len(limits) - 1))
    ax = axes(ax)
    maps = maps_on(ax, spue_frame(spue), land, [group_title(group) for group in groups])
    borders = maps[0].simplified(spue.regions.shapes if spue.regions else [])
    for drawn, layer in zip(maps, layers, strict=True):
        values, cells = layer["spue"].to_numpy(dtype=float), layer.geometry.to_numpy()
        drawn.fill(cells[values == 0], facecolor=NONE_SEEN, zorder=1, gid="none-seen")
        classes = np.where(values > 0, np.searchsorted(limits[1:-1], values, "right"), -1)
        for number, colour in enumerate(colours):
            drawn.fill(cells[classes == number], facecolor=colour, zorder=1.1, gid=f"class-{number}")
        draw_borders(drawn, borders, 0.6 if len(maps) == 1 else 0.35)
    if len(colours):
        scale = ScalarMappable(BoundaryNorm(limits, len(colours)), ListedColormap(colours))
        add_colour_bar(ax, scale, spue.measure, ticks=limits)
    key = [swatch("Surveyed, none seen", NONE_SEEN), swatch("Not surveyed", "white")]
    add_key(ax, [*key, swatch("Land", LAND)] if maps[0].has_land else key)
    return ax


def spue_frame(spue: Workings) -> Frame:
    """A frame round the cells of every group, so that all maps of one result can be compared."""
    import shapely

    cells = spue.required_cells()
    return frame_around(*shapely.get_coordinates(cells.grid.polygons(np.unique(cells.places))).T)


def class_limits(values: Array) -> Array:
    """Round limits that rise by a steady factor, since a cell with little effort can have an enormous SPUE.

    The classes at the ends stretch to take in the few extreme cells, which would otherwise set the whole scale.

    >>> class_limits(np.array([0, 12.0, 30.0, 180.0])).tolist()
    [10.0, 20.0, 50.0, 100.0, 200.0]
    """
    seen = values[values > 0]
    if not len(seen):
        return np.zeros(1)
    decades = 10.0 ** np.arange(np.floor(np.log10(seen.min())) - 1, np.log10(seen.max()) + 2)
    usual = np.quantile(seen, [0.02, 0.98], method="nearest")
    for steps in ([1, 2, 5], [1, 3], [1]):
        ladder = np.outer(decades, steps).ravel()
        first, last = np.searchsorted(ladder, usual, "right")
        if last - first < _MOST_CLASSES:
            break
    limits = ladder[first - 1 : last + 1][-_MOST_CLASSES - 1 :].copy()
    limits[0] *= limits[0] <= seen.min()
    limits[-1] = ladder[np.searchsorted(ladder, seen.max(), "right")]
    return limits
