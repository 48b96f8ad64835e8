"""The [recapture] section."""

from pydantic import Field

from distsamp.analysis.sections.common import Section, SourceSection
from distsamp.choices import Period


class OccasionSection(Section):
    """The counts of one occasion."""

    occasion: str | int | None = Field(default=None, description="Its name, such as the year")
    caught: int = Field(description="The different animals identified, new or not")
    recaptured: int | None = Field(default=None, description="Those of them seen on an earlier occasion")


class RecaptureSection(Section):
    """Photo-identification, from counts or from a table of encounters."""

    occasions: list[OccasionSection] | None = Field(default=None, description="In order of time")
    encounters: SourceSection | None = Field(default=None, description="animal, occasion or date, and quality")
    ceiling: int | float = Field(description="The highest abundance that the prior allows")
    min_quality: float | None = Field(default=None, description="The lowest quality of photograph that is used")
    period: Period | None = Field(default=None, description="Occasions from dates")
    first_month: int | None = Field(default=None, description="The month in which a year starts, from 1 to 12")
