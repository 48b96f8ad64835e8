"""The map of density by stratum."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from distsamp.display import GREY, UNCORRECTED, axes, number, unit
from distsamp.errors import InputError, require_choice
from distsamp.estimates.findings import Findings
from distsamp.estimates.intervals import row_densities
from distsamp.geo.maps import add_colour_bar, add_key, maps_on, swatch
from distsamp.groups import group_title, number_of_group
from distsamp.survey import draw_borders, parts_of, strata_frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNSURVEYED: dict[str, Any] = {"hatch": "////", "edgecolor": GREY}


def plot_density(
    findings: Findings,
    groups: Sequence[Mapping[str, Any]],
    ax: Axes | None = None,
    land: Any = None,
    availability: str = UNCORRECTED,
) -> Axes:
    """Each stratum coloured by the leading method's density of individuals: a map a group, on one colour scale."""
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize

    finding = next(iter(findings.methods.values()))
    geography = parts_of(finding.survey).geography
    if geography is None or geography.polygons is None:
        raise InputError("A map of density needs strata that are polygons, and this survey has none.")
    polygons = geography.polygons
    require_choice("availability", availability, findings.corrections.scenarios)
    estimate = findings.corrected(next(iter(finding.under(availability).levels.values())), availability)
    densities = row_densities(estimate)[[number_of_group(estimate.places.groups, group) for group in groups], :-1]
    # The darkest blues are left out, so that names and borders can be seen on them.
    palette = ListedColormap(colormaps["YlGnBu"](np.linspace(0.02, 0.7, 256)))
    scale = Normalize(0, np.nan_to_num(densities).max() or 1)
    ax = axes(ax)
    maps = maps_on(ax, strata_frame(polygons), land, [group_title(group) for group in groups])
    shapes = maps[0].simplified(polygons.shapes)
    for drawn, values in zip(maps, densities, strict=True):
        for shape, name, density in zip(shapes, polygons.names, values, strict=True):
            style = {"facecolor": "white", **_UNSURVEYED} if np.isnan(density) else {"color": palette(scale(density))}
            drawn.fill(shape, zorder=1, label=f"_{name}", **style)
        draw_borders(drawn, shapes, 0.8 if len(maps) == 1 else 0.4)
        if len(maps) == 1:
            drawn.name(shapes, polygons.names, notes=[number(density) or "not surveyed" for density in values])
    area = unit(finding.survey.units.area or "unit area")
    scenario = "" if availability == UNCORRECTED else f" ({availability})"
    add_colour_bar(ax, ScalarMappable(scale, palette), f"Individuals per {area}{scenario}")
    if np.isnan(densities).any():
        add_key(ax, [swatch("Not surveyed", "white", **_UNSURVEYED)])
    return ax
