"""Sightings per unit effort: grids, regional series, calibration of platforms and trends (Campana et al. 2008)."""

from distsamp.spue.estimate import estimate_spue
from distsamp.spue.result import Spue

__all__ = ["Spue", "estimate_spue"]
