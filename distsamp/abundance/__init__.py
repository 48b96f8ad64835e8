"""Abundance and density by stratum, with their variance."""

from distsamp.abundance.corrections import Availability, Multiplier
from distsamp.abundance.estimate import estimate_abundance
from distsamp.abundance.result import Abundance

__all__ = ["Abundance", "Availability", "Multiplier", "estimate_abundance"]
