import pandas as pd
import pytest

import distsamp as ds
from distsamp.errors import holding_warnings
from tests.builders import UNITS, refuses


def doubts_of(columns=None, **values):
    with holding_warnings() as doubts:
        ds.Survey.from_flatfile(ds.Source(pd.DataFrame({"distance": [5, 9, 7, 1], **values}), columns=columns), UNITS)
    return [doubt.message for doubt in doubts if doubt.code == "size-unread"]


@pytest.mark.parametrize(
    "heading",
    ["GroupSize", "Pod size", "count", "BestSize", "individualCount", "n_animals", "Observatio", "Observat_1"],
)
def test_sizes_under_another_heading_are_pointed_out(heading):
    (message,) = doubts_of(**{heading: [1, 4, 1, 2]})
    assert f'columns = {{ size = "{heading}" }}' in message
    assert not doubts_of({"size": heading}, **{heading: [1, 4, 1, 2]})


@pytest.mark.parametrize("values", [[1, 1, 1, 1], [1, 2, 3, 4], [1, 2, 1, 2], [1, 1, 2, 2], ["a", "b", "a", "b"]])
def test_column_that_could_not_change_the_count_is_let_be(values):
    assert not doubts_of(number=values)


def test_control_character_is_found(tmp_path):
    (tmp_path / "flat.csv").write_bytes(b"distance,size\n1,1\n2,1\n3\x00,1\n")
    with refuses(r"flat.csv, line 4: there is a control character \(code 0\)"):
        ds.Survey.from_flatfile(tmp_path / "flat.csv", UNITS)
