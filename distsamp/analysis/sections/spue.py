"""The [spue] section."""

from pydantic import Field

from distsamp.analysis.sections.common import Section, SourceSection
from distsamp.choices import CalibrationFactor, MissingSize


class SpueSection(Section):
    """Sightings per unit effort."""

    cell_minutes: float | None = Field(default=None, description="The side of a cell of latitude and longitude")
    cell_km: float | None = Field(default=None, description="The side of an equal-area square cell")
    grid_centre: list[float] | None = Field(default=None, description="[latitude, longitude], for cell_km")
    by: list[str] | str = Field(default_factory=list, description="year, season, month or columns of the tracks")
    seasons: dict[str, list[int]] | None = Field(default=None, description="name = its months, from 1 to 12")
    calibrate: str | int | None = Field(default=None, description="The platform against which others are calibrated")
    calibration_factor: CalibrationFactor = Field(
        default="slope", description="What divides the other platforms' individuals"
    )
    series: SourceSection | None = Field(default=None, description="A ready table of SPUE by region")
    trend_correction: str = Field(default="fdr_bh", description="A method of statsmodels' multipletests, or rough-fdr")
    missing_size: MissingSize = Field(
        default="refuse", description="Refuse a sighting without a size, or give it the mean"
    )
    common_cells: bool | float = Field(
        default=False, description="Keep only the cells surveyed in every year, or in this share of the years"
    )
