"""The geometry of a sighting: its distance from the track, and the leg that it is nearest to."""

import numpy as np

from distsamp.arrays import Array, Indices
from distsamp.geo.legs import EARTH_RADIUS, Legs, batches, geodesics, on_meridian

_PARALLEL = np.cos(np.radians(10))
_APART = 1e9  # metres along a fourth axis, which keeps the search within a group


def distance_from_angle(angle: Array, height: Array) -> Array:
    """Metres along the surface to what is seen `angle` degrees below the horizontal. NaN above the horizon.

    x = R (asin((R + h) / R cos θ) - (π/2 - θ)), which the flat-earth h / tan θ falls short of.

    >>> distance_from_angle(np.array([90.0, 45.0]), np.array([300.0, 300.0])).round(1).tolist()
    [0.0, 300.0]
    """
    nadir = np.radians(90 - angle)
    with np.errstate(invalid="ignore"):
        distance = EARTH_RADIUS * (np.arcsin((1 + height / EARTH_RADIUS) * np.sin(nadir)) - nadir)
    return np.where(angle > 0, np.maximum(distance, 0), np.nan)


def distance_to_horizon(height: Array) -> Array:
    """Metres along the surface to the horizon, R acos(R / (R + h))."""
    return EARTH_RADIUS * np.arccos(EARTH_RADIUS / (EARTH_RADIUS + height))


def distance_from_bearing(radial: Array, bearing: Array) -> Array:
    """x = r |sin b|, with the bearing in degrees from the direction of travel."""
    return radial * np.abs(np.sin(np.radians(bearing % 180)))


def distance_from_leg(legs: Legs, leg: Indices, lon: Array, lat: Array) -> Array:
    """Metres from each point to the line of its leg, at right angles."""
    start = legs.lon0[leg], legs.lat0[leg]
    heading, (azimuth, metres) = geodesics(*start, legs.lon1[leg], legs.lat1[leg])[0], geodesics(*start, lon, lat)
    return EARTH_RADIUS * np.abs(np.arcsin(np.sin(metres / EARTH_RADIUS) * np.sin(np.radians(azimuth - heading))))


def nearest_legs(legs: Legs, groups: Indices, lon: Array, lat: Array, wanted: Indices) -> tuple[Indices, Array, Array]:
    """For each point, the nearest leg of the group that it wants: the leg, the fraction along it, and the metres to it.

    A negative group is no group. The leg is -1 where there is none.
    """
    leg, fraction, metres = np.full(len(lon), -1), np.zeros(len(lon)), np.full(len(lon), np.inf)
    placed = np.flatnonzero((wanted >= 0) & ~np.isnan(lon + lat))
    seen, wanted = _in_space(lon[placed], lat[placed]), wanted[placed]
    for some in batches(len(legs)):
        pool = some.start + np.flatnonzero(np.isin(groups[some], wanted))
        asking = np.isin(wanted, groups[pool])
        if not asking.any():
            continue
        points = placed[asking]
        near, share, gap = _nearest_among(legs.take(pool), groups[pool], seen[asking], wanted[asking])
        nearer = gap.round(4) < metres[points].round(4)
        points = points[nearer]
        leg[points], fraction[points], metres[points] = pool[near[nearer]], share[nearer], gap[nearer]
    return leg, fraction, metres


def _nearest_among(legs: Legs, groups: Indices, seen: Array, wanted: Indices) -> tuple[Indices, Array, Array]:
    """The same for points in space, each of which has a leg in its group. Of legs equally near, the first is taken."""
    from scipy.spatial import KDTree

    starts, ends = _in_space(legs.lon0, legs.lat0), _in_space(legs.lon1, legs.lat1)
    middles = np.column_stack([(starts + ends) / 2, groups * _APART])
    tree = KDTree(middles, leafsize=64, compact_nodes=False, balanced_tree=False)
    queries = np.column_stack([seen, wanted * _APART])
    # The nearest leg's middle is no further off than the nearest middle, plus half of the longest leg.
    found = tree.query_ball_point(queries, tree.query(queries)[0] + legs.metres.max() / 2 + 1)
    point, near = (
        np.repeat(np.arange(len(seen)), [len(some) for some in found]),
        np.concatenate(found).astype(np.intp),
    )
    along, offset = ends[near] - starts[near], seen[point] - starts[near]
    share = np.clip((offset * along).sum(axis=1) / np.maximum((along * along).sum(axis=1), 1e-12), 0, 1)
    gap = np.linalg.norm(offset - share[:, None] * along, axis=1)
    order = np.lexsort([near, gap.round(4), point])
    best = order[np.unique(point[order], return_index=True)[1]]
    return near[best], share[best], gap[best]


def legs_alongside(legs: Legs, leg: Indices, fraction: Array, within: float) -> tuple[Indices, Indices]:
    """Pairs of a place on the track and a leg of another pass over it, which is parallel and `within` some metres."""
    from scipy.spatial import KDTree

    starts, ends = _in_space(*legs.at(0.0)), _in_space(*legs.at(1.0))
    places = _in_space(*legs.at(np.clip(fraction, 0.01, 0.99), leg))
    found = KDTree((starts + ends) / 2, balanced_tree=False).query_ball_point(places, within + legs.metres.max() / 2)
    place = np.repeat(np.arange(len(leg)), [len(some) for some in found])
    other, own = np.concatenate(found).astype(np.intp), leg[place]
    lengths = np.maximum(np.linalg.norm(ends - starts, axis=1), 1e-6)
    heading, offset = (ends - starts) / lengths[:, None], places[place] - starts[other]
    ahead = (offset * heading[other]).sum(axis=1)
    abeam = (ahead > 0) & (ahead < lengths[other]) & (np.square(offset).sum(axis=1) - ahead**2 < within**2)
    parallel = np.abs((heading[own] * heading[other]).sum(axis=1)) > _PARALLEL
    run, station = np.cumsum(~legs.joined()), np.cumsum(legs.metres) - legs.metres
    between = station[own] + fraction[place] * legs.metres[own] - station[other] - ahead
    same_pass = (other == own) | ((run[own] == run[other]) & (np.abs(between) < 2 * within))
    beside = abeam & parallel & ~same_pass
    return place[beside], other[beside]


def _in_space(lon: Array, lat: Array) -> Array:
    """Earth-centred coordinates of points on the WGS84 ellipsoid, in metres."""
    lon, (out, up) = np.radians(lon), on_meridian(lat)
    return np.column_stack([out * np.cos(lon), out * np.sin(lon), up])
