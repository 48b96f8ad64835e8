"""The land that every map has by default, and the names that are written over it."""

import io
from importlib.resources import files

import geopandas as gpd
import matplotlib
import numpy as np
import pytest
import shapely

from distsamp.geo import ellipsoid_area
from distsamp.geo.maps import frame_around, map_note, maps_on
from distsamp.geo.maps.backdrop import land_within
from distsamp.geo.maps.basemap import LAND
from distsamp.geo.maps.natural_earth import natural_earth_within
from distsamp.geo.maps.paths import closed_path
from distsamp.spue import estimate_spue, workings_of
from distsamp.spue.maps import NONE_SEEN, spue_frame
from distsamp.survey import parts_of, survey_frame
from tests.test_maps import blank, colour_at, drawn, flown, key


def around(*places):
    return frame_around(*np.array(places, dtype=float).T)


def is_land(frame, lon, lat):
    land = land_within(frame, None)
    (point,) = frame.project(np.array([lon]), np.array([lat]))
    assert frame.shows(point)
    rings = closed_path(land.vertices, land.rings).to_polygons() if len(land.vertices) else []
    return sum(shapely.contains_xy(shapely.Polygon(ring), *point) for ring in rings if len(ring) > 3) % 2 == 1


ARCTIC, ANTARCTIC = [(0, 66), (90, 66), (180, 66), (-90, 66)], [(0, -62), (90, -62), (180, -62), (-90, -62)]
CHUKOTKA, FIJI = [(172, 63), (-168, 72)], [(177, -19), (-179, -16)]
PACIFIC, WORLD = [(120, -45), (180, 65), (-70, -45)], [(lon, 70 * (-1) ** lon) for lon in range(-179, 180, 7)]


@pytest.mark.parametrize(
    ("corners", "land", "water"),
    [
        pytest.param([(-68, 42), (-52, 50)], [(-64.5, 44.7), (-56, 48.7)], [(-66, 45), (-62, 48)], id="Maritimes"),
        pytest.param([(176, 50), (-172, 54)], [(-174.15, 52.3), (179.65, 51.95)], [(180, 53)], id="Aleutians"),
        pytest.param(CHUKOTKA, [(179.9, 67), (-179.9, 67), (-179.5, 71.2)], [(180, 70), (-178, 64)], id="Chukotka"),
        pytest.param(FIJI, [(178, -17.8), (179.3, -16.6), (-179.97, -16.85)], [(179.5, -18.5)], id="Fiji"),
        pytest.param(ARCTIC, [(-40, 75), (100, 70)], [(0, 90), (0, 72)], id="Arctic"),
        pytest.param(ANTARCTIC, [(10, -89.9), (179, -87), (-179, -87), (90, -75)], [(-40, -70)], id="Antarctica"),
        pytest.param([(165, -78), (163, -71), (-170, -70)], [(166, -72.5)], [(180, -74)], id="Ross Sea"),
        pytest.param(PACIFIC, [(135, -25), (-100, 40), (179, 67)], [(-150, 0)], id="Pacific"),
        pytest.param(WORLD, [(20, 10), (-60, -10), (90, -75)], [(-30, 30), (80, -20)], id="world"),
        pytest.param([(-93, 41), (-76, 49)], [(-84.7, 43.5)], [(-87.5, 47.7), (-87, 43)], id="Great Lakes"),
        pytest.param([(45, 36), (56, 48)], [(47, 40)], [(51, 42)], id="Caspian"),
        pytest.param([(34.8, -2.35), (34.83, -2.32)], [(34.81, -2.33)], [], id="Serengeti"),
    ],
)
def test_known_places_are_land_or_water(corners, land, water):
    frame = around(*corners)
    assert [is_land(frame, *place) for place in land + water] == [True] * len(land) + [False] * len(water)


def test_iceland_has_its_area():
    iceland = shapely.multipolygons(natural_earth_within(-25, 63, -13, 67))
    assert ellipsoid_area(iceland) / 1e6 == pytest.approx(103_000, rel=0.02)


def test_the_land_is_a_small_file():
    assert len(files("distsamp.geo.maps").joinpath("natural-earth.npz").read_bytes()) < 1_500_000


