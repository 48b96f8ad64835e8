import pytest
from typer.testing import CliRunner

import distsamp as ds
from distsamp.cli import app

UNITS = '[units]\ndistance = "m"\neffort = "km"\narea = "km2"\n'
STRATA = "stratum,area\nA,100\nB,200\n"
TRANSECTS = "stratum,transect,effort,sea\nA,1,10,1\nA,2,20,5\nA,3,40,2\nB,4,80,1\n"
SIGHTINGS = "transect,distance,species\n1,5,fin\n1,30,fin\n1,40,sei\n2,20,fin\n3,50,fin\n3,500,fin\n4,60,fin\n"
TABLES = "".join(f'[{name}]\npath = "{name}.csv"\n' for name in ("strata", "transects", "sightings"))


def checked(folder, settings, **tables):
    for name, text in ({"strata": STRATA, "transects": TRANSECTS, "sightings": SIGHTINGS} | tables).items():
        (folder / f"{name}.csv").write_text(text)
    (folder / "survey.toml").write_text(settings)
    return ds.check(folder / "survey.toml")


def assert_problems(result, *phrases):
    assert [sum(phrase in problem for problem in result.problems) for phrase in phrases] == [1] * len(phrases)
    assert len(result.problems) == len(phrases)


def test_settings_errors_stand_beside_data_errors(tmp_path):
    settings = UNITS + TABLES + 'colums = { distance = "d" }\n[detection]\noffset = "wide"\n'
    result = checked(tmp_path, settings, sightings="transect,d\n1,12O\n")
    assert_problems(result, '"colums"', "detection.offset", '"12O"')


def test_every_missing_unit_stands_beside_missing_and_negative_distances(tmp_path):
    result = checked(tmp_path, TABLES, sightings=SIGHTINGS + "4,,fin\n4,-3,fin\n")
    assert_problems(result, "unit of distance", "unit of effort", "unit of area", "no distance", "negative")


def test_a_wrong_unit_is_one_problem(tmp_path):
    assert_problems(checked(tmp_path, UNITS.replace('"m"', '"yards"') + TABLES), "units.distance")


def test_faults_of_several_sources_come_together(tmp_path):
    settings = UNITS + TABLES.replace("strata.csv", "gone.csv")
    result = checked(tmp_path, settings, transects=TRANSECTS + "B,5,ten,1\n", sightings=SIGHTINGS + "4,,fin\n")
    assert_problems(result, "gone.csv", '"ten"', "no distance")


def test_faults_of_several_columns_come_together(tmp_path):
    flat = "stratum,area,transect,effort,distance,size\nA,big,1,10,5,1\nA,9,1,11,x,1\nA,9,2,10,7,two\nA,9,3,10,,\n"
    result = checked(tmp_path, UNITS + '[flatfile]\npath = "flat.csv"\n', flat=flat)
    assert_problems(result, '"big"', "more than one effort", '"x"', '"two"')


def test_account_follows_three_tables_through_every_rule(tmp_path):
    settings = UNITS + TABLES + 'keep = { species = "fin" }\n[detection]\noffset = 10\ntruncation = 100\n'
    settings = settings.replace("[transects]", 'keep = { stratum = "A" }\n[transects]\nkeep = { sea = { max = 3 } }')
    account = checked(tmp_path, settings).rule_account
    assert account["source"].tolist() == ["sightings", "transects", "strata", "detection", "detection"]
    assert account["effort_before"].tolist() == [150, 150, 130, 50, 50]
    assert account["effort_after"].tolist() == [150, 130, 50, 50, 50]
    assert account["sightings_before"].tolist() == [7, 6, 5, 4, 3]
    assert account["sightings_after"].tolist() == [6, 5, 4, 3, 2]
    assert "transects: sea at most 3" in CliRunner().invoke(app, ["check", str(tmp_path / "survey.toml")]).output


def test_account_of_a_flat_file_does_not_count_empty_transects(tmp_path):
    flat = "transect,effort,distance,size\n1,10,5,1\n1,10,8,3\n1,10,9,4\n2,20,,\n"
    settings = UNITS + '[flatfile]\npath = "flat.csv"\nkeep = { size = { min = 2 } }\n'
    assert checked(tmp_path, settings, flat=flat).rule_account.iloc[0, 2:].tolist() == [30, 30, 3, 2]


def test_account_of_a_log_shows_a_rule_that_takes_effort_and_no_sighting(tmp_path):
    events = ["2,1,fin,10", ",1,,", "2,1,sei,20", "2,5,fin,30", "2,1,fin,40", "2,1,,"]
    rows = [f"2024-06-03 09:0{step}:00,{step / 100},20,{event}" for step, event in enumerate(events)]
    settings = UNITS + '[tracks]\npath = "log.csv"\nkeep = { mode = 2, sea = { max = 3 } }\n'
    settings += '[sightings]\npath = "log.csv"\nkeep = { species = "fin" }\n'
    account = checked(tmp_path, settings, log="\n".join(["time,lat,lon,mode,sea,species,distance", *rows])).rule_account
    assert (account["effort_after"] / 1.10574).tolist() == pytest.approx([5, 4, 3, 3], rel=1e-4)
    assert account["sightings_after"].tolist() == [3, 3, 2, 2]


def test_account_of_sightings_alone_has_no_effort(tmp_path):
    account = checked(
        tmp_path, UNITS + '[sightings]\npath = "sightings.csv"\n[detection]\ntruncation = 100\n'
    ).rule_account
    assert account["rule"].tolist() == ["truncation 100 m"] and account["effort_after"].isna().all()


def test_a_fault_in_a_log_that_holds_the_sightings_is_listed_once(tmp_path):
    rows = [f"2024-06-03 09:0{step},{rest}" for step, rest in enumerate(["1,20,,", "x,20,fin,5", "x,20,,"])]
    log = "\n".join(["time,lat,lon,species,distance", *rows])
    settings = UNITS + '[tracks]\npath = "log.csv"\n[sightings]\npath = "log.csv"\nkeep = { species = "fin" }\n'
    assert_problems(checked(tmp_path, settings, log=log), "rows 3 and 4")
