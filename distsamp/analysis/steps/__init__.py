"""What each section of an analysis file does: a module for each step, and the order in which they are taken."""

from distsamp.analysis.steps import (
    abundance,
    bycatch,
    corrections,
    demography,
    depletion,
    detection,
    hierarchical,
    planning,
    recapture,
    reference,
    spue,
    surface,
    survey,
    trajectory,
    vulnerability,
)
from distsamp.analysis.steps.abundance import abundance_tables
from distsamp.analysis.steps.detection import Whose, detection_tables, functions_of
from distsamp.analysis.steps.hierarchical import hierarchical_tables
from distsamp.analysis.steps.surface import surface_tables
from distsamp.analysis.steps.survey import build_survey, sources_of
from distsamp.analysis.steps.survey import step as survey_step
from distsamp.analysis.work import Step

__all__ = [
    "STEPS",
    "Whose",
    "abundance_tables",
    "build_survey",
    "detection_tables",
    "functions_of",
    "hierarchical_tables",
    "sources_of",
    "steps_despite",
    "surface_tables",
    "survey_step",
]

STEPS: tuple[Step, ...] = (
    survey.step,
    detection.step,
    corrections.step,
    abundance.step,
    hierarchical.step,
    surface.step,
    spue.step,
    bycatch.step,
    recapture.step,
    reference.step,
    demography.step,
    trajectory.step,
    vulnerability.step,
    depletion.step,
    planning.design_step,
    planning.power_step,
)

# Sections that no step depends on, or whose faults are told apart from those that follow from them.
_HARMLESS = {"format", "title", "description", "seed", "confidence", "units", "land"}


def steps_despite(spoilt: set[str]) -> tuple[Step, ...]:
    """The steps worth taking when these sections have lost a faulty setting. The others could only echo the fault."""
    if spoilt <= _HARMLESS:
        return STEPS
    return (survey.step,) if spoilt & {"detection", "hierarchical"} else (survey.step, detection.step)
