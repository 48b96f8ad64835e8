"""Whole analyses of files as people save them, and of damaged ones."""

import json
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import distsamp
from distsamp import InputError, Source, Survey, Units

UNITS = Units(distance="m", effort="km", area="km2")
HEAD = '[units]\ndistance = "m"\neffort = "km"\narea = "km2"\n'
TAIL = 'keep = { species = "beluga" }\n[[detection.models]]\nkey = "half-normal"\nformula = "side"\n'
ANALYSES = {
    "flat": '[flatfile]\npath = "flat.csv"\n',
    "tables": "".join(f'[{name}]\npath = "{name}.csv"\n' for name in ("strata", "transects", "sightings")),
    "tracks": '[tracks]\npath = "log.csv"\n[sightings]\npath = "seen.csv"\n',
}


def clean_files():
    random = np.random.default_rng(1)
    strata = pd.DataFrame({"stratum": ["Baía Norte", "South"], "area": [1200, 3400]})
    transects = pd.DataFrame({"stratum": strata["stratum"].repeat(2), "transect": list("ABCD"), "effort": 25})
    seen = pd.DataFrame({"distance": abs(random.normal(0, 200, 20)).round(1), "size": random.integers(1, 4, 20)})
    seen = seen.assign(side=["Left", "Right"] * 10, species="beluga")
    sightings = seen.assign(transect=list("ABCD") * 5)
    moments = pd.date_range("2019-08-25 11:40", periods=21, freq="min")
    log = pd.DataFrame({"flight": "F1", "time": moments, "lat": 70 + np.arange(21) / 40, "lon": -148.5})
    tables = {
        "strata": strata,
        "transects": transects,
        "sightings": sightings,
        "flat": strata.merge(transects).merge(sightings),
        "log": log.assign(transect=np.repeat(list("ABC"), 7)),
        "seen": seen.assign(flight="F1", time=moments[:20] + pd.Timedelta(seconds=20)),
    }
    files = {f"{name}.csv": table.to_csv(index=False, lineterminator="\n") for name, table in tables.items()}
    ring = [[-149, 69.9], [-148, 69.9], [-148, 70.6], [-149, 70.6], [-149, 69.9]]
    shape = {"type": "Polygon", "coordinates": [ring]}
    files["bay.geojson"] = json.dumps({"type": "Feature", "properties": {"stratum": "Bay"}, "geometry": shape})
    return files | {f"{name}.toml": HEAD + sections + TAIL for name, sections in ANALYSES.items()}


FILES = clean_files()


def save(folder, changed):
    for name, text in (FILES | changed).items():
        (folder / name).write_bytes(text.encode())


def analyse(folder, analysis, changed):
    save(folder, changed)
    results = distsamp.run(folder / f"{analysis}.toml")
    return results.tables["abundance"].select_dtypes("number"), {doubt.code for doubt in results.warnings}


@pytest.mark.parametrize(
    ("analysis", "file", "old", "new", "code"),
    [
        ("flat", "flat.csv", "South", "south", "letter-case"),
        ("flat", "flat.csv", "Left", "LEFT", "letter-case"),
        ("flat", "flat.csv", "beluga", "Beluga", "letter-case"),
        ("flat", "flat.csv", "Baía Norte", "Bai\u0301a\u00a0 Norte", None),
        ("flat", "flat.csv", "\n", "\n,km2,,km,(m),-,,\n", "row-skipped"),
        ("flat", "flat.csv", "beluga", "beluga.", "letter-case"),
        ("tables", "strata.csv", "\n", "\n,-\n", "row-skipped"),
        ("flat", "flat.toml", "distance = ", "distance\u00a0=\u00a0", None),
        ("tables", "strata.csv", "South", "SOUTH", "letter-case"),
        ("tables", "strata.csv", "3400\n", "3400\nTotal,4600\n", "row-skipped"),
        ("tables", "transects.csv", "D,25\n", "D,25\nSouth,TOTAL,100\n", "row-skipped"),
        ("tables", "sightings.csv", ",A\n", ",a \n", "letter-case"),
        ("tracks", "log.csv", "F1", "f1", "letter-case"),
        ("tracks", "seen.csv", "F1", "f1", "letter-case"),
        ("tracks", "log.csv", "\n", "\n,UTC,degrees_north,degrees_east,\n", "row-skipped"),
    ],
)
def test_file_as_typed_gives_the_clean_result(tmp_path, analysis, file, old, new, code):
    expected, usual = analyse(tmp_path, analysis, {})
    found, codes = analyse(tmp_path, analysis, {file: FILES[file].replace(old, new, 1)})
    pd.testing.assert_frame_equal(found, expected)
    assert codes - usual == {code} - {None}


