"""The survey map: where one looked, and where the animals were."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from distsamp.arrays import Array
from distsamp.display import COLOURS, axes
from distsamp.geo.maps import INK, BaseMap, Frame, add_key, frame_around, maps_on, swatch
from distsamp.io import Location, Source
from distsamp.survey.parts import Parts, geography_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from distsamp.geo import Polygons

ON_EFFORT, OUTSIDE, OFF_EFFORT, SIGHTING = COLOURS[0], COLOURS[5], "#A3ABB5", COLOURS[1]
STRATUM = "#3C78B414"  # nearly clear, so that land shows through it
_FRAMING_POINTS = 100_000
MANY_SIGHTINGS = 2000


def plot_survey(parts: Parts, ax: Axes | None = None, land: Source | Location | bool | None = None) -> Axes:
    """The strata, the track on and off effort, and the sightings by size."""
    from matplotlib.lines import Line2D

    geography = geography_of(parts)
    ax = axes(ax)
    (drawn,) = maps_on(ax, survey_frame(parts), land)
    key = []
    if polygons := geography.polygons:
        shapes = drawn.simplified(polygons.shapes)
        drawn.fill(shapes, facecolor=STRATUM, zorder=1, gid="strata")
        draw_borders(drawn, shapes)
        if len(shapes) > 1 or polygons.names != ["All"]:
            seen = parts.sightings[["longitude", "latitude"]].dropna().to_numpy(dtype=float)
            drawn.name(shapes, polygons.names, clear_of=drawn.frame.project(*seen.T))
        key.append(swatch("Strata" if len(shapes) > 1 else "Study area", STRATUM, edgecolor=INK))
    inside = geography.legs.stratum >= 0
    tracks = (
        ("On effort", geography.legs.take(inside), ON_EFFORT, 0.6, 4.2),
        ("On effort, outside the strata", geography.legs.take(~inside), OUTSIDE, 0.6, 4.1),
        ("Off effort", geography.off_effort, OFF_EFFORT, 0.4, 4.0),
    )
    for label, legs, colour, width, zorder in tracks:
        if legs.metres.any():
            drawn.track(legs, colour, width, zorder)
            key.append(Line2D([], [], color=colour, linewidth=1.3, label=label))
    add_key(ax, key)
    add_key(ax, _draw_sightings(drawn, parts), row=1)
    return ax


def draw_borders(drawn: BaseMap, shapes: Any, width: float = 0.8) -> None:
    """Outline each stratum by itself, so that a border along 180 degrees is told from a cut there."""
    for shape in shapes:
        drawn.outline(shape, color=INK, linewidth=width, zorder=5, gid="border")


def survey_frame(*surveys: Parts) -> Frame:
    """A frame round the strata, the effort and the sightings of some surveys. Ferry flights may leave it."""
    points = []
    for parts in surveys:
        geography = geography_of(parts)
        legs = geography.legs
        points += [
            _thinned(legs.lon0, legs.lat0),
            _thinned(legs.lon1, legs.lat1),
            parts.sightings[["longitude", "latitude"]].dropna().to_numpy(dtype=float),
        ]
        if geography.polygons:
            points.append(corners_of(geography.polygons))
    return frame_around(*np.concatenate(points).T)


def strata_frame(polygons: Polygons) -> Frame:
    return frame_around(*corners_of(polygons).T)


def corners_of(polygons: Polygons) -> Array:
    import shapely

    return _thinned(*shapely.get_coordinates(shapely.segmentize(polygons.shapes, 1.0)).T)


def _thinned(lon: Array, lat: Array) -> Array:
    """Enough of some points to frame them by, with the outermost."""
    outermost = [pick(values) for values in (lon, lon % 360, lat) for pick in (np.argmin, np.argmax)]
    some = np.append(np.arange(0, len(lon), len(lon) // _FRAMING_POINTS + 1), outermost)
    return np.column_stack([lon[some], lat[some]])


def _draw_sightings(drawn: BaseMap, parts: Parts) -> list[Any]:
    """Circles whose areas grow with the groups' sizes, the small over the large. Gives their key."""
    from matplotlib.lines import Line2D

    seen = parts.sightings.dropna(subset=["longitude", "latitude"])
    if seen.empty:
        return []
    sizes = np.fmax(seen["size"].to_numpy(dtype=float, na_value=np.nan), 1) if "size" in seen else np.ones(len(seen))
    many, largest = len(seen) > MANY_SIGHTINGS, sizes.max()
    # The more circles there are the smaller they are drawn, so that the track still shows.
    least, most = np.array([9.0, 150.0]) * np.clip(500 / len(seen), 0.03, 1) ** 0.8

    def area(size: Any) -> Any:
        return least + (size - 1) * min(least, (most - least) / max(largest - 1, 1))

    order = np.argsort(-sizes, kind="stable")
    xy = drawn.frame.project(*seen[["longitude", "latitude"]].to_numpy(dtype=float)[order].T)
    circles = drawn.ax.scatter(xy[:, 0], xy[:, 1], area(sizes[order]), color=SIGHTING, alpha=0.8, zorder=6)
    circles.set(edgecolor="white", linewidth=0 if many else 0.35, rasterized=many, gid="sightings", in_layout=False)
    shown = sorted({1.0, float(f"{max(largest / 4, 1):.0e}"), float(np.round(largest))})
    labels = ["Sighting"] if len(shown) == 1 else ["Group of 1", *(f"{size:,.0f}" for size in shown[1:])]
    style: dict[str, Any] = {"marker": "o", "linestyle": "", "color": SIGHTING, "alpha": 0.8, "markeredgewidth": 0}
    return [
        Line2D([], [], markersize=np.sqrt(area(size)), label=label, **style)
        for size, label in zip(shown, labels, strict=True)
    ]
