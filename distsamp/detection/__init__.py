"""Detection functions: how the chance of seeing a group falls with its distance."""

from distsamp.detection.candidates import DetectionSet, select_detection
from distsamp.detection.fit import DetectionFit
from distsamp.detection.fitting import fit_detection
from distsamp.detection.model import Model

__all__ = ["DetectionFit", "DetectionSet", "Model", "fit_detection", "select_detection"]
