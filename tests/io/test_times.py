import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from distsamp.errors import InputError
from distsamp.io import Source, has_times, read_table, times


def table_of(settings=None, **columns):
    return read_table(Source(pd.DataFrame(columns), **settings or {}), "log")


def shown(table, role="time"):
    return [str(value).removesuffix(".000") for value in times(table, role).values]


@pytest.mark.parametrize(
    "written",
    [
        *("2019-08-25 20:56:00", "2019-08-25T20:56", "2019/8/25 20:56", "25/08/2019 20:56", "8/25/19 8:56 PM"),
        *("25.08.2019, 20:56:00", "25-Aug-19 8:56:00 p.m.", "Sunday, August 25th, 2019 at 8:56pm", "25AUG2019 20h56"),
        *("20190825205600", "20190825T205600", "25 août 2019 20:56", "25AUG2019:20:56:00"),
    ],
)
def test_spellings_of_a_moment_agree(written):
    assert shown(table_of(time=[written, "NA"])) == ["2019-08-25T20:56:00", "NaT"]


@pytest.mark.parametrize("clock", ["08:05:07", "8:05:07 AM", 80507, "080507", 80507.0, "08.05.07"])
@pytest.mark.parametrize(
    "day", [{"date": ["2019-08-05"]}, {"date": [20190805]}, {"year": [19], "month": ["Aug"], "day": [5]}]
)
def test_clock_takes_its_day_from_other_columns(day, clock):
    assert shown(table_of(time=[clock], **day)) == ["2019-08-05T08:05:07"]
    assert shown(table_of(start=[clock], **day), "start") == ["2019-08-05T08:05:07"]


def test_twelve_hour_clock_knows_noon_from_midnight_and_keeps_fractions():
    table = table_of(time=["12:10 AM", "12:10 PM", "1:00:00,25 pm"])
    assert shown(table) == ["1970-01-01T00:10:00", "1970-01-01T12:10:00", "1970-01-01T13:00:00.250"]
    assert not times(table).dated


def test_whole_column_settles_day_and_month_even_for_some_of_its_rows():
    assert shown(table_of(date=["05/08/2019", "25/08/2019"]).take([0])) == ["2019-08-05T00:00:00"]
    assert shown(table_of(date=["05/08/2019", "05/28/2019"]).take([0])) == ["2019-05-08T00:00:00"]


@pytest.mark.parametrize(
    ("columns", "date_format", "first"),
    [
        ({"date": ["05/08/2019", "06/08/2019"]}, "%m/%d/%Y", "2019-05-08T00:00:00"),
        ({"date": ["19/08/05", "19/08/06"]}, "yy/mm/dd", "2019-08-05T00:00:00"),
        ({"date": [5082019]}, "%d%m%Y", "2019-08-05T00:00:00"),
        ({"date": ["2019-217"]}, "%Y-%j", "2019-08-05T00:00:00"),
        ({"time": ["05.08.19"]}, "%d.%m.%y", "2019-08-05T00:00:00"),
        ({"time": [856, 1402]}, "%H%M", "1970-01-01T08:56:00"),
        ({"time": [856, 1402]}, "%H%M%S", "1970-01-01T00:08:56"),
    ],
)
def test_ambiguous_column_is_refused_until_its_format_is_set(columns, date_format, first):
    with pytest.raises(InputError, match="row 2.*date_format"):
        times(table_of(**columns))
    assert shown(table_of({"date_format": date_format}, **columns))[0] == first


@pytest.mark.parametrize("bad", ["2019-02-30 08:00", "2019-08-05 25:00", "soon", "08:00", "2019-08-05 08:00Z", "8.5"])
def test_unreadable_time_is_refused_by_row(bad):
    with pytest.raises(InputError, match=r"log, row [23]: "):
        times(table_of(time=["2019-08-05 08:00", bad]))


def test_day_that_the_month_lacks_is_refused():
    with pytest.raises(InputError, match="row 3"):
        times(table_of(year=[2020, 2019], month=[2, 2], day=[29, 29]))


@pytest.mark.parametrize(
    "written", ["2019-08-05T20:00:00-08:00", "5 Aug 2019 20:00 UTC-8", pd.Timestamp("2019-08-05 20:00-08:00")]
)
def test_zoned_times_are_turned_to_utc(written):
    table = table_of(time=[written])
    assert shown(table) == ["2019-08-06T04:00:00"]
    assert times(table).zoned


@pytest.mark.parametrize("columns", [{"year": [2019]}, {"date": [2019]}, {"date": [pd.Timestamp("2019-01-01")]}])
def test_date_or_year_alone_is_a_time_without_a_clock(columns):
    table = table_of(**columns)
    assert has_times(table) and not has_times(table, "start")
    found = times(table)
    assert (found.values[0], found.dated, found.clocked) == (np.datetime64("2019-01-01"), True, False)


def test_workbook_times_keep_midnight_and_their_order(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["date", "time", "start"])
    for moment in (datetime.datetime(2019, 8, 6), datetime.datetime(2019, 8, 5, 23, 59, 30)):
        book.active.append([moment.date(), moment.time(), moment])
    book.save(tmp_path / "log.xlsx")
    table = read_table(tmp_path / "log.xlsx", "log")
    assert shown(table) == shown(table, "start") == ["2019-08-06T00:00:00", "2019-08-05T23:59:30"]


def test_database_stand_in_date_gives_way_to_the_date_column():
    assert shown(table_of(date=["2019-08-05 00:00:00"], time=["1899-12-30 08:00:00"])) == ["2019-08-05T08:00:00"]


def test_table_without_rows_has_no_times():
    assert shown(table_of(date=["2019-08-05"], time=["08:00"]).take([])) == []
