"""Additive models of counts: thin plate splines, four families, and REML. Nothing here knows of surveys."""

from distsamp.smoothing.additive import Additive
from distsamp.smoothing.families import POWERS
from distsamp.smoothing.terms import Term, Terms

__all__ = ["POWERS", "Additive", "Term", "Terms"]
