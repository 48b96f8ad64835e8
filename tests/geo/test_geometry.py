import geopandas
import numpy as np
import pytest
import shapely
from pyproj import Geod

from distsamp.geo.cutting import cut_by_strata
from distsamp.geo.legs import geodesic_lengths, legs_between, travelled
from distsamp.geo.sighting import distance_from_angle, nearest_legs
from distsamp.io import read_table
from distsamp.survey.regions import read_polygons
from tests.builders import refuses, warns

GEOD = Geod(ellps="WGS84")


def polygons(crs=4326, **shapes):
    frame = geopandas.GeoDataFrame({"stratum": list(shapes)}, geometry=list(shapes.values()), crs=crs)
    return read_polygons(read_table(frame, "strata"))


def band_area(south, north, degrees):
    """The closed form for a zone of the ellipsoid."""
    e, sine = np.sqrt(GEOD.es), np.sin(np.radians([south, north]))
    return GEOD.b**2 * np.radians(degrees) / 2 * np.diff(sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e)[0]


def walk(seed, lon=0.0, size=400):
    steps = np.random.default_rng(seed).normal(0, 0.08, (2, size)).cumsum(axis=1)
    x, y = lon + np.sin(steps[0]) * 1.5, 60 + np.sin(steps[1]) * 1.5
    return legs_between(x[:-1], y[:-1], x[1:], y[1:], np.arange(size - 1)), GEOD.line_length(x, y)


@pytest.mark.parametrize(
    ("shape", "degrees"),
    [
        (shapely.box(10, 50, 20, 60), 10),
        (shapely.box(175, 50, 185, 60), 10),
        (shapely.Polygon([(175, 50), (-175, 50), (-175, 60), (175, 60)]), 10),
        (shapely.MultiPolygon([shapely.box(175, 50, 180, 60), shapely.box(-180, 50, -175, 60)]), 10),
        (shapely.force_3d(shapely.box(350, 50, 360, 60), 900), 10),
        (shapely.box(-180, 50, 180, 60), 360),
        (shapely.box(-100, 50, 100, 60), 200),
    ],
)
def test_area_is_that_on_the_ellipsoid_wherever_the_polygon_lies(shape, degrees):
    assert polygons(a=shape).square_metres[0] == pytest.approx(band_area(50, 60, degrees), rel=1e-9)


@pytest.mark.parametrize("centre", ["+lat_0=55 +lon_0=180", "+lat_0=-90"])
def test_edges_are_straight_in_the_polygons_own_system(centre):
    ring = shapely.box(-4e5, -3e5, 4e5, 3e5).difference(shapely.box(-1e5, -1e5, 1e5, 1e5))
    assert polygons(f"+proj=laea {centre} +datum=WGS84", a=ring).square_metres[0] == pytest.approx(4.4e11, rel=1e-5)


def test_invalid_polygon_is_repaired_and_the_change_reported():
    with warns("polygon-repaired", "area went from"):
        bow = polygons(a=shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]))
    assert bow.square_metres[0] == pytest.approx(band_area(0, 1, 1) / 2, rel=1e-4)


def test_overlap_is_refused_and_a_sliver_is_not():
    with refuses('"a" and "b" overlap'):
        polygons(a=shapely.box(0, 0, 1, 1), b=shapely.box(0.9, 0, 2, 1))
    assert polygons(a=shapely.box(0, 0, 1, 1), b=shapely.box(0.99999, 0, 2, 1)).names == ["a", "b"]


def test_metres_taken_for_degrees_are_refused():
    with refuses("coordinates are impossible"):
        polygons(a=shapely.box(5e5, 5e6, 6e5, 6e6))


