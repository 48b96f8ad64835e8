"""From photographs to counts."""

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.errors import holding_warnings
from distsamp.recapture.encounters import read_encounters


def estimate(encounters, **settings):
    with holding_warnings() as doubts:
        source = pd.DataFrame(encounters) if isinstance(encounters, dict) else encounters
        result = ds.estimate_recapture(encounters=source, ceiling=1000, **settings)
    return result, [doubt.code for doubt in doubts]


@pytest.fixture
def photographs():
    random = np.random.default_rng(1)
    highest = {"animal": 150, "occasion": 12, "quality": 5}
    return pd.DataFrame({name: random.integers(1, most + 1, 400) for name, most in highest.items()})


def test_encounters_give_the_counts_of_a_tally_by_sets(photographs):
    known, counts = set(), []
    for _, rows in photographs[photographs["quality"] >= 3].groupby("occasion"):
        seen = set(rows["animal"])
        counts.append({"caught": len(seen), "recaptured": len(seen & known)})
        known |= seen
    result = estimate(photographs, min_quality=3)[0]
    assert result.occasions[["caught", "recaptured"]].to_dict("records") == counts
    pd.testing.assert_frame_equal(result.table, ds.estimate_recapture(counts, ceiling=1000).table)
    assert len(result.excluded) == (photographs["quality"] < 3).sum()


def test_each_threshold_of_quality_gives_what_filtering_on_it_would(photographs):
    by_quality = estimate(photographs, min_quality=2.5)[0].quality
    assert by_quality["min_quality"].tolist() == [1, 2, 2.5, 4, 5]
    for row in by_quality.itertuples():
        kept = ds.Source(photographs, keep={"quality": {"min": row.min_quality}})
        assert estimate(kept)[0].table["mode"].item() == row.mode


def test_a_continuous_quality_is_tried_at_a_few_thresholds(photographs):
    assert len(estimate(photographs.assign(quality=np.linspace(0, 1, 400)), min_quality=0.3)[0].quality) == 8


@pytest.mark.parametrize(
    ("settings", "names"),
    [
        ({"period": "year"}, ["2006", "2007"]),
        ({"period": "year", "first_month": 9}, ["2006/07", "2007/08"]),
        ({"period": "month"}, ["2006-12", "2007-01", "2007-09"]),
        ({"period": "week"}, ["2006-12-25", "2007-01-01", "2007-08-27"]),
        ({"period": "day"}, ["2006-12-31", "2007-01-01", "2007-01-07", "2007-09-01"]),
    ],
)
@pytest.mark.parametrize("clock", [{}, {"time": ["10:30", None, "23:59", None]}])
def test_dates_fall_into_occasions(settings, names, clock):
    rows = {"animal": list("abab"), "date": ["2007-09-01", "2006-12-31", "2007-01-01", "2007-01-07"], **clock}
    assert estimate(rows, **settings)[0].occasions["occasion"].tolist() == names


def test_named_occasions_go_by_date_or_else_by_name():
    rows = {"animal": list("aab"), "occasion": ["trip 10", "trip 2", "trip 1"]}
    assert estimate(rows)[0].occasions["occasion"].tolist() == ["trip 1", "trip 2", "trip 10"]
    dated = rows | {"date": ["2020-01-01", "2020-03-01", "2020-02-01"]}
    assert estimate(dated)[0].occasions["occasion"].tolist() == ["trip 10", "trip 1", "trip 2"]


def test_unusable_rows_of_a_file_are_listed_by_row(tmp_path):
    (tmp_path / "fins.csv").write_text("ID;Year;Score\na;2006;4\n;2006;4\nb;2006;\nb;2007;1\nb;2007;3\na;2007;5\n")
    source = ds.Source(tmp_path / "fins.csv", columns={"animal": "ID", "quality": "Score"})
    result, doubts = estimate(source, min_quality=3)
    reasons = {3: "the animal was not identified", 4: "quality is missing", 5: "quality is below 3"}
    assert result.excluded.set_index("row")["reason"].to_dict() == reasons
    assert result.occasions["recaptured"].tolist() == [0, 1]
    assert "unidentified-animals" in doubts


def test_two_spellings_of_a_name_are_warned_of():
    assert "similar-animals" in estimate({"animal": ["WS-01", "ws1"], "occasion": [1, 2]})[1]
    assert "similar-animals" not in estimate({"animal": ["WS-1-11", "WS-11-1"], "occasion": [1, 2]})[1]


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        ({"occasion": [1, 2], "animal": ["a", "Unknown"]}, {}, "would count as one animal"),
        ({"occasion": [1, None]}, {}, "occasion is missing"),
        ({"occasion": [1, 1]}, {}, "2 to 2,000 occasions"),
        ({"occasion": [1, 2]}, {"min_quality": 3}, "no column for quality"),
        ({"occasion": [1, 2], "quality": ["A", "B"]}, {"min_quality": 3}, "not a number"),
        ({"occasion": [1, 2], "quality": [1, 2]}, {"min_quality": 3}, "no photograph that can be used"),
        ({"date": ["2006-05-01", "2007-05-01"]}, {}, "how long an occasion is"),
        ({"date": ["2006-05-01", None]}, {"period": "year"}, "date is missing"),
        ({"year": [2006, 2007]}, {"period": "month"}, "only years"),
        ({"year": [2006, 2007], "month": [5, 6]}, {"period": "day"}, "only months"),
        ({"year": [2006, 2007]}, {"period": "year", "first_month": 13}, "from 1 to 12"),
        ({}, {}, "no column for occasion or date"),
        ({"occasion": [1, 2]}, {"occasions": []}, "not both"),
    ],
)
def test_encounters_that_could_be_misread_are_refused(columns, settings, message):
    with pytest.raises(ds.InputError, match=message):
        estimate({"animal": ["a", "b"], **columns}, **settings)


def test_quality_may_be_headed_photo_quality():
    rows = {"animal": list("ABCABD"), "occasion": [1, 1, 1, 2, 2, 2], "Photo quality": [3, 3, 1, 3, 3, 3]}
    found = read_encounters(pd.DataFrame(rows), 2, None, None)
    assert found.excluded["reason"].tolist() == ["quality is below 2"]
