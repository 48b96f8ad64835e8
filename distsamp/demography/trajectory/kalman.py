"""The model with ln(N + D) made linear in ln N, which a Kalman filter solves exactly for many draws at once.

The filter runs back from the last year. That year's ln N and the effects are unknown constants, so it carries a column
for each beside the data's own (de Jong 1991), and solves for them at the end. Its cost is linear in the years.
"""

import numpy as np

from distsamp.arrays import Array
from distsamp.demography.trajectory.model import PROCESS, Model, Parameters

_FEW_COLUMNS = 6  # with more, a matrix product for each draw is the quicker way to their sums of products


class Linearised:
    """About a `trial` path of ln N. Every path has a row for each year, from the last one back, and a column a draw.

    `log_likelihood` is each draw's, up to a constant, with the path and the effects integrated out.
    """

    def __init__(self, model: Model, parameters: Parameters, trial: Array) -> None:
        self.model, self.growth, self.noise = model, parameters.growth, parameters.sds[PROCESS] ** 2
        self.back = model.end - model.years
        self.variances = model.variances[:, None] + parameters.sds[model.series] ** 2
        deaths = np.array([model.deaths.during(year) for year in range(model.end - 1, model.start - 1, -1)])
        deaths = deaths.reshape(-1, len(model.deaths.later))
        self.deaths = deaths[:, parameters.removals] if deaths.shape[1] > 1 else deaths
        # ln N_y = intercept + slope ln N_y+1 - σ ε_y.
        survivors = np.exp(trial[:-1])
        self.slopes = survivors / (survivors + self.deaths)
        self.intercepts = np.log(survivors + self.deaths) - self.slopes * trial[:-1] - self.growth
        self._filter()

    def draw(self, rng: np.random.Generator | None) -> tuple[Array, Array]:
        """A path and the effects, from their posterior; or without `rng`, their mean."""

        def deviates(*shape: int) -> Array:
            return np.zeros(shape) if rng is None else rng.standard_normal(shape)

        constants = self._solution + deviates(*self._solution.shape)
        for row in reversed(range(len(constants))):
            known = (self._root[row + 1 :, row] * constants[row + 1 :]).sum(axis=0)
            constants[row] = (constants[row] - known) / self._root[row, row]
        means = self._means[:, 0] + np.einsum("ycd,cd->yd", self._means[:, 1:], constants)
        path = deviates(*means.shape)
        path[-1] = means[-1] + np.sqrt(self._spreads[-1]) * path[-1]
        for step in reversed(range(len(path) - 1)):
            slope, spread = self.slopes[step], self._spreads[step]
            share = spread / (slope**2 * spread + self.noise + 1e-300)
            surprise = path[step + 1] - self.intercepts[step] - slope * means[step]
            path[step] = means[step] + slope * share * surprise + np.sqrt(share * self.noise) * path[step]
        return path, constants[1:]

    def exact(self, path: Array) -> Array:
        """The path that the same last year and the same yearly noise give without the approximation."""
        shocks = self.intercepts + self.slopes * path[:-1] - path[1:]
        exact = path.copy()
        for step, shock in enumerate(shocks):
            exact[step + 1] = np.log(np.exp(exact[step]) + self.deaths[step]) - self.growth - shock
        return exact

    def log_fit(self, path: Array, effects: Array) -> Array:
        """The log-likelihood of the observations, up to a term that is the same for any path."""
        residuals = self.model.logs[:, None] - path[self.back] - self.model.effects @ effects
        return -(residuals**2 / self.variances).sum(axis=0) / 2

    def _filter(self) -> None:
        """The filtered mean of ln N is its first column, plus each of the others times its constant."""
        model, draws, columns = self.model, len(self.growth), 2 + self.model.effects.shape[1]
        self._means = np.empty((len(self.slopes) + 1, columns, draws))
        self._spreads = np.empty((len(self._means), draws))
        mean, spread = np.zeros((columns, draws)), np.zeros(draws)
        mean[1] = 1
        misses, log_variance = np.empty((len(model.logs), columns, draws)), np.zeros(draws)
        given = np.column_stack([-model.logs, np.zeros(len(model.logs)), model.effects])
        for step in range(len(self._means)):
            if step:
                mean *= self.slopes[step - 1]
                mean[0] += self.intercepts[step - 1]
                spread = self.slopes[step - 1] ** 2 * spread + self.noise
            for row in np.flatnonzero(self.back == step).tolist():
                miss, variance = mean + given[row, :, None], spread + self.variances[row]
                mean -= spread / variance * miss
                spread = spread * self.variances[row] / variance
                misses[row] = miss / np.sqrt(variance)
                log_variance += np.log(variance)
            self._means[step], self._spreads[step] = mean, spread
        # The constants make the misses as small as they can be, and each shared deviate has its own prior.
        if columns > _FEW_COLUMNS:
            by_draw = np.ascontiguousarray(misses.transpose(2, 1, 0))
            products = by_draw @ by_draw.transpose(0, 2, 1)
        else:
            products = np.einsum("oad,obd->dab", misses, misses)
        shared = np.arange(2 + model.indices, columns)
        products[:, shared, shared] += 1
        self._root = np.linalg.cholesky(products[:, 1:, 1:]).transpose(1, 2, 0)
        self._solution = -products[:, 1:, 0].T
        for row in range(columns - 1):
            known = (self._root[row, :row] * self._solution[:row]).sum(axis=0)
            self._solution[row] = (self._solution[row] - known) / self._root[row, row]
        unexplained = products[:, 0, 0] - np.square(self._solution).sum(axis=0)
        self.log_likelihood = -(log_variance + unexplained) / 2 - np.log(np.diagonal(self._root)).sum(axis=1)
