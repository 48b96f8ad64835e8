"""The `distsamp` command. Each command imports what it needs, so that `--help` answers at once."""

import gc
import sys
from pathlib import Path
from typing import Annotated

import typer

from distsamp.errors import InputError, holding_warnings

BAD_INPUT = 2
_OBJECTS_BETWEEN_COLLECTIONS = 50_000

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)

AnalysisFile = Annotated[Path, typer.Argument(metavar="FILE", help="The analysis file (TOML).", show_default=False)]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"distsamp {version('distsamp')}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Distance sampling, from survey files to a regional abundance table."""


@app.command()
def run(
    file: AnalysisFile,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The output folder.  [default: results, beside FILE]")
    ] = None,
    jobs: Annotated[
        int, typer.Option(metavar="N", min=1, help="Processes for replicates. No result depends on it.")
    ] = 1,
) -> None:
    """Run an analysis, and write its tables and report."""
    from distsamp import report

    folder = file.parent / "results" if out is None else out
    # The results carry their warnings, which Python would otherwise print a second time.
    with report.forking_painter() as painter, holding_warnings():
        from distsamp import pipeline  # while the painter loads matplotlib

        results, material = pipeline.run_file(file, folder, jobs, painter)
    report.show_results(results, folder, material)


@app.command()
def check(file: AnalysisFile) -> None:
    """Check an analysis file and its data, without fitting."""
    from distsamp import pipeline, report

    with holding_warnings():
        checked = pipeline.check(file)
    report.show_inputs(checked.roles, checked.notes, checked.warnings, checked.rule_account)
    if checked.problems:
        raise InputError(*checked.problems)
    report.show_next_steps(file, checked.rule_account)


@app.command()
def explore(
    file: AnalysisFile,
    out: Annotated[
        Path | None, typer.Option(metavar="PAGE", help="The page, or its folder.  [default: explore.html, beside FILE]")
    ] = None,
) -> None:
    """Draw the distances, covariates and map, without fitting."""
    from distsamp import pipeline, report

    report.show_exploration(*pipeline.explored(file, out))


@app.command()
def init(
    data: Annotated[
        list[Path], typer.Argument(metavar="DATA...", help="Your files, or their folder.", show_default=False)
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The analysis file to write.")] = Path("survey.toml"),
) -> None:
    """Look at your files, and draft an analysis file for them."""
    from distsamp import report, starter

    for line in starter.draft_analysis(data, out):
        report.say(line)


@app.command()
def example(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The example to copy.", show_default=False)
    ] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="Where to put it.  [default: NAME]")] = None,
) -> None:
    """List the examples, or copy one."""
    from distsamp import report, starter

    if name is None:
        for known, title in starter.list_examples().items():
            report.say(f"{known:<26}{title}")
        report.say("\nCopy one with: distsamp example NAME")
    else:
        report.say(f'Copied {name}. Run it with: distsamp run "{starter.copy_example(name, folder)}"')


def main() -> None:
    """Run the command line. The exit status is 0 when done, 2 for bad input and 1 for anything else."""
    # Most objects are the libraries' own and last to the end. Searching them for garbage, as they load and again at
    # exit, would take a fifth of a short command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        app(prog_name="distsamp")
    except InputError as error:
        from distsamp import report

        report.show_problems(error.problems)
        sys.exit(BAD_INPUT)
    finally:
        gc.freeze()
