"""Model formulas: what they may say, and the design matrices that they stand for."""

from distsamp.formulas.design import Design
from distsamp.formulas.grammar import Formula, Smooth, Variable, parse_formula

__all__ = ["Design", "Formula", "Smooth", "Variable", "parse_formula"]
