import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import distsamp as ds
from distsamp.geo.maps import basemap, maps_on
from distsamp.geo.maps.frame import frame_around
from distsamp.spue import estimate_spue, workings_of
from distsamp.spue.maps import NONE_SEEN, class_limits, plot_spue_panels, spue_frame
from distsamp.survey import parts_of
from distsamp.survey.maps import ON_EFFORT, strata_frame, survey_frame

UNITS = ds.Units(distance="m", effort="km", area="km2")


def flown(west=-66.0, south=44.0):
    """Two years of lines along four parallels, two degrees long. The last line is too rough to count.

    Animals are on the first line alone, in groups of 1 in 2020 and of 5 in 2021. Nobody flies over Far.
    """
    steps, logs = np.arange(41), []
    for year, size in ((2020, 1), (2021, 5)):
        for line in range(4):
            log = {
                "flight": f"{year}-{line}",
                "transect": f"{year}-{line}",
                "time": pd.Timestamp(year, 7, 1 + line, 9) + pd.to_timedelta(steps, "min"),
                "longitude": (west + steps / 20 + 180) % 360 - 180,
                "latitude": south + 0.1 + line / 2,
                "beaufort": 6 if line == 3 else 2,
            }
            logs.append(pd.DataFrame(log).assign(size=size if line == 0 else 0))
    log = pd.concat(logs, ignore_index=True)
    seen = log[(log["size"] > 0) & (log.index % 41 % 2 == 1)][["flight", "time", "size"]]
    seen = seen.assign(distance=np.abs(np.random.default_rng(1).normal(0, 200, len(seen))))
    limits = {"South": (0, 0.5), "North": (0.5, 2), "Far": (2, 2.5)}
    boxes = [shapely.box(west, south + low, west + 2, south + high) for low, high in limits.values()]
    strata = gpd.GeoDataFrame({"stratum": list(limits)}, geometry=boxes, crs=4326)
    tracks = ds.Source(log.drop(columns="size"), keep={"beaufort": {"max": 3}})
    return ds.Survey.from_tracks(tracks, seen, strata, UNITS)


def estimated(survey, **settings):
    return ds.estimate_abundance(survey, ds.fit_detection(survey, truncation=700), **settings)


def blank():
    return Figure(dpi=150).add_subplot()


def colour_at(ax, frame, lon, lat):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    x, y = ax.transData.transform(frame.project(np.array([lon]), np.array([lat])))[0]
    return to_hex(pixels[len(pixels) - 1 - int(y), int(x), :3] / 255).upper()


