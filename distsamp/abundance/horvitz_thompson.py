"""The Horvitz-Thompson estimator, as Marques and Buckland (2003) and Innes et al. (2002) apply it to distances.

In each stratum, D = Σ(size / p) / a, over the sightings, where a is the area covered. Its errors are the encounter
rate's, between transects, and the detection function's, by the delta method.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from distsamp.abundance.detection_weights import Weights
from distsamp.abundance.encounter_rate import rate_errors
from distsamp.arrays import Array, Indices
from distsamp.detection import DetectionFit, curve_of
from distsamp.estimates import NO_EFFORT, NO_SIGHTINGS, POISSON, Errors, ErrorSource, Estimate, Group, Places
from distsamp.survey import Survey

ONE_SIGHTING = "one sighting"
DETECTION = "detection"


def horvitz_thompson(
    survey: Survey, groups: Sequence[Group], weights: Weights, sizes: Array, estimator: str, identity: Hashable
) -> Estimate:
    """The density of whatever `sizes` counts. `estimator` and `identity` are those of the encounter rate's errors."""
    strata, amounts = len(survey.strata), sizes * weights.weight
    covered = np.array([stratum_sums(one.lines.sums(weights.covered), one.lines.stratum, strata) for one in groups])
    place = np.concatenate([number * strata + group.stratum_of_sighting for number, group in enumerate(groups)])
    sightings, searched = np.concatenate([group.sightings for group in groups]), covered.ravel()[place]
    density = stratum_sums(amounts[sightings] / searched, place, covered.size).reshape(covered.shape)
    encounter, poisson = rate_errors(estimator, groups, strata, amounts, weights.covered, identity)
    loadings = [
        (
            detection_source(applied.fit),
            np.arange(covered.size),
            stratum_sums((sizes[sightings] / searched)[:, None] * root[sightings], place, covered.size),
        )
        for applied, root in zip(weights.applied, weights.roots, strict=True)
    ]
    seen = np.bincount(place, minlength=covered.size).reshape(covered.shape)
    notes = np.select(
        [covered == 0, seen == 0, poisson, seen == 1], [NO_EFFORT, NO_SIGHTINGS, POISSON, ONE_SIGHTING], ""
    )
    places = Places(survey.strata, [group.labels for group in groups], covered, notes)
    return Estimate(places, density, encounter + Errors.of(covered.size, loadings))


def detection_source(fit: DetectionFit) -> ErrorSource:
    """A fit is one source wherever the same model was fitted to the same distances, in any order."""
    curve, platform = curve_of(fit), fit.window.platform
    key = (fit.description, fit.window, curve.covariance, np.sort(curve.sample.far).tobytes())
    return ErrorSource(f"{DETECTION} ({platform})" if platform else DETECTION, fit.n - curve.parameters, key)


def stratum_sums(values: Array, stratum: Indices, strata: int) -> Array:
    """Sum the rows of `values` within strata."""
    sums = np.zeros((strata, *values.shape[1:]))
    np.add.at(sums, stratum, values)
    return sums
