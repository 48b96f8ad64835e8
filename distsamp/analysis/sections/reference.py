"""The [reference_species] section."""

from pydantic import Field

from distsamp.analysis.sections.common import Section


class ReferenceSection(Section):
    """Abundance from a reference species. Each value is a number, [low, high] or [low, best, high]."""

    sighting_ratio: float | list[float] = Field(description="Animals seen for each one of the reference species")
    abundance: float | list[float] = Field(description="That of the reference species, in the same area")
    visibility: dict[str, float | list[float]] | None = Field(
        default=None, description="name = how many times likelier the reference species is to be recorded"
    )
