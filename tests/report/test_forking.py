"""The command's figures are drawn in other processes. Each test has a process of its own, as only that may fork."""

import subprocess
import sys

import pytest

import distsamp as ds

SURVEY = "surveys/simulated-porpoise/survey.toml"
SCRIPT = """
import multiprocessing, os
from functools import partial
from distsamp.errors import warn
from distsamp.report import forking_painter, in_turn
from distsamp.report.blocks import Figure

def titled(number, ax):
    ax.set_axis_off()
    ax.set_title(str(number))
    warn("doubt", f"About {{number}}.")

def only_here(number, ax, here=os.getpid()):
    if os.getpid() != here:
        os._exit(1)
    titled(number, ax)

def broken(number, ax):
    raise ValueError("It cannot be drawn.")

figures = [Figure(f"f{{number}}", "", {draw}, (1, 1)) for number in range({count})]
with forking_painter() as painter, painter(figures) as finished:
    drawn = finished()
with in_turn(figures) as finished:
    assert [images for images, _ in drawn] == [images for images, _ in finished()]
assert [doubt.message for _, (doubt,) in drawn] == [f"About {{number}}." for number in range({count})]
assert not multiprocessing.active_children()
"""


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize(
    ("draw", "count"),
    [
        pytest.param("partial(titled, number)", 5, id="sent"),
        pytest.param("partial(titled, number)", 9, id="too many to send"),
        pytest.param("lambda ax, number=number: titled(number, ax)", 3, id="impossible to send"),
        pytest.param("partial(only_here, number)", 3, id="the copies die"),
    ],
)
def test_figures_and_their_doubts_come_back_in_order(draw, count):
    done = python("-c", SCRIPT.format(draw=draw, count=count))
    assert (done.returncode, done.stderr) == (0, "")


def test_error_in_a_figure_is_seen_once():
    done = python("-c", SCRIPT.format(draw="partial(broken, number)", count=3))
    assert done.stderr.count("ValueError: It cannot be drawn.") == 1


def test_command_writes_the_bytes_that_python_does(tmp_path):
    def written(folder):
        return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}

    assert python("-m", "distsamp", "run", SURVEY, "--out", tmp_path / "command").returncode == 0
    ds.run(SURVEY, tmp_path / "python")
    assert written(tmp_path / "command") == written(tmp_path / "python") != {}
