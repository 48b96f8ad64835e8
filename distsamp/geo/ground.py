"""The ground that several surveys have in common.

One border that is drawn twice, with other vertices or in another coordinate system, leaves slivers between its two
drawings. They are told from real ground by their width.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from distsamp.geo.polygons import ellipsoid_area, polygonal

if TYPE_CHECKING:
    from shapely import Geometry, MultiPolygon

_NEGLIGIBLE = 1e-3  # of an area
_THINNEST_OFFCUT = 10  # in widths of a sliver


def common_ground(sets: Sequence[Sequence[Geometry]]) -> MultiPolygon:
    """What lies in some shape of every set. Shapes are in longitude and latitude, and the result may be empty."""
    import shapely

    drawn = [[shape for shape in shapes if shape.area > 0] for shapes in sets]
    if not drawn or not all(drawn):
        return shapely.MultiPolygon()
    width = min(_sliver_width(shape) for shapes in drawn for shape in shapes)
    ground, *others = (_without_cracks(shapely.union_all(shapes), width) for shapes in drawn)
    for other in others:
        ground = _clipped(ground, other, width)
    return ground


def clipped(shape: Geometry, ground: Geometry) -> MultiPolygon:
    """The part of a shape that lies on the ground. Where their borders all but agree, it keeps its own exactly."""
    if not shape.area > 0:
        return polygonal(shape)
    return _clipped(polygonal(shape), ground, _sliver_width(shape))


def same_ground(first: Geometry, second: Geometry) -> bool:
    """Whether the area that only one of two shapes holds is under 0.1% of the larger."""
    larger = max(ellipsoid_area(first), ellipsoid_area(second))
    return larger == 0 or ellipsoid_area(polygonal(first.symmetric_difference(second))) < _NEGLIGIBLE * larger


def _sliver_width(shape: Geometry) -> float:
    """The width, in degrees, of a strip that holds a negligible area even if it runs along the whole border."""
    return _NEGLIGIBLE * shape.area / shape.length


def _clipped(shape: MultiPolygon, ground: Geometry, width: float) -> MultiPolygon:
    import shapely

    unwanted = _around_the_wide(shape.difference(ground), width).difference(ground)
    if unwanted.is_empty:
        return shape
    rest = shape.difference(unwanted)
    parts = shapely.get_parts(polygonal(rest.intersection(_around_the_wide(rest, width))))
    # A long edge that is straight in one coordinate system bows in another, so what it cuts off may be wider.
    thin = 2 * shapely.area(parts) / shapely.length(parts) < _THINNEST_OFFCUT * width
    return shapely.MultiPolygon(list(parts[~(thin & shapely.dwithin(parts, unwanted, width))]))


def _around_the_wide(shape: Geometry, width: float) -> Geometry:
    """The parts of a shape that are over `width` wide, with a margin so that an overlay leaves their borders alone."""
    return polygonal(shape).buffer(-width / 2, join_style="mitre").buffer(width, join_style="mitre")


def _without_cracks(shape: Geometry, width: float) -> MultiPolygon:
    """A union of strata, with the gaps filled where neighbours do not quite meet."""
    closed = shape.buffer(width / 2, join_style="mitre").buffer(-width / 2, join_style="mitre")
    return polygonal(closed)
