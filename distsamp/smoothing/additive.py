"""A generalised additive model with a log link, fitted by REML, and what follows from its fit."""

from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, solve_triangular
from scipy.special import ndtri

from distsamp.arrays import Array
from distsamp.errors import ModelError
from distsamp.smoothing.families import FAMILIES
from distsamp.smoothing.reml import FIXED, FREE, Optimum, Reml, information_root
from distsamp.smoothing.terms import Terms

_ENDLESS = 1e3  # the variance of a standardised coefficient that only the vague prior is holding


class Additive:
    """ln E[y] = `offset` + the `terms`.

    `extra` are further columns, whose coefficients have a standard normal prior, and are 0 in prediction. `near` is
    the fit without them, from which the search starts.
    """

    def __init__(
        self,
        terms: Terms,
        y: Array,
        offset: Array,
        family: str,
        extra: Array | None = None,
        near: "Additive | None" = None,
    ) -> None:
        self.terms, self.y, self.offset, self.family = terms, y, offset, FAMILIES[family](y)
        self.width = terms.matrix.shape[1]
        self.matrix = terms.matrix if extra is None else np.hstack([terms.matrix, extra])
        penalty = np.append(terms.penalty, np.full(self.matrix.shape[1] - self.width, FIXED))
        if np.count_nonzero(y) <= np.count_nonzero(penalty == FREE):
            raise ModelError(f"Only {np.count_nonzero(y)} of its responses are above 0, which is too few for it.")
        reml = Reml(self.matrix, penalty, offset, self.family)
        self.optimum: Optimum = reml.minimum(near.optimum if near else None)
        self.beta, self.mean = self.optimum.beta, np.exp(self.optimum.eta)
        self._own, penalties = self.optimum.parameters[reml.count :], self.optimum.penalties
        self.variance = self.family.variance(self.mean, self._own)
        root = information_root(self.matrix, self.mean**2 / self.variance, penalties)
        # R, where R R' is the covariance of β: (X'WX + S)⁻¹, with expected weights.
        self.root = solve_triangular(root, np.eye(len(root)), lower=True).T
        spread = np.square(self.root).sum(axis=1)
        self.edf = 1 - spread * penalties
        if spread[penalty == FREE].max() > _ENDLESS:
            raise ModelError("A coefficient has no bound, as where a level has no sightings. Pool it, or leave it out.")
        self.stated = self.family.stated(self._own)
        if not self.family.has_likelihood:
            self._take_fletchers_scale()

    @property
    def loglik(self) -> float:
        return self.optimum.loglik if self.family.has_likelihood else np.nan

    @property
    def aic(self) -> float:
        return 2 * (self.edf.sum() + len(self._own) - self.loglik)

    @property
    def pearson_residuals(self) -> Array:
        return (self.y - self.mean) / np.sqrt(self.variance)

    @cached_property
    def deviance_explained(self) -> float:
        """Against one mean rate, with the same offset and the same power or θ."""
        eta = self.offset + np.log(self.y.sum() / np.exp(self.offset).sum())
        for _ in range(50):
            slopes = self.family.slopes(eta, self._own)
            step = np.clip(slopes.score.sum() / slopes.weight.sum(), -1, 1)
            eta = eta + step
            if abs(step) < 1e-8:
                break
        null = self.family.deviance(np.exp(eta), self._own)
        return 1 - self.family.deviance(self.mean, self._own) / null if null > 0 else np.nan

    def quantile_residuals(self, rng: np.random.Generator) -> Array:
        """Dunn and Smyth's (1996) randomised quantile residuals, which are standard normal under the model."""
        below, at_most = self.family.chances(self.mean, self.stated)
        return ndtri(np.clip(below + rng.random(len(below)) * (at_most - below), 1e-12, 1 - 1e-12))

    def response_to(self, offsets: Array) -> Array:
        """How β moves when each row of `offsets` is added to the offset, with the penalties as they are."""
        weight = self.family.slopes(self.optimum.eta, self._own).weight
        return -cho_solve((self.optimum.root, True), self.matrix.T @ (offsets * weight).T)

    def _take_fletchers_scale(self) -> None:
        """Pearson's scale over 1 + mean((y - μ) / μ), which is far steadier for sparse counts (Fletcher 2012)."""
        pearson = np.square(self.pearson_residuals).sum() / (len(self.y) - self.edf.sum())
        factor = pearson / (1 + max(np.mean(self.y / self.mean) - 1, -0.9))
        self.root, self.variance = self.root * np.sqrt(factor), self.variance * factor
        self.stated = {"scale": self.stated["scale"] * factor}
