"""The [hierarchical] section."""

from typing import Literal

from pydantic import Field

from distsamp.analysis.sections.common import BayesianSection, Section
from distsamp.choices import CountFamily


class MixtureSection(Section):
    """A model of the groups on each transect in each distance bin."""

    key: str | None = Field(default=None, description="The key function; half-normal by default")
    density: str | None = Field(default=None, description="Covariates of log density; stratum by default")
    detection: str | None = Field(default=None, description="Covariates of the scale")
    family: CountFamily | None = Field(
        default=None, description="poisson by default; negative-binomial for patchy animals"
    )


class CandidateSection(MixtureSection):
    """A candidate, under the settings of [hierarchical] unless it gives others."""

    name: str | None = Field(default=None, description="Its label in the tables")


class HierarchicalSection(MixtureSection):
    """The multinomial-Poisson mixture. Limits that are not given come from [detection]."""

    cutpoints: list[float] | None = Field(default=None, description="The edges of the distance bins")
    transect: Literal["line", "point"] | None = Field(
        default=None, description="Whether the survey is of lines or of points"
    )
    left: float | None = Field(default=None, description="The nearest distance used, which is a cutpoint")
    truncation: float | None = Field(default=None, description="The furthest distance used, which is a cutpoint")
    offset: float | None = Field(default=None, description="Taken off every distance first")
    signed: bool | None = Field(default=None, description="Read a negative distance as the other side of the line")
    missing_distance: Literal["refuse", "drop"] | None = Field(
        default=None, description="What to do with a sighting that has no distance"
    )
    models: list[CandidateSection] = Field(default_factory=list, description="Candidates, ranked by AIC")
    select: str | None = Field(default=None, description="The model to use, in place of the best")
    bayesian: BayesianSection | bool = Field(
        default=False, description="true, or the sampler's settings, to sample the posterior too"
    )
