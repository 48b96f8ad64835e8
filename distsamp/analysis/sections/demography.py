"""The [life_history], [removals], [simulation], [[scenarios]] and [trend] sections."""

from pydantic import Field

from distsamp.analysis.sections.common import Section, SourceKeys, SourceSection
from distsamp.analysis.sections.trajectory import EstimateSection, TrajectorySection, TrendSurvey
from distsamp.choices import Births


class GrowthSection(Section):
    """A von Bertalanffy curve."""

    asymptote: float = Field(description="The length that old animals approach")
    k: float = Field(description="The growth coefficient, a year")
    birth_length: float | None = Field(default=None, description="The length at age 0")
    t0: float | None = Field(default=None, description="In place of birth_length: the age at length 0")


class LifeHistorySection(Section):
    """The females of the species. Times are in years."""

    age_at_maturity: float | None = Field(default=None, description="The age at which females mature")
    length_at_maturity: float | None = Field(default=None, description="In place of the age: a length, with growth")
    growth: GrowthSection | None = Field(
        default=None, description="The curve that turns length_at_maturity into an age"
    )
    female_litter: float | None = Field(default=None, description="Daughters in a litter")
    gestation: float | None = Field(default=None, description="The length of a pregnancy")
    rest: float | None = Field(default=None, description="From a birth to the next pregnancy; 0 by default")
    first_birth_delay: float | None = Field(default=None, description="From maturity to the first litter")
    births: Births | None = Field(default=None, description="pulsed, a litter each cycle, by default; or annual")
    max_age: float | None = Field(default=None, description="The last age of the table")
    natural_mortality: float | str | None = Field(default=None, description="A yearly rate, hoenig or hoenig-mammal")
    first_year_multiplier: float | None = Field(
        default=None, description="Multiplies natural mortality at age 0; 1 by default"
    )
    selectivity_age: float | None = Field(default=None, description="The age from which animals are caught")
    table: SourceSection | None = Field(default=None, description="age, survival and births, in place of the others")
    ranges: dict[str, list[int | float]] | None = Field(default=None, description="parameter = [low, high]")


class RemovalsSection(SourceKeys):
    """A table of year and removals, an analysis file with [bycatch], or a constant number."""

    per_year: float | None = Field(default=None, description="In place of a path: a constant number, with both years")
    first_year: int | None = Field(default=None, description="The first year of removals")
    last_year: int | None = Field(default=None, description="The last year of removals")
    scale: float | None = Field(default=None, description="Multiplies the removals; 1 by default")


class SimulationSection(Section):
    """Draws over the ranges, and the projections."""

    draws: int | None = Field(default=None, description="The number of life tables kept; 10,000 by default")
    interval: float | None = Field(default=None, description="The share of draws between the limits; 0.9 by default")
    r_limits: list[float] | None = Field(
        default=None, description="[low, high]: a draw with r outside them is replaced"
    )
    year: int | None = Field(default=None, description="The year of abundance, from which projections start")
    abundance: list[float] | float | EstimateSection | None = Field(default=None, description="[low, middle, high]")
    until: float | str | None = Field(default=None, description='A year, or a span such as "3 generations"')
    sd: float | None = Field(default=None, description="Yearly noise in the growth rate; 0 by default")
    autocorrelation: float | None = Field(default=None, description="Of that noise from year to year; 0 by default")
    max_risk: float | None = Field(default=None, description="The risk of decline that sets the allowable harm")
    recovery_factor: float | None = Field(
        default=None, description="Of the potential biological removal; 0.5 by default"
    )
    removals_by_age: bool | None = Field(default=None, description="Take the removals from the ages that are caught")


class ScenarioSection(Section):
    """Changes to the base case."""

    name: str = Field(description="Its label in the tables")
    life_history: LifeHistorySection | None = Field(default=None, description="The keys of [life_history] that change")
    removals: RemovalsSection | None = Field(default=None, description="The keys of [removals] that change")
    simulation: SimulationSection | None = Field(default=None, description="The keys of [simulation] that change")
    trajectory: TrajectorySection | None = Field(default=None, description="The keys of [trajectory] that change")


class TrendSection(Section):
    """The surveys whose change is checked against the life history."""

    surveys: list[TrendSurvey] = Field(description="Two or more estimates, each of a different year")
