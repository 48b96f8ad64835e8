"""Fishing mortality and depletion, from the catch rates and lengths of a fishery's first years."""

from distsamp.fisheries.depletion.data import read_observations
from distsamp.fisheries.depletion.fit import Depletion, fit_depletion, fitted, searching
from distsamp.fisheries.depletion.likelihood import Likelihood
from distsamp.fisheries.depletion.model import as_stock
from distsamp.fisheries.depletion.plots import length_panels, plot_biomass, plot_index, plot_lengths, plot_surfaces

__all__ = [
    "Depletion",
    "Likelihood",
    "as_stock",
    "fit_depletion",
    "fitted",
    "length_panels",
    "plot_biomass",
    "plot_index",
    "plot_lengths",
    "plot_surfaces",
    "read_observations",
    "searching",
]
