"""Sightings per unit effort: grids, regional series, calibration of platforms and trends (Campana et al. 2008)."""

from distsamp.spue.estimate import estimate_spue
from distsamp.spue.maps import plot_spue_panels, spue_frame
from distsamp.spue.plots import MOST_PANELS, panel_inches, plot_trends
from distsamp.spue.result import Spue, workings_of
from distsamp.spue.trends import FEWEST_YEARS, ROUGH_FDR, rough_fdr_threshold, series_keys

__all__ = [
    "FEWEST_YEARS",
    "MOST_PANELS",
    "ROUGH_FDR",
    "Spue",
    "estimate_spue",
    "panel_inches",
    "plot_spue_panels",
    "plot_trends",
    "rough_fdr_threshold",
    "series_keys",
    "spue_frame",
    "workings_of",
]
