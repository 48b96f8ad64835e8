"""Abundance from a multinomial-Poisson mixture (Royle et al. 2004), by likelihood and by posterior sampling."""

from distsamp.hierarchical.fitting import Mixtures, fit_hierarchical
from distsamp.hierarchical.model import Family
from distsamp.hierarchical.result import Hierarchical, fits_of

__all__ = ["Family", "Hierarchical", "Mixtures", "fit_hierarchical", "fits_of"]
