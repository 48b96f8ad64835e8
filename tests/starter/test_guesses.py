import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.starter.init import write_analysis
from tests.builders import survey_of, three_tables
from tests.starter.test_init import FLAT, drafted, expected, total

KM_A_STEP = 1.10574  # 0.01 degrees north, at the equator


def settings(file):
    return tomllib.loads(file.read_text(encoding="utf-8"))


def tasks(file):
    return " ".join(doubt.message for doubt in ds.check(file).warnings if doubt.code == "to-do")


def effort_used(file):
    return ds.check(file).rule_account["effort_after"].iloc[-1]


def log_north(rows):
    times = pd.date_range("2024-06-03 09:00", periods=rows, freq="min")
    return pd.DataFrame({"time": times, "lat": 0.01 * np.arange(rows) + 0.01, "lon": 20.0})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("empty.csv", b""),
        ("broken.xlsx", b"PK\x03\x04 no workbook"),
        ("noise.gpkg", bytes(range(256))),
        ("no-names.txt", b"Heath\t12\t1\t2.5\nHeath\t12\t1\t7.5\n"),
        ("names-only.csv", b"transect,distance\n"),
        ("photo.jpg", b"\xff\xd8"),
    ],
)
def test_a_file_that_cannot_be_used_still_leaves_a_draft(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    file = drafted(tmp_path)
    assert name in file.read_text() and "flatfile" in settings(file)
    assert all(f"No column was found for {role}" in tasks(file) for role in ("distance", "effort", "size"))
    assert ds.check(file).problems


def test_a_folder_of_mixed_things_names_what_was_not_used(tmp_path):
    for name in ("a.csv", "b.csv"):
        FLAT.to_csv(tmp_path / name, index=False)
    (tmp_path / "broken.xlsx").write_text("no workbook")
    (tmp_path / "photos").mkdir()
    file = drafted(tmp_path)
    assert "It could also be b.csv" in tasks(file)
    assert all(f"Not used: {name}" in file.read_text() for name in ("b.csv", "broken.xlsx", "photos"))


def test_unknown_headings_get_roles_from_their_values(tmp_path):
    names = {"stratum": "zona", "area": "sup", "transect": "linea", "effort": "largo", "distance": "d", "size": "k"}
    FLAT[list(names)].rename(columns=names).to_csv(tmp_path / "flat.csv", index=False)
    file = drafted(tmp_path)
    assert settings(file)["flatfile"]["columns"] == names
    assert 'A guess, from the values alone: distance is "d"' in tasks(file)


@pytest.mark.parametrize(
    "names",
    [
        {"transect": "siteID", "effort": "length", "distance": "dist", "size": "groupsize"},
        {"effort": "Transect Length", "distance": "Distance To Group"},
        {"transect": "linea", "effort": "largo", "stratum": "zona", "area": "sup"},
    ],
)
def test_three_tables_with_field_headings(tmp_path, names):
    flat = FLAT.assign(transect=FLAT["stratum"] + FLAT["transect"].astype(str))
    for name, table in zip("abc", three_tables(flat), strict=True):
        table.rename(columns=names).to_csv(tmp_path / f"{name}.csv", index=False)
    assert total(drafted(tmp_path)) == pytest.approx(expected(survey_of(FLAT)))


def test_headings_of_distance_for_windows(tmp_path):
    names = {
        "stratum": "Region*Label",
        "area": "Region*Area",
        "transect": "Line transect*Label",
        "effort": "Line transect*Line length",
        "distance": "Observation*Perp distance",
        "size": "Observation*Cluster size",
    }
    FLAT.rename(columns=names).to_csv(tmp_path / "flat.txt", sep="\t", index=False)
    assert total(drafted(tmp_path)) == pytest.approx(expected(survey_of(FLAT)))


def test_the_perpendicular_distance_wins_and_the_clinometer_is_offered(tmp_path):
    frame = FLAT.rename(columns={"distance": "PerpDist"}).assign(Distance=2 * FLAT["distance"], Clino=40, Alt=300)
    frame.to_csv(tmp_path / "flat.csv", index=False)
    file = drafted(tmp_path)
    assert settings(file)["flatfile"]["columns"] == {"distance": "PerpDist"}
    assert 'could also be "Distance"' in tasks(file) and 'angle = "Clino", altitude = "Alt"' in tasks(file)


@pytest.mark.parametrize("heading", ["distance class", "Band", "Bin"])
def test_numbers_of_bands_never_pass_for_distances(tmp_path, heading):
    frame = FLAT.drop(columns="distance").assign(**{heading: FLAT.index % 3 + 1})
    frame.to_csv(tmp_path / "flat.csv", index=False)
    file = drafted(tmp_path)
    assert settings(file)["flatfile"]["columns"] == {"distance": heading}
    assert "bands" in ds.check(file).problems[0]


def test_bands_that_spell_their_limits_are_read(tmp_path):
    frame = FLAT.drop(columns="distance").assign(Band=np.resize(["0-25", "0-25", "25-50", "50-100"], len(FLAT)))
    frame.to_csv(tmp_path / "flat.csv", index=False)
    file = drafted(tmp_path)
    assert settings(file)["flatfile"]["bands"] == {"0-25": [0, 25], "25-50": [25, 50], "50-100": [50, 100]}
    assert ds.check(file).problems == ()


def test_consortium_legs_after_a_break_or_an_end_are_not_effort(tmp_path):
    stages = pd.array([1, None, 2, 3, None, 4, 2, 5, 1, 2, 5], dtype="Int64")
    log = log_north(11).assign(FILEID="f1", LEGTYPE=2, LEGSTAGE=stages, SPECCODE=None, NUMBER=None)
    log.loc[[2, 9], ["SPECCODE", "NUMBER"]] = ["RIWH", 1]
    log.to_csv(tmp_path / "log.csv", index=False)
    assert effort_used(drafted(tmp_path)) == pytest.approx(7 * KM_A_STEP, rel=1e-4)


def test_effort_is_kept_by_the_full_column_and_the_state_of_the_sightings(tmp_path):
    log, state = log_north(100), np.where(np.arange(100) < 69, 1, 2)
    seen = (log.index > 69) & (log.index % 3 == 0)
    log = log.assign(LegMode=np.where(log.index % 3 == 0, state, -1), AllModeType=state)
    log.assign(species=np.where(seen, "fin", ""), distance=np.where(seen, log.index - 60, -1)).to_csv(
        tmp_path / "log.csv", index=False
    )
    file = drafted(tmp_path)
    assert settings(file)["tracks"]["keep"] == {"AllModeType": [2]}
    assert effort_used(file) == pytest.approx(30 * KM_A_STEP, rel=1e-4)


def test_a_log_with_unknown_headings(tmp_path):
    log = log_north(30).assign(lat=lambda log: log["lat"] + 40, lon=np.linspace(-120.1, -120.2, 30), zustand="on")
    log.loc[20:, "zustand"] = "off"
    log.set_axis(["zeit", "breite", "laenge", "zustand"], axis=1).to_csv(tmp_path / "log.csv", index=False)
    tracks = settings(drafted(tmp_path))["tracks"]
    assert tracks["columns"] == {"time": "zeit", "latitude": "breite", "longitude": "laenge"}
    assert tracks["keep"] == {"zustand": ["on"]}


def test_a_to_do_is_a_warning_until_it_is_deleted(tmp_path):
    FLAT.to_csv(tmp_path / "flat.csv", index=False)
    file = drafted(tmp_path)
    assert "to-do" in {doubt.code for doubt in ds.run(file).warnings}
    file.write_text('description = """\n# TO DO: text"""\n' + re.sub(r"# TO DO:.*\n", "", file.read_text()))
    assert tasks(file) == ""


def test_a_mistyped_name_leaves_no_draft_in_the_way(tmp_path):
    with pytest.raises(ds.InputError, match="no file or folder"):
        write_analysis([tmp_path / "absent.csv"], tmp_path / "survey.toml")


def flown_in_bands(folder, heading, labels):
    flat = FLAT.drop(columns="distance").assign(altitude=150, **{heading: np.resize(labels, len(FLAT))})
    flat.to_csv(folder / "flat.csv", index=False)
    return drafted(folder)


@pytest.mark.parametrize(
    ("heading", "labels", "limits"),
    [
        ("Angle band", ["55-90", "35-55"], [55, 90]),
        ("angle", ["55-90", "35-55"], [55, 90]),
        ("Band", ["55-90°", "35-55°"], [55, 90]),
        ("Strut", ["1", "2"], []),
    ],
)
def test_bands_of_angle_are_drafted_as_such(tmp_path, heading, labels, limits):
    file = flown_in_bands(tmp_path, heading, labels)
    section = settings(file)["flatfile"]
    assert section["angle_bands"][labels[0]] == limits and "bands" not in section
    assert section.get("columns", {}).get("angle", "angle") == heading
    assert bool(ds.check(file).problems) == (not limits)


def test_bands_that_could_be_angles_are_left_to_the_user(tmp_path):
    file = flown_in_bands(tmp_path, "Band", ["55-90", "35-55"])
    assert "bands of distance or of angle" in tasks(file) and ds.check(file).problems
