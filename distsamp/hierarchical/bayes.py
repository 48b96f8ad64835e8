"""The mixture's posterior, and the checks that need it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from distsamp.arrays import Array
from distsamp.detection import maximise
from distsamp.errors import InputError, require_choice
from distsamp.hierarchical.model import Fitted
from distsamp.posterior import Posterior, Sampling, sample_chains

_WIDE, _SHAPE_SD = 20.0, 3.0  # prior standard deviations, on the standardised log scale
_MOST_VALUES = 100_000_000
_BATCH_VALUES = 200_000


@dataclass(frozen=True)
class Sampled:
    """The draws of the parameters, a row each; and for each draw the chi-square of the data and of new data."""

    theta: Array
    posterior: Posterior
    discrepancy: Array
    expected: Array  # each transect's posterior mean
    residuals: Array

    @property
    def predictive_p(self) -> float:
        return float((self.discrepancy[:, 1] >= self.discrepancy[:, 0]).mean())


def prior_of(fit: Fitted, priors: Mapping[str, Sequence[float]]) -> tuple[Array, Array]:
    """The normal prior as a system A θ ≈ b with unit errors: weak on every parameter, and then the user's own."""
    mixture, (names, matrix, offset) = fit.mixture, fit.user_scale
    mean, sd = np.zeros(len(names)), np.full(len(names), _WIDE)
    mean[0] = mixture.level
    # The likelihood levels off as a shape grows, so a flat prior on one would be improper.
    sd[mixture.detection.start + mixture.rows.shape[1] :] = _SHAPE_SD
    rows, targets = list(np.diag(1 / sd)), list(mean / sd)
    for name, (centre, spread) in priors.items():
        require_choice("A parameter in priors", name, names)
        rows.append(matrix[names.index(name)] / spread)
        targets.append((centre - offset[names.index(name)]) / spread)
    return np.array(rows), np.array(targets)


def sample_mixture(fit: Fitted, settings: Sampling, seed: int) -> Sampled:
    mixture, (system, targets) = fit.mixture, prior_of(fit, settings.priors)
    if settings.draws * settings.chains * len(mixture.totals) > _MOST_VALUES:
        raise InputError(f"Draws times chains times transects is over the limit of {_MOST_VALUES:,}.")

    def log_density(theta: Array) -> tuple[float, Array]:
        (value, gradient), misfit = mixture.value_and_gradient(theta[None]), system @ theta - targets
        return value[0] - misfit @ misfit / 2, gradient[0] - misfit @ system

    def expansion(theta: Array, _: object = None) -> tuple[Array, Array, Array]:
        (value, gradient, hessian), misfit = mixture.expansion(theta), theta @ system.T - targets
        return value - (misfit**2).sum(axis=1) / 2, gradient - misfit @ system, hessian - system.T @ system

    mode = maximise(expansion, fit.theta[None], mixture.limits, mixture.leverage).theta
    curvature, axes = np.linalg.eigh(-expansion(mode)[2][0])
    chains, diverging = sample_chains(log_density, mode[0], axes / np.sqrt(np.maximum(curvature, 0.25)), settings, seed)
    theta, rng = chains.reshape(-1, chains.shape[2]), np.random.default_rng([seed, 3])
    batches = np.array_split(theta, min(len(theta), 1 + len(theta) * mixture.groups.size // _BATCH_VALUES))
    with np.errstate(all="ignore"):
        pointwise, discrepancy, expected, residuals = (
            np.concatenate(parts) for parts in zip(*(_checks(fit, some, rng) for some in batches), strict=True)
        )
    names, matrix, offset = fit.user_scale
    values = dict(zip(names, np.moveaxis(chains @ matrix.T + offset, 2, 0), strict=True))
    posterior = Posterior(values, diverging, pointwise.reshape(*diverging.shape, -1))
    return Sampled(theta, posterior, discrepancy, expected.sum(axis=0) / len(theta), residuals.sum(axis=0) / len(theta))


def _checks(fit: Fitted, theta: Array, rng: np.random.Generator) -> tuple[Array, Array, Array, Array]:
    """The discrepancy is Pearson's over the transects' totals and the bins' shares, as single cells are too sparse."""
    mixture = fit.mixture
    means = np.exp(mixture.log_means(theta))
    totals = means.sum(axis=2)
    expected = mixture.by_line(totals)
    spread = np.sqrt(np.maximum(mixture.variances(theta, expected), 1e-300))

    def chi_square(groups: Array) -> Array:
        counted = groups.sum(axis=2)
        by_bin = np.maximum((means * (counted / np.maximum(totals, 1e-300))[:, :, None]).sum(axis=1), 1e-12)
        over_lines = (((mixture.by_line(counted) - expected) / spread) ** 2).sum(axis=1)
        return over_lines + ((groups.sum(axis=1) - by_bin) ** 2 / by_bin).sum(axis=1)

    discrepancy = np.column_stack([chi_square(mixture.groups[None]), chi_square(mixture.simulate(theta, means, rng))])
    residuals = (mixture.line_totals - expected) / spread
    return mixture.pointwise(theta), discrepancy, expected.sum(axis=0)[None], residuals.sum(axis=0)[None]
