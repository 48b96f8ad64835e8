import numpy as np
import pytest
from numpy.testing import assert_array_equal

from distsamp.errors import InputError, holding_warnings
from distsamp.io import exclusions

NAN = np.nan


def test_text_among_numbers_is_refused_by_row(read):
    with pytest.raises(InputError) as refusal:
        read("distance,size\n1,1\n12O,1\ninf,1\n12O,1\n").numbers("distance")
    assert refusal.value.problems == (
        'sightings.csv, rows 3 and 5: distance is "12O", which is not a number.',
        'sightings.csv, row 4: distance is "inf", which is not a number.',
    )


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1.234", "0.5"], [1.234, 0.5]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1 234,5", "1'200"], [1234.5, 1200]),
        (["−2", "+1e3", ".5", "NA", ""], [-2, 1000, 0.5, NAN, NAN]),
    ],
)
def test_column_shows_its_own_decimal_mark(read, cells, expected):
    assert_array_equal(read("area;id\n" + "".join(f"{cell};a\n" for cell in cells)).numbers("area"), expected)


def test_other_columns_show_the_decimal_mark(read):
    assert read("area;effort\n1,234;0,5\n").numbers("area").tolist() == [1.234]


@pytest.mark.parametrize(
    ("text", "as_point", "as_comma"),
    [
        ('area,effort\n"1,234",5\n', 1234, 1.234),
        ("area;effort\n1.234;0,5\n", 1.234, 1234),
        ("area;effort\n1.234;5\n", 1.234, 1234),
        ("area;effort\n1,234;5\n", 1234, 1.234),
    ],
)
def test_ambiguous_number_is_refused_until_decimal_is_set(read, text, as_point, as_comma):
    for method in (read(text).numbers, read(text).values):
        with pytest.raises(InputError, match=r"row 2: .* decimals or thousands\. Set decimal"):
            method("area")
    assert read(text, decimal=".").numbers("area").tolist() == [as_point]
    assert read(text, decimal=",").numbers("area").tolist() == [as_comma]


def test_frame_keeps_an_ambiguous_column_as_text_and_warns(read):
    with holding_warnings() as doubts:
        assert read('area,effort\n"1,234",5\n').frame()["area"].tolist() == ["1,234"]
    assert [doubt.code for doubt in doubts] == ["ambiguous-number"]


def test_labels_stay_as_written(read):
    assert read("stratum,n\n01,1\nNA,1\n 1.10 ,1\n,1\n").labels("stratum").tolist() == ["01", "NA", "1.10", None]


def test_missing_values_match_as_numbers_or_as_text(read):
    table = read("size;note\n-1,0;-1\n?;x\n2,5;?\n", missing=[-1, "?"])
    assert_array_equal(table.numbers("size"), [NAN, NAN, 2.5])
    assert table.labels("note").tolist() == [None, "x", None]


def test_values_are_numbers_only_where_nothing_is_lost(read):
    frame = read("a,b,c,d\n0,01,x,12345678901234567\nN/A,10,NA,12345678901234568\n").frame()
    assert_array_equal(frame["a"], [0, NAN])
    assert frame["b"].tolist() == ["01", "10"]
    assert frame["c"].tolist() == ["x", None]
    assert frame["d"].nunique() == 2


def test_taken_rows_keep_their_origin_and_the_others_are_not_refused(read):
    table = read("distance,n\nx,1\n2,1\n3,1\n").take([False, True, True])
    assert table.values("distance").tolist() == [2, 3]
    assert table.take([1]).numbers("distance").tolist() == [3]
    assert table.take([1]).origin.tolist() == [("sightings.csv", 4)]
    assert len(table.take([]).labels("distance")) == 0


def test_changing_a_result_leaves_the_table_alone(read):
    table = read("distance,n\n1,1\n")
    table.numbers("distance")[0] = 9
    values = table.values("distance")
    values[0] = 9
    assert table.numbers("distance").tolist() == [1]


def test_refusals_and_exclusions_name_their_rows(read):
    table, mask = read("a,b\n1,1\n2,2\n3,3\n"), np.array([True, False, True])
    table.refuse(np.zeros(3, dtype=bool), "nothing")
    with pytest.raises(InputError, match=r"^sightings\.csv, rows 2 and 4: too far\.$"):
        table.refuse(mask, "too far.")
    assert exclusions(table.origin[mask], "far").to_numpy().tolist() == [
        ["sightings.csv", 2, "far"],
        ["sightings.csv", 4, "far"],
    ]
    assert exclusions(table.origin, ["x", "", "z"])["reason"].tolist() == ["x", "z"]


def test_fill_stays_within_a_flight(read):
    table = read("flight,sea,n\nA,2,1\nB,,1\nA,,1\nB,-1,1\nB,,1\n", fill=["sea"], missing=[-1])
    assert_array_equal(table.numbers("sea"), [2, NAN, 2, NAN, NAN])
    assert table.take([2]).labels("sea").tolist() == ["2"]


def test_flight_named_only_on_its_first_row_still_bounds_the_fill(read):
    table = read("flight,sea,n\nA,2,1\n,,1\nB,,1\n,,1\n", fill=["sea", "flight"])
    assert table.labels("flight").tolist() == ["A", "A", "B", "B"]
    assert_array_equal(table.numbers("sea"), [2, 2, NAN, NAN])
