"""What running or checking an analysis file returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from distsamp.display import Displayed, as_html, as_text, headline_of
from distsamp.errors import SurveyWarning, counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Results(Displayed):
    """Everything that an analysis found. `run` makes it.

    Attributes
    ----------
    title
        The analysis file's, or else its name.
    tables
        The frames that become the CSV files.
    warnings
        Every doubt that was raised.
    settings
        The analysis file with its defaults filled in.
    inputs
        Each file that was read, and its SHA-256.
    parts
        The objects behind the tables, by section, such as "survey", "detection" and "abundance".

    Examples
    --------
    >>> import distsamp as ds
    >>> results = ds.run("surveys/simulated-porpoise/survey.toml")
    >>> results.tables["detection_models"].query("selected")["model"].item()
    'hn-beaufort'
    """

    title: str
    tables: dict[str, pd.DataFrame]
    warnings: tuple[SurveyWarning, ...]
    settings: dict[str, Any]
    inputs: dict[str, str]
    parts: dict[str, Any]

    def plot(self, ax: Axes | None = None) -> Axes:
        """The figure of the main result, on `ax` or on a new figure."""
        return self._main().plot(ax)

    def _main(self) -> Any:
        found = {
            name: next(iter(part.values())) if isinstance(part, dict) else part for name, part in self.parts.items()
        }
        shown = [part for name, part in found.items() if name not in ("land", "linked")]
        return (
            found.get("trend") or found.get("trajectory") or found.get("abundance") or found.get("design") or shown[-1]
        )

    def _headline(self) -> tuple[str, pd.DataFrame]:
        heading, table = headline_of(self._main())
        return f"{self.title}. {heading}", table


@dataclass(frozen=True, repr=False)
class Checked:
    """The outcome of checking an analysis.

    - `problems`: each reason for which `run` would refuse it. `warnings`: the doubts about its data.
    - `roles`: for each table, the column taken for each role. `notes`: what the data hold, in sentences.
    - `rule_account`: the effort and the sightings before and after each keep rule, the offset and the truncation.
    """

    problems: tuple[str, ...]
    warnings: tuple[SurveyWarning, ...]
    roles: dict[str, dict[str, str]]
    notes: tuple[str, ...]
    rule_account: pd.DataFrame = field(default_factory=pd.DataFrame, compare=False, repr=False)

    def summary(self) -> str:
        """The columns, the rules, the notes, the warnings and the problems, as text."""
        return "\n\n".join(part if isinstance(part, str) else as_text(part) for part in self._shown())

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(part)}</p>" if isinstance(part, str) else as_html(part) for part in self._shown())

    def _shown(self) -> Iterator[str | pd.DataFrame]:
        for source, columns in self.roles.items():
            if columns:
                yield from (f"Columns of {source}", pd.DataFrame(columns.items(), columns=["role", "column"]))
        if len(self.rule_account):
            counts = dict.fromkeys(("sightings_before", "sightings_after"), float)
            yield from ("What each rule leaves", self.rule_account.astype(counts))
        yield from self.notes
        yield from (f"Warning: {doubt}" for doubt in self.warnings)
        yield from (f"Problem: {problem}" for problem in self.problems)
        yield f"{counted(len(self.problems), 'problem')} found." if self.problems else "No problems found."
