"""Distance sampling and survey analysis, from survey files to a regional abundance table.

`__all__` is the public API. Each name loads when it is first used, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from distsamp.abundance import estimate_abundance, estimate_from_reference
    from distsamp.analysis import Results
    from distsamp.demography import LifeHistory, Removals, check_trend, fit_trajectory, life_table, simulate_population
    from distsamp.detection import Model, fit_detection, select_detection
    from distsamp.errors import InputError, SurveyWarning
    from distsamp.estimates import Availability, Multiplier
    from distsamp.fisheries.bycatch import estimate_bycatch
    from distsamp.fisheries.depletion import fit_depletion
    from distsamp.fisheries.vulnerability import assess_vulnerability
    from distsamp.hierarchical import fit_hierarchical
    from distsamp.io import Source
    from distsamp.pipeline import check, explore, run
    from distsamp.planning import design_survey, estimate_effort, estimate_power, simulate_survey
    from distsamp.recapture import estimate_recapture
    from distsamp.spue import estimate_spue
    from distsamp.surface import fit_surface
    from distsamp.survey import Survey
    from distsamp.units import Units

__all__ = [
    "Availability",
    "InputError",
    "LifeHistory",
    "Model",
    "Multiplier",
    "Removals",
    "Results",
    "Source",
    "Survey",
    "SurveyWarning",
    "Units",
    "assess_vulnerability",
    "check",
    "check_trend",
    "design_survey",
    "estimate_abundance",
    "estimate_bycatch",
    "estimate_effort",
    "estimate_from_reference",
    "estimate_power",
    "estimate_recapture",
    "estimate_spue",
    "explore",
    "fit_depletion",
    "fit_detection",
    "fit_hierarchical",
    "fit_surface",
    "fit_trajectory",
    "life_table",
    "run",
    "select_detection",
    "simulate_population",
    "simulate_survey",
]

_HOMES = {
    "abundance": "estimate_abundance estimate_from_reference",
    "analysis": "Results",
    "demography": "LifeHistory Removals check_trend fit_trajectory life_table simulate_population",
    "detection": "Model fit_detection select_detection",
    "errors": "InputError SurveyWarning",
    "estimates": "Availability Multiplier",
    "fisheries.bycatch": "estimate_bycatch",
    "fisheries.depletion": "fit_depletion",
    "fisheries.vulnerability": "assess_vulnerability",
    "hierarchical": "fit_hierarchical",
    "io": "Source",
    "pipeline": "check explore run",
    "recapture": "estimate_recapture",
    "spue": "estimate_spue",
    "surface": "fit_surface",
    "survey": "Survey",
    "planning": "design_survey estimate_effort estimate_power simulate_survey",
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