@pytest.mark.parametrize(("letter_case", "transects"), [("exact", 5), ("ignore", 4)])
@pytest.mark.filterwarnings("error::distsamp.errors.SurveyWarning")
def test_letter_case_is_settled_by_its_setting(tmp_path, letter_case, transects):
    save(tmp_path, {"flat.csv": FILES["flat.csv"].replace(",A,", ",a,", 1)})
    assert len(Survey.from_flatfile(tmp_path / "flat.csv", UNITS, letter_case=letter_case).transects) == transects


def test_subtotal_is_not_taken_for_effort(tmp_path):
    with pytest.raises(InputError, match=r"row 6.*row of totals"):
        analyse(tmp_path, "tables", {"transects.csv": FILES["transects.csv"] + "South,South Total,50\n"})


def test_observers_miss_is_not_taken_for_a_sighting():
    rows = pd.DataFrame({"distance": 5, "observer": [1, 2], "detected": [1, 0]})
    with pytest.raises(InputError, match=r"row 3.*object"):
        Survey.from_flatfile(rows, UNITS)


CELLS = [
    "",
    "NA",
    "0",
    "-1",
    "1e308",
    "1e-320",
    "inf",
    "x",
    "Total",
    "\u200b",
    "1,5",
    '"',
    "90",
    "180",
    "A",
    "2019-08-25",
    "9" * 25,
]
EDITS = st.tuples(
    st.sampled_from(["cell", "cell", "column", "drop", "repeat", "cut"]),
    st.integers(0, 40),
    st.integers(0, 12),
    st.sampled_from(CELLS),
)
BUILDERS = {
    "flat.csv": lambda at: Survey.from_flatfile(at / "flat.csv", UNITS),
    "strata.csv transects.csv sightings.csv": lambda at: Survey.from_tables(
        at / "strata.csv", at / "transects.csv", at / "sightings.csv", UNITS
    ),
    "log.csv seen.csv bay.geojson": lambda at: Survey.from_tracks(
        Source(at / "log.csv"), at / "seen.csv", at / "bay.geojson", UNITS
    ),
}


def damaged(text, kind, row, column, cell):
    if text.startswith("{"):
        numbers = text.split(", ")
        at = 3 + row % 10
        opening, closing = numbers[at].rpartition("[")[:2], "".join(c for c in numbers[at] if c in "]}")
        numbers[at] = "".join(opening) + cell + closing
        return ", ".join(numbers)
    rows = [line.split(",") for line in text.splitlines()] or [[""]]
    row %= len(rows)
    for cells in {"cell": [rows[row]], "column": rows[1:]}.get(kind, []):
        cells[column % len(cells)] = cell
    rows[row : len(rows) if kind == "cut" else row + 1] = [rows[row]] * {"drop": 0, "repeat": 2}.get(kind, 1)
    return "".join(",".join(cells) + "\n" for cells in rows)


@pytest.mark.parametrize("names", BUILDERS)
@settings(max_examples=120, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
@given(edits=st.lists(st.tuples(st.integers(0, 2), EDITS), min_size=1, max_size=3))
def test_damaged_survey_gives_an_estimate_or_a_refusal(tmp_path, names, edits):
    changed, files = dict(FILES), names.split()
    for which, edit in edits:
        name = files[which % len(files)]
        changed[name] = damaged(changed[name], *edit)
    save(tmp_path, changed)
    with suppress(InputError):
        survey = BUILDERS[names](tmp_path)
        distsamp.estimate_abundance(survey, distsamp.fit_detection(survey))
