"""The step of the [reference_species] section."""

from distsamp.abundance import checked_factors, estimate_from_reference
from distsamp.analysis.work import Compute, Work
from distsamp.errors import Problems


def step(work: Work) -> Compute | None:
    section = work.settings.reference_species
    if section is None:
        return None
    problems = Problems()
    with problems.noting("reference_species: "):
        checked_factors(**section.arguments())
    problems.refuse()

    def compute() -> None:
        result = work.parts["reference_species"] = estimate_from_reference(**section.arguments())
        work.tables |= {"reference_species": result.table, "reference_sensitivity": result.sensitivity}

    return compute
