"""The analysis file: its schema, and the step that each of its sections stands for."""

from distsamp.analysis.results import Checked, Results
from distsamp.analysis.steps import analyse, validate

__all__ = ["Checked", "Results", "analyse", "validate"]
