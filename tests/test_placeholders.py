"""Blanks, codes and passed-over columns in the records of bycatch, tags and photographs. The data are simulated."""

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.demography.trajectory.indices import _read
from distsamp.fisheries.bycatch import prepare_bycatch
from distsamp.fisheries.bycatch.fishing_years import months_of, years_of
from distsamp.io import read_table
from tests.builders import UNITS, refuses, warns

TRIPS = pd.DataFrame(
    {"year": 2020, "trip": list("abc"), "observed_bycatch": [1, 4, 0], "observed_effort": [20, 30, 50]}
)
LOGBOOK = pd.DataFrame({"year": 2020, "total_effort": [400, 600]})
TOWS = pd.DataFrame({"year": 2020, "day": np.tile(np.arange(5, 365, 3), 2), "captures": [0, 1] * 60 + [None] * 120})
WHEN = pd.Series(np.tile(pd.date_range("2020-06-01", periods=288, freq="5min"), 2))
# At the surface for six of the eight hours that count.
DIVES = pd.DataFrame({"animal": np.repeat(["A", "B"], 288), "depth": np.where(WHEN.dt.hour.between(9, 14), 1.0, 50.0)})
DIVES.loc[0, "depth"] = 0.5
PHOTOS = pd.DataFrame(
    {
        "animal": list("ABCDABEF"),
        "Season": [2016] * 4 + [2017] * 4,
        "date": ["2016-12-01", "2016-12-02", "2017-01-05", "2017-01-06"] + ["2017-12-01"] * 4,
    }
)


def ratio(trips, logbook=None):
    units = {"observed_bycatch": "animals", "observed_effort": "tows", "total_effort": "tows"}
    return ds.estimate_bycatch(trips, total_effort=logbook, totals="summed", units=units).table["estimate"].iloc[0]


def availability(records):
    return ds.Availability.from_tags(records, name="x", depth=2, depth_unit="m", hours=[9, 17], resolution=0.5).value


def test_blank_in_a_logbook_is_not_no_fishing():
    assert ratio(TRIPS, LOGBOOK) == pytest.approx(50)
    with warns("effort-blank", "row 3: total_effort is blank"):
        ratio(TRIPS, LOGBOOK.assign(total_effort=[400, None]))


def test_total_may_be_written_once_among_trips_and_not_among_smaller_strata():
    once = TRIPS.assign(total_effort=[1000, None, None])
    assert ratio(once) == pytest.approx(50)
    with warns("effort-blank", "rows 3 and 4: total_effort is blank"):
        ratio(once.drop(columns="trip"))


def test_trip_that_caught_nothing_needs_its_effort():
    with warns("effort-blank", "row 4: observed_effort is blank"):
        ratio(TRIPS.assign(observed_effort=[20, 30, None]), LOGBOOK)


@pytest.mark.parametrize("heading", ["Number of tows", "n.hauls", "effort"])
def test_tows_under_another_heading_are_pointed_out(heading):
    with warns("count-not-used", heading):
        prepare_bycatch(TOWS.assign(**{heading: 10}), "hierarchical")


@pytest.mark.parametrize(("day", "words"), [(0, "is 0 on many"), (15, "day of the month")])
def test_unobserved_tows_without_their_day_of_the_year_are_doubted(day, words):
    tows = TOWS.assign(day=TOWS["day"].where(TOWS["captures"].notna(), day))
    with warns("day-of-year", words):
        prepare_bycatch(tows, "hierarchical", formula="periodic(day)")


def test_years_under_the_heading_date_are_not_in_january():
    table = read_table(pd.DataFrame({"date": ["2019", "2020"], "month": [11, 3]}), "tows")
    assert months_of(table, 1).tolist() == [11, 3]
    with refuses("a year and a month but no date"):
        years_of(table, 10)


def test_fishing_year_needs_no_clock():
    table = read_table(pd.DataFrame({"date": ["2019-09-30", "2019-10-01"], "time": ["10:00", None]}), "tows")
    assert years_of(table, 10).tolist() == [2019, 2020]


def test_record_without_a_depth_does_not_hide_one_at_the_same_time():
    records = DIVES.assign(time=WHEN)
    blank = records[records["depth"] == 1][::2].assign(depth=np.nan)
    assert availability(pd.concat([records, blank])) == availability(pd.concat([blank, records])) == pytest.approx(0.75)


@pytest.mark.parametrize("code", [9999, -9])
def test_code_among_depths_is_pointed_out(code):
    with warns("tag-code", str(code)):
        availability(DIVES.assign(time=WHEN, depth=DIVES["depth"].mask(DIVES.index % 5 == 1, code)))


def test_word_for_unknown_is_no_tagged_animal():
    with refuses('the animal is "NA"'):
        availability(DIVES.assign(time=WHEN, animal=DIVES["animal"].mask(DIVES.index % 5 == 1, "NA")))


def test_chosen_date_that_a_timestamp_overrides_is_pointed_out():
    records = DIVES.assign(Local=WHEN, timestamp=WHEN + pd.Timedelta("1h"))
    with warns("role-unread", '"timestamp" has its own dates'):
        availability(ds.Source(records, columns={"date": "Local"}))


@pytest.mark.parametrize("role", ["year", "occasion"])
def test_season_that_a_period_overrides_is_pointed_out(role):
    with warns("role-unread", '"Season" is not used'):
        ds.estimate_recapture(encounters=ds.Source(PHOTOS, columns={role: "Season"}), period="year", ceiling=500)


def test_placeholder_is_no_occasion():
    with refuses("row 2: the date is missing"):
        ds.estimate_recapture(encounters=PHOTOS.replace("2016-12-01", "1900-01-01"), period="year", ceiling=500)
    with refuses('the occasion is "unknown"'):
        ds.estimate_recapture(encounters=PHOTOS.assign(occasion=["unknown", *"aaabbbb"]), ceiling=500)


def test_error_of_an_index_under_another_heading_is_pointed_out():
    with warns("role-unread", '"CV (%)" is not used'):
        _read(pd.DataFrame({"year": [2000, 2001], "index": [1, 2], "CV (%)": 20}))


def test_survey_year_that_columns_names_stands_over_the_dates():
    times = ["2016-12-30 10:00", "2016-12-30 10:05", "2017-01-02 10:00", "2017-01-02 10:05"]
    log = pd.DataFrame({"time": times, "flight": [1, 1, 2, 2], "latitude": [0, 0.1] * 2, "longitude": 1, "SY": 2017})
    years = []
    for columns in (None, {"year": "SY"}):
        survey = ds.Survey.from_tracks(ds.Source(log, columns=columns), log[["time"]][::2], units=UNITS)
        years.append(ds.estimate_spue(survey, by="year").series["year"].tolist())
    assert years == [[2016, 2017], [2017]]


def test_dates_without_days_still_give_their_months():
    tows = ds.Source(pd.DataFrame({"date": ["2019-11", "2020-03"]}), date_format="%Y-%m")
    assert months_of(read_table(tows, "tows"), 10).tolist() == [11, 3]
