"""Distance sampling and survey analysis, from survey files to a regional abundance table.

`__all__` is the public API. Each name loads when it is first used, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from distsamp.abundance import Abundance, Availability, Multiplier, estimate_abundance
    from distsamp.abundance.reference import ReferenceEstimate, estimate_from_reference
    from distsamp.analysis import Results
    from distsamp.demography import (
        LifeHistory,
        LifeTable,
        Population,
        Removals,
        TrendCheck,
        check_trend,
        life_table,
        simulate_population,
    )
    from distsamp.detection import DetectionFit, DetectionSet, Model, fit_detection, select_detection
    from distsamp.errors import InputError, SurveyWarning
    from distsamp.fisheries import Bycatch, estimate_bycatch
    from distsamp.fisheries.depletion import Depletion, fit_depletion
    from distsamp.fisheries.vulnerability import Vulnerability, assess_vulnerability
    from distsamp.hierarchical import Hierarchical, fit_hierarchical
    from distsamp.io import Source
    from distsamp.pipeline import check, run
    from distsamp.recapture import Recapture, estimate_recapture
    from distsamp.spue import Spue, estimate_spue
    from distsamp.survey import Survey
    from distsamp.synthetic import SimulatedSurvey, simulate_survey
    from distsamp.units import Units

__all__ = [
    "Abundance",
    "Availability",
    "Bycatch",
    "Depletion",
    "DetectionFit",
    "DetectionSet",
    "Hierarchical",
    "InputError",
    "LifeHistory",
    "LifeTable",
    "Model",
    "Multiplier",
    "Population",
    "Recapture",
    "ReferenceEstimate",
    "Removals",
    "Results",
    "SimulatedSurvey",
    "Source",
    "Spue",
    "Survey",
    "SurveyWarning",
    "TrendCheck",
    "Units",
    "Vulnerability",
    "assess_vulnerability",
    "check",
    "check_trend",
    "estimate_abundance",
    "estimate_bycatch",
    "estimate_from_reference",
    "estimate_recapture",
    "estimate_spue",
    "fit_depletion",
    "fit_detection",
    "fit_hierarchical",
    "life_table",
    "run",
    "select_detection",
    "simulate_population",
    "simulate_survey",
]

_HOMES = {
    "abundance": "Abundance Availability Multiplier estimate_abundance",
    "abundance.reference": "ReferenceEstimate estimate_from_reference",
    "analysis": "Results",
    "demography": "LifeHistory LifeTable Population Removals TrendCheck check_trend life_table simulate_population",
    "detection": "DetectionFit DetectionSet Model fit_detection select_detection",
    "errors": "InputError SurveyWarning",
    "fisheries.depletion": "Depletion fit_depletion",
    "fisheries.vulnerability": "Vulnerability assess_vulnerability",
    "fisheries": "Bycatch estimate_bycatch",
    "hierarchical": "Hierarchical fit_hierarchical",
    "io": "Source",
    "pipeline": "check run",
    "recapture": "Recapture estimate_recapture",
    "spue": "Spue estimate_spue",
    "survey": "Survey",
    "synthetic": "SimulatedSurvey simulate_survey",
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
