"""The time that a user waits for a command."""

import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from _harness import Figure, command_time, report, shared


def figures() -> Iterator[Figure]:
    yield Figure("distsamp --help", command_time("--help", repeats=5), 0.4, "s")
    if file := shared("cases/core/bering-beluga.toml"):
        with TemporaryDirectory() as folder:
            seconds = command_time("run", file, "--out", Path(folder) / "results", repeats=5)
            exploring = command_time("explore", file, "--out", Path(folder) / "explore.html")
        yield Figure("distsamp explore, Bering belugas: distances and covariates", exploring, 2, "s")
        yield Figure("distsamp run, Bering belugas: five models, and every output", seconds, 2, "s")
    with TemporaryDirectory() as folder:
        seconds = command_time("run", "surveys/atlantic-basking-shark/survey.toml", "--out", folder, repeats=2)
    yield Figure("distsamp run, the basking sharks, with surfaces and trajectory", seconds, 15, "s")


if __name__ == "__main__":
    sys.exit(report("Command line", figures()))
