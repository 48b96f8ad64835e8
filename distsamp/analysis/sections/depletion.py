"""The [depletion] section."""

from pydantic import Field

from distsamp.analysis.sections.common import Section, SourceSection
from distsamp.analysis.sections.demography import GrowthSection
from distsamp.choices import DEFAULT_MAX_DECLINE, DEFAULT_MAX_FISHING, DEFAULT_MORTALITY, MortalityRule


class SpreadGrowthSection(GrowthSection):
    """A von Bertalanffy curve, and the spread of lengths about it."""

    cv: float = Field(description="Of length at age")


class DepletionSection(Section):
    """Fishing mortality and recruitment decline, from catch rates and lengths."""

    index: SourceSection = Field(description="A table of year and index")
    lengths: SourceSection = Field(description="A table of year, length_from, length_to and count")
    max_age: int = Field(description="The oldest age, in years")
    age_at_maturity: float = Field(description="The first mature age, in years")
    selectivity_age: float = Field(description="The age from which animals are caught")
    growth: SpreadGrowthSection = Field(description="Length at age, and its spread")
    natural_mortality: float | MortalityRule = Field(
        default=DEFAULT_MORTALITY, description="A yearly rate, hoenig or hoenig-mammal"
    )
    first_year: int | None = Field(default=None, description="When fishing began; by default, the data's first year")
    index_cv: float | None = Field(default=None, description="By default, estimated from the index's scatter")
    effective_sample_size: float | None = Field(default=None, description="The most that a year's lengths count for")
    omit_length_years: list[int] = Field(default_factory=list, description="Years whose lengths are left out")
    max_fishing_mortality: float = Field(
        default=DEFAULT_MAX_FISHING, description="The top of the search for F, up to 10"
    )
    max_recruitment_decline: float = Field(
        default=DEFAULT_MAX_DECLINE, description="The top of the search for the decline, from 1 to 10"
    )
