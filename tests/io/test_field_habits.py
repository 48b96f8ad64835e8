"""Habits of real tables: labels with decimals, rows of NA, lost headings and rival columns."""

import pandas as pd
import pytest

import distsamp as ds
from distsamp.errors import InputError, holding_warnings
from distsamp.io import read_table

UNITS = ds.Units(distance="m", effort="km")


def test_whole_number_is_one_label_however_it_is_written(read):
    table = read('transect\n3\n3.0\n3.00\n"3,0"\n01\n01.0\n1.1\n1.10\n10.0\n', separator=",")
    assert table.labels("transect").tolist() == ["3", "3", "3", "3", "01", "01.0", "1.1", "1.10", "10"]


@pytest.mark.parametrize("wanted", ["3", "3.0", 3])
def test_keep_matches_a_label_however_it_is_written(read, wanted):
    table = read("line,size\n3,1\n3.0,1\n3a,1\n", keep={"line": wanted})
    assert (table.failures() == "").tolist() == [True, True, False]


def test_transect_written_two_ways_has_its_effort_once(save):
    survey = ds.Survey.from_flatfile(save("transect,effort,distance\n3,10,5\n3.0,10,6\nA,4,7\n"), units=UNITS)
    assert survey.transects["effort"].tolist() == [10, 4]


def test_levels_of_a_correction_are_labels_too():
    assert ds.Multiplier({"3.0": 0.5, "1.10": 0.6}, by="state").value == {"3": 0.5, "1.10": 0.6}


def test_decimal_points_elsewhere_show_that_a_comma_marks_thousands(read):
    assert read('area,effort\n"84,734",1.5\n900,2\n').numbers("area").tolist() == [84734, 900]
    for unsettled in ('area,effort\n"84,734",1\n', "area;latitude\n84,734;60.5\n"):
        with pytest.raises(InputError, match="decimals or thousands"):
            read(unsettled).numbers("area")


@pytest.mark.parametrize(("heading", "codes"), [("PerpDist", ["two-distances"]), ("superpod", [])])
def test_distance_beside_a_perpendicular_one_is_doubted_until_it_is_named(save, heading, codes):
    path = save(f"Distance,{heading}\n50,20\n60,60\n")
    with holding_warnings() as doubts:
        ds.Survey.from_flatfile(path, units=UNITS)
    assert [doubt.code for doubt in doubts] == codes
    with holding_warnings() as doubts:
        ds.Survey.from_flatfile(path, units=UNITS, columns={"distance": "Distance"})
        ds.Survey.from_flatfile(save(f"Distance,{heading}\n50,-50\n60,\n"), units=UNITS)
    assert not doubts


def test_skipped_rows_are_excluded_rows(save):
    lines = save("transect,effort\n,km\nA,4\nNA,NA\nB,6\nTotal,10\n", "lines.csv")
    seen = save('"","transect","distance"\n"1","A",5\n"NA",NA,NA\n"3","B",6\n"NA.1",NA,NA\n')
    assert ds.Survey.from_tables(transects=lines, sightings=seen, units=UNITS).excluded.to_numpy().tolist() == [
        ["lines.csv", 2, "a row of units"],
        ["lines.csv", 4, "every cell is NA"],
        ["lines.csv", 6, "a row of totals"],
        ["sightings.csv", 3, "every cell is NA"],
        ["sightings.csv", 5, "every cell is NA"],
    ]


def test_tag_rows_that_are_not_used_are_excluded_rows(save):
    rows = [f"{animal},2020-01-01 10:0{minute},{minute}" for animal in "ABC" for minute in range(3)]
    save("\n".join(["animal,time,depth", *rows, "NA,NA,NA"]), "tags.csv")
    save("\n".join(["transect,effort,distance", *(f"{n % 3},9,{n * n / 9}" for n in range(30))]))
    analysis = """
        units = { distance = "m", effort = "km", area = "km2" }
        flatfile = { path = "sightings.csv" }
        detection = { models = [{ key = "half-normal" }] }
        [[availability]]
        tags = { path = "tags.csv", depth = 0.5, depth_unit = "m", keep = { animal = ["A", "B"] } }
    """
    excluded = ds.run(save(analysis, "survey.toml")).tables["excluded"]
    assert excluded.loc[excluded["file"] == "tags.csv", "row"].tolist() == [8, 9, 10, 11]


def test_first_row_of_data_is_not_taken_for_names(read):
    with pytest.raises(InputError, match="row 1: the row of column names seems to be missing"):
        read("Heath,12,1,NA\nHeath,12,2,78.6\n")
    assert read("site,2019,2020\nHeath,12,2\n").columns == ["site", "2019", "2020"]
    assert read("site,1\nHeath,12\n", header_row=1).columns == ["site", "1"]


@pytest.mark.parametrize(
    "headings", ["Design,,Sighting,size\ntransect,effort,distance,", "transect,effort,Sighting,\n,,distance,size"]
)
def test_two_rows_of_headings_are_joined_in_text(read, headings):
    table = read(headings + "\nA,4,20,3\n")
    assert table.columns == ["transect", "effort", "distance", "size"]
    assert table.origin.tolist() == [("sightings.csv", 3)]


def test_column_without_a_name_is_reported_unless_it_holds_row_names_or_has_a_role(read):
    text = ",distance,\n1,20,3\n2,30,3\n"
    with holding_warnings() as doubts:
        read(text, columns={"size": "column 3"})
        assert not doubts
        read(text)
        read_table(pd.DataFrame({"distance": [1], "Unnamed: 1": [2]}), "sightings")
    assert [doubt.code for doubt in doubts] == ["unnamed-column"] * 2
    assert '"column 3" has data, from row 2' in doubts[0].message


def test_full_width_digits_are_numbers_and_powers_are_not(read):
    assert read("area,n\n５２００．５,1\n−3,1\n").numbers("area").tolist() == [5200.5, -3]
    with pytest.raises(InputError, match="not a number"):
        read("area,n\n10²,1\n").numbers("area")
