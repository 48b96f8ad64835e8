"""Bycatch from observer records: by ratio (Campana et al. 2008) and by model (Francis and Smith 2010)."""

from distsamp.fisheries.bycatch.estimate import estimate_bycatch, prepare_bycatch
from distsamp.fisheries.bycatch.result import Bycatch, settings_of

__all__ = ["Bycatch", "estimate_bycatch", "prepare_bycatch", "settings_of"]
