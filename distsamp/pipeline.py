"""Running an analysis file from end to end."""

import os
from dataclasses import replace
from pathlib import Path

from distsamp.analysis import Checked, Results, analyse, results_of, validate
from distsamp.display import Displayed
from distsamp.errors import holding_warnings, pass_on, require_number
from distsamp.report import require_writable, write_output


def run(path: str | os.PathLike[str], out: str | os.PathLike[str] | None = None, *, jobs: int = 1) -> Results:
    """Run each section of an analysis file.

    - `path`: the analysis file.
    - `out`: a folder for the tables, figures and report. Without one, nothing is written.
    - `jobs`: the number of processes for work that can be split. The results do not depend on it.
    """
    require_number("jobs", jobs, least=1)
    if out is not None:
        require_writable(Path(out), Path(path))
    results = analyse(Path(path), jobs)
    if out is not None:
        with holding_warnings() as doubts:
            write_output(results, Path(out))
        results = replace(results, warnings=(*results.warnings, *doubts))
    pass_on(results.warnings)
    return results


def check(path: str | os.PathLike[str]) -> Checked:
    """Validate the analysis file at `path` and its data, without fitting. Problems are returned, not raised."""
    return validate(Path(path))


def write_result(result: Displayed, out: str | os.PathLike[str]) -> Path:
    """Write the output folder of a result that was made in Python."""
    write_output(results_of(result), Path(out))
    return Path(out)
