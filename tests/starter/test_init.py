import re
import tomllib

import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import distsamp as ds
from distsamp.cli import app
from distsamp.starter.examples import copy_example, list_examples
from distsamp.starter.init import write_analysis
from tests.builders import SHARED, flat_frame, needs_shared, refuses, row, survey_of, three_tables
from tests.survey.test_tracks import LOG, SEEN, STRATA, build

FLAT = flat_frame()
FIELD_NAMES = {
    "stratum": "Block",
    "area": "Area (km2)",
    "transect": "Line_No",
    "effort": "Length km",
    "distance": "PerpDist",
    "size": "Group size",
}


def drafted(folder, *data, **units):
    """The draft, with the units filled in as a user would."""
    file = folder / "analysis" / "survey.toml"
    write_analysis(data or [folder], file)
    units = {"distance": "m", "effort": "km", "area": "km2", "altitude": "m"} | units
    text = re.sub(r'# (\w+) = ""', lambda found: f'{found[1]} = "{units[found[1]]}"', file.read_text(encoding="utf-8"))
    file.write_text(text, encoding="utf-8")
    return file


def total(file):
    return row(ds.run(file).tables["abundance"])["abundance"]


def expected(survey):
    return row(ds.estimate_abundance(survey, ds.select_detection(survey, truncation="5%")).table)["abundance"]


def test_units_are_left_for_the_user_to_state(tmp_path):
    FLAT.to_csv(tmp_path / "flat.csv", index=False)
    write_analysis([tmp_path / "flat.csv"], tmp_path / "survey.toml")
    with refuses("units"):
        ds.run(tmp_path / "survey.toml")


@pytest.mark.parametrize(("transect", "shape"), [("point", stats.rayleigh), ("line", stats.halfnorm)])
def test_points_are_told_from_short_lines_by_their_distances(tmp_path, transect, shape):
    frame = FLAT.assign(effort=2, distance=shape.ppf((FLAT.index + 0.5) / len(FLAT), scale=40))
    frame.to_csv(tmp_path / "flat.csv", index=False)
    assert tomllib.loads(drafted(tmp_path).read_text(encoding="utf-8"))["detection"]["transect"] == transect


def test_field_headings_get_their_roles(tmp_path):
    FLAT.rename(columns=FIELD_NAMES).to_csv(tmp_path / "flat.csv", index=False)
    assert total(drafted(tmp_path)) == pytest.approx(expected(survey_of(FLAT)))


def test_three_tables_are_told_apart_in_one_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "survey.xlsx") as book:
        for name, table in zip("ABC", three_tables(FLAT), strict=True):
            table.rename(columns=FIELD_NAMES).to_excel(book, sheet_name=name, index=False)
    assert total(drafted(tmp_path)) == pytest.approx(expected(survey_of(FLAT)))


def test_logs_sightings_and_polygons_are_told_apart(tmp_path):
    log = LOG.rename(columns={"on": "Effort", "flight": "FltNo"}).replace({"Effort": {1: "on", 0: "off"}})
    for name, part in (("a.csv", log[:40]), ("b.csv", log[40:])):
        part.to_csv(tmp_path / name, index=False)
    SEEN.to_csv(tmp_path / "c.csv", index=False)
    STRATA.rename(columns={"stratum": "NAME"}).to_file(tmp_path / "d.shp")
    assert total(drafted(tmp_path)) == pytest.approx(expected(build()))


def test_codes_for_missing_values_are_proposed_and_real_negatives_are_not(tmp_path):
    frame = FLAT.assign(beaufort=FLAT["beaufort"].mask(FLAT.index == 3, -99), temperature=FLAT.index % 5 - 2)
    frame.to_csv(tmp_path / "flat.csv", index=False)
    assert tomllib.loads(drafted(tmp_path).read_text(encoding="utf-8"))["flatfile"]["missing"] == [-99]


def test_species_and_years_are_never_pooled_in_silence(tmp_path):
    years = pd.concat([FLAT.assign(Year=year, Species=FLAT["side"]) for year in (2007, 2016)])
    years.to_csv(tmp_path / "flat.csv", index=False)
    assert len(ds.run(drafted(tmp_path)).tables["effort"].groupby(["Species", "Year"])) == 4


def test_awkward_headings_and_labels_stay_text(tmp_path):
    FLAT.assign(species=FLAT["side"] + '"\n[units]\ndistance = "km" #é').to_csv(tmp_path / "fl at.csv", index=False)
    assert tomllib.loads(drafted(tmp_path).read_text(encoding="utf-8"))["units"]["distance"] == "m"


