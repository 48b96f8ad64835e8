"""The analysis file: its `sections`, the `steps` that they stand for, and the runner that takes them."""

from distsamp.analysis.exploration import Recorded, explore_survey
from distsamp.analysis.loading import load_settings
from distsamp.analysis.results import Checked, Results
from distsamp.analysis.runner import analyse, validate
from distsamp.analysis.sections import wants_abundance
from distsamp.analysis.survey_alone import survey_of_file

__all__ = [
    "Checked",
    "Recorded",
    "Results",
    "analyse",
    "explore_survey",
    "load_settings",
    "survey_of_file",
    "validate",
    "wants_abundance",
]
