"""What each section of an analysis file does: a module for each step, and the order in which they are taken."""

from importlib import import_module

from distsamp.analysis.steps import abundance, corrections, detection, survey
from distsamp.analysis.steps.abundance import abundance_tables
from distsamp.analysis.steps.detection import Whose, detection_tables, functions_of
from distsamp.analysis.steps.survey import build_survey, sources_of
from distsamp.analysis.steps.survey import step as survey_step
from distsamp.analysis.work import Compute, Step, Work

__all__ = [
    "STEPS",
    "Whose",
    "abundance_tables",
    "build_survey",
    "detection_tables",
    "functions_of",
    "sources_of",
    "steps_despite",
    "survey_step",
]


def _if_given(module: str, *sections: str, function: str = "step") -> Step:
    """A step whose module, and so its method, is loaded only for a file that has one of the sections."""

    def step(work: Work) -> Compute | None:
        given = any(getattr(work.settings, section) for section in sections)
        return getattr(import_module(f"{__name__}.{module}"), function)(work) if given else None

    return step


STEPS: tuple[Step, ...] = (
    survey.step,
    detection.step,
    corrections.step,
    abundance.step,
    _if_given("hierarchical", "hierarchical"),
    _if_given("surface", "surface"),
    _if_given("spue", "spue"),
    _if_given("bycatch", "bycatch"),
    _if_given("recapture", "recapture"),
    _if_given("reference", "reference_species"),
    _if_given("demography", "life_history", "removals", "simulation", "scenarios", "trend", "trajectory"),
    _if_given("trajectory", "trajectory", "scenarios"),
    _if_given("vulnerability", "vulnerability"),
    _if_given("depletion", "depletion"),
    _if_given("planning", "design", function="design_step"),
    _if_given("planning", "power", function="power_step"),
)

# Sections that no step depends on, or whose faults are told apart from those that follow from them.
_HARMLESS = {"format", "title", "description", "seed", "confidence", "units", "land"}


def steps_despite(spoilt: set[str]) -> tuple[Step, ...]:
    """The steps worth taking when these sections have lost a faulty setting. The others could only echo the fault."""
    if spoilt <= _HARMLESS:
        return STEPS
    return (survey.step,) if spoilt & {"detection", "hierarchical"} else (survey.step, detection.step)
