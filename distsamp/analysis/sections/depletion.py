"""The [depletion] section."""

from pydantic import Field

from distsamp.analysis.sections.common import Section, SourceSection
from distsamp.analysis.sections.demography import GrowthSection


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
    natural_mortality: float | str = Field(default="hoenig", description="A yearly rate, hoenig or hoenig-mammal")
    first_year: int | None = Field(default=None, description="When fishing began; by default, the data's first year")
    index_cv: float | None = Field(default=None, description="By default, estimated from the index's scatter")
    effective_sample_size: float | None = Field(default=None, description="The most that a year's lengths count for")
    omit_length_years: list[int] = Field(default_factory=list)
    max_fishing_mortality: float = 3.0
    max_recruitment_decline: float = 1.0
