"""The commands, as a user runs them."""

import os
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest

from distsamp import check

EXAMPLE = Path(__file__).parents[1] / "surveys" / "simulated-porpoise"


def distsamp(*arguments, **environment):
    return subprocess.run(
        [sys.executable, "-m", "distsamp", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"PYTHONIOENCODING": "utf-8"} | environment,
        check=False,
    )


def edit(path, old, new):
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


@pytest.fixture
def survey(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "survey", ignore=shutil.ignore_patterns("results")) / "survey.toml"


def test_run_prints_the_table_that_it_writes_beside_the_file(survey):
    done = distsamp("run", survey, COLUMNS="30")
    assert (done.returncode, done.stderr) == (0, "")
    table = pd.read_csv(survey.parent / "results" / "abundance.csv").query("level == 'individuals'")
    assert all(f"{abundance:,.0f}" in done.stdout for abundance in table["abundance"])
    assert str(survey.parent / "results" / "report.html") in done.stdout
    assert str(survey.parent / "results" / "report.docx") in done.stdout


def test_labels_print_as_written_even_on_an_ascii_console(survey, tmp_path):
    for table in survey.parent.glob("*.csv"):
        edit(table, "Offshore", "[/bold]Île:smile:")
    edit(survey.parent / "strata.csv", "Inner Bay,", "Fog Bank,700\nInner Bay,")
    done = distsamp("run", survey, "--out", tmp_path / "out", PYTHONIOENCODING="ascii")
    assert (done.returncode, done.stderr) == (0, "")
    assert "[/bold]Ile:smile:" in done.stdout
    assert any(line.startswith("Warning:") and "Fog Bank" in line for line in done.stdout.splitlines())


@pytest.mark.parametrize("command", ["run", "check"])
def test_bad_input_gives_a_message_and_status_2(survey, command):
    edit(survey, "truncation =", "trunction =")
    done = distsamp(command, survey)
    assert done.returncode == 2
    assert "trunction" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (survey.parent / "results").exists()


def test_a_missing_analysis_file_is_bad_input(tmp_path):
    done = distsamp("run", tmp_path / "absent.toml")
    assert done.returncode == 2
    assert "absent.toml" in done.stderr


def test_a_file_as_output_folder_is_bad_input(survey):
    done = distsamp("run", survey, "--out", survey)
    assert done.returncode == 2
    assert "not a folder" in done.stderr


def test_check_names_the_column_of_each_role_and_writes_nothing(survey):
    edit(survey.parent / "strata.csv", "stratum,", "Region.Label,")
    done = distsamp("check", survey)
    assert done.returncode == 0
    assert ["stratum", "Region.Label"] in [line.split() for line in done.stdout.splitlines()]
    assert "distsamp explore" in done.stdout
    assert not (survey.parent / "results").exists()


def test_version_is_the_packages():
    assert distsamp("--version").stdout.split() == ["distsamp", version("distsamp")]


def test_help_loads_no_numerical_library():
    done = distsamp("--help", PYTHONPROFILEIMPORTTIME="1")
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "check" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "matplotlib", "pydantic"}


def test_a_check_in_python_shows_tables_and_keeps_labels_as_text(survey):
    edit(survey.parent / "strata.csv", "stratum,", "<b>,")
    edit(survey, 'path = "strata.csv"', 'path = "strata.csv"\ncolumns = { stratum = "<b>" }')
    checked = check(survey)
    assert ["stratum", "<b>"] in [line.split() for line in repr(checked).splitlines()]
    assert repr(checked).endswith("No problems found.")
    assert "<td>&lt;b&gt;</td>" in checked._repr_html_()


def test_explore_loads_nothing_that_only_a_fit_or_a_map_needs(survey):
    done = distsamp("explore", survey, PYTHONPROFILEIMPORTTIME="1")
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert str(survey.parent / "explore.html") in done.stdout
    assert not imported & {"scipy.stats", "scipy.optimize", "statsmodels", "geopandas", "formulaic", "matplotlib"}
