"""The analysis file: its `sections`, the `steps` that they stand for, and the runner that takes them."""

from distsamp.analysis.loading import load_settings
from distsamp.analysis.results import Checked, Results
from distsamp.analysis.runner import analyse, validate
from distsamp.analysis.sections import wants_abundance

__all__ = ["Checked", "Results", "analyse", "load_settings", "validate", "wants_abundance"]
