"""The step of the [depletion] section."""

from distsamp.analysis.work import Compute, Work
from distsamp.errors import Problems, counted
from distsamp.fisheries.depletion import Likelihood, as_stock, fitted, read_observations, searching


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
