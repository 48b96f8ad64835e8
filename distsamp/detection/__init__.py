"""Detection functions: how the chance of seeing a group falls with its distance."""

from distsamp.detection.candidates import (
    LEAST_P,
    Candidates,
    DetectionSet,
    akaike_weights,
    prepare_each,
    require_distinct_names,
    require_usable,
    select_detection,
)
from distsamp.detection.curve import Key
from distsamp.detection.fit import Curve, DetectionFit, curve_of
from distsamp.detection.fitting import fit_detection, one_row_each, prepare, select_sample
from distsamp.detection.function import Detector, hessian_root, user_scale
from distsamp.detection.integral import log_detected, measure
from distsamp.detection.keys import key_named
from distsamp.detection.likelihood import Likelihood, distinct, local_parameters
from distsamp.detection.model import Model
from distsamp.detection.newton import maximise
from distsamp.detection.plots import plot_detection, plot_qq
from distsamp.detection.search import find_maximum
from distsamp.detection.window import Sample, Window, bin_of, choose_window, sample_of

__all__ = [
    "LEAST_P",
    "Candidates",
    "Curve",
    "DetectionFit",
    "DetectionSet",
    "Detector",
    "Key",
    "Likelihood",
    "Model",
    "Sample",
    "Window",
    "akaike_weights",
    "bin_of",
    "choose_window",
    "curve_of",
    "distinct",
    "find_maximum",
    "fit_detection",
    "hessian_root",
    "key_named",
    "local_parameters",
    "log_detected",
    "maximise",
    "measure",
    "one_row_each",
    "plot_detection",
    "plot_qq",
    "prepare",
    "prepare_each",
    "require_distinct_names",
    "require_usable",
    "sample_of",
    "select_detection",
    "select_sample",
    "user_scale",
]
