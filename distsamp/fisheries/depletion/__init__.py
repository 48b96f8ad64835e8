"""Fishing mortality and depletion, from the catch rates and lengths of a fishery's first years."""

from distsamp.fisheries.depletion.fit import Depletion, Fishery, fit_depletion
from distsamp.fisheries.depletion.plots import length_panels, plot_biomass, plot_index, plot_lengths, plot_surfaces

__all__ = [
    "Depletion",
    "Fishery",
    "fit_depletion",
    "length_panels",
    "plot_biomass",
    "plot_index",
    "plot_lengths",
    "plot_surfaces",
]
