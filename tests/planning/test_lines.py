import numpy as np
import pytest
import shapely

from distsamp.planning.animals import Animals, neighbours
from distsamp.planning.lines import DESIGNS, Pattern
from distsamp.planning.plane import flattened


@pytest.fixture
def bay(strata):
    return flattened(strata.geometry[0], 25.0)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def lay_lines(region, design, spacing, rng):
    return Pattern(region, design, spacing).lay(rng.random((1, 2)))


def spacing_for(region, design, effort):
    return Pattern(region, design).with_effort(effort).spacing


@pytest.mark.parametrize("design", DESIGNS)
def test_mean_effort_is_the_target(bay, design, rng):
    spacing = spacing_for(bay, design, 200_000)
    laid = [lay_lines(bay, design, spacing, rng) for _ in range(200)]
    assert np.mean([(lines.end - lines.start).sum() for lines in laid]) == pytest.approx(200_000, rel=0.015)


@pytest.mark.parametrize("design", DESIGNS)
def test_every_point_has_the_same_coverage(bay, design, rng):
    points, reach, starts = bay.scatter(300, rng), 2000.0, 600
    points = points[shapely.distance(shapely.points(points), bay.shape.boundary) > reach]
    spacing = spacing_for(bay, design, 0.5 * bay.shape.area / (2 * reach))
    passes = np.concatenate([lay_lines(bay, design, spacing, rng).abeam(points, reach)[0] for _ in range(starts)])
    coverage = np.bincount(passes, minlength=len(points)) / starts
    assert coverage.mean() == pytest.approx(0.5, abs=0.01)
    assert np.abs(coverage - 0.5).max() < 0.1


@pytest.mark.parametrize("design", DESIGNS)
def test_strips_that_overhang_the_border_hold_animals_at_the_stratums_density(bay, design, rng):
    lines, reach = lay_lines(bay, design, 15_000, rng), 7000.0
    animals = Animals(bay, 200_000)
    groups = animals.place(rng)
    expected = len(groups) / bay.shape.area * 2 * reach * (lines.end - lines.start).sum()
    assert len(lines.abeam(groups.points, reach)[0]) < 0.95 * expected
    everyone = groups + neighbours(animals, lines, groups, reach, rng)
    assert len(lines.abeam(everyone.points, reach)[0]) == pytest.approx(expected, rel=0.007)


def test_patches_do_not_thin_out_at_the_border(bay, rng):
    points = Animals(bay, 40_000, 1, 40_000, 10_000).place(rng).points
    inner = bay.shape.buffer(-3000)
    assert bay.holds(points).all()
    assert shapely.contains_xy(inner, *points.T).mean() == pytest.approx(inner.area / bay.shape.area, abs=0.007)


def test_a_patch_has_the_stated_spread(rng):
    ocean = flattened(shapely.box(0, 0, 5, 5), 0.0)
    assert Animals(ocean, 5000, 1, 1, 500).place(rng).points.std(axis=0) == pytest.approx(500, rel=0.04)


def test_scattered_islands_get_animals_by_area(rng):
    islands = flattened(shapely.MultiPolygon([shapely.box(0, 0, 0.01, 0.01), shapely.box(2, 2, 2.03, 2.01)]), 0.0)
    points = islands.scatter(8000, rng)
    assert islands.holds(points).all()
    assert (islands.plane.coordinates(points)[0] > 1).mean() == pytest.approx(0.75, abs=0.015)


@pytest.mark.parametrize("angle", [0, 30, 90, 135])
def test_angle_is_a_bearing_clockwise_from_north(angle):
    plane = flattened(shapely.box(-1, -1, 1, 1), angle).plane
    lon, lat = plane.coordinates(np.array([[0.0, 1000.0]]))
    assert np.degrees(np.arctan2(lon, lat))[0] == pytest.approx(angle, abs=0.3)
