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

    format: Literal[1] = 1
    title: str = ""
    description: str = Field(default="", description="Text for the top of the report")
    seed: int = Field(default=1, ge=0)
    confidence: float = Field(default=0.95, gt=0, lt=1)
    units: UnitsSection = UnitsSection()
    flatfile: SightingsSection | None = None
    strata: SourceSection | None = None
    transects: SourceSection | None = None
    tracks: TracksSection | None = None
    land: SourceSection | None = None
    segments: SegmentsSection | None = None
    sightings: SightingsSection | None = None
    detection: DetectionSection | None = None
    abundance: AbundanceSection | None = None
    hierarchical: HierarchicalSection | None = None
    surface: SurfaceSection | None = None
    spue: SpueSection | None = None
    recapture: RecaptureSection | None = None
    reference_species: ReferenceSection | None = None
    bycatch: BycatchSection | None = None
    multipliers: list[MultiplierSection] = Field(default_factory=list)
    availability: list[AvailabilitySection] = Field(default_factory=list)
    life_history: LifeHistorySection | None = None
    removals: RemovalsSection | None = None
    simulation: SimulationSection | None = None
    scenarios: list[ScenarioSection] = Field(default_factory=list)
    trend: TrendSection | None = None
    trajectory: TrajectorySection | None = None
    vulnerability: VulnerabilitySection | None = None
    depletion: DepletionSection | None = None
    design: DesignSection | None = None
    power: PowerSection | None = None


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
