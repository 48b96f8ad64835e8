"""Values that a file leaves out, for which nothing else may stand in silently. The surveys are simulated."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import distsamp as ds
from distsamp.columns import matching_column
from distsamp.demography import compared
from distsamp.errors import holding_warnings
from distsamp.report.surveyed import _dates
from tests.builders import UNITS, estimate_of, refuses, warns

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


def test_sighting_on_an_overnight_line_may_have_the_date_of_either_end():
    tracks, when = timed(21, [])
    assert len(survey(tracks, SEEN.assign(date=when.str[:10])).sightings) == 20
    began = tracks["start"].dt.strftime("%Y-%m-%d").to_numpy()[LINE]
    assert survey(tracks, SEEN.assign(date=began)).segments(55).table["sightings"].tolist() == [2] * 10


@pytest.mark.parametrize("zone", ["Etc/GMT+2", None])
def test_local_midnight_and_a_clock_of_zero_go_by_their_labels(zone):
    tracks, when = timed(8, [1, 5, 9, 13])
    times = {"start": tracks["start"], "end": tracks["end"], "time": pd.to_datetime(when, format="mixed")}
    times = {name: one.dt.tz_localize(zone) if zone else one.dt.strftime("%H:%M:%S") for name, one in times.items()}
    tracks = tracks.assign(start=times["start"], end=times["end"], flight=range(5))
    assert len(survey(tracks, SEEN.assign(time=times["time"], flight=LINE)).sightings) == 20


def test_line_that_lasts_no_time_is_doubted():
    tracks, when = timed(8, [])
    tracks.loc[0, ["start", "end"]] = pd.Timestamp("2020-06-01")
    with warns("effort-not-matched", "lacks a date or time"):
        survey(tracks, SEEN.assign(time=when))


def test_month_that_a_format_reads_has_no_day():
    monthly = survey(ds.Source(lines(date="2020-06"), date_format="%Y-%m"), SEEN.assign(date="2020-06-10"))
    assert (len(monthly.sightings), _dates(monthly)) == (20, ", in June 2020,")


def from_tables(transects=None, strata=None, seen=LABELLED):
    transects = pd.DataFrame({"stratum": "A", "transect": range(5), "effort": 10}) if transects is None else transects
    return ds.Survey.from_tables(
        pd.DataFrame([{"stratum": "A", "area": 100, **(strata or {})}]), transects, seen, UNITS
    )


@pytest.mark.parametrize("column", ["Size", "size", "detected", "distance_from", "object"])
def test_effort_lends_no_role_of_a_sighting(column):
    plain = from_tables()
    lending = from_tables(plain.transects.assign(**{column: [0, 25, 1, 25, 0]})), from_tables(strata={column: "large"})
    assert all(estimate_of(one).table.equals(estimate_of(plain).table) for one in lending)


def test_keep_on_an_occasion_that_the_effort_has_under_another_name_is_doubted():
    seen = LABELLED.assign(visit=[1, 2] * 10, month=[6, 9] * 10)
    once = from_tables().transects.assign(visit=1)
    with warns("effort-not-matched", "by month"):
        estimate_of(from_tables(pd.concat([once, once.assign(visit=2)]), seen=ds.Source(seen, keep={"month": 6})))
    sound = estimate_of(from_tables(once, seen=ds.Source(seen, keep={"month": 6})))
    assert "effort-not-matched" not in [doubt.code for doubt in sound.warnings]


def test_trend_from_groups_to_individuals_is_doubted():
    estimates = [estimate_of(from_tables(seen=seen)) for seen in (LABELLED, LABELLED.assign(size=3))]
    with warns("sizes-differ", "2020 have no sizes"):
        compared([{"year": year, "estimate": one} for year, one in zip((2020, 2024), estimates, strict=True)])


@pytest.mark.parametrize("clock", ["00:00", "15:15"])
def test_zoned_sightings_at_a_round_time_off_effort_stay_off_it(clock):
    tracks, when = timed(8, [])
    when[: 1 if clock == "00:00" else 3] = f"2020-06-01 {clock}:00"
    tracks = tracks.assign(start=tracks["start"].dt.tz_localize("UTC"), end=tracks["end"].dt.tz_localize("UTC"))
    assert len(survey(tracks, SEEN.assign(time=when + "Z")).sightings) == (19 if clock == "00:00" else 17)


def test_column_of_the_effort_in_another_letter_case_does_not_hide_the_sightings_own():
    own = np.arange(20) % 3
    of_tables = from_tables(from_tables().transects.assign(beaufort=LINE[::4]), seen=LABELLED.assign(Beaufort=own))
    for one in (of_tables, survey(lines(beaufort=LINE[::4]), SEEN.assign(Beaufort=own))):
        assert one.sightings[matching_column(one.sightings, "beaufort")].tolist() == own.tolist()
    transects = from_tables(from_tables().transects.assign(Depth=7), strata={"depth": 1}).transects
    assert (transects[matching_column(transects, "depth")] == 7).all()


def test_segments_count_objects_that_each_file_numbers_afresh(tmp_path):
    for name in "ab":
        SEEN.assign(object=range(20), detected=1, distance=SEEN["distance"] + ord(name)).to_csv(
            tmp_path / f"{name}.csv"
        )
    both = ds.Source([tmp_path / "a.csv", tmp_path / "b.csv"])
    assert survey(lines(), both).segments(50).table["sightings"].sum() == 40


def test_species_that_the_tracks_column_would_hide_is_pointed_out():
    both = survey(lines(species="porpoise"), SEEN.assign(Species=["porpoise", "minke"] * 10))
    with warns("effort-not-matched", 'Species is "minke"'):
        estimate_of(both, by="species")
