"""The [life_history], [removals], [simulation], [[scenarios]] and [trend] sections."""

from typing import Literal

from pydantic import Field

from distsamp.analysis.sections.common import Section, SourceKeys, SourceSection, Value
from distsamp.demography import Births


class GrowthSection(Section):
    """A von Bertalanffy curve."""

    asymptote: float
    k: float
    birth_length: float | None = None
    t0: float | None = None


class LifeHistorySection(Section):
    """The females of the species. Times are in years."""

    age_at_maturity: float | None = None
    length_at_maturity: float | None = None
    growth: GrowthSection | None = None
    female_litter: float | None = None
    gestation: float | None = None
    rest: float | None = None
    first_birth_delay: float | None = Field(default=None, description="From maturity to the first litter")
    births: Births | None = None
    max_age: float | None = None
    natural_mortality: float | str | None = Field(default=None, description="A yearly rate, hoenig or hoenig-mammal")
    first_year_multiplier: float | None = None
    selectivity_age: float | None = Field(default=None, description="The age from which animals are caught")
    table: SourceSection | None = Field(default=None, description="age, survival and births, in place of the others")
    ranges: dict[str, list[int | float]] | None = Field(default=None, description="parameter = [low, high]")


class RemovalsSection(SourceKeys):
    """A table of year and removals, an analysis file with [bycatch], or a constant number."""

    per_year: float | None = None
    first_year: int | None = None
    last_year: int | None = None
    scale: float | None = None


class EstimateSection(Section):
    """The estimate of another analysis file or, without a path, of this one."""

    path: str | None = None
    section: Literal["abundance", "recapture"] | None = Field(default=None, description="If the file has both")
    method: str | None = Field(default=None, description="A method of its abundance table; design by default")
    availability: str | None = Field(default=None, description="The name of the scenario to use")
    where: dict[str, Value] | None = Field(default=None, description="A value of each by column")


class SimulationSection(Section):
    """Draws over the ranges, and the projections."""

    draws: int | None = None
    interval: float | None = None
    r_limits: list[float] | None = None
    year: int | None = None
    abundance: list[float] | float | EstimateSection | None = Field(default=None, description="[low, middle, high]")
    until: float | str | None = Field(default=None, description='A year, or a span such as "3 generations"')
    sd: float | None = None
    autocorrelation: float | None = None
    max_risk: float | None = Field(default=None, description="The risk of decline that sets the allowable harm")
    recovery_factor: float | None = None


class ScenarioSection(Section):
    """Changes to the base case."""

    name: str
    life_history: LifeHistorySection | None = None
    removals: RemovalsSection | None = None
    simulation: SimulationSection | None = None


class TrendSurvey(EstimateSection):
    """A survey's estimate: typed in, or from an analysis."""

    year: int | float
    abundance: float | None = None
    lower: float | None = None
    upper: float | None = None
    confidence: float | None = None
    cv: float | None = None
    se: float | None = None
    df: float | None = Field(default=None, description="The degrees of freedom of a typed-in error")


class TrendSection(Section):
    """The surveys whose change is checked against the life history."""

    surveys: list[TrendSurvey]
