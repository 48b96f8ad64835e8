"""What each section of an analysis file does: a module for each step, and the order in which they are taken."""

from distsamp.analysis.steps import (
    abundance,
    bycatch,
    corrections,
    demography,
    depletion,
    detection,
    hierarchical,
    recapture,
    reference,
    spue,
    survey,
    vulnerability,
)
from distsamp.analysis.work import Step

__all__ = ["STEPS"]

STEPS: tuple[Step, ...] = (
    survey.step,
    detection.step,
    corrections.step,
    abundance.step,
    hierarchical.step,
    spue.step,
    bycatch.step,
    recapture.step,
    reference.step,
    demography.step,
    vulnerability.step,
    depletion.step,
)
