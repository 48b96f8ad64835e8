"""The step of the [depletion] section."""

from distsamp.analysis.work import Compute, Work
from distsamp.errors import Problems
from distsamp.fisheries.depletion import Fishery


def step(work: Work) -> Compute | None:
    section = work.settings.depletion
    if section is None:
        return None
    problems = Problems()
    with problems.noting("depletion: "):
        index, lengths = section.index.source(work.folder), section.lengths.source(work.folder)
        settings = section.model_dump(exclude={"index", "lengths", "growth"})
        fishery = Fishery(index, lengths, growth=section.growth.arguments(), **settings)
    problems.refuse()
    work.excluded.append(fishery.data.excluded)
    work.resolved["depletion"] = {"first_year": fishery.data.first_year}
    work.notes.append(
        f"Depletion has {fishery}. The stock is taken as unfished at the start of {fishery.data.first_year}."
    )

    def compute() -> None:
        fit = work.parts["depletion"] = fishery.fit(work.settings.confidence)
        work.tables["depletion"] = fit.table
        work.tables |= {f"depletion_{name}": getattr(fit, name) for name in ("trajectory", "lengths", "surfaces")}

    return compute
