"""The Horvitz-Thompson estimator, as Marques and Buckland (2003) and Innes et al. (2002) apply it to distances.

In each stratum, D = Σ(size / p) / a, over the sightings, where a is the area covered. Its errors are the encounter
rate's, between transects, and the detection function's, by the delta method.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from distsamp.abundance.encounter_rate import rate_errors
from distsamp.abundance.kinds import Kind
from distsamp.arrays import Array, Indices
from distsamp.estimates import (
    NO_EFFORT,
    NO_SIGHTINGS,
    POISSON,
    Errors,
    Estimate,
    Kinds,
    Places,
    Weights,
    detection_source,
)
from distsamp.survey import Survey

ONE_SIGHTING = "one sighting"


def horvitz_thompson(
    survey: Survey, kinds: Sequence[Kind], weights: Weights, sizes: Array, estimator: str, identity: Hashable
) -> Estimate:
    """The density of whatever `sizes` counts. `estimator` and `identity` are those of the encounter rate's errors."""
    strata, amounts, parts = len(survey.strata), sizes * weights.weight, [kind.part for kind in kinds]
    covered = np.array(
        [stratum_sums(one.part.lines.sums(weights.covered[one.guild]), one.part.lines.stratum, strata) for one in kinds]
    )
    place = np.concatenate([number * strata + part.stratum_of_sighting for number, part in enumerate(parts)])
    sightings, searched = np.concatenate([part.sightings for part in parts]), covered.ravel()[place]
    density = stratum_sums(amounts[sightings] / searched, place, covered.size).reshape(covered.shape)
    encounter, poisson = rate_errors(estimator, kinds, strata, amounts, weights.covered, identity)
    loadings = [
        (
            detection_source(applied.fit),
            np.arange(covered.size),
            stratum_sums((sizes[sightings] / searched)[:, None] * root[sightings], place, covered.size),
        )
        for applied, root in zip(weights.applied, weights.roots, strict=True)
    ]
    group = np.array([kind.group for kind in kinds])
    first = np.unique(group, return_index=True)[1]
    seen = np.add.reduceat(np.bincount(place, minlength=covered.size).reshape(covered.shape), first)
    notes = np.select(
        [covered[first] == 0, seen == 0, np.logical_or.reduceat(poisson, first), seen == 1],
        [NO_EFFORT, NO_SIGHTINGS, POISSON, ONE_SIGHTING],
        "",
    )
    return Estimate(
        Places(survey.strata, [parts[number].labels for number in first], covered[first], notes),
        density,
        encounter + Errors.of(covered.size, loadings),
        one_sighting=_one_sighting(kinds, weights, sizes, strata) / np.where(covered > 0, covered, np.inf),
        kinds=Kinds(group, [kind.levels for kind in kinds]),
    )


def _one_sighting(kinds: Sequence[Kind], weights: Weights, sizes: Array, strata: int) -> Array:
    """Mean size over mean p, for each kind in each stratum where it could be seen.

    The means are those of its group's sightings in its guild or, without any, of all that were counted in the guild.
    """
    by_guild: dict[tuple[int | None, int], list[Indices]] = defaultdict(list)
    for kind in kinds:
        for group in (kind.group, None):
            by_guild[group, kind.guild].append(kind.part.sightings[weights.inside[kind.part.sightings]])
    means = {}
    for key, parts in by_guild.items():
        if len(seen := np.concatenate(parts)):
            means[key] = sizes[seen].mean() * weights.weight[seen].mean()
    amounts = [means.get((kind.group, kind.guild), means.get((None, kind.guild), np.nan)) for kind in kinds]
    return np.array(
        [amount * np.broadcast_to(kind.possible, strata) for amount, kind in zip(amounts, kinds, strict=True)]
    )


def stratum_sums(values: Array, stratum: Indices, strata: int) -> Array:
    """Sum the rows of `values` within strata."""
    sums = np.zeros((strata, *values.shape[1:]))
    np.add.at(sums, stratum, values)
    return sums
