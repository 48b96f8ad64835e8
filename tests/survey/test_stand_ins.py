"""Values that a file leaves out, for which nothing else may stand in silently. The surveys are simulated."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import distsamp as ds
from distsamp.errors import holding_warnings
from distsamp.report.surveyed import _dates
from tests.builders import UNITS, refuses, warns

EAST = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
LINE, NORTH = np.repeat(np.arange(5), 4), np.tile([0.15, 0.35, 0.65, 0.85], 5)
SEEN = pd.DataFrame({"transect": LINE, "longitude": EAST[LINE], "latitude": NORTH, "distance": np.arange(20) * 10.0})
LABELLED = SEEN[["transect", "distance"]]


def lines(shapes=None, **columns):
    shapes = [shapely.LineString([(x, 0), (x, 1)]) for x in EAST] if shapes is None else shapes
    return geopandas.GeoDataFrame({"transect": range(5), **columns}, geometry=shapes, crs=4326)


def survey(tracks, seen=SEEN, **options):
    return ds.Survey.from_tracks(tracks, seen, None, UNITS, **options)


def timed(hour, bare):
    """Lines of six hours on successive days, and the sightings' times, of which some have lost their clocks."""
    start = pd.date_range(f"2020-06-01 {hour}:00", periods=5, freq="2D")
    when = pd.Series((start[LINE] + pd.to_timedelta(6 * NORTH, "h")).strftime("%Y-%m-%d %H:%M:%S"))
    return lines(start=start, end=start + pd.Timedelta("6h")), when.mask(when.index.isin(bare), when.str[:10])


def test_blank_position_of_an_animal_is_a_missing_distance():
    animals = {"animal_latitude": NORTH, "animal_longitude": np.where(LINE == 0, np.nan, EAST[LINE] + 0.001)}
    distances = survey(lines(), SEEN.drop(columns="distance").assign(**animals)).sightings["distance"]
    assert distances[:4].isna().all() and np.allclose(distances[4:], 111.3, atol=0.1)


@pytest.mark.parametrize("column", ["year", "date"])
def test_a_year_alone_is_in_no_month(column):
    yearly = survey(lines(**{column: 2020}))
    assert ds.estimate_spue(yearly, by="year").series["year"].unique().tolist() == [2020]
    assert _dates(yearly) == ", in 2020,"
    with refuses('"month", which tracks does not have'):
        ds.estimate_spue(yearly, by="season")


def test_a_month_alone_has_its_season_and_no_day():
    monthly = survey(lines(year=2020, month=[7, 7, 7, 8, 8]))
    assert ds.estimate_spue(monthly, by="season").series["season"].unique().tolist() == ["Summer"]
    assert _dates(monthly) == ", from July to August 2020,"


@pytest.mark.parametrize("bare", [[1], [1, 5, 9, 13]])
def test_sighting_with_a_date_among_times_goes_by_its_label(bare):
    tracks, when = timed(8, bare)
    assert survey(tracks, LABELLED.assign(time=when)).sightings["transect"].tolist() == list(map(str, LINE))


def test_dates_alone_are_not_put_where_a_ship_was_at_midnight():
    tracks, when = timed(21, [1, 6, 9, 14])
    latitude = survey(tracks, LABELLED.assign(time=when)).sightings["latitude"].to_numpy()
    assert np.flatnonzero(np.isnan(latitude)).tolist() == [1, 6, 9, 14] and len(latitude) == 20


def test_date_among_times_is_doubted_where_there_is_no_label():
    tracks, when = timed(8, [1])
    with warns("midnight", "row 3"):
        assert len(survey(tracks, SEEN[["distance"]].assign(time=when)).sightings) == 19


def test_sighting_on_a_line_that_land_cuts_in_two_has_no_segment():
    halves = [shapely.MultiLineString([[(x, 0), (x, 0.4)], [(x, 0.6), (x, 1)]]) for x in EAST]
    with refuses("has only its transect"):
        survey(lines(halves), LABELLED).segments(100)
    assert survey(lines(halves)).segments(100).table["sightings"].tolist() == [2] * 10


def test_segments_doubt_sightings_that_suit_two_passes():
    twice = pd.concat([lines(year=2020), lines(year=2021)], ignore_index=True)
    with warns("pass-unsure", "several passes"):
        survey(twice).segments(50)
    with holding_warnings() as doubts:
        table = survey(twice, SEEN.assign(year=[2020, 2021] * 10)).segments(50).table
    assert not doubts and table.groupby("year")["sightings"].sum().tolist() == [10, 10]


def test_segments_count_two_observers_group_once():
    rows = [SEEN.assign(object=range(20), size=3, observer=who, detected=[who - 1, 1] * 10) for who in (1, 2)]
    table = survey(lines(), pd.concat(rows, ignore_index=True)).segments(50).table
    assert (table["sightings"].sum(), table["individuals"].sum()) == (20, 60)


def test_dated_sighting_after_midnight_is_on_the_line_that_began_before():
    tracks, when = timed(21, [])
    assert len(survey(tracks, SEEN.assign(date=when.str[:10])).sightings) == 20
