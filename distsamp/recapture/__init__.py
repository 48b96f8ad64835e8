"""Abundance from photo-identification: Gazey and Staley's (1986) sequential Bayesian mark-recapture estimate."""

from distsamp.recapture.estimate import Study, estimate_recapture
from distsamp.recapture.plots import MOST_CURVES
from distsamp.recapture.result import Recapture, quantiles_of

__all__ = ["MOST_CURVES", "Recapture", "Study", "estimate_recapture", "quantiles_of"]
