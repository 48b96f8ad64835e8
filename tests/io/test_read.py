import hashlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from distsamp.errors import InputError
from distsamp.io import Source, read_table, recording_reads

TYPED = pd.DataFrame(
    {
        "transect": [1.0, 12345678901.0, np.nan],
        "stratum": pd.Categorical(["01", None, "NA"]),
        "distance": np.array([0.1, 2, np.nan], dtype=np.float32),
        "size": pd.array([1, None, 3], dtype="Int64"),
        "detected": [True, False, True],
        "date": pd.to_datetime(["2022-06-24", None, "2022-06-25"]),
    },
    index=[7, 7, 3],
)


@pytest.mark.parametrize("as_parquet", [False, True])
def test_typed_columns_read_like_their_text(tmp_path, as_parquet):
    TYPED.to_parquet(tmp_path / "a.parquet")
    table = read_table(tmp_path / "a.parquet" if as_parquet else TYPED, "sightings")
    assert table.labels("transect").tolist() == ["1", "12345678901", None]
    assert table.labels("stratum").tolist() == ["01", None, "NA"]
    assert table.labels("date").tolist() == ["2022-06-24", None, "2022-06-25"]
    assert_array_equal(table.numbers("distance"), [0.1, 2, np.nan])
    assert_array_equal(table.numbers("size"), [1, np.nan, 3])
    assert table.labels("detected").tolist() == ["TRUE", "FALSE", "TRUE"]


def test_frame_is_named_in_refusals_and_never_changed():
    frame = pd.DataFrame({"distance": [1.234, "2,5", "x"], "size": [-1.0, 2, 3]})
    before = frame.copy()
    table = read_table(Source(frame, missing=[-1]), "sightings")
    assert table.take([0, 1]).numbers("distance").tolist() == [1.234, 2.5]
    assert_array_equal(table.numbers("size"), [np.nan, 2, 3])
    with pytest.raises(InputError, match=r"^sightings, row 4: distance"):
        table.numbers("distance")
    pd.testing.assert_frame_equal(frame, before)


def test_named_index_and_cut_classes_are_columns():
    frame = pd.DataFrame({"stratum": ["A"], "band": pd.cut([1], [0, 2])}).set_index("stratum")
    assert read_table(frame, "strata").frame().to_dict("list") == {"band": ["(0, 2]"], "stratum": ["A"]}


def test_lone_column_keeps_its_missing_values():
    assert len(read_table(pd.DataFrame({"distance": [1, np.nan]}), "sightings")) == 2


def test_files_are_stacked_by_column_name_each_in_its_own_notation(save):
    paths = [save("sea,distance\n1,0.5\n", "2021/log.csv"), save("Distance;SEA\n1,5;\n", "2022/log.csv")]
    table = read_table(Source(paths, fill=["sea"]), "tracks")
    assert table.numbers("distance").tolist() == [0.5, 1.5]
    assert_array_equal(table.numbers("sea"), [1, np.nan])
    assert table.origin.tolist() == [("2021/log.csv", 2), ("2022/log.csv", 2)]


def test_column_that_one_file_lacks_is_refused_when_used(save):
    table = read_table([save("size,distance\n1,2\n", "a.csv"), save("size,dist\n3,4\n", "b.csv")], "sightings")
    assert table.numbers("size").tolist() == [1, 3]
    with pytest.raises(InputError, match=r'"distance" is absent from b\.csv'):
        table.numbers("distance")


def test_path_that_is_no_single_file_is_refused(save, tmp_path):
    path = save("a,b\n1,2\n")
    for wrong, message in [
        (tmp_path / "sighting.csv", 'does not exist. Did you mean "sightings.csv"'),
        (tmp_path, "is a folder"),
        ([path, path], "twice"),
        ([], "names no file"),
        (save("a,b\n", "a.parquet"), "cannot be read as Parquet"),
    ]:
        with pytest.raises(InputError, match=message):
            read_table(wrong, "sightings")


@pytest.mark.parametrize("path", ["https://survey.invalid/a.csv", Path("s3://survey.invalid/a.csv"), "/vsizip/a.zip"])
def test_only_local_files_are_sources(path):
    with pytest.raises(InputError, match="only local files"):
        Source(path)


@pytest.mark.parametrize(
    "setting", [{"decimal": ";"}, {"separator": "tab"}, {"header_row": 0}, {"encoding": "hex"}, {"keep": ["a"]}]
)
def test_malformed_setting_is_refused_by_name(setting):
    with pytest.raises(InputError, match=f"^{next(iter(setting))} is"):
        Source("a.csv", **setting)


def test_log_holds_each_files_digest_and_the_roles_that_were_used(save):
    content = b"Region.Label,size,note\nA,1,x\n"
    path = save(content)
    with recording_reads() as log:
        read_table(path, "strata").labels("stratum")
        path.write_text("changed,file\n")
        assert read_table(path, "sightings").labels("note").tolist() == ["x"]
    assert log.files == {path.resolve(): hashlib.sha256(content).hexdigest()}
    assert log.roles == {"strata (sightings.csv)": {"stratum": "Region.Label"}}
