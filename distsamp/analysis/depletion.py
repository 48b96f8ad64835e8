"""The [depletion] section."""

from pydantic import Field

from distsamp.analysis.demography import GrowthSection
from distsamp.analysis.sections import Section, SourceSection
from distsamp.analysis.work import Compute, Work
from distsamp.errors import Problems, counted
from distsamp.fisheries.depletion import Likelihood, as_stock, fitted, read_observations, searching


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


def step(work: Work) -> Compute | None:
    section = work.settings.depletion
    if section is None:
        return None
    problems = Problems()
    with problems.noting("depletion: "):
        ages = section.max_age, section.age_at_maturity, section.selectivity_age
        stock = as_stock(*ages, section.natural_mortality, section.growth.arguments())
        sources = section.index.source(work.folder), section.lengths.source(work.folder)
        data = read_observations(*sources, stock, section.first_year, section.omit_length_years)
        likelihood = Likelihood(stock, data, section.index_cv, section.effective_sample_size)
        search = searching(likelihood, section.max_fishing_mortality, section.max_recruitment_decline)
    problems.refuse()
    work.excluded.append(data.excluded)
    work.resolved["depletion"] = {"first_year": data.first_year}
    work.notes.append(
        f"Depletion has {counted(len(data.index), 'year')} of index and {len(likelihood.samples)} of lengths. "
        f"The stock is taken as unfished at the start of {data.first_year}."
    )

    def compute() -> None:
        fit = work.parts["depletion"] = fitted(search, likelihood, work.settings.confidence)
        work.tables["depletion"] = fit.table
        work.tables |= {f"depletion_{name}": getattr(fit, name) for name in ("trajectory", "lengths", "surfaces")}

    return compute
