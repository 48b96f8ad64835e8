"""The whole analysis file, and what its sections say when read together."""

from typing import Literal

from pydantic import Field

from distsamp.analysis.sections.abundance import AbundanceSection
from distsamp.analysis.sections.bycatch import BycatchSection
from distsamp.analysis.sections.common import Section, SourceSection
from distsamp.analysis.sections.corrections import AvailabilitySection, MultiplierSection
from distsamp.analysis.sections.demography import (
    LifeHistorySection,
    RemovalsSection,
    ScenarioSection,
    SimulationSection,
    TrendSection,
)
from distsamp.analysis.sections.depletion import DepletionSection
from distsamp.analysis.sections.detection import DetectionSection
from distsamp.analysis.sections.hierarchical import HierarchicalSection
from distsamp.analysis.sections.land import LandSection
from distsamp.analysis.sections.planning import DesignSection, PowerSection
from distsamp.analysis.sections.recapture import RecaptureSection
from distsamp.analysis.sections.reference import ReferenceSection
from distsamp.analysis.sections.spue import SpueSection
from distsamp.analysis.sections.surface import SurfaceSection
from distsamp.analysis.sections.survey import SegmentsSection, SightingsSection, TracksSection, UnitsSection
from distsamp.analysis.sections.trajectory import TrajectorySection
from distsamp.analysis.sections.vulnerability import VulnerabilitySection


class Settings(Section):
    """A distsamp analysis."""

    format: Literal[1] = Field(default=1, description="The version of this format. There is only 1")
    title: str = Field(default="", description="The report's heading; the file's name by default")
    description: str = Field(default="", description="Text for the top of the report")
    seed: int = Field(default=1, ge=0, description="The source of all randomness")
    confidence: float = Field(default=0.95, gt=0, lt=1, description="The level of every interval")
    units: UnitsSection = Field(default=UnitsSection(), description="The units of the data, which are never guessed")
    flatfile: SightingsSection | None = Field(
        default=None, description="The whole survey in one table, as R's Distance takes it"
    )
    strata: SourceSection | None = Field(default=None, description="Polygons, or a table of stratum and area")
    transects: SourceSection | None = Field(default=None, description="A table of stratum, transect and effort")
    tracks: TracksSection | None = Field(
        default=None, description="A GPS log or a layer of lines, in place of [transects]"
    )
    land: LandSection | None = Field(default=None, description="Other land than Natural Earth's for the maps, or none")
    segments: SegmentsSection | None = Field(
        default=None, description="Short lengths of transect, for a surface or for export"
    )
    sightings: SightingsSection | None = Field(default=None, description="A table with a row for each group seen")
    detection: DetectionSection | None = Field(
        default=None, description="Which distances count, and the candidate detection functions"
    )
    abundance: AbundanceSection | None = Field(
        default=None, description="The design-based estimate: its variance, groups and bootstrap"
    )
    hierarchical: HierarchicalSection | None = Field(default=None, description="A model of the counts on each transect")
    surface: SurfaceSection | None = Field(default=None, description="A density surface, and abundance in any region")
    spue: SpueSection | None = Field(default=None, description="Sightings per unit effort, with maps and trends")
    recapture: RecaptureSection | None = Field(default=None, description="Abundance from photographs of known animals")
    reference_species: ReferenceSection | None = Field(default=None, description="Abundance from a ratio of sightings")
    bycatch: BycatchSection | None = Field(default=None, description="Observer records, raised to the whole fishery")
    multipliers: list[MultiplierSection] = Field(
        default_factory=list, description="Factors, such as g(0), that divide every estimate"
    )
    availability: list[AvailabilitySection] = Field(
        default_factory=list, description="Scenarios for the share of animals that can be seen"
    )
    life_history: LifeHistorySection | None = Field(
        default=None, description="Maturity, births and mortality, for a life table"
    )
    removals: RemovalsSection | None = Field(default=None, description="The animals killed in each year")
    simulation: SimulationSection | None = Field(
        default=None, description="Draws of the life table, projections and allowable harm"
    )
    scenarios: list[ScenarioSection] = Field(
        default_factory=list, description="Named changes to the life history, removals or projections"
    )
    trend: TrendSection | None = Field(default=None, description="Whether the change between surveys is possible")
    trajectory: TrajectorySection | None = Field(default=None, description="The population in each year")
    vulnerability: VulnerabilitySection | None = Field(
        default=None, description="Species ranked by how much fishing they can bear"
    )
    depletion: DepletionSection | None = Field(
        default=None, description="Fishing mortality from catch rates and lengths"
    )
    design: DesignSection | None = Field(default=None, description="The next survey's lines, flights and effort")
    power: PowerSection | None = Field(default=None, description="The chance that a series of surveys detects a change")


def wants_abundance(settings: Settings) -> bool:
    """A survey gets a detection function and an estimate, unless the file asks only for something else of it."""
    asked = settings.detection or settings.abundance or settings.multipliers or settings.availability
    cutting = settings.segments and settings.segments.path is None
    return bool(asked or settings.hierarchical or settings.surface or not (cutting or settings.spue))


def detection_section(settings: Settings) -> DetectionSection:
    """The file's [detection]. Without one, the design-based estimate uses the distances that [hierarchical] does."""
    if settings.detection or not settings.hierarchical:
        return settings.detection or DetectionSection()
    given = settings.hierarchical.arguments()
    cutpoints = given.get("cutpoints")
    ends = {"left": cutpoints[0], "truncation": cutpoints[-1]} if cutpoints else {}
    shared = ("transect", "left", "truncation", "offset", "signed", "missing_distance")
    return DetectionSection(**(ends | {name: given[name] for name in shared if name in given}))
