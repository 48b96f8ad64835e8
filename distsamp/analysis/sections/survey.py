"""The sections that hold a survey's data."""

from typing import Annotated, Any, get_args

from pydantic import BeforeValidator, Field, WithJsonSchema

from distsamp.analysis.sections.common import Section, SourceKeys, SourceSection
from distsamp.units import AreaUnit, LengthUnit, symbol_of


def _offering(symbols: Any) -> WithJsonSchema:
    """An editor offers the symbols, and lets a unit that is spelt out pass."""
    return WithJsonSchema({"anyOf": [{"enum": list(get_args(symbols))}, {"type": "string"}]})


Length = Annotated[LengthUnit, BeforeValidator(symbol_of), _offering(LengthUnit)]
Area = Annotated[AreaUnit, BeforeValidator(symbol_of), _offering(AreaUnit)]


class UnitsSection(Section):
    """The units of the data, which the results share."""

    distance: Length | None = Field(default=None, description="Of distances from the line or point")
    effort: Length | None = Field(default=None, description="Of the lengths of lines")
    area: Area | None = Field(default=None, description="Of the strata's areas, and so of density")
    altitude: Length | None = Field(default=None, description="Of the platform's height, for clinometer angles")


class SightingsSection(SourceSection):
    """A table of sightings."""

    bands: dict[str, list[float]] | None = Field(
        default=None, description="label = [nearest, furthest] for distance bands"
    )
    angle_bands: dict[str, list[float]] | None = Field(
        default=None, description="label = its two edges in degrees below the horizontal, for bands of angle"
    )


class TracksSection(SourceSection):
    """A log of fixes, or a layer of lines."""

    max_gap: float = Field(default=30.0, description="Minutes between fixes beyond which a leg is a logging fault")
    reach: float | None = Field(default=None, description="How far a sighting without a time may be from its leg")


class SegmentsSection(SourceKeys):
    """Short lengths of transect: cut from the tracks, or a table of them in place of [transects]."""

    length: float | None = Field(default=None, description="To which tracks are cut, in the unit of effort")
