"""The design-based estimate of abundance, its bootstrap and its average over models; and a reference species' ratio."""

from distsamp.abundance.bootstrap import require_replicates
from distsamp.abundance.candidate_totals import CANDIDATE_COLUMNS
from distsamp.abundance.encounter_rate import ENCOUNTER_RATE, Variance
from distsamp.abundance.estimate import estimate_abundance
from distsamp.abundance.estimator import Estimator
from distsamp.abundance.reference import checked_factors, estimate_from_reference
from distsamp.abundance.result import Abundance, detection_of
from distsamp.abundance.size_bias import SIZE_BIAS, SizeBias, size_is_covariate
from distsamp.abundance.truncations import require_truncations

__all__ = [
    "CANDIDATE_COLUMNS",
    "ENCOUNTER_RATE",
    "SIZE_BIAS",
    "Abundance",
    "Estimator",
    "SizeBias",
    "Variance",
    "checked_factors",
    "detection_of",
    "estimate_abundance",
    "estimate_from_reference",
    "require_replicates",
    "require_truncations",
    "size_is_covariate",
]
