"""The [life_history], [removals], [simulation], [[scenarios]] and [trend] sections."""

from pydantic import Field

from distsamp.analysis.sections.common import Section, SourceKeys, SourceSection
from distsamp.analysis.sections.trajectory import EstimateSection, TrajectorySection, TrendSurvey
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
    removals_by_age: bool | None = Field(default=None, description="Take the removals from the ages that are caught")


class ScenarioSection(Section):
    """Changes to the base case."""

    name: str
    life_history: LifeHistorySection | None = None
    removals: RemovalsSection | None = None
    simulation: SimulationSection | None = None
    trajectory: TrajectorySection | None = None


class TrendSection(Section):
    """The surveys whose change is checked against the life history."""

    surveys: list[TrendSurvey]
