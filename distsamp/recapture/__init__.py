"""Abundance from photo-identification: Gazey and Staley's (1986) sequential Bayesian mark-recapture estimate."""

from distsamp.recapture.estimate import Study, estimate_recapture
from distsamp.recapture.result import Recapture

__all__ = ["Recapture", "Study", "estimate_recapture"]
