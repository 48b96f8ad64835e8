"""The order in which transects lie on the ground."""

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.geo.legs import Legs, wrapped

_COMMON_BEARING = 0.8  # the least mean cosine of twice the angle to it: zigzags within 18 degrees have one
_IN_A_ROW = 0.8  # the share of the lines that a path from each to its nearest must pass
_LONGEST_ROW = 3000


def order_across(legs: Legs, line: Indices) -> Indices | None:
    """The lines, which are numbered from 0, from one side of their stratum to the other. None if they form no row.

    Lines with a common bearing go by their middles, at right angles to it. Others, such as a wide zigzag or a fan round
    a coast, go from each middle to the next.
    """

    def mean(values: Array) -> Array:
        return np.bincount(line, values * legs.metres) / np.bincount(line, legs.metres)

    # A design is parallel either on the ground or by the compass, and far from the equator those differ.
    planes = [_on_tangent_plane(legs), _on_mercator(legs)]
    doubled = [np.average(np.exp(2j * np.angle(end - start)), weights=legs.metres) for start, end in planes]
    middles = (planes[0][0] + planes[0][1]) / 2
    middles = mean(middles.real) + 1j * mean(middles.imag)
    best = int(np.argmax(np.abs(doubled)))
    if np.abs(doubled[best]) > _COMMON_BEARING:
        start, end = (point * np.exp(-0.5j * np.angle(doubled[best])) for point in planes[best])
        across, along = (start + end).imag / 2, (start + end).real / 2
        middle = mean(across)
        width = np.sqrt(12 * mean((across - middle[line]) ** 2 + (end - start).imag ** 2 / 12))
        if np.ptp(middle) > max(np.median(width), 0.01 * np.ptp(mean(along))):  # or else they lie end to end
            return _eastward(np.argsort(middle, kind="stable"), middles)
    order = _along_a_row(middles)
    return None if order is None else _eastward(order, middles)


def _on_tangent_plane(legs: Legs) -> tuple[np.ndarray, np.ndarray]:
    """The legs' ends as east + i north, on the stereographic plane that touches the globe at the middle of them."""
    lat0, lon0 = np.radians(np.average(legs.lat0, weights=legs.metres)), _middle_longitude(legs)

    def projected(lon: Array, lat: Array) -> np.ndarray:
        lon, lat = np.radians(lon - lon0), np.radians(lat)
        north = np.cos(lat0) * np.sin(lat) - np.sin(lat0) * np.cos(lat) * np.cos(lon)
        up = np.sin(lat0) * np.sin(lat) + np.cos(lat0) * np.cos(lat) * np.cos(lon)
        return (np.cos(lat) * np.sin(lon) + 1j * north) / (1 + up)

    return projected(legs.lon0, legs.lat0), projected(legs.lon1, legs.lat1)


def _on_mercator(legs: Legs) -> tuple[np.ndarray, np.ndarray]:
    east = wrapped(legs.lon0 - _middle_longitude(legs))
    start, end = (
        np.radians(lon) + 1j * np.arcsinh(np.tan(np.radians(lat)))
        for lon, lat in ((east, legs.lat0), (east + legs.lon1 - legs.lon0, legs.lat1))
    )
    return start, end


def _middle_longitude(legs: Legs) -> float:
    return float(np.angle(legs.metres @ np.exp(1j * np.radians(legs.lon0)), deg=True))


def _along_a_row(middles: np.ndarray) -> Indices | None:
    """Points in order along the longest path of their minimum spanning tree, if most of them are on that path."""
    from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

    if len(middles) > _LONGEST_ROW:
        return None
    apart = np.abs(middles[:, None] - middles)
    if not apart.any():
        return None
    tree = minimum_spanning_tree(apart / apart.max() + 1e-6)  # a distance of 0 would be taken for no link
    end = dijkstra(tree, directed=False, indices=0).argmax()
    distance = dijkstra(tree, directed=False, indices=end)
    passed = dijkstra(tree, directed=False, indices=end, unweighted=True)[distance.argmax()] + 1
    return np.argsort(distance, kind="stable") if passed >= _IN_A_ROW * len(middles) else None


def _eastward(order: Indices, middles: np.ndarray) -> Indices:
    """The same order, run from the west or the south, so that it does not depend on how the lines were numbered."""
    step = middles[order[-1]] - middles[order[0]]
    return order if max(step.real, step.imag, key=abs) > 0 else order[::-1]
