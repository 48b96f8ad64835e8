"""The sections that hold a survey's data."""

from pydantic import Field

from distsamp.analysis.sections.common import Section, SourceKeys, SourceSection
from distsamp.units import AreaUnit, LengthUnit


class UnitsSection(Section):
    """The units of the data, which the results share."""

    distance: LengthUnit | None = Field(default=None, description="Of distances from the line or point")
    effort: LengthUnit | None = Field(default=None, description="Of the lengths of lines")
    area: AreaUnit | None = Field(default=None, description="Of the strata's areas, and so of density")
    altitude: LengthUnit | None = Field(default=None, description="Of the platform's height, for clinometer angles")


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
