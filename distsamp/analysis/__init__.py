"""The analysis file: its schema, and the step that each of its sections stands for."""

from distsamp.analysis.loading import load_settings
from distsamp.analysis.results import Checked, Results
from distsamp.analysis.steps import analyse, validate
from distsamp.analysis.survey import wants_abundance

__all__ = ["Checked", "Results", "analyse", "load_settings", "validate", "wants_abundance"]
