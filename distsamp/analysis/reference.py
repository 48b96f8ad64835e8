"""The [reference_species] section."""

from pydantic import Field

from distsamp.abundance import checked_factors, estimate_from_reference
from distsamp.analysis.sections import Section
from distsamp.analysis.work import Compute, Work
from distsamp.errors import Problems


class ReferenceSection(Section):
    """Abundance from a reference species. Each value is a number, [low, high] or [low, best, high]."""

    sighting_ratio: float | list[float] = Field(description="Animals seen for each one of the reference species")
    abundance: float | list[float] = Field(description="That of the reference species, in the same area")
    visibility: dict[str, float | list[float]] | None = Field(
        default=None, description="name = how many times likelier the reference species is to be recorded"
    )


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