@pytest.mark.parametrize("seed", range(6))
def test_cutting_conserves_length_and_agrees_with_a_plain_overlay(seed):
    angles = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    radius = np.random.default_rng(seed).uniform(0.6, 1.0, 300)
    star = shapely.Polygon(np.column_stack([radius * np.cos(angles), 60 + radius * np.sin(angles)]))
    shapes = {"star": star, "rest": shapely.box(-1.2, 58.8, 1.2, 61.2).difference(star)}
    legs, length = walk(seed)
    cut = cut_by_strata(legs, polygons(**shapes))
    assert cut.metres.sum() == pytest.approx(length, rel=1e-12)
    lines = shapely.linestrings(np.array([[legs.lon0, legs.lon1], [legs.lat0, legs.lat1]]).T)
    for number, shape in enumerate(shapes.values()):
        expected = legs.metres @ (shapely.length(shapely.intersection(lines, shape)) / shapely.length(lines))
        assert cut.metres[cut.stratum == number].sum() == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_moving_across_180_degrees_changes_no_cut(seed):
    def efforts(lon):
        strata = polygons(a=shapely.box(lon - 1, 59, lon + 0.3, 61), b=shapely.box(lon + 0.3, 59, lon + 1, 61))
        cut = cut_by_strata(walk(seed, lon)[0], strata)
        assert np.abs(cut.lon1 - cut.lon0).max() < 1
        return np.bincount(cut.stratum + 1, cut.metres, 3)

    assert efforts(180) == pytest.approx(efforts(0), rel=1e-8)


def test_long_leg_is_cut_where_the_geodesic_crosses():
    legs = legs_between(*np.array([[-10.0], [60.0], [10.0], [60.0]]), np.array([0]))
    cut = cut_by_strata(legs, polygons(north=shapely.box(-20, 60.2, 20, 70)))
    share = (np.array(GEOD.npts(-10, 60, 10, 60, 100_000))[:, 1] > 60.2).mean()
    assert cut.metres[cut.stratum == 0].sum() / cut.metres.sum() == pytest.approx(share, abs=1e-4)


def test_track_along_a_shared_border_counts_once_and_along_an_outer_one_not_at_all():
    legs = legs_between(*np.array([[1.0, 0], [0, 0], [1, 0], [1, 1]]), np.arange(2))
    cut = cut_by_strata(legs, polygons(a=shapely.box(0, 0, 1, 1), b=shapely.box(1, 0, 2, 1)))
    assert (set(cut.stratum[cut.row == 0]), set(cut.stratum[cut.row == 1])) == ({0}, {-1})


def test_angle_allows_for_the_curve_of_the_earth():
    radius, height, arc = 6_371_000, 300, np.array([100, 2000, 30_000])
    angle = np.degrees(np.arctan2(radius + height - radius * np.cos(arc / radius), radius * np.sin(arc / radius)))
    assert distance_from_angle(angle, np.full(3, height)) == pytest.approx(arc)
    assert np.isnan(distance_from_angle(np.array([0.3, -5]), np.full(2, height))).all()


def test_nearest_leg_agrees_with_brute_force():
    legs, rng = walk(1, 180, 60)[0], np.random.default_rng(0)
    lon, lat = 180 + rng.uniform(-1, 1, 10), rng.uniform(59, 61, 10)
    metres = nearest_legs(legs, np.zeros(len(legs), dtype=int), lon, lat, np.zeros(10, dtype=int))[2]
    x, y = (part.ravel() for part in legs.at(np.linspace(0, 1, 100)[:, None]))
    expected = [GEOD.inv(x, y, np.full(len(x), a), np.full(len(x), b))[2].min() for a, b in zip(lon, lat, strict=True)]
    assert metres == pytest.approx(expected, rel=1e-3)


def test_short_legs_are_measured_as_geodesics_anywhere_on_the_globe():
    rng = np.random.default_rng(1)
    lon, lat = rng.choice([-180, -70.5, 0, 179.999, 359.999], 5000), rng.uniform(-90, 90, 5000)
    lat[:100] = rng.choice([-90, 0, 89.999, 90], 100)
    metres = np.append(np.zeros(10), 10 ** rng.uniform(-2, 7, 4990))
    ends = travelled(lon, lat, rng.uniform(0, 360, 5000), metres)
    assert geodesic_lengths(lon, lat, *ends) == pytest.approx(metres, rel=0, abs=1e-7)
    assert not geodesic_lengths(lon, lat, lon, lat).any()
