"""Bycatch from observer records: by ratio (Campana et al. 2008) and by model (Francis and Smith 2010)."""

from distsamp.fisheries.bycatch.estimate import estimate_bycatch, prepare_bycatch
from distsamp.fisheries.bycatch.fishing_years import MONTHS
from distsamp.fisheries.bycatch.maps import tows_frame
from distsamp.fisheries.bycatch.result import Bycatch, fleet_of

__all__ = [
    "MONTHS",
    "Bycatch",
    "estimate_bycatch",
    "fleet_of",
    "prepare_bycatch",
    "tows_frame",
]
