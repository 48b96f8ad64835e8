"""The output folder: which of its files are distsamp's to replace, and which are the user's."""

import hashlib
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from distsamp.errors import InputError
from distsamp.report.record import DOCUMENT, LAYERS, OUTPUT_NAME, RECORD, REPORT, WORKBOOK, recorded_outputs
from distsamp.report.staging import STAGING, staging_in


def require_writable(out: str | os.PathLike[str], analysis: Path | None = None) -> None:
    """Refuse an output folder that cannot take the results, before time is spent on the analysis.

    The run is expected to write what the previous one did, and what the sections of its `analysis` file call for.
    """
    folder, expected = Path(out), [RECORD, REPORT, DOCUMENT, WORKBOOK, *(_foreseen(analysis) if analysis else ())]
    with _explaining(folder):
        _require_folder(folder)
        # After a killed run, whose files are whose is settled only once `publish` has tidied up.
        if not (folder / STAGING).exists():
            _refuse_in_the_way(folder, [*expected, *(recorded_outputs(folder) or ())], _own_files(folder))


def publish(files: Mapping[str, bytes], folder: Path) -> None:
    """Put files in the folder in place of those of the previous run: all of them, or none."""
    for name in files:
        if not OUTPUT_NAME.fullmatch(name):
            raise ValueError(f"{name!r} is not a name that an output file may have")
    with _explaining(folder):
        _require_folder(folder)
        with staging_in(folder) as staging:
            own = _own_files(folder)
            _refuse_in_the_way(folder, [RECORD, REPORT, WORKBOOK, *files], own)
            staging.swap(files, retire=own)


def _foreseen(analysis: Path) -> Iterator[str]:
    """The files that an analysis file is sure to write, from its sections alone."""
    from distsamp.analysis import load_settings, wants_abundance

    settings = load_settings(analysis)
    if settings.flatfile or settings.sightings:
        yield "excluded.csv"
        if wants_abundance(settings):
            yield from ("detection_models.csv", "detection_parameters.csv")
    if settings.abundance or settings.availability or settings.multipliers:
        yield from ("abundance.csv", "effort.csv")
    if settings.tracks:
        yield from ("effort_account.csv", LAYERS)
    if settings.spue:
        yield "spue_series.csv"
    if settings.life_history:
        yield from ("demography.csv", "life_table.csv")
    if settings.design and settings.design.truncation and settings.strata:
        yield from ("design.csv", "waypoints.gpx", "waypoints.kml", "waypoints.gpkg")
    if settings.trend:
        yield "trend_check.csv"


def _require_folder(folder: Path) -> None:
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"The results cannot go to {folder}: {nearest} is a file, not a folder. Choose a folder.")
    tempfile.TemporaryFile(dir=nearest).close()


def _own_files(folder: Path) -> set[str]:
    """Files that are still as distsamp wrote them. One that has been edited holds the user's work."""
    recorded = recorded_outputs(folder)
    if recorded is None:
        return set()
    return {RECORD} | {name for name, digest in recorded.items() if _is_unchanged(folder, name, digest)}


def _is_unchanged(folder: Path, name: str, digest: str) -> bool:
    path = folder / name
    if path.is_symlink() or _blocked_parent(folder, name) or not path.is_file():
        return False
    return hashlib.sha256(path.read_bytes()).hexdigest() == digest


def _blocked_parent(folder: Path, name: str) -> Path | None:
    """A file or a link that stands where this output's subfolder belongs."""
    parent = (folder / name).parent
    return parent if parent != folder and (parent.is_symlink() or parent.is_file()) else None


def _refuse_in_the_way(folder: Path, names: Iterable[str], own: set[str]) -> None:
    recorded = recorded_outputs(folder) or {}
    advice = "Rename, move or delete it, or choose another output folder."
    problems = []
    for name in names:
        if parent := _blocked_parent(folder, name):
            problems.append(f"{parent} is a file or a link, where distsamp needs a folder. {advice}")
        elif name == LAYERS and any(os.path.lexists(folder / f"{name}-{log}") for log in ("wal", "journal")):
            # SQLite would apply the old file's log of changes to the new file.
            problems.append(
                f"{folder / name} is open in another program, such as QGIS. Close it there. If it is open nowhere, "
                f"delete it and the files beside it whose names start with {name}-."
            )
        elif name == LAYERS and name in recorded and name not in own and os.path.lexists(folder / name):
            problems.append(
                f"{folder / name} has been changed since distsamp wrote it, so it will not be replaced. Opening it in "
                "QGIS can be enough to change it. If you saved no edits or styles in it, delete it and run again; "
                "otherwise rename or move it, or choose another output folder."
            )
        elif name not in own and os.path.lexists(folder / name):
            why = "has been changed since distsamp wrote it" if name in recorded else "was not written by distsamp"
            problems.append(f"{folder / name} {why}, so it will not be replaced. {advice}")
    if problems:
        raise InputError(*dict.fromkeys(problems))


@contextmanager
def _explaining(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"The results cannot be written to {folder}: {error.strerror or error}. "
            "Close any of its files that are open in another program, or choose another output folder."
        ) from error
