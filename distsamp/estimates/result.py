"""What the result of every method of abundance has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from distsamp.display import UNCORRECTED, Displayed, write_folder
from distsamp.errors import SurveyWarning
from distsamp.estimates.corrections import Availability, Multiplier
from distsamp.estimates.findings import Finding, Findings
from distsamp.estimates.leading import leading_rows
from distsamp.estimates.maps import plot_density
from distsamp.estimates.plots import plot_abundance
from distsamp.groups import chosen_group
from distsamp.survey import Survey
from distsamp.units import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from distsamp.detection import DetectionFit, DetectionSet
    from distsamp.io import Location, Source


@dataclass(frozen=True)
class Made:
    """What a result's own output folder needs to know of how it was made.

    `settings` are its arguments as sections of an analysis file, and `others` the results whose methods it holds too.
    """

    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    detection: tuple[DetectionFit | DetectionSet, ...] = ()
    others: tuple[Estimated, ...] = ()


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Estimated(Displayed):
    """Estimates by stratum and in total, and the settings that they came from.

    - `table`: abundance and density with their intervals, for each method, availability, level and stratum.
    - `variance`: each source's share of the variance of the leading method's estimates of individuals.
    - `excluded`: the input rows that were not used, and why.
    """

    table: pd.DataFrame
    variance: pd.DataFrame
    excluded: pd.DataFrame
    warnings: tuple[SurveyWarning, ...]
    units: Units
    by: tuple[str, ...]
    _findings: Findings
    _made: Made = Made()

    @property
    def confidence(self) -> float:
        return self._findings.confidence

    @property
    def multipliers(self) -> tuple[Multiplier, ...]:
        return self._findings.corrections.multipliers

    @property
    def availability(self) -> tuple[Availability, ...]:
        return self._findings.corrections.availability

    @property
    def sample_fraction(self) -> float:
        return self._findings.corrections.sample_fraction

    def plot(self, ax: Axes | None = None) -> Axes:
        """The estimates by stratum, with their intervals. Of many `by` groups, only the totals."""
        return plot_abundance(self.table, self.by, self.units, self.confidence, ax)

    def plot_map(
        self,
        ax: Axes | None = None,
        land: Source | Location | bool | None = None,
        availability: str = UNCORRECTED,
        *,
        where: Mapping[str, object] | None = None,
        **by: Any,
    ) -> Axes:
        """Density by stratum, for a survey with polygons. `where` picks one value of each `by` column.

        A column's name also serves as a keyword, as in `year=2016`.
        """
        return plot_density(self._findings, [chosen_group(where, by)], ax, land, availability)

    def write(self, folder: str | PathLike[str]) -> Path:
        """Write an output folder, as `run` does: the report, the tables, the figures, the layers and run.json.

        The report has the warnings of the survey, the detection function and this estimate.

        Parameters
        ----------
        folder
            Where to write. Earlier results in it are replaced, and files that distsamp did not write never are.

        Returns
        -------
        pathlib.Path
            The folder.
        """
        return write_folder(self, folder)

    def _individuals(self, always: tuple[str, ...] = ()) -> pd.DataFrame:
        """The rows and columns that a summary shows. Columns that say nothing are left out, unless among `always`."""
        rows = leading_rows(self.table[self.table["level"] == "individuals"])
        labels = [name for name in ("method", "availability") if name in always or rows[name].nunique() > 1]
        notes = ["note"] if "note" in always or (rows["note"] != "").any() else []
        numbers = ["abundance", "cv", "lower", "upper"]
        if rows["abundance"].isna().all():
            numbers = ["density", "cv", "density_lower", "density_upper"]
        return rows[[*self.by, *labels, "stratum", *numbers, *notes]]


Result = TypeVar("Result", bound=Estimated)


def findings_of(result: Estimated) -> Findings:
    """What the package's own code needs of a result, beyond the attributes that users are promised."""
    return result._findings  # noqa: SLF001


def survey_of(result: Estimated) -> Survey:
    """The survey that the leading method analysed."""
    return next(iter(findings_of(result).methods.values())).survey


def made_of(result: Estimated) -> Made:
    """How a result was made."""
    return result._made  # noqa: SLF001


def with_methods_of(result: Result, other: Estimated) -> Result:
    """A result that also holds another's methods, which must be of the same survey under the same corrections."""
    ours, theirs = findings_of(result), findings_of(other)
    table = pd.concat([result.table, other.table], ignore_index=True)
    made = replace(made_of(result), others=(*made_of(result).others, other))
    return replace(result, table=table, _findings=replace(ours, methods={**ours.methods, **theirs.methods}), _made=made)


def withholding(result: Result, level: str, reason: str) -> Result:
    """A result whose numbers at one level are blank, with the reason as their note."""

    def without(finding: Finding) -> Finding:
        levels = finding.levels | {level: replace(finding.levels[level], withheld=reason)}
        return replace(
            finding, levels=levels, scenarios={name: without(one) for name, one in finding.scenarios.items()}
        )

    findings = findings_of(result)
    findings = replace(findings, methods={method: without(one) for method, one in findings.methods.items()})
    return replace(result, table=findings.tables()[0], _findings=findings)
