"""Simulated surveys, whose truth is known: for trying a design, and for testing an analysis."""

from distsamp.planning.simulate import simulate_survey

__all__ = ["simulate_survey"]
