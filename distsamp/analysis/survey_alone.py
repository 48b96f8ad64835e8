"""The survey of an analysis file, read without the analyses that the file asks of it."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

from distsamp.analysis.loading import doubt_tasks, load_document, settings_in
from distsamp.analysis.sections import Settings
from distsamp.analysis.steps import survey_step
from distsamp.analysis.work import Work
from distsamp.errors import InputError, noting_warnings, quoted
from distsamp.io import recording_reads, relative_name
from distsamp.survey import Origin, Survey, with_origin

# What a survey is read from, and what says how its effort is split and which of its distances count.
_READ = {"format", "title", "description", "units", "flatfile", "strata", "transects", "tracks", "sightings", "land"}
_CONSULTED = {"segments", "detection", "abundance", "hierarchical", "surface", "spue"}


def survey_of_file(file: Path) -> Survey:
    """The file's survey, which keeps the sections, files and warnings that it came from."""
    settings = survey_settings(file)
    with noting_warnings() as doubts, recording_reads() as log:
        doubt_tasks(file)
        parts = read_survey(file, settings).parts
    read = {file.resolve(): hashlib.sha256(file.read_bytes()).hexdigest()} | log.files
    stated = settings.model_dump(mode="json", exclude_none=True, include=_READ | {"segments"})
    origin = Origin(
        stated | {"title": settings.title or file.stem},
        {relative_name(path, file.parent): digest for path, digest in read.items()},
        tuple(doubts),
        {name: parts[name] for name in ("land",) if name in parts},
        settings.detection.offset if settings.detection else 0.0,
    )
    return with_origin(parts["survey"], origin)


def survey_settings(file: Path) -> Settings:
    """The sections that bear on the file's survey. The others may still be unfinished."""
    document = load_document(file)
    ignored = Settings.model_fields.keys() - _READ - _CONSULTED
    settings = settings_in({name: value for name, value in document.items() if name not in ignored}, file)
    if settings.flatfile or settings.sightings:
        return settings
    if linked := list(dict.fromkeys(_analysis_files(document))):
        raise InputError(
            f"{file.name} has no sightings of its own, and takes its results from {quoted(linked)}. Name the analysis "
            f'file of one survey in its place, such as "{file.parent / linked[0]}".'
        )
    raise InputError(f"{file.name} has no survey. Add [flatfile], or [sightings].")


def read_survey(file: Path, settings: Settings) -> Work:
    """The analysis as it stands once its survey and its land have been read."""
    work = Work(settings, file, _no_link)
    survey_step(work)
    return work


def _analysis_files(value: Any) -> Iterator[str]:
    if isinstance(value, str) and value.lower().endswith(".toml"):
        yield value
    elif isinstance(value, dict):
        yield from _analysis_files([inner for name, inner in value.items() if name not in ("title", "description")])
    elif isinstance(value, list):
        for inner in value:
            yield from _analysis_files(inner)


def _no_link(written: str) -> NoReturn:
    raise AssertionError(f"A survey's own sections name no analysis file, such as {written}.")
