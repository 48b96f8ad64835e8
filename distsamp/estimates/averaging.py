"""Model averaging (Buckland, Burnham and Augustin 1997): N = Σ w N_m, and se = Σ w √(var_m + (N_m - N)²)."""

from collections.abc import Hashable, Sequence

import numpy as np

from distsamp.arrays import Array
from distsamp.estimates.estimate import Estimate
from distsamp.estimates.sources import Errors, ErrorSource


def averaged(members: Sequence[Estimate], weights: Array, candidates: Hashable) -> Estimate:
    """The weighted mean of estimates of the same places. `candidates` identifies the models that were averaged.

    The formula for se gives no covariances. So the sources are each member's, times √w, and the choice of model. Their
    variance, Σ w (var_m + (N_m - N)²), is Burnham and Anderson's (2004), and is never less than that se squared.
    """
    densities = np.array([member.density.ravel() for member in members])
    mean, roots = weights @ densities, np.sqrt(weights)
    choice = ErrorSource("choice of model", np.inf, candidates)
    errors = Errors.of(len(mean), [(choice, np.arange(len(mean)), (densities - mean).T * roots)])
    for member, root in zip(members, roots, strict=True):
        errors += member.errors.scaled(np.full(len(mean), root))
    first = members[0]
    density = mean.reshape(first.density.shape)
    return Estimate(first.places, density, errors, members=tuple(zip(weights, members, strict=True)), kinds=first.kinds)
