"""Fishing mortality and depletion, from the catch rates and lengths of a fishery's first years."""

from distsamp.fisheries.depletion.fit import Depletion, fit_depletion

__all__ = ["Depletion", "fit_depletion"]
