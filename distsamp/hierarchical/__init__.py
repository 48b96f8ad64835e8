"""Abundance from a multinomial-Poisson mixture (Royle et al. 2004), by likelihood and by posterior sampling."""

from distsamp.hierarchical.fitting import Mixtures, fit_hierarchical
from distsamp.hierarchical.result import Hierarchical, fits_of

__all__ = ["Hierarchical", "Mixtures", "fit_hierarchical", "fits_of"]
