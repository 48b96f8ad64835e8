"""Bycatch from observer records: by ratio (Campana et al. 2008) and by model (Francis and Smith 2010)."""

from distsamp.fisheries.bycatch.estimate import DEFAULT_METHOD, Method, estimate_bycatch, prepare_bycatch
from distsamp.fisheries.bycatch.result import Bycatch
from distsamp.fisheries.bycatch.strata import Totals

__all__ = ["DEFAULT_METHOD", "Bycatch", "Method", "Totals", "estimate_bycatch", "prepare_bycatch"]
