"""The output folder holds one whole run, and the user's own files are left alone."""

import hashlib
import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from distsamp import pipeline
from distsamp.errors import InputError
from distsamp.report import require_writable, staging
from distsamp.report.folder import publish

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="uses links or POSIX signals")


def run_of(text, *names):
    files = {name: f"{text} {name}".encode() for name in names}
    outputs = {name: {"sha256": hashlib.sha256(content).hexdigest()} for name, content in files.items()}
    return files | {"run.json": json.dumps({"format": 1, "program": "distsamp", "outputs": outputs}).encode()}


FIRST = run_of("first", "abundance.csv", "variance.csv", "figures/qq.png")
SECOND = run_of("second", "abundance.csv", "effort.csv")
MOVES = len(FIRST) + len(SECOND)


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def publish_and_die(folder, move, how):
    """Publish the second run in another process, which does `how` in place of one move."""
    script = f"""
import itertools, os, pathlib, signal
from distsamp.report import folder, staging
real, count = staging._move, itertools.count()
def move(source, target):
    if next(count) == {move}:
        {how}
    real(source, target)
staging._move = move
folder.publish({SECOND!r}, pathlib.Path({str(folder)!r}))
"""
    return subprocess.run([sys.executable, "-c", script], check=False).returncode


def test_a_second_run_replaces_the_first_and_removes_its_stale_files(tmp_path):
    publish(FIRST, tmp_path / "a" / "b")
    publish(SECOND, tmp_path / "a" / "b")
    assert sorted(path.name for path in (tmp_path / "a" / "b").iterdir()) == sorted(SECOND)
    assert contents(tmp_path / "a" / "b") == SECOND


def test_the_users_files_survive_a_run(tmp_path):
    publish(FIRST, tmp_path)
    theirs = {"notes.csv": b"mine", "figures/map.png": b"mine", "variance.csv": b"annotated"}
    for name, content in theirs.items():
        (tmp_path / name).write_bytes(content)
    publish(SECOND, tmp_path)
    assert contents(tmp_path) == SECOND | theirs


@pytest.mark.parametrize("name", ["abundance.csv", "run.json", "report.html", "figures"])
def test_a_foreign_file_in_the_way_is_refused(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match=f"{name} .*choose another output folder"):
        publish(FIRST, tmp_path)
    assert contents(tmp_path) == {name: b"{}"}


def test_an_edited_result_is_not_overwritten(tmp_path):
    publish(FIRST, tmp_path)
    (tmp_path / "abundance.csv").write_text("annotated")
    with pytest.raises(InputError, match="abundance.csv has been changed since"):
        publish(SECOND, tmp_path)
    assert contents(tmp_path) == FIRST | {"abundance.csv": b"annotated"}


def test_names_in_an_old_record_never_lead_outside_the_folder(tmp_path):
    outside, out = tmp_path / "thesis.csv", tmp_path / "out"
    outside.write_bytes(b"mine")
    (out / "figures").mkdir(parents=True)
    names = ["../thesis.csv", "figures/../../thesis.csv", str(outside)]
    outputs = {name: {"sha256": hashlib.sha256(b"mine").hexdigest()} for name in names}
    (out / "run.json").write_text(json.dumps({"format": 1, "program": "distsamp", "outputs": outputs}))
    publish(SECOND, out)
    assert outside.read_bytes() == b"mine"


@needs_posix
def test_a_linked_figures_folder_is_not_written_through(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "figures").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="figures is a file or a link"):
        publish(FIRST, tmp_path / "out")
    assert contents(tmp_path / "elsewhere") == {}


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "run.json").write_text('{"format": 2, "program": "distsamp"}')
    with pytest.raises(InputError, match="newer distsamp"):
        require_writable(tmp_path)


@pytest.mark.parametrize("below", ["", "results"])
def test_a_file_cannot_be_the_output_folder(tmp_path, below):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match="taken is a file"):
        require_writable(tmp_path / "taken" / below)


def test_checking_a_folder_creates_nothing(tmp_path):
    require_writable(tmp_path / "results")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("failing", range(MOVES))
def test_a_failure_at_any_step_leaves_the_previous_results_whole(tmp_path, monkeypatch, failing):
    publish(FIRST, tmp_path)
    real, moves = Path.replace, []

    def replace(source, target):
        moves.append(source)
        if len(moves) == failing + 1:
            raise PermissionError(13, "Open in Excel")
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(InputError, match="Open in Excel"):
        publish(SECOND, tmp_path)
    assert contents(tmp_path) == FIRST


@pytest.mark.parametrize("move", range(MOVES))
def test_a_swap_that_was_killed_never_mixes_runs_and_is_undone(tmp_path, move):
    publish(FIRST, tmp_path)
    assert publish_and_die(tmp_path, move, "os._exit(9)") == 9
    visible = {name: content for name, content in contents(tmp_path).items() if not name.startswith(".")}
    assert visible.items() <= FIRST.items() or visible.items() <= SECOND.items()
    assert visible == FIRST or "run.json" not in visible
    require_writable(tmp_path)
    with staging.staging_in(tmp_path):
        pass
    assert contents(tmp_path) == FIRST


@needs_posix
def test_a_request_to_terminate_waits_for_the_swap(tmp_path):
    publish(FIRST, tmp_path)
    assert publish_and_die(tmp_path, 3, "signal.raise_signal(signal.SIGTERM)") == -signal.SIGTERM
    assert {name: content for name, content in contents(tmp_path).items() if not name.startswith(".")} == SECOND


def test_two_runs_cannot_write_to_one_folder_at_once(tmp_path):
    with staging.staging_in(tmp_path), pytest.raises(InputError, match="Another run"):
        publish(FIRST, tmp_path)


def test_an_edited_result_is_refused_before_the_analysis_is_run(tmp_path, example):
    publish(FIRST, tmp_path)
    (tmp_path / "abundance.csv").write_text("annotated")
    with pytest.raises(InputError, match="abundance.csv has been changed since"):
        pipeline.run(example / "survey.toml", tmp_path)


def test_a_foreign_table_is_refused_beforehand_only_if_the_analysis_would_write_it(tmp_path, example):
    (tmp_path / "trend_check.csv").write_text("mine")
    require_writable(tmp_path, example / "survey.toml")
    (tmp_path / "abundance.csv").write_text("mine")
    with pytest.raises(InputError, match="abundance.csv was not written by distsamp"):
        require_writable(tmp_path, example / "survey.toml")
