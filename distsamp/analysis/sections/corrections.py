"""The [[multipliers]] and [[availability]] sections."""

from pydantic import Field

from distsamp.analysis.sections.common import Section, SourceSection


class CorrectionSection(Section):
    """A factor that divides the estimates: one value, or a value for each stratum or each level of a column."""

    name: str | None = Field(default=None, description="What the tables and the report call it")
    by: str | None = Field(default=None, description="The column whose levels have values; stratum by default")
    value: float | dict[str, float] | None = Field(default=None, description="One number, or level = number")
    se: float | dict[str, float] | None = Field(default=None, description="The value's standard error; 0 by default")
    df: float | dict[str, float] | None = Field(
        default=None, description="That error's degrees of freedom; infinite by default"
    )


class MultiplierSection(CorrectionSection):
    """A factor that divides every estimate."""

    path: str | None = Field(default=None, description="The analysis file of a two-observer trial, whose g(0) is taken")


class DiveCycleSection(Section):
    """Mean times at the surface and under water, and the time in view or else the window and the speed."""

    surface_seconds: float = Field(description="The mean time for which an animal is visible")
    dive_seconds: float = Field(description="The mean time for which it is hidden")
    in_view_seconds: float | None = Field(default=None, description="The time for which a spot on the sea is in view")
    window_m: float | None = Field(default=None, description="The length of the viewing window along the track")
    speed_kmh: float | None = Field(default=None, description="The ground speed, with window_m")
    speed_knots: float | None = Field(default=None, description="In place of speed_kmh")
    surface_se_seconds: float = Field(default=0.0, description="The standard error of surface_seconds")
    dive_se_seconds: float = Field(default=0.0, description="The standard error of dive_seconds")
    df: float | None = Field(default=None, description="The errors' degrees of freedom; infinite by default")


class TagsSection(SourceSection):
    """Depth records of tagged animals, with the roles animal, depth and time."""

    depth: float = Field(description="The greatest depth at which an animal can be seen")
    depth_unit: str = Field(description="m, cm or ft: of the records, depth and resolution")
    hours: list[float] | None = Field(default=None, description="The time of day that counts, such as [9, 16.5]")
    utc_offset_hours: float | None = Field(default=None, description="For records in UTC: the lead of hours on it")
    max_gap_minutes: float = Field(default=30.0, description="A longer time between records is left out")
    resolution: float | None = Field(default=None, description="The tags' step in depth")


class AvailabilitySection(CorrectionSection):
    """A scenario for the share of animals that can be seen: a value, a dive cycle or tag records."""

    dive_cycle: DiveCycleSection | None = Field(
        default=None, description="In place of value: times at the surface and under water"
    )
    tags: TagsSection | None = Field(default=None, description="In place of value: the depth records of tagged animals")
