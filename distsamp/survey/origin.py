"""How a survey was read, so that a report written from Python can say all that a run's does."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import pandas as pd

from distsamp.errors import SurveyWarning
from distsamp.io import Source

_SOURCES = ("flatfile", "strata", "transects", "segments", "tracks", "sightings")


@dataclass(frozen=True)
class Origin:
    """`settings` are sections as an analysis file has them, and `inputs` each file's SHA-256. `parts` has any land.

    `offset` is that of the analysis file from which the survey was read, which a fit must be given again.
    """

    settings: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[SurveyWarning, ...] = ()
    parts: Mapping[str, Any] = field(default_factory=dict)
    offset: float = 0.0


def sections_of(arguments: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The sections of an analysis file that stand for the arguments of one of Survey's builders."""
    given = {"flatfile" if name == "path" else name: value for name, value in arguments.items()}
    sections = {name: source_keys(given[name]) for name in _SOURCES if given.get(name) is not None}
    homes = dict.fromkeys(("max_gap", "reach"), "tracks")
    homes |= dict.fromkeys(("bands", "angle_bands"), "flatfile" if "flatfile" in sections else "sightings")
    homes |= {key.name: "flatfile" for key in fields(Source) if key.name != "path"}
    for name in homes.keys() & given.keys():
        sections[homes[name]][name] = given[name]
    return {name: {key: keys[key] for key in sorted(keys) if keys[key] is not None} for name, keys in sections.items()}


def source_keys(source: Any) -> dict[str, Any]:
    """The keys of a source that were set. A DataFrame has no path to record."""
    keys = vars(source) if isinstance(source, Source) else {"path": source}
    return {name: value for name, value in keys.items() if value is not None and not isinstance(value, pd.DataFrame)}
