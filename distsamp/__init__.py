"""Distance sampling and survey analysis, from survey files to a regional abundance table.

`__all__` is the public API. Each name loads when it is first used, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from distsamp.abundance import Abundance, Availability, Multiplier, estimate_abundance
    from distsamp.analysis import Results
    from distsamp.detection import DetectionFit, DetectionSet, Model, fit_detection, select_detection
    from distsamp.errors import InputError, SurveyWarning
    from distsamp.io import Source
    from distsamp.pipeline import check, run
    from distsamp.survey import Survey
    from distsamp.units import Units

__all__ = [
    "Abundance",
    "Availability",
    "DetectionFit",
    "DetectionSet",
    "InputError",
    "Model",
    "Multiplier",
    "Results",
    "Source",
    "Survey",
    "SurveyWarning",
    "Units",
    "check",
    "estimate_abundance",
    "fit_detection",
    "run",
    "select_detection",
]

_HOMES = {
    "abundance": "Abundance Availability Multiplier estimate_abundance",
    "analysis": "Results",
    "detection": "DetectionFit DetectionSet Model fit_detection select_detection",
    "errors": "InputError SurveyWarning",
    "io": "Source",
    "pipeline": "check run",
    "survey": "Survey",
    "units": "Units",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("distsamp")
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"distsamp.{module}"), name)
    raise AttributeError(f"module 'distsamp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