@pytest.mark.parametrize(
    ("corners", "latitudes"),
    [
        (CHUKOTKA, (66, 67, 68, 71.2)),
        ([(179.9, 67), (-179.9, 67.05)], (67.01, 67.04)),
        (ARCTIC, (67.5,)),
        (ANTARCTIC, (-86, -88, -90)),
        ([(0, -89.9), (120, -89.9), (-120, -89.9)], (-89.95, -90)),
        (PACIFIC, (67,)),
    ],
)
def test_land_has_no_seam_along_180_degrees(corners, latitudes):
    frame, ax = around(*corners), blank()
    maps_on(ax, frame, None)
    for artist in (*ax.collections, *ax.texts):  # the graticule
        artist.remove()
    for latitude in latitudes:
        assert {colour_at(ax, frame, lon, latitude) for lon in (179.99, 180, -179.99)} == {LAND}


def test_land_is_drawn_unless_turned_off_or_replaced():
    survey = flown()
    frame, nova_scotia = survey_frame(parts_of(survey)), (-63.85, 44.9)
    own = gpd.GeoDataFrame(geometry=[shapely.box(-66, 45.7, -65, 46)], crs=4326)
    colours = [colour_at(survey.plot_map(blank(), land), frame, *nova_scotia) for land in (None, True, False, own)]
    assert colours == [LAND, LAND, "#FFFFFF", "#FFFFFF"]


def test_only_natural_earths_land_is_credited_to_it():
    coastal, close, ocean = (
        around((-66, 44), (-64, 46)),
        around((-66.1, 45.2), (-66, 45.3)),
        around((-40, 30), (-39, 31)),
    )
    assert map_note(coastal, None) == "Lambert azimuthal equal-area projection. Land from Natural Earth."
    assert "too coarse" in map_note(close, None)
    for frame, land in ((coastal, False), (coastal, "coast.shp"), (ocean, None)):
        assert "Natural Earth" not in map_note(frame, land)


def test_land_does_not_hide_the_cells_of_an_inland_survey():
    spue = estimate_spue(flown(west=-102.0), cell_minutes=15)
    ax = spue.plot_map(blank())
    seen, unsurveyed, empty = (colour_at(ax, spue_frame(workings_of(spue)), -100.9, lat) for lat in (44.1, 44.4, 44.6))
    assert (unsurveyed, empty) == (LAND, NONE_SEEN)
    assert seen not in (unsurveyed, empty)
    assert "Land" in key(ax)


def test_names_keep_clear_of_sightings_and_of_each_other():
    frame, ax = around((-40, 30), (-36, 33)), blank()
    shapes = [shapely.box(-40, 30, -37, 33), shapely.box(-37, 31, -36.8, 31.2), shapely.box(-37, 31.2, -36.8, 31.4)]
    lon, lat = np.meshgrid(np.linspace(-39.2, -36.8, 25), np.linspace(31, 32, 12))
    marks = frame.project(lon.ravel(), lat.ravel())
    maps_on(ax, frame, None)[0].name(shapes, ["Offshore", "Southern bank", "Northern bank"], clear_of=marks)
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts[1:]]
    assert [box.count_contains(ax.transData.transform(marks)) for box in boxes] == [0, 0, 0]
    assert [box.count_overlaps(boxes) for box in boxes] == [1, 1, 1]
    assert len(drawn(ax, "pointer")) == 2


def test_degrees_do_not_run_together_on_a_small_map():
    ax = blank()
    ax.figure.set_size_inches(3.2, 3.2)
    maps_on(ax, around((179.25, 51), (-179.25, 52)), False)
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert len(boxes) > 1 and {box.count_overlaps(boxes) for box in boxes} == {1}


def svg_of(ax):
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    return svg.getvalue()


def test_labels_stay_text_in_an_svg_file():
    svg = svg_of(flown().plot_map(blank()))
    assert ">North</text>" in svg and " km</text>" in svg


def test_each_panel_is_one_image_in_an_svg_file_and_keeps_its_text():
    maps_on(ax := blank(), around((-66, 44), (-64, 46)), None, ["Summer", "Winter"])
    svg = svg_of(ax)
    assert svg.count("<image") == 2
    assert all(f"{text}</text>" in svg for text in ("Summer", "65°W", " km"))