def test_nothing_is_overwritten_and_unknown_tables_are_described(tmp_path):
    (tmp_path / "notes.csv").write_text("colour,shade\nred,1\n")
    write_analysis([tmp_path], tmp_path / "survey.toml")
    assert '"colour" and "shade"' in (tmp_path / "survey.toml").read_text()
    with refuses("already there"):
        write_analysis([tmp_path], tmp_path / "notes.csv")
    with refuses("already there"):
        copy_example("simulated-porpoise", tmp_path)


def test_example_is_listed_copied_and_sound(tmp_path):
    assert all(name in CliRunner().invoke(app, ["example"]).output for name in list_examples())
    assert CliRunner().invoke(app, ["example", "simulated-porpoise", str(tmp_path / "mine")]).exit_code == 0
    assert ds.check(tmp_path / "mine" / "survey.toml").problems == ()
    with refuses('Did you mean "simulated-porpoise"'):
        copy_example("simulated-porpose")


@needs_shared
@pytest.mark.parametrize(
    "data",
    [
        *(f"flat/{file.name}" for file in sorted(SHARED.glob("data/flat/*.csv"))),
        "bering-beluga",
        "sperm-whale",
        "beaufort-beluga/double_platform_trial.csv",
        "simulated/dateline-log.csv",
        "published/basking-shark-spue.csv",
        "published/new-zealand-tows.csv",
        "published/silver-hake-observed.csv",
    ],
)
def test_draft_of_each_reference_data_set_needs_only_its_units(tmp_path, data):
    assert ds.check(drafted(tmp_path, SHARED / "data" / data)).problems == ()


def test_tows_with_dates_and_positions_are_bycatch(tmp_path):
    days = pd.date_range("2015-01-01", periods=60, freq="20D")
    tows = pd.DataFrame({"Tow date": days, "latitude": -45.0, "longitude": 170.0, "captures": [0, 1, None] * 20})
    tows.to_csv(tmp_path / "tows.csv", index=False)
    file = drafted(tmp_path)
    assert set(tomllib.loads(file.read_text(encoding="utf-8"))) == {"title", "bycatch"}
    assert ds.check(file).problems == ()


def test_a_trial_beside_a_survey_is_not_taken_for_its_sightings(tmp_path):
    for name, table in zip("abc", three_tables(FLAT), strict=True):
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    trial = pd.DataFrame({"object": [1, 1, 2, 2], "observer": [1, 2] * 2, "detected": 1, "distance": [5, 5, 9, 9]})
    trial.to_csv(tmp_path / "camera.csv", index=False)
    said = "\n".join(write_analysis([tmp_path], tmp_path / "survey.toml"))
    assert "camera.csv, which looks like a trial of two observers" in said
    assert "could also be camera.csv" not in said
    assert "distsamp explore" in said


def test_the_offers_of_a_draft_work_once_uncommented(tmp_path):
    FLAT.to_csv(tmp_path / "flat.csv", index=False)
    file = drafted(tmp_path)
    offers = r"(?m)^# (\[abundance\]|truncations =|\[\[multipliers\]\]|value = 1.0|se = 0.0 *$)"
    file.write_text(re.sub(offers, r"\1", file.read_text(encoding="utf-8")), encoding="utf-8")
    results = ds.run(file)
    assert len(results.tables["truncation"]) > 1
    assert results.settings["multipliers"][0]["value"] == 1


def test_a_draft_says_how_to_use_the_strata_that_it_passed_over(tmp_path):
    LOG.to_csv(tmp_path / "log.csv", index=False)
    SEEN.to_csv(tmp_path / "sightings.csv", index=False)
    STRATA.dissolve()[["geometry"]].to_file(tmp_path / "area.gpkg")
    STRATA.rename(columns={"stratum": "name"}).to_file(tmp_path / "parts.gpkg")
    file = drafted(tmp_path)
    text = file.read_text(encoding="utf-8")
    assert "TO DO: area.gpkg is one stratum" in text
    assert "TO DO: The files have altitudes" in text
    text = re.sub(r"^#   (?=(path|columns) = )", "", text.replace('path = "../area.gpkg"', ""), flags=re.MULTILINE)
    file.write_text(text, encoding="utf-8")
    assert list(ds.Survey.from_file(file).strata["stratum"]) == ["South", "North"]


@pytest.mark.parametrize(("own", "holder"), [({"altitude": 300}, "sightings"), ({}, "tracks")])
def test_check_lists_the_columns_from_which_distances_are_worked_out(tmp_path, own, holder):
    LOG.to_csv(tmp_path / "tracks.csv", index=False)
    SEEN.drop(columns="distance").assign(Clino=45, **own).to_csv(tmp_path / "sightings.csv", index=False)
    roles = ds.check(drafted(tmp_path)).roles
    assert roles["sightings (sightings.csv)"]["angle"] == "Clino"
    assert roles[f"{holder} ({holder}.csv)"]["altitude"] == "altitude"
