"""A survey cut to the ground that it has in common with others, and the map of that ground."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from distsamp.arrays import Indices
from distsamp.display import COLOURS, GREY, axes
from distsamp.errors import InputError, quoted, rows_of
from distsamp.geo import Polygons, cut_by_strata, ellipsoid_area, polygonal
from distsamp.geo.maps import INK, MOST_PANELS, BaseMap, Frame, add_key, maps_on, sheet_inches, swatch
from distsamp.io import Location, Source, exclusions, stacked
from distsamp.survey.effort import account_for
from distsamp.survey.gathering import OUTSIDE_THE_STRATA, gather
from distsamp.survey.geography import Geography
from distsamp.survey.joining import place_sightings
from distsamp.survey.maps import MANY_SIGHTINGS, ON_EFFORT, SIGHTING, draw_borders, survey_frame
from distsamp.survey.nearness import straddling
from distsamp.survey.parts import Parts, Rebuilder, geography_of
from distsamp.survey.regions import strata_of
from distsamp.survey.survey import Survey, parts_of, survey_from
from distsamp.units import in_metres

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from shapely import Geometry

COMMON, ELSEWHERE = "#2D9B5F33", "#5B647012"  # nearly clear, so that land shows through them


def cut_to(survey: Survey, shapes: Mapping[str, Geometry]) -> Survey:
    """The survey that the same files would give with these polygons for its strata, but with the same `sightings`.

    A stratum that has no shape, or an empty one, is dropped. Sightings that are left outside count for the detection
    function alone.
    """
    parts = parts_of(survey)
    if parts.geography is None or parts.geography.polygons is None:
        raise InputError("Only a survey from tracks, whose strata are polygons, can be cut to other ground.")
    polygons = _smaller(parts.geography.polygons, shapes)
    geography = _cut_again(parts.geography, polygons)
    track, legs, origin = geography.track, geography.legs, parts.sightings.index
    if not legs.metres[legs.stratum >= 0].any():
        raise InputError(f"{track.table.name}: none of the effort is on the common ground.")
    unknown = straddling(legs, geography.joined.possible_rows, np.isnan(geography.own_positions[0]))
    if unknown.any():
        raise InputError(
            f"{rows_of(origin[unknown])}: the sighting's transect crosses the border of the common ground, so it "
            "needs a time or a position."
        )
    metres_a_unit = in_metres(survey.units, "effort")
    outside = exclusions(origin[geography.sighting_strata < 0], OUTSIDE_THE_STRATA)
    base = parts._replace(
        strata=strata_of(polygons, survey.units),
        excluded=stacked([parts.excluded, outside]),
        geography=geography,
        account=account_for(track, track.table.failures(), legs, metres_a_unit, geography.visits, geography.copies),
    )
    return survey_from(Rebuilder(partial(gather, geography, base, metres_a_unit))(parts.effort_by), survey.units)


def _smaller(polygons: Polygons, shapes: Mapping[str, Geometry]) -> Polygons:
    """The strata keep their order, which settles who has a border that two of them share."""
    if unknown := [name for name in shapes if name not in polygons.names]:
        raise InputError(f"The survey has no stratum {quoted(unknown)}. Its strata are {quoted(polygons.names)}.")
    kept = {name: polygonal(shapes[name]) for name in polygons.names if name in shapes and shapes[name].area > 0}
    if not kept:
        raise InputError(f"No part of the strata {quoted(polygons.names)} is on the common ground.")
    return Polygons(list(kept), list(kept.values()), np.array([ellipsoid_area(shape) for shape in kept.values()]))


def _cut_again(geography: Geography, polygons: Polygons) -> Geography:
    whole = geography.track.legs
    legs = cut_by_strata(whole.take(np.isin(whole.row, geography.legs.row)), polygons)
    leg, along, stratum = place_sightings(legs, polygons, geography.joined, geography.own_positions)
    return replace(
        geography, legs=legs, polygons=polygons, sighting_legs=leg, sighting_along=along, sighting_strata=stratum
    )


def common_ground_frame(surveys: Mapping[str, Survey]) -> Frame:
    """The frame of every panel of `plot_common_ground`."""
    return survey_frame(*(parts_of(survey) for survey in dict.fromkeys(surveys.values())))


def plot_common_ground(
    surveys: Mapping[str, Survey],
    ground: Geometry,
    ax: Axes | None = None,
    land: Source | Location | bool | None = None,
    pieces: Mapping[str, Indices] | None = None,
) -> Axes:
    """A panel for each uncut survey, with the common ground shaded and what lies outside it muted.

    Where one survey holds several years, `pieces` gives the rows of its `transects` that belong to a panel. Of more
    surveys than fit on a sheet, the first, the last and an even spread between them are drawn.
    """
    from matplotlib.lines import Line2D

    spread = np.linspace(0, len(surveys) - 1, min(len(surveys), MOST_PANELS)).round().astype(int)
    titles = [list(surveys)[place] for place in spread]
    frame = common_ground_frame(surveys)
    if ax is None:
        ax = axes(None)
        ax.figure.set(size_inches=sheet_inches(frame, len(titles)))
    common = Polygons(["common"], [polygonal(ground)], np.array([ellipsoid_area(ground)]))
    # The more dots there are the smaller they are drawn, so that the track still shows.
    dot_area = 7 * np.clip(150 / max(1, *(len(surveys[title].sightings) for title in titles)), 0.1, 1) ** 0.6
    for drawn, title in zip(maps_on(ax, frame, land, titles), titles, strict=True):
        _draw_panel(drawn, parts_of(surveys[title]), common, (pieces or {}).get(title), dot_area)
    line, dot = (
        partial(Line2D, [], [], linewidth=1.3),
        partial(Line2D, [], [], marker="o", markersize=3.5, linestyle=""),
    )
    areas = [swatch("Common ground", COMMON), swatch("Rest of the survey’s strata", ELSEWHERE, edgecolor=INK)]
    if len(titles) < len(surveys):
        areas.append(line(linestyle="", label=f"{len(titles)} of {len(surveys):,} surveys are shown"))
    add_key(ax, areas)
    marks = [line(color=ON_EFFORT, label="Track used"), line(color=GREY, label="Track left out")]
    marks += [dot(color=SIGHTING, label="Sighting used"), dot(color=GREY, label="Sighting left out")]
    add_key(ax, marks, row=1)
    return ax


def _draw_panel(drawn: BaseMap, parts: Parts, common: Polygons, pieces: Indices | None, dot_area: float) -> None:
    geography = geography_of(parts)
    assert parts.layout is not None
    legs, seen = geography.legs, np.ones(len(parts.pieces), dtype=bool)
    shapes = geography.polygons.shapes if geography.polygons else []
    if pieces is not None:
        legs, seen = legs.take(np.isin(parts.layout.pieces, pieces)), np.isin(parts.pieces, pieces)
        shapes = [shape for number, shape in enumerate(shapes) if number in legs.stratum]
    strata = drawn.simplified(shapes)
    drawn.fill(strata, facecolor=ELSEWHERE, zorder=1, gid="strata")
    draw_borders(drawn, strata, 0.5)

    seen = seen & parts.sightings["longitude"].notna().to_numpy()
    lon, lat = parts.sightings.loc[seen, ["longitude", "latitude"]].to_numpy(dtype=float).T
    counted = np.zeros(len(lon), dtype=bool)
    if not common.shapes[0].is_empty:
        outline = drawn.simplified(common.shapes)
        drawn.fill(outline, facecolor=COMMON, zorder=1.1, gid="common-ground")
        drawn.outline(outline, color=COLOURS[2], linewidth=0.5, zorder=4.5)
        inside = cut_by_strata(legs.take(legs.stratum >= 0), common)
        drawn.track(inside.take(inside.stratum >= 0), ON_EFFORT, 0.5, 4.2)
        drawn.track(inside.take(inside.stratum < 0), GREY, 0.35, 4.1)
        legs = legs.take(legs.stratum < 0)
        place, on_border = common.place(lon, lat)
        counted = ((place >= 0) | on_border) & (parts.pieces[seen] >= 0)
    drawn.track(legs, GREY, 0.35, 4.1)

    xy = drawn.frame.project(lon, lat)
    for which, colour, name in ((~counted, GREY, "sightings-left-out"), (counted, SIGHTING, "sightings")):
        dots = drawn.ax.scatter(xy[which, 0], xy[which, 1], dot_area, color=colour, linewidth=0, alpha=0.85, zorder=6)
        dots.set(gid=name, rasterized=len(xy) > MANY_SIGHTINGS, in_layout=False)
