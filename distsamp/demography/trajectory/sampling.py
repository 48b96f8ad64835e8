"""Weighted draws from the trajectory's posterior, by importance sampling.

g and the unknown standard deviations are drawn from a t proposal, on a scale on which their priors are standard normal.
The linearised model gives each draw its path. The weight is prior / proposal × marginal likelihood × the exact path's
likelihood over the linear one's, so the result is that of the exact model.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.special import ndtr

from distsamp.arrays import Array, Indices
from distsamp.demography.trajectory.kalman import Linearised
from distsamp.demography.trajectory.model import SURVEYS, Model
from distsamp.errors import InputError
from distsamp.progress import progress

LEAST_EFFECTIVE = 10_000
_MOST_DRAWS = 1_000_000
_TRIAL_DRAWS, _MOST_TRIALS = 1200, 25
_DF = 8  # of the proposal, beyond its dimensions
_WIDTHS, _SHARES = (1.0, 2.5), (0.88, 0.12)
_VALUES_AT_ONCE = 4_000_000
_LOG_LIMIT = 200.0  # of a trial path, so that its exponential stays finite


@dataclass(frozen=True)
class Sample:
    """Draws along the last axis. `path` is ln N from the last observed year back, and `scores` the proposal's own."""

    log_weights: Array
    scores: Array
    growth: Array
    sds: Array
    removals: Indices
    effects: Array
    path: Array

    @property
    def weights(self) -> Array:
        return _normalised(self.log_weights)

    @property
    def effective(self) -> float:
        return _effective(self.log_weights)

    def take(self, draws: Indices) -> "Sample":
        return Sample(*(getattr(self, field.name).take(draws, axis=-1) for field in fields(self)))

    @classmethod
    def joined(cls, samples: list["Sample"]) -> "Sample":
        return cls(*(np.concatenate([getattr(one, field.name) for one in samples], axis=-1) for field in fields(cls)))


