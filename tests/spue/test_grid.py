import numpy as np
import pytest
import shapely

from distsamp import InputError
from distsamp.geo import grid as grids
from distsamp.geo.grid import EqualAreaGrid, MinuteGrid, centre_of
from distsamp.geo.legs import legs_between, wgs84


def track(lon, lat):
    lon, lat = np.asarray(lon, dtype=float), np.asarray(lat, dtype=float)
    return legs_between(lon[:-1], lat[:-1], lon[1:], lat[1:], np.arange(len(lon) - 1))


def lengths(grid, legs):
    cell, _, metres = grid.cut(legs, np.zeros(len(legs), dtype=np.intp))
    cells, which = np.unique(cell, return_inverse=True)
    return cells, np.bincount(which, metres)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("grid", [MinuteGrid(5), MinuteGrid(7), EqualAreaGrid(12, 60, -180)], ids=str)
def test_each_cell_has_the_track_that_lies_in_its_polygon(grid, seed):
    rng = np.random.default_rng(seed)
    legs = track(rng.uniform(179.5, 180.5, 12), rng.uniform(60, 60.5, 12))
    cells, metres = lengths(grid, legs)
    assert metres.sum() == pytest.approx(legs.metres.sum(), rel=1e-12)
    lines = shapely.linestrings(np.stack([np.c_[legs.lon0, legs.lat0], np.c_[legs.lon1, legs.lat1]], axis=1))
    inside = shapely.length(shapely.intersection(lines, grid.polygons(cells)[:, None])) / shapely.length(lines)
    assert metres == pytest.approx(inside @ legs.metres, abs=1e-3 if isinstance(grid, MinuteGrid) else 300)


def test_track_along_an_edge_is_in_the_cell_to_its_east():
    grid = MinuteGrid(10)
    for meridian, west in [(-126 - 10 / 60, -126 - 10 / 60), (180, -180), (-180, -180), (0, 0)]:
        cells, metres = lengths(grid, track([meridian] * 2, [70, 70 + 20 / 60]))
        assert np.array(grid.corners(cells)) == pytest.approx(np.array([[west] * 2, [70, 70 + 10 / 60]]))
        assert metres[0] == pytest.approx(wgs84().inv(0, 70, 0, 70 + 10 / 60)[2], rel=1e-6)


@pytest.mark.parametrize("centre", [(0, 0), (55, 179.9), (89.9, 30), (90, 0), (-70, -180)])
def test_square_cells_have_their_area_astride_180_degrees_and_at_the_pole(centre):
    grid = EqualAreaGrid(100, *centre)
    x, y = np.meshgrid(np.arange(-2, 2) + 0.5, np.arange(-2, 2) + 0.5)
    polygons = grid.polygons(grid.cell_at(*grid.globe(x.ravel(), y.ravel())))
    assert shapely.is_valid(polygons).all()
    assert np.abs(shapely.bounds(polygons)).max() <= 180
    areas = [abs(wgs84().geometry_area_perimeter(shapely.segmentize(one, 0.5))[0]) / 1e6 for one in polygons]
    assert areas == pytest.approx([1e4] * 16, rel=0.02)


def test_the_centre_of_a_track_astride_180_degrees_is_there():
    legs = track([179, -179], [51, 51])
    assert centre_of(legs, legs.metres > 0) == (51, -180)


def test_cutting_in_batches_changes_nothing(monkeypatch):
    legs = track([10, 11, 10.2], [50, 50.3, 51])
    cells, metres = lengths(MinuteGrid(5), legs)
    monkeypatch.setattr("distsamp.geo.legs._AT_ONCE", 7)
    again = lengths(MinuteGrid(5), legs)
    assert again[0].tolist() == cells.tolist()
    assert again[1] == pytest.approx(metres)


def test_grids_beyond_the_limits_are_refused(monkeypatch):
    with pytest.raises(InputError, match="7,500 km"):
        lengths(EqualAreaGrid(10, 0, 0), track([120, 120.1], [0, 0]))
    monkeypatch.setattr(grids, "MOST_CROSSINGS", 100)
    with pytest.raises(InputError, match="larger cells"):
        lengths(MinuteGrid(0.1), track([0, 1], [0, 0]))
