import pytest

from distsamp.errors import InputError, holding_warnings

LOG = "species,sea,seen\nbeluga,-1,yes\nbeluga,2.0,no\nbowhead,3,TRUE\nNA,4,0\n,,1\n"


@pytest.mark.parametrize(
    ("keep", "rows"),
    [
        ({"species": "beluga"}, [2, 3]),
        ({"Species": ["bowhead", "NA"]}, [4, 5]),
        ({"sea": 2}, [3]),
        ({"sea": {"min": 2, "max": 3}}, [3, 4]),
        ({"sea": {"above": 2, "below": 4}}, [4]),
        ({"sea": [-1, {"min": 3}]}, [2, 4, 5]),
        ({"seen": True}, [2, 4, 6]),
        ({"species": "beluga", "sea": {"min": 0}}, [3]),
    ],
)
def test_row_passes_if_it_meets_every_rule(read, keep, rows):
    table = read(LOG, keep=keep)
    assert [row for _, row in table.origin[table.failures() == ""]] == rows


def test_reason_names_the_first_failing_rule(read):
    assert read(LOG, keep={"sea": {"max": 3}, "species": "beluga"}).failures().tolist() == [
        "",
        "",
        'keep requires species to be "beluga"',
        "keep requires sea to be at most 3",
        "keep requires sea to be at most 3, and it is missing",
    ]


def test_missing_value_fails_a_range_that_would_hold_it(read):
    assert read(LOG, keep={"sea": {"max": 3}}, missing=[-1]).failures()[0].endswith("it is missing")


def test_text_under_a_range_is_refused_unless_an_earlier_rule_dropped_the_row(read):
    text = "species,sea\nbeluga,1\nseal,2-3\n"
    assert read(text, keep={"species": "beluga", "sea": {"max": 3}}).failures()[0] == ""
    with pytest.raises(InputError, match='row 3: sea is "2-3"'):
        read(text, keep={"sea": {"max": 3}}).failures()


def test_value_that_no_row_has_is_reported_with_the_nearest(read):
    with holding_warnings() as doubts:
        read(LOG, keep={"species": ["belluga", "bowhead"]}).failures()
    assert [doubt.code for doubt in doubts] == ["keep-matches-nothing"]
    assert 'Did you mean "beluga"?' in doubts[0].message


@pytest.mark.parametrize(
    ("keep", "message"),
    [
        ({"specis": "beluga"}, 'Did you mean "species"'),
        ({"sea": []}, "no value"),
        ({"sea": {}}, "is empty"),
        ({"sea": {"maxi": 3}}, 'Did you mean "max"'),
        ({"sea": {"max": "3"}}, "not a number"),
        ({"sea": {"min": 3, "max": 2}}, "no row could pass"),
        ({"sea": {"min": 1, "above": 2}}, "both min and above"),
        ({"sea": [[1, 2]]}, "Give numbers, text or ranges"),
    ],
)
def test_malformed_rule_is_refused(read, keep, message):
    with pytest.raises(InputError, match=message):
        read(LOG, keep=keep)
