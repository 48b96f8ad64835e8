"""The schema of the analysis file: a module for each section, and `Settings` for the whole."""

from distsamp.analysis.sections.abundance import AbundanceSection
from distsamp.analysis.sections.common import SourceKeys, SourceSection
from distsamp.analysis.sections.corrections import AvailabilitySection, CorrectionSection
from distsamp.analysis.sections.demography import EstimateSection
from distsamp.analysis.sections.detection import DetectionSection
from distsamp.analysis.sections.settings import Settings, detection_section, wants_abundance

__all__ = [
    "AbundanceSection",
    "AvailabilitySection",
    "CorrectionSection",
    "DetectionSection",
    "EstimateSection",
    "Settings",
    "SourceKeys",
    "SourceSection",
    "detection_section",
    "wants_abundance",
]
