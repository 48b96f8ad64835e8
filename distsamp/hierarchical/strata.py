"""From a fitted mixture, or its posterior, to each stratum's groups and individuals."""

from dataclasses import replace

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.estimates import (
    NO_EFFORT,
    NO_SIGHTINGS,
    Draws,
    Errors,
    ErrorSource,
    Estimate,
    Levels,
    Places,
    covariance_root,
    lognormal_draws,
)
from distsamp.hierarchical.counts import Counts
from distsamp.hierarchical.model import Fitted

BORROWED = "no sightings; the hierarchical model predicts it from other strata"


def likelihood_levels(fit: Fitted) -> Levels:
    """Density at each level: a stratum's mean λ, and that times its mean group size."""
    counts, size = fit.counts, len(fit.counts.survey.strata)
    weighted = fit.stratum_weights * fit.rates(fit.theta[None])
    density, root = weighted.sum(axis=1), weighted @ fit.density.matrix @ fit.root[: len(fit.density.names)]
    covered, seen = (
        np.bincount(counts.stratum, values, size).astype(float)
        for values in (counts.covered, counts.groups.sum(axis=1))
    )
    notes = np.select([covered == 0, density == 0, seen == 0], [NO_EFFORT, NO_SIGHTINGS, BORROWED], "")
    places, strata = Places(counts.survey.strata, [{}], covered[None], notes[None]), np.arange(size)
    # The Poisson's variance follows from its mean. Patchiness must be estimated, and from the lines alone.
    df = max(len(fit.mixture.line_totals) - len(fit.density.names), 1) if fit.mixture.overdispersed else np.inf
    groups = Estimate(places, density[None], Errors.of(size, [(ErrorSource("model", df), strata, root)]))
    if counts.sizes is None:
        return {"individuals": groups}
    mean, se = _mean_sizes(counts)
    errors = groups.errors.scaled(mean)
    errors += Errors.of(size, [(ErrorSource("group size", np.inf), strata, np.diag(density * se))])
    return {"individuals": Estimate(places, groups.density * mean, errors), "groups": groups}


def posterior_levels(fit: Fitted, theta: Array, seed: int, withheld: str) -> Levels:
    """The same for each draw of the parameters, with the mean group size drawn too."""
    levels, groups = likelihood_levels(fit), fit.stratum_weights @ fit.rates(theta).T
    draws = {"individuals": groups}
    if "groups" in levels:
        sizes = lognormal_draws(*_mean_sizes(fit.counts), len(theta), np.random.default_rng([seed, 2]))
        draws = {"individuals": groups * sizes, "groups": groups}
    return {level: replace(_from_draws(levels[level].places, some), withheld=withheld) for level, some in draws.items()}


def _from_draws(places: Places, draws: Array) -> Estimate:
    mean = draws.mean(axis=1, keepdims=True)
    root = covariance_root((draws - mean) / np.sqrt(draws.shape[1] - 1))
    errors = Errors.of(len(draws), [(ErrorSource("posterior", np.inf), np.arange(len(draws)), root)])
    return Estimate(places, mean.T, errors, Draws(draws[None], places.covered[..., None], posterior=True))


def _mean_sizes(counts: Counts) -> tuple[Array, Array]:
    """Each stratum's mean group size and its standard error. One with under two groups borrows from the survey."""
    assert counts.sizes is not None
    sizes = pd.Series(counts.sizes[counts.everything.sightings])
    own = (
        sizes.groupby(counts.everything.stratum_of_sighting)
        .agg(["mean", "std", "size"])
        .reindex(range(len(counts.survey.strata)))
    )
    own = own.fillna({"mean": sizes.mean(), "std": np.nan_to_num(sizes.std()), "size": 1})
    return own["mean"].to_numpy(), (own["std"] / np.sqrt(own["size"])).to_numpy()
