"""From a fitted mixture, or its posterior, to each stratum's groups and individuals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from distsamp.arrays import Array
from distsamp.estimates import (
    NO_EFFORT,
    NO_SIGHTINGS,
    Draws,
    Elasticities,
    Errors,
    ErrorSource,
    Estimate,
    Exposure,
    Levels,
    Places,
    covariance_root,
    lognormal_draws,
)
from distsamp.hierarchical.model import Fitted
from distsamp.hierarchical.sizes import MeanSizes

BORROWED = "no sightings; the hierarchical model predicts it from other strata"


def places_of(fit: Fitted) -> Places:
    counts, size = fit.counts, len(fit.counts.survey.strata)
    covered = np.bincount(counts.stratum, counts.covered, size).astype(float)
    seen = np.bincount(counts.stratum[counts.row_of_sighting], minlength=size)
    absent = ~fit.stratum_weights.any(axis=1)
    notes = np.select([covered == 0, absent, seen == 0], [NO_EFFORT, NO_SIGHTINGS, BORROWED], "")
    return Places(counts.survey.strata, [counts.labels], covered[None], notes[None])


def likelihood_levels(fit: Fitted, exposure: Exposure) -> Levels:
    """Density at each level: a stratum's mean λ, and that times its mean group size."""
    places, sizes, strata = places_of(fit), MeanSizes(fit), np.arange(len(fit.counts.survey.strata))
    weighted = fit.stratum_weights * fit.rates(fit.theta[None]) / exposure.mean
    density, slopes = weighted.sum(axis=1), np.zeros((len(strata), len(fit.theta)))
    slopes[:, : len(fit.density.names)] = weighted @ fit.density.matrix / np.where(density > 0, density, 1)[:, None]
    # The Poisson's variance follows from its mean. Patchiness must be estimated, and from the lines alone.
    df = max(len(fit.mixture.line_totals) - len(fit.density.names), 1) if fit.mixture.overdispersed else np.inf
    one_group = _one_group(fit, exposure, sizes)

    def estimate(density: Array, slopes: Array, one_sighting: Array, sizes: MeanSizes | None) -> Estimate:
        loadings = [(ErrorSource("model", df), strata, density[:, None] * slopes @ fit.root)]
        if sizes:
            loadings.append((ErrorSource("group size", np.inf), strata, np.diag(density * sizes.se / sizes.mean)))
        return Estimate(
            places,
            density[None],
            Errors.of(len(strata), loadings),
            one_sighting=one_sighting[None],
            fitted_with={name: _elasticities(fit, own, slopes, sizes) for name, own in exposure.levels.items()},
        )

    groups = estimate(density, slopes, one_group, None)
    if fit.counts.sizes is None:
        return {"individuals": groups}
    slopes = slopes + sizes.slopes_in_parameters()
    return {"individuals": estimate(density * sizes.mean, slopes, one_group * sizes.overall, sizes), "groups": groups}


def posterior_levels(fit: Fitted, exposure: Exposure, theta: Array, rng: np.random.Generator, withheld: str) -> Levels:
    """The same for each draw of the parameters, with the mean group size drawn too."""
    levels, groups = likelihood_levels(fit, exposure), fit.stratum_weights @ fit.rates(theta).T / exposure.mean
    draws = {"individuals": groups}
    if "groups" in levels:
        sizes = MeanSizes(fit)
        errors = lognormal_draws(np.ones(len(groups)), sizes.se / sizes.mean, len(theta), rng)
        draws = {"individuals": groups * sizes.at(theta).T * errors, "groups": groups}
    return {level: replace(_with_draws(levels[level], some), withheld=withheld) for level, some in draws.items()}


def _one_group(fit: Fitted, exposure: Exposure, sizes: MeanSizes) -> Array:
    """The density of groups that one sighting would add to each stratum, at the sightings' mean p."""
    counts = fit.counts
    p = 1 / np.mean(sizes.weights * fit.exposure[counts.row_of_sighting])
    seen = np.bincount(counts.stratum, p * counts.covered * fit.exposure * exposure.mean, len(counts.survey.strata))
    return np.divide(1, seen, out=np.zeros(len(seen)), where=seen > 0)


def _elasticities(fit: Fitted, levels: np.ndarray, slopes: Array, sizes: MeanSizes | None) -> Elasticities:
    """How each stratum's ln density, which has these `slopes` in θ, moves with the log of each level's value.

    The gradient stays 0 at the maximum, so θ moves by its covariance times the change in the gradient.
    """
    names = np.unique(levels)
    pieces = (levels[fit.used] == names[:, None]).astype(float)
    moved = slopes @ fit.root @ fit.root.T @ fit.mixture.gradient_slopes(fit.theta, pieces).T
    if sizes:
        moved += sizes.slopes_in_exposure(pieces)
    return Elasticities(tuple(names), moved[None])


def _with_draws(estimate: Estimate, draws: Array) -> Estimate:
    mean = draws.mean(axis=1, keepdims=True)
    root = covariance_root((draws - mean) / np.sqrt(draws.shape[1] - 1))
    errors = Errors.of(len(draws), [(ErrorSource("posterior", np.inf), np.arange(len(draws)), root)])
    drawn = Draws(draws[None], estimate.places.covered[..., None], posterior=True)
    return replace(estimate, density=mean.T, errors=errors, draws=drawn)


def side_by_side(groups: Sequence[Levels]) -> Levels:
    """The estimates of `by` groups that were fitted apart, as one at each level."""
    if len(groups) == 1:
        return groups[0]
    return {level: _joined([levels[level] for levels in groups]) for level in groups[0]}


def _joined(estimates: Sequence[Estimate]) -> Estimate:
    first = estimates[0]
    places = Places(
        first.places.strata,
        [one.places.groups[0] for one in estimates],
        np.vstack([one.places.covered for one in estimates]),
        np.vstack([one.places.notes for one in estimates]),
    )
    starts = np.cumsum([0] + [len(one.errors.sources) for one in estimates])
    errors = Errors(
        sparse.csr_array(sparse.block_diag([one.errors.loadings for one in estimates])),
        tuple(source for one in estimates for source in one.errors.sources),
        np.concatenate([start + one.errors.source_of_deviate for start, one in zip(starts, estimates, strict=False)]),
    )
    draws = [one.draws.density for one in estimates if one.draws]
    return Estimate(
        places,
        np.vstack([one.density for one in estimates]),
        errors,
        Draws(np.vstack(draws), places.covered[..., None], posterior=True) if draws else None,
        withheld=max(one.withheld for one in estimates),
        one_sighting=np.vstack([one.one_sighting for one in estimates if one.one_sighting is not None]),
        fitted_with={name: _joined_slopes([one.fitted_with[name] for one in estimates]) for name in first.fitted_with},
    )


def _joined_slopes(groups: Sequence[Elasticities]) -> Elasticities:
    names = sorted({name for group in groups for name in group.levels})
    slopes = np.zeros((len(groups), groups[0].slopes.shape[1], len(names)))
    for own, group in zip(slopes, groups, strict=True):
        own[:, [names.index(name) for name in group.levels]] = group.slopes[0]
    return Elasticities(tuple(names), slopes)
