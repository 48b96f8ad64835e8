"""The design-based estimate, averaged over the candidate detection functions."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from distsamp.abundance.design_based import Outcome
from distsamp.detection import DetectionSet
from distsamp.errors import holding_warnings
from distsamp.estimates import Levels, averaged, detection_source

_LEAST_WEIGHT = 1e-6


def averaged_levels(outcome: Outcome, sets: Sequence[DetectionSet]) -> Levels:
    """Each combination of the detection functions' candidates counts by the product of their Akaike weights."""
    choices = [
        {one.fits[name]: weight for name, weight in one.table[["model", "weight"]].to_numpy() if weight > _LEAST_WEIGHT}
        for one in sets
    ]
    weights = np.array([np.prod(some) for some in product(*(choice.values() for choice in choices))])
    with holding_warnings():
        members = [outcome.under(fits) for fits in product(*choices)]
    candidates = tuple(detection_source(fit) for choice in choices for fit in choice)
    return {
        level: averaged([member[level] for member in members], weights / weights.sum(), candidates)
        for level in outcome.levels
    }