def drawn(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def key(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.fixture(scope="module")
def survey():
    return flown()


def test_survey_map_names_the_strata_and_tells_effort_from_the_rest(survey):
    ax = survey.plot_map(blank())
    assert {"South", "North", "Far"} <= {text.get_text() for text in ax.texts}
    assert key(ax) == ["Strata", "On effort", "Off effort"]
    assert "65°W" in [label.get_text() for label in ax.get_xticklabels()]


def test_larger_groups_have_larger_circles(survey):
    (circles,) = drawn(survey.plot_map(blank()), "sightings")
    assert len(circles.get_offsets()) == 40
    assert circles.get_sizes().max() == pytest.approx(5 * circles.get_sizes().min())


def test_moving_a_survey_across_180_degrees_leaves_its_map_the_same_size(survey):
    moved = flown(west=179.0)
    assert survey_frame(parts_of(moved)).width == pytest.approx(survey_frame(parts_of(survey)).width, rel=1e-3)
    assert "180°" in [label.get_text() for label in moved.plot_map(blank()).get_xticklabels()]


def test_a_stratum_astride_180_degrees_has_no_border_there():
    def border_length(survey):
        lines = drawn(survey.plot_map(blank()), "border")
        return sum(np.nansum(np.hypot(*np.diff(line.get_xydata(), axis=0).T)) for line in lines)

    assert border_length(flown(west=179.0)) == pytest.approx(border_length(flown()), rel=1e-3)


def test_scale_bar_is_as_long_on_the_ground_as_it_says(survey):
    ax, frame = survey.plot_map(blank()), survey_frame(parts_of(survey))
    lon, lat = frame.projection(*drawn(ax, "scale")[0].get_xydata()[1:3].T, inverse=True)
    (said,) = [text.get_text() for text in ax.texts if text.get_text().endswith(" km")]
    metres = frame.projection.crs.get_geod().line_length(lon, lat)
    assert metres / 1000 == pytest.approx(float(said.removesuffix(" km")), rel=0.005)


@pytest.mark.parametrize(
    ("lon", "lat"),
    [([0, 90, 180, -90], [80, 82, 81, 85]), ([0, 120, -120], [-65] * 3), ([120, 180, -80], [-40, 0, 50]), ([3], [4])],
)
def test_a_frame_holds_its_points_anywhere_on_the_globe(lon, lat):
    lon, lat = np.array(lon, dtype=float), np.array(lat, dtype=float)
    frame = frame_around(lon, lat)
    assert frame.shows(frame.project(lon, lat)).all()
    assert len(maps_on(blank(), frame, False)[0].ax.get_xticks())


@pytest.mark.parametrize(("west", "crs"), [(-66, 4326), (-66, 32620), (179, 4326), (179, 3832), (179, 3413)])
def test_land_is_in_its_place_whatever_its_coordinate_system(west, crs):
    island = shapely.box(west + 0.5, 45.7, west + 1.5, 46.4) - shapely.box(west + 1.1, 45.72, west + 1.4, 45.9)
    survey = flown(west)
    ax = survey.plot_map(blank(), gpd.GeoDataFrame(geometry=[island], crs=4326).to_crs(crs))
    assert colour_at(ax, survey_frame(parts_of(survey)), west + 0.7, 45.8) == basemap.LAND
    assert colour_at(ax, survey_frame(parts_of(survey)), west + 1.3, 45.8) != basemap.LAND


def test_a_coastline_may_be_lines_and_land_out_of_sight_is_harmless(survey):
    coast = gpd.GeoDataFrame(geometry=[shapely.LineString([(-70, 45), (-60, 46)])], crs=4326)
    assert drawn(survey.plot_map(blank(), coast.to_crs(3857)), "coast")
    elsewhere = gpd.GeoDataFrame(geometry=[shapely.box(110, -50, 120, -40)], crs=4326)
    assert not drawn(survey.plot_map(blank(), elsewhere), "land")


def test_a_very_long_track_is_drawn_as_pixels_in_the_same_place(survey, monkeypatch):
    monkeypatch.setattr(basemap, "_MOST_LEGS_AS_LINES", 10)
    image = survey.plot_map(blank()).images[0]
    left, right, bottom, top = image.get_extent()
    pixels = image.get_array()
    ((x, y),) = survey_frame(parts_of(survey)).project(np.array([-65.3]), np.array([44.6]))
    row, column = int((y - bottom) / (top - bottom) * len(pixels)), int((x - left) / (right - left) * pixels.shape[1])
    assert to_hex(pixels[row - 1 : row + 2, column].max(axis=0) / 255).upper() == ON_EFFORT


def test_density_map_tells_an_empty_stratum_from_an_unsurveyed_one(survey):
    ax = estimated(survey).plot_map(blank())
    assert {"North\n0", "Far\nnot surveyed"} <= {text.get_text() for text in ax.texts}
    assert key(ax) == ["Not surveyed"]
    frame = strata_frame(parts_of(survey).geography.polygons)
    assert colour_at(ax, frame, -65.8, 44.2) != colour_at(ax, frame, -65.8, 45.2)


def test_density_by_year_asks_which_year_to_map(survey):
    estimate = estimated(survey, by="year")
    assert estimate.plot_map(blank(), year=2021).get_title("left") == "2021"
    with pytest.raises(ds.InputError, match="Pick one"):
        estimate.plot_map(blank())
    with pytest.raises(ds.InputError, match="1999"):
        estimate.plot_map(blank(), year=1999)
    with pytest.raises(ds.InputError, match="season"):
        estimate.plot_map(blank(), season="Fall")


@pytest.mark.parametrize("west", [-66.0, 179.0])
def test_spue_map_tells_none_seen_from_not_surveyed(west):
    spue = estimate_spue(flown(west), cell_minutes=15)
    ax = spue.plot_map(blank(), land=False)
    seen, unsurveyed, empty = (
        colour_at(ax, spue_frame(workings_of(spue)), west + 1.1, lat) for lat in (44.1, 44.4, 44.6)
    )
    assert (unsurveyed, empty) == ("#FFFFFF", NONE_SEEN)
    assert seen not in (unsurveyed, empty)


def test_spue_map_is_picked_by_where_or_by_keywords(survey):
    spue = estimate_spue(survey, cell_minutes=15, by=["year", "season"])
    assert spue.plot_map(blank(), where={"year": 2021}, season="Summer").get_title("left") == "2021, Summer"
    with pytest.raises(ds.InputError, match="both in where and as a keyword"):
        spue.plot_map(blank(), where={"year": 2021}, year=2020)


def test_years_of_spue_share_one_colour_scale(survey):
    spue = estimate_spue(survey, cell_minutes=15, by="year")
    ax = plot_spue_panels(workings_of(spue), [{"year": 2020}, {"year": 2021}], blank())
    first, second = (colour_at(panel, spue_frame(workings_of(spue)), -64.9, 44.1) for panel in ax.child_axes[:2])
    assert first != second


@pytest.mark.parametrize("values", [[5.0], [100.0], [1e-4, 1e9], [0.3, 0.31], [2.0, 7000.0]])
def test_classes_of_spue_are_few_and_hold_every_value(values):
    limits = class_limits(np.array(values))
    assert 2 <= len(limits) <= 8
    assert limits[0] <= min(values) and max(values) <= limits[-1]


@pytest.mark.parametrize("west", [-66.0, 179.0])
def test_layers_hold_all_the_track_in_few_lines_that_never_span_the_globe(west):
    survey = flown(west)
    layers, account = survey.layers(), survey.effort_account.set_index("fate")["effort"]
    assert layers["track_on_effort"]["effort"].sum() == pytest.approx(account["used"])
    assert layers["track_off_effort"]["effort"].sum() == pytest.approx(account["fails keep"])
    assert len(layers["track_on_effort"]) == (12 if west > 0 else 6)
    assert shapely.length(layers["track_on_effort"].geometry.to_numpy()).max() < 2.01
    assert (len(layers["strata"]), len(layers["sightings"])) == (3, 40)


def test_a_survey_from_tables_says_that_it_has_nothing_to_map():
    survey = ds.Survey.from_tables(sightings=pd.DataFrame({"distance": [1.0, 2.0]}), units=UNITS)
    with pytest.raises(ds.InputError, match="nothing to map"):
        survey.plot_map(blank())
