"""What the steps of one analysis share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from distsamp.analysis.results import Results
from distsamp.analysis.sections import Settings


@dataclass
class Work:
    """An analysis under way. Steps read the settings and earlier parts, and add parts and tables of their own."""

    settings: Settings
    file: Path
    link: Callable[[str], Callable[[], Results]]  # checks another analysis file, whose results come later
    jobs: int = 1
    parts: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    excluded: list[pd.DataFrame] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    resolved: dict[str, dict[str, Any]] = field(default_factory=dict)  # defaults that were settled, by section
    ready: dict[str, Any] = field(default_factory=dict)  # checked inputs, for later steps to check their own against
    checking: bool = False  # nothing will be computed, so a step checks what its computation would have
    spoilt: set[str] = field(default_factory=set)  # in `check`: the sections from which a faulty setting was left out

    @property
    def folder(self) -> Path:
        return self.file.parent


# A step reads and checks its inputs, and returns the computation that is left, if there is one. `check` stops there.
Compute = Callable[[], None]
Step = Callable[[Work], Compute | None]
