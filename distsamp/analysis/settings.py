"""The schema of the analysis file."""

from typing import Literal

from pydantic import Field

from distsamp.analysis.abundance import AbundanceSection
from distsamp.analysis.bycatch import BycatchSection
from distsamp.analysis.corrections import AvailabilitySection, MultiplierSection
from distsamp.analysis.demography import (
    LifeHistorySection,
    RemovalsSection,
    ScenarioSection,
    SimulationSection,
    TrendSection,
)
from distsamp.analysis.depletion import DepletionSection
from distsamp.analysis.detection import DetectionSection
from distsamp.analysis.hierarchical import HierarchicalSection
from distsamp.analysis.recapture import RecaptureSection
from distsamp.analysis.reference import ReferenceSection
from distsamp.analysis.sections import Section, SourceSection
from distsamp.analysis.spue import SpueSection
from distsamp.analysis.survey import SegmentsSection, SightingsSection, TracksSection, UnitsSection
from distsamp.analysis.vulnerability import VulnerabilitySection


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
    vulnerability: VulnerabilitySection | None = None
    depletion: DepletionSection | None = None