@dataclass(frozen=True)
class _Proposal:
    """A multivariate t, and the trial path. A few draws come from a wider t, so that none gets a great weight."""

    centre: Array
    root: Array
    path: Array

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Scores, and the log of their density up to a constant."""
        size, df = len(self.centre), _DF + len(self.centre)
        deviates = rng.standard_normal((size, count)) / np.sqrt(rng.chisquare(df, count) / df)
        deviates *= rng.choice(_WIDTHS, count, p=_SHARES)
        squares = np.square(deviates).sum(axis=0)
        parts = [
            np.log(share / width**size) - (df + size) / 2 * np.log1p(squares / width**2 / df)
            for width, share in zip(_WIDTHS, _SHARES, strict=True)
        ]
        return self.centre[:, None] + self.root @ deviates, np.logaddexp(*parts)


def sample(model: Model, rng: np.random.Generator) -> Sample:
    """Enough weighted draws to be worth `LEAST_EFFECTIVE` plain ones."""
    proposal, efficiency = _tuned(model, rng)
    kept, made, wanted = list[Sample](), 0, 1.15 * LEAST_EFFECTIVE / efficiency
    while made < _MOST_DRAWS:
        count = int(np.clip(wanted, LEAST_EFFECTIVE / 5, 4 * LEAST_EFFECTIVE))
        kept = [_thinned(Sample.joined([*kept, _draw(model, proposal, count, rng)]), rng)]
        made, effective = made + count, kept[0].effective
        if effective >= LEAST_EFFECTIVE:
            return kept[0]
        wanted = made * (1.2 * LEAST_EFFECTIVE / effective - 1)
    raise InputError(
        f"The trajectory has too few effective draws: {effective:,.0f} of {made:,}, where {LEAST_EFFECTIVE:,} are "
        "needed. The surveys, indices and removals may contradict each other. Check their units, and widen process_sd "
        "or additional_sd, or lower min_growth."
    )


def _tuned(model: Model, rng: np.random.Generator) -> tuple[_Proposal, float]:
    """A proposal and a trial path that are near the posterior, and the worth of a draw from them."""
    surveys = np.flatnonzero(model.series == SURVEYS)
    path = np.interp(np.arange(model.end, model.start - 1, -1), model.years[surveys], model.logs[surveys])
    size = 1 + len(model.unknown_sds)
    proposal, efficiency = _Proposal(np.zeros(size), np.eye(size), path), 0.0
    for _ in range(_MOST_TRIALS):
        trial = _draw(model, proposal, _TRIAL_DRAWS, rng)
        # While a few draws have all the weight, it is flattened, so that the proposal moves without collapsing.
        power = 1.0
        while _effective(power * trial.log_weights) < _TRIAL_DRAWS / 10 and power > 1e-12:
            power *= 0.7
        weights, before = _normalised(power * trial.log_weights), efficiency
        covariance = np.atleast_2d(np.cov(trial.scores, aweights=weights)) + 1e-10 * np.eye(size)
        # A correlation that chance could give would, among many, spoil the proposal.
        chance = 9 * (weights @ weights) * np.outer(np.diag(covariance), np.diag(covariance))
        sparse = np.where(covariance**2 > chance, covariance, 0)
        covariance = sparse if np.linalg.eigvalsh(sparse)[0] > 0 else covariance
        root = np.linalg.cholesky(covariance).astype(float)
        proposal = _Proposal(trial.scores @ weights, root, trial.path @ weights)
        efficiency = trial.effective / _TRIAL_DRAWS
        if efficiency > 0.55 or (power == 1 and efficiency < 1.15 * before):
            break
    return proposal, efficiency


def _draw(model: Model, proposal: _Proposal, count: int, rng: np.random.Generator) -> Sample:
    width = (len(proposal.path) + len(model.logs)) * (2 + model.effects.shape[1])
    sizes = np.diff(np.linspace(0, count, 2 + count * width // _VALUES_AT_ONCE).astype(int))
    batches = []
    with np.errstate(all="ignore"), progress("Drawing trajectories", count, long=len(sizes) > 20) as advance:
        for size in sizes:
            batches.append(_batch(model, proposal, size, rng))
            advance(size)
    return Sample.joined(batches)


def _batch(model: Model, proposal: _Proposal, count: int, rng: np.random.Generator) -> Sample:
    scores, log_density = proposal.draw(count, rng)
    log_weights = -np.square(scores).sum(axis=0) / 2 - log_density
    parameters = model.parameters(ndtr(scores), rng.integers(len(model.deaths.later), size=count))
    linear = Linearised(model, parameters, proposal.path[:, None])
    if fished := linear.deaths.any():
        # Made linear again about each draw's own likeliest path, the model is nearer to the exact one.
        linear = Linearised(model, parameters, np.clip(linear.draw(None)[0], -_LOG_LIMIT, _LOG_LIMIT))
    path, effects = linear.draw(rng)
    log_weights += linear.log_likelihood
    if fished:
        approximate, path = path, linear.exact(path)
        log_weights += linear.log_fit(path, effects) - linear.log_fit(approximate, effects)
    usable = np.isfinite(log_weights)
    return Sample(np.where(usable, log_weights, -np.inf), scores, *parameters, effects, np.where(usable, path, 0))


def _thinned(draws: Sample, rng: np.random.Generator) -> Sample:
    """Keep a light draw by chance, with its weight raised to match. That has no bias, and bounds the memory."""
    weights = draws.weights
    chances = np.minimum(weights / (0.05 * weights @ weights), 1)
    kept = np.flatnonzero(rng.random(len(weights)) < chances)
    return replace(draws.take(kept), log_weights=draws.log_weights[kept] - np.log(chances[kept]))


def _normalised(log_weights: Array) -> Array:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _effective(log_weights: Array) -> float:
    return float(1 / np.square(_normalised(log_weights)).sum())
