"""The [depletion] section."""

from pydantic import Field

from distsamp.analysis.sections.common import Section, SourceSection
from distsamp.analysis.sections.demography import GrowthSection
from distsamp.demography import MortalityRule
from distsamp.fisheries.depletion import DEFAULT_MAX_DECLINE, DEFAULT_MAX_FISHING
from distsamp.fisheries.vulnerability import DEFAULT_MORTALITY


class SpreadGrowthSection(GrowthSection):
    """A von Bertalanffy curve, and the spread of lengths about it."""

    cv: float = Field(description="Of length at age")


class DepletionSection(Section):
    """Fishing mortality and recruitment decline, from catch rates and lengths."""

    index: SourceSection = Field(description="A table of year and index")
    lengths: SourceSection = Field(description="A table of year, length_from, length_to and count")
    max_age: int
    age_at_maturity: float
    selectivity_age: float = Field(description="The age from which animals are caught")
    growth: SpreadGrowthSection
    natural_mortality: float | MortalityRule = Field(
        default=DEFAULT_MORTALITY, description="A yearly rate, hoenig or hoenig-mammal"
    )
    first_year: int | None = Field(default=None, description="When fishing began; by default, the data's first year")
    index_cv: float | None = Field(default=None, description="By default, estimated from the index's scatter")
    effective_sample_size: float | None = Field(default=None, description="The most that a year's lengths count for")
    omit_length_years: list[int] = Field(default_factory=list)
    max_fishing_mortality: float = DEFAULT_MAX_FISHING
    max_recruitment_decline: float = DEFAULT_MAX_DECLINE
