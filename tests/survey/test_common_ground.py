import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from distsamp.errors import holding_warnings
from distsamp.geo import clipped, common_ground, ellipsoid_area, in_degrees, same_ground, within_one_turn
from distsamp.geo.maps import MOST_PANELS
from distsamp.survey import cut_to, parts_of, plot_common_ground, split_effort
from tests.builders import UNITS, flat_frame, refuses, survey_of, warns
from tests.survey.test_tracks import LOG, SEEN, build, flight_log, sightings_of, strata_at

box = shapely.box
HOLED = box(-0.1, 50.13, 0.2, 50.77) - box(0, 50.31, 0.1, 50.58)


def shapes_of(survey):
    polygons = parts_of(survey).geography.polygons
    return dict(zip(polygons.names, polygons.shapes, strict=True))


def on(survey, ground):
    return {name: clipped(shape, ground) for name, shape in shapes_of(survey).items()}


def layer(shapes):
    return geopandas.GeoDataFrame({"stratum": list(shapes)}, geometry=list(shapes.values()), crs=4326)


def assert_same(cut, fresh):
    for name in ("strata", "transects", "excluded", "effort_account"):
        pd.testing.assert_frame_equal(getattr(cut, name), getattr(fresh, name), rtol=1e-7)
    assert parts_of(cut).pieces.tolist() == parts_of(fresh).pieces.tolist()


@pytest.mark.parametrize("east", [0, 180])
@pytest.mark.parametrize("positions", [False, True])
@pytest.mark.parametrize("ground", [HOLED, box(-0.2, 50.5, 0.1, 51)], ids=["holed", "one stratum"])
def test_cutting_is_the_same_as_reading_afresh(ground, positions, east):
    log, strata, ground = flight_log(east), strata_at(east), shapely.affinity.translate(ground, east)
    seen = sightings_of(log)
    if positions:  # on the far side of some borders from the aircraft
        fixes = log[log["on"] == 1].reset_index()
        seen = seen.assign(longitude=fixes["longitude"] + 0.06, latitude=fixes["latitude"])
    survey = build(log, seen, strata)
    cut = cut_to(survey, on(survey, within_one_turn(ground)))
    smaller = strata.assign(geometry=strata.intersection(ground))
    assert_same(cut, fresh := build(log, seen, smaller[~smaller.is_empty]))
    assert 0 < (parts_of(cut).pieces >= 0).sum() < (parts_of(survey).pieces >= 0).sum()
    pd.testing.assert_frame_equal(cut.sightings, survey.sightings)
    assert_same(split_effort(cut, ("beaufort",)), split_effort(fresh, ("beaufort",)))
    assert_same(cut_to(split_effort(survey, ("beaufort",)), shapes_of(cut)), split_effort(fresh, ("beaufort",)))


def test_effort_along_a_border_stays_where_it_was():
    inner, outer = LOG["longitude"].unique()[[1, 3]]
    survey = build(strata=layer({"West": box(-0.2, 50, inner, 51), "East": box(inner, 50, outer, 51)}))
    cut = cut_to(survey, dict(reversed(on(survey, box(-1, 50.27, 1, 52)).items())))
    assert_same(cut, build(strata=layer({"West": box(-0.2, 50.27, inner, 51), "East": box(inner, 50.27, outer, 51)})))
    assert cut.transects[["stratum", "transect"]].values.tolist() == [["West", "T0"], ["West", "T1"], ["East", "T2"]]


def test_cutting_warns_only_of_what_is_new():
    far = layer({"Flown": box(-0.2, 50, 0.16, 51), "Beside": box(0.16, 50, 0.3, 51)})
    fixes = LOG[LOG["on"] == 1].reset_index()
    with warns("sighting-without-effort"):
        survey = build(seen=SEEN.assign(longitude=fixes["longitude"] + 0.02, latitude=fixes["latitude"]), strata=far)
    with holding_warnings() as held:
        cut_to(survey, on(survey, box(-1, 50.7, 1, 51)))
    assert not held


