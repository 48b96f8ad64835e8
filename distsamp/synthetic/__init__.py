"""Simulated surveys, whose truth is known: for trying a design, and for testing an analysis."""

from distsamp.synthetic.result import SimulatedSurvey
from distsamp.synthetic.simulate import simulate_survey

__all__ = ["SimulatedSurvey", "simulate_survey"]
