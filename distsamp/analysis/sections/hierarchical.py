"""The [hierarchical] section."""

from typing import Literal

from pydantic import Field

from distsamp.analysis.sections.common import BayesianSection, Section
from distsamp.hierarchical import Family


class MixtureSection(Section):
    """A model of the groups on each transect in each distance bin."""

    key: str | None = None
    density: str | None = Field(default=None, description="Covariates of log density; stratum by default")
    detection: str | None = Field(default=None, description="Covariates of the scale")
    family: Family | None = None


class CandidateSection(MixtureSection):
    """A candidate, under the settings of [hierarchical] unless it gives others."""

    name: str | None = None


class HierarchicalSection(MixtureSection):
    """The multinomial-Poisson mixture. Limits that are not given come from [detection]."""

    cutpoints: list[float] | None = None
    transect: Literal["line", "point"] | None = None
    left: float | None = None
    truncation: float | None = None
    offset: float | None = None
    signed: bool | None = None
    missing_distance: Literal["refuse", "drop"] | None = None
    models: list[CandidateSection] = Field(default_factory=list)
    select: str | None = None
    bayesian: BayesianSection | bool = False