def test_sighting_known_only_by_its_transect_must_be_on_one_side_of_the_cut():
    seen = pd.DataFrame({"transect": ["T0", "T3", "T3"], "distance": [10.0, 20, 30]})
    survey = build(seen=seen, strata=layer({"All": box(-1, 49, 1, 52)}))
    assert parts_of(cut_to(survey, {"All": box(0, 49, 1, 52)})).pieces.tolist() == [-1, 1, 1]
    with refuses("crosses the border of the common ground"):
        cut_to(survey, {"All": box(-1, 50.5, 1, 52)})


def test_what_cannot_be_cut_is_refused():
    with refuses("none of the effort is on the common ground"):
        cut_to(build(), {"South": box(0.17, 50, 0.2, 50.4)})
    with refuses("No part of the strata"):
        cut_to(build(), {"South": shapely.MultiPolygon()})
    with refuses('no stratum "West"'):
        cut_to(build(), {"West": HOLED})
    with refuses("strata are polygons"):
        cut_to(survey_of(flat_frame(), UNITS), {})


def redrawn(shape, step=None):
    """The shape as it comes back from a file in UTM, rounded to the metre."""
    series = geopandas.GeoSeries([shape.segmentize(step) if step else shape], crs=4326).to_crs(32631)
    return in_degrees(shapely.set_precision(series[0], 1), series.crs)


def test_common_ground_is_what_every_survey_covered():
    sets = [[box(0, 50, 1, 51), box(1, 50, 2, 51)], [box(0.5, 49, 3, 52)], [box(0, 50.5, 3, 53)]]
    assert common_ground(sets).symmetric_difference(box(0.5, 50.5, 2, 51)).area < 1e-12
    assert common_ground([[box(0, 50, 1, 51)], [box(2, 50, 3, 51)]]).is_empty


def test_border_that_is_drawn_twice_leaves_no_slivers():
    south, north = box(2, 50, 3, 51), box(2, 51, 3, 52)
    ground = common_ground([[south, redrawn(north, 0.07)], [redrawn(box(2, 50, 3, 51.5), 0.03)]])
    assert len(ground.geoms) == 1 and not ground.geoms[0].interiors
    assert clipped(south, ground).equals(south)
    assert ellipsoid_area(clipped(north, ground)) == pytest.approx(ellipsoid_area(box(2, 51, 3, 51.5)), rel=1e-4)
    for neighbour in (redrawn(south, 0.03), redrawn(south)):
        assert clipped(north, neighbour).is_empty
        assert common_ground([[north], [neighbour]]).is_empty


def test_small_plots_are_not_slivers():
    plot, region = box(2, 50, 2.0002, 50.0002), box(3, 50, 5, 52)
    ground = common_ground([[plot, region], [box(2.0001, 49, 4, 53)]])
    assert clipped(plot, ground).area == pytest.approx(plot.area / 2, rel=1e-3)


def test_same_ground_allows_a_thousandth():
    assert same_ground(box(0, 50, 1, 51), box(0, 50, 1.0009, 51))
    assert not same_ground(box(0, 50, 1, 51), box(0.0006, 50, 1.0006, 51))
    assert not same_ground(box(0, 50, 1, 51), shapely.MultiPolygon())


def dots(panel, name):
    return sum(len(drawn.get_offsets()) for drawn in panel.collections if drawn.get_gid() == name)


def test_map_mutes_the_sightings_that_the_cut_leaves_out():
    survey = build()
    first = np.flatnonzero(survey.transects["transect"] == "T1")
    whole, part = plot_common_ground({"2007": survey, "2016": survey}, HOLED, pieces={"2016": first}).child_axes
    cut = cut_to(survey, on(survey, HOLED))
    counted = parts_of(cut).pieces >= 0
    assert (dots(whole, "sightings"), dots(whole, "sightings-left-out")) == (counted.sum(), (~counted).sum())
    assert dots(part, "sightings") == (counted & (cut.sightings["transect"] == "T1")).sum()


def test_map_of_many_surveys_keeps_the_first_and_the_last():
    ax = plot_common_ground(dict.fromkeys(map(str, range(2001, 2016)), build()), shapely.MultiPolygon())
    titles = [panel.get_title("left") for panel in ax.child_axes]
    assert (len(titles), titles[0], titles[-1]) == (MOST_PANELS, "2001", "2015")


def test_effort_is_split_once_for_each_set_of_columns():
    survey = build()
    assert split_effort(survey, (), ("beaufort",)).transects is split_effort(survey, ("beaufort",)).transects
