import hashlib

import pandas as pd
import pytest

import distsamp as ds
from tests.builders import estimate_of, flat_frame, refuses

FLAT = flat_frame()
HEAD = 'title = "Bélugas"\n[units]\ndistance = "m"\neffort = "km"\narea = "km2"\n[flatfile]\npath = "flat.csv"\n'


@pytest.fixture
def analysis(tmp_path):
    def write(text="", frame=FLAT, encoding="utf-8"):
        frame.to_csv(tmp_path / "flat.csv", index=False)
        (tmp_path / "survey.toml").write_text(HEAD + text, encoding=encoding)
        return tmp_path / "survey.toml"

    return write


def test_file_gives_what_the_functions_give_and_writes_nothing(analysis):
    path = analysis('[detection]\ntruncation = 500\n[[detection.models]]\nkey = "hn"\n[[availability]]\nvalue = 0.4')
    results = ds.run(path)
    pd.testing.assert_frame_equal(results.tables["abundance"], estimate_of(FLAT, availability=0.4).table)
    assert results.inputs["flat.csv"] == hashlib.sha256((path.parent / "flat.csv").read_bytes()).hexdigest()
    assert sorted(file.name for file in path.parent.iterdir()) == ["flat.csv", "survey.toml"]
    assert "Total" in results.summary()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_file_may_be_saved_in_any_usual_encoding(analysis, encoding):
    assert ds.run(analysis(encoding=encoding)).title == "Bélugas"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[detection]\ntrunction = 1", 'detection has no setting "trunction". Did you mean "truncation"'),
        ("[[detection.models]]\nformla = 'x'", r'models \(number 1\) has no setting "formla". Did you mean "formula"'),
        ("[detection.platforms.ship]\nlef = 1", 'ship has no setting "lef". Did you mean "left"'),
        ("[abundance]\ntruncation = 1", r"belongs in \[detection\]"),
        ("[detection]\nleft = '5'", 'detection.left is "5", and should be a number'),
        ("[availability]\nvalue = 0.5", r"each headed \[\[availability\]\]"),
        ("[[availability]]\nse = 0.5", r"availability \(number 1\) needs value"),
        ("[detection", "not valid TOML"),
        ("[sightings]\npath = 'flat.csv'", "holds the whole survey"),
    ],
)
def test_faulty_setting_is_named(analysis, text, message):
    with refuses(message):
        ds.run(analysis(text))


def test_check_lists_every_problem_and_each_roles_column(analysis):
    frame = FLAT.rename(columns={"effort": "Effort"}).assign(size=[None, *FLAT["size"][1:]])
    checked = ds.check(analysis("[[availability]]\nvalue = 36\n[[multipliers]]\nvalue = -1", frame))
    assert len(checked.problems) == 3
    assert checked.roles["flatfile (flat.csv)"]["effort"] == "Effort"


def test_platforms_share_settings_unless_they_give_their_own(analysis):
    frame = FLAT.assign(platform=FLAT["stratum"].map({"North": "air", "South": "ship"}))
    text = "[detection]\ntruncation = 500\n[detection.platforms.air]\n[detection.platforms.ship]\ntruncation = 300"
    results = ds.run(analysis(text, frame))
    assert {name: one.selected.window.truncation for name, one in results.parts["detection"].items()} == {
        "air": 500,
        "ship": 300,
    }
    assert set(results.tables["detection_models"]["platform"]) == {"air", "ship"}
