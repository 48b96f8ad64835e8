"""Running an analysis file from end to end."""

import os
from dataclasses import replace
from pathlib import Path

from distsamp.analysis import Checked, Results, analyse, explore_survey, validate
from distsamp.display import Displayed
from distsamp.errors import holding_warnings, pass_on, require_number
from distsamp.report import (
    Block,
    Material,
    Painter,
    in_turn,
    page_at,
    require_writable,
    write_exploration,
    write_output,
)


def run(path: str | os.PathLike[str], out: str | os.PathLike[str] | None = None, *, jobs: int = 1) -> Results:
    """Run each section of an analysis file.

    Parameters
    ----------
    path
        The analysis file.
    out
        A folder for the tables, figures and report. Without one, nothing is written.
    jobs
        The number of processes for work that can be split. The results do not depend on it.

    Returns
    -------
    Results
        With every table in `tables`, and every doubt in `warnings`.

    Examples
    --------
    >>> import distsamp as ds
    >>> ds.run("surveys/simulated-porpoise/survey.toml").tables["effort"][["stratum", "transects", "sightings"]]
           stratum  transects  sightings
    0    Inner Bay         16        139
    1  Outer Banks         22        119
    2     Offshore         18         29
    3        Total         56        287
    """
    results, _ = run_file(path, out, jobs, in_turn)
    return results


def run_file(
    path: str | os.PathLike[str], out: str | os.PathLike[str] | None, jobs: int, painter: Painter
) -> tuple[Results, Material | None]:
    """`run`, and the material of any report. The command has its process to itself, so its `painter` may fork."""
    require_number("jobs", jobs, least=1)
    if out is not None:
        require_writable(Path(out), Path(path))
    results, material = analyse(Path(path), jobs), None
    if out is not None:
        with holding_warnings() as doubts:
            material = write_output(results, Path(out), painter)
        results = replace(results, warnings=(*results.warnings, *doubts))
    pass_on(results.warnings)
    return results, material


def check(path: str | os.PathLike[str]) -> Checked:
    """Validate an analysis file and its data, without fitting.

    Parameters
    ----------
    path
        The analysis file.

    Returns
    -------
    Checked
        Its `problems` are returned, not raised. It also has the column taken for each role, and what each rule leaves.

    Examples
    --------
    >>> import distsamp as ds
    >>> checked = ds.check("surveys/simulated-porpoise/survey.toml")
    >>> len(checked.problems), checked.rule_account["sightings_after"].tolist()
    (0, [287])
    """
    return validate(Path(path))


def explore(path: str | os.PathLike[str], out: str | os.PathLike[str] | None = None) -> Path:
    """Write a page of a survey's distances, covariates and map, with no fit, from which to choose a truncation.

    Parameters
    ----------
    path
        The analysis file. It needs only the sections that hold the survey's data.
    out
        The page, or a folder for it. By default it is ``explore.html``, beside the analysis file. An earlier page is
        replaced unless it has been changed, and no other file ever is.

    Returns
    -------
    pathlib.Path
        The page that was written.

    Examples
    --------
    >>> import tempfile, distsamp as ds
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     print(ds.explore("surveys/simulated-porpoise/survey.toml", folder).name)
    explore.html
    """
    results, _, page = explored(Path(path), None if out is None else Path(out))
    pass_on(results.warnings)
    return page


def explored(file: Path, out: Path | None) -> tuple[Results, list[Block], Path]:
    """Write the page of `explore`. Gives what was read, the page's blocks and its path."""
    results = explore_survey(file)
    page = page_at(file.parent if out is None else out)
    return *write_exploration(results, page), page


def write_result(result: Displayed, out: str | os.PathLike[str]) -> Path:
    """Write the output folder of a result that was made in Python."""
    from distsamp.analysis.single_results import results_of

    write_output(results_of(result), Path(out))
    return Path(out)
