"""The schema of the analysis file: a module for each section, and `Settings` for the whole."""

from distsamp.analysis.sections.abundance import AbundanceSection
from distsamp.analysis.sections.common import Section, SourceKeys, SourceSection
from distsamp.analysis.sections.corrections import AvailabilitySection, CorrectionSection
from distsamp.analysis.sections.detection import DetectionSection
from distsamp.analysis.sections.planning import AnalysisPilotSection, StudySection
from distsamp.analysis.sections.settings import Settings, detection_section, wants_abundance
from distsamp.analysis.sections.trajectory import EstimateSection, IndexSection, TrajectorySection, TrendSurvey

__all__ = [
    "AbundanceSection",
    "AnalysisPilotSection",
    "AvailabilitySection",
    "CorrectionSection",
    "DetectionSection",
    "EstimateSection",
    "IndexSection",
    "Section",
    "Settings",
    "SourceKeys",
    "SourceSection",
    "StudySection",
    "TrajectorySection",
    "TrendSurvey",
    "detection_section",
    "wants_abundance",
]
