"""Taking the steps of an analysis file: first every check, then every computation."""

import hashlib
import os
from pathlib import Path

from distsamp.analysis import abundance, detection, spue, survey
from distsamp.analysis.loading import load_settings
from distsamp.analysis.results import Checked, Results
from distsamp.analysis.work import Compute, Step, Work
from distsamp.errors import InputError, Problems, holding_warnings
from distsamp.io import recording_reads
from distsamp.survey.parts import stacked

STEPS: tuple[Step, ...] = (survey.step, detection.step, abundance.step, spue.step)


def analyse(file: Path, jobs: int) -> Results:
    """Run every section that the file has."""
    work = Work(load_settings(file), file, jobs)
    with holding_warnings() as doubts, recording_reads() as log:
        for compute in _prepare(work):
            compute()
    if work.excluded:
        work.tables["excluded"] = stacked(work.excluded)
    inputs = {file.name: hashlib.sha256(file.read_bytes()).hexdigest()}
    inputs |= {_relative(path, file.parent): digest for path, digest in log.files.items()}
    settings = work.settings.model_dump(mode="json", exclude_none=True)
    return Results(work.settings.title or file.stem, work.tables, tuple(doubts), settings, inputs, work.parts)


def validate(file: Path) -> Checked:
    """Read and check the inputs, and fit nothing."""
    problems, notes = Problems(), []
    with holding_warnings() as doubts, recording_reads() as log, problems.noting():
        work = Work(load_settings(file), file)
        notes = work.notes
        _prepare(work)
    return Checked(tuple(problems.found), tuple(doubts), log.roles, tuple(notes))


def _prepare(work: Work) -> list[Compute]:
    problems, computations = Problems(), []
    for step in STEPS:
        with problems.noting():
            computations.append(step(work))
    problems.refuse()
    if not any(computations):
        raise InputError(f"{work.file.name} has nothing to analyse. Add a section with data, such as [flatfile].")
    return [compute for compute in computations if compute]


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()
