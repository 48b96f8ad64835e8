"""The [design] and [power] sections."""

from typing import Literal

from pydantic import Field

from distsamp.analysis.sections.common import Section, SourceSection, Value
from distsamp.choices import Allocation, DesignName, Edge, SimulatedKey, Test

ByStratum = float | dict[str, float] | None
Angle = float | Literal["auto"]


class PlaceSection(Section):
    """A place, in decimal degrees."""

    latitude: float = Field(description="Degrees north; south is negative")
    longitude: float = Field(description="Degrees east; west is negative")


class HotSpotSection(PlaceSection):
    """A place where animals gather."""

    spread: float = Field(description="Its standard deviation, in the unit of effort")
    peak: float = Field(description="The density that it adds at its centre, over that elsewhere")


class AnalysisPilotSection(Section):
    """The estimate of another analysis file or, without a path, of this one."""

    path: str | None = Field(default=None, description="Another analysis file")
    method: str | None = Field(default=None, description="A method of its abundance table; design by default")
    availability: str | None = Field(default=None, description="The name of the scenario to use")
    where: dict[str, Value] | None = Field(default=None, description="A value of each by column")


class PilotSection(AnalysisPilotSection):
    """An earlier survey: typed in, or an analysis."""

    effort: float | None = Field(default=None, description="A typed-in pilot's effort")
    sightings: float | None = Field(default=None, description="The sightings that it gave")
    dispersion: float | None = Field(default=None, description="Sightings times the estimate's CV²; 3 by default")


class StudySection(Section):
    """Simulated surveys of the design, each analysed as a real one."""

    replicates: int | None = Field(default=None, description="The number of surveys; 200 by default")
    abundance: ByStratum = Field(default=None, description="Individuals: a total, or stratum = number")
    density: ByStratum = Field(default=None, description="In place of abundance: individuals in each unit of area")
    mean_size: ByStratum = Field(default=None, description="The mean size of a group; 1 by default")
    patches: ByStratum = Field(default=None, description="The number of patches, at random centres")
    patch_spread: ByStratum = Field(default=None, description="A patch's standard deviation, in the unit of effort")
    hot_spots: list[HotSpotSection] | None = Field(default=None, description="In place of patches: fixed places")
    surface: SourceSection | None = Field(default=None, description="In place of either: polygons with a density")
    key: SimulatedKey | str | None = Field(
        default=None, description="The true detection function; half-normal by default"
    )
    scale: float | None = Field(default=None, description="Its σ, in the unit of distance")
    shape: float | None = Field(default=None, description="The hazard-rate key's power")
    left: float | None = Field(default=None, description="Nothing is seen nearer than this")
    beaufort_effect: float | None = Field(default=None, description="Added to log σ for each step of Beaufort")
    availability: float | None = Field(default=None, description="The chance that a group can be seen")


class DesignSection(Section):
    """The next survey: its lines, its flights, and the effort for a target CV."""

    truncation: float | None = Field(default=None, description="Half the strip's width, in the unit of distance")
    design: DesignName | dict[str, DesignName] | None = Field(default=None, description="parallel by default")
    spacing: ByStratum = Field(default=None, description="Between lines or points, in the unit of effort")
    effort: ByStratum = Field(default=None, description="In place of spacing: a total, or stratum = effort")
    transects: ByStratum = Field(default=None, description="In place of spacing: the number of lines or points")
    hours: ByStratum = Field(default=None, description="In place of spacing: the time in the air")
    target_cv: float | None = Field(default=None, description="In place of spacing: the CV wanted of the total")
    pilot: PilotSection | None = Field(default=None, description="The survey from which target_cv is worked out")
    allocation: Allocation | None = Field(default=None, description="How effort is shared; optimal by default")
    angle: Angle | dict[str, Angle] | None = Field(default=None, description="The lines' bearing, or auto")
    edge: Edge | dict[str, Edge] | None = Field(default=None, description="plus runs the lines on past the border")
    segment_length: ByStratum = Field(default=None, description="Of a design of segments, in the unit of effort")
    speed: float | None = Field(default=None, description="In the unit of effort an hour")
    airfield: PlaceSection | None = Field(default=None, description="Where each flight starts and ends")
    endurance: float | None = Field(default=None, description="The hours that one flight may take")
    replicates: int | None = Field(default=None, description="Random starts to average over; 1,000 by default")
    coverage_points: int | None = Field(default=None, description="Of each stratum's map; 1,000 by default")
    study: StudySection | None = Field(
        default=None, description="Simulated surveys of the design, to find its bias and CV"
    )


class PowerSection(Section):
    """The chance that a series of surveys detects a change."""

    years: float = Field(description="How long the surveys go on")
    interval: float | list[float] | None = Field(default=None, description="Years between surveys; 1 by default")
    change: float | list[float] | None = Field(default=None, description="A yearly proportion, such as -0.05")
    cv: float | list[float] | None = Field(default=None, description="Each survey's; by default the pilot's or study's")
    pilot: AnalysisPilotSection | None = Field(default=None, description="An analysis whose CV each survey has")
    shared_cv: float | None = Field(default=None, description="The part of cv that all surveys share")
    process_cv: float | None = Field(default=None, description="Further variation from survey to survey")
    test: Test | None = Field(default=None, description="t by default; z takes the variance as known")
    alpha: float | None = Field(default=None, description="The test's level; 0.05 by default")
    sides: Literal[1, 2] | None = Field(default=None, description="Of the test; 2 by default")
    target_power: float | None = Field(default=None, description="The power to solve for; 0.8 by default")
