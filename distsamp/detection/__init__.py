"""Detection functions: how the chance of seeing a group falls with its distance."""

from distsamp.detection.adjustments import Adjustment
from distsamp.detection.candidates import (
    CRITERIA,
    CRITERION,
    LEAST_P,
    MOST_PANELS,
    Candidates,
    Criterion,
    DetectionSet,
    as_ranked,
    doubts_of,
    listed_models,
    resampled_criterion,
    select_detection,
    view_of,
)
from distsamp.detection.curve import Curve
from distsamp.detection.fit import DetectionFit, curve_of
from distsamp.detection.fitting import fit_alone, fit_detection, refit_truncated
from distsamp.detection.function import COVARIANCE, Covariance, Detector, hessian_root, user_scale
from distsamp.detection.guilds import require_one_guild_each
from distsamp.detection.integral import Measure, log_detected
from distsamp.detection.key import Key
from distsamp.detection.keys import KeyName, key_named
from distsamp.detection.levels import uses_of
from distsamp.detection.likelihood import Likelihood, distinct, distinct_strips, local_parameters
from distsamp.detection.members import guild_members
from distsamp.detection.model import Independence, Model
from distsamp.detection.newton import maximise
from distsamp.detection.pairs import Observers, as_seen_by, one_row_each
from distsamp.detection.plots import panel_grid
from distsamp.detection.search import find_maximum
from distsamp.detection.selection import recorded_distances, sample_of, select_sample
from distsamp.detection.window import EDGE, Limits, MissingDistance, Sample, Transect, Window, bin_of, measure_of

__all__ = [
    "COVARIANCE",
    "CRITERIA",
    "CRITERION",
    "EDGE",
    "LEAST_P",
    "MOST_PANELS",
    "Adjustment",
    "Candidates",
    "Covariance",
    "Criterion",
    "Curve",
    "DetectionFit",
    "DetectionSet",
    "Detector",
    "Independence",
    "Key",
    "KeyName",
    "Likelihood",
    "Limits",
    "Measure",
    "MissingDistance",
    "Model",
    "Observers",
    "Sample",
    "Transect",
    "Window",
    "as_ranked",
    "as_seen_by",
    "bin_of",
    "curve_of",
    "distinct",
    "distinct_strips",
    "doubts_of",
    "find_maximum",
    "fit_alone",
    "fit_detection",
    "guild_members",
    "hessian_root",
    "key_named",
    "listed_models",
    "local_parameters",
    "log_detected",
    "maximise",
    "measure_of",
    "one_row_each",
    "panel_grid",
    "recorded_distances",
    "refit_truncated",
    "require_one_guild_each",
    "resampled_criterion",
    "sample_of",
    "select_detection",
    "select_sample",
    "user_scale",
    "uses_of",
    "view_of",
]
