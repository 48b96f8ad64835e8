"""The posterior of captures on observed tows (Francis and Smith 2010).

Captures are negative binomial with shape θ and mean λ_year exp(xβ), and ln λ_year = μ + σ z_year with z standard
normal. The sampler's intercept is that of the average year, μ + σ mean(z), which the data fix far better than they
fix μ. That shear has a Jacobian of 1, so the model is unchanged.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import digamma, gammaln

from distsamp.arrays import Array
from distsamp.fisheries.bycatch.tows import Area

_MEAN_PRIOR = (-6.0, 100.0)
_COEFFICIENT_PRIOR = (0.0, 100.0)
_SD_SCALE = 25.0
_TRIAL_SDS = (0.05, 0.1, 0.2, 0.4, 0.7, 1.1, 1.8, 3.0)


def normal_names(area: Area) -> list[str]:
    """The parameters with a normal prior: μ, then β."""
    return ["year_mean", *area.design.names[1:]]


class CaptureModel:
    """The parameters are the coefficients of the design's matrix, z for each observed year, ln θ and ln σ."""

    def __init__(self, area: Area, priors: Mapping[str, Sequence[float]]) -> None:
        cells = self.cells = area.observed
        self.to_user, self.names = area.design.to_user, normal_names(area)
        self.years, self.starts, self.lengths = np.unique(cells.year, return_index=True, return_counts=True)
        self.width = len(self.names)
        self.size = self.width + len(self.years) + 2
        defaults = [_MEAN_PRIOR] + [_COEFFICIENT_PRIOR] * (self.width - 1)
        stated = [priors.get(name, default) for name, default in zip(self.names, defaults, strict=True)]
        self.prior_mean, self.prior_sd = np.array(stated, dtype=float).T
        self.mean_captures = cells.captures.sum() / cells.tows.sum()
        self.caught = np.flatnonzero(cells.captures)
        self.captures = cells.captures[self.caught]
        self.bags, self.bag_tows = area.frequencies.index.to_numpy(float), area.frequencies.to_numpy(float)

    def log_density(self, parameters: Array) -> tuple[float, Array]:
        """The log posterior, up to a constant, and its gradient."""
        cells, caught, width = self.cells, self.caught, self.width
        coefficients, z, log_shape, log_sd = parameters[:width], parameters[width:-2], parameters[-2], parameters[-1]
        shape, sd, z_mean = np.exp(log_shape), np.exp(log_sd), z.sum() / len(z)
        effects = sd * (z - z_mean)

        # With odds = mean / θ, a cell of n tows and y captures adds y ln(odds) - (nθ + y) ln(1 + odds).
        odds = cells.matrix @ coefficients
        odds += (effects - log_shape).repeat(self.lengths)
        value = self.captures @ odds[caught]
        np.exp(odds, out=odds)
        logs = np.log1p(odds)
        exposure = shape * (cells.tows @ logs)
        value -= exposure + self.captures @ logs[caught]
        value += self.bag_tows @ (gammaln(self.bags + shape) - gammaln(shape))
        odds /= np.add(odds, 1, out=logs)
        slopes = np.multiply(cells.tows, -shape, out=logs)
        slopes *= odds
        slopes[caught] += self.captures * (1 - odds[caught])
        by_year = np.add.reduceat(slopes, self.starts)
        total = by_year.sum()

        normals = self.to_user @ coefficients
        normals[0] -= sd * z_mean
        scores = (normals - self.prior_mean) / self.prior_sd
        pull, spread = scores / self.prior_sd, (sd / _SD_SCALE) ** 2
        value += log_shape - 2 * np.log(self.mean_captures + shape) + log_sd - np.log1p(spread)
        value -= (scores @ scores + z @ z) / 2

        gradient = np.empty(self.size)
        gradient[:width] = slopes @ cells.matrix - pull @ self.to_user
        gradient[width:-2] = sd * (by_year + (pull[0] - total) / len(z)) - z
        gradient[-2] = shape * (self.bag_tows @ (digamma(self.bags + shape) - digamma(shape))) - exposure - total
        gradient[-2] += 1 - 2 * shape / (self.mean_captures + shape)
        gradient[-1] = by_year @ effects + pull[0] * sd * z_mean + 1 - 2 * spread / (1 + spread)
        return float(value), gradient

    def approximation(self) -> tuple[Array, Array]:
        """A centre, and the root of a covariance, by which to scale the sampler.

        The joint mode of a non-centred model lies at an absurd σ, so σ is chosen by Laplace's approximation instead.
        """
        point = np.zeros(self.size)
        point[0] = point[-2] = np.log(self.mean_captures)
        trials = []
        for sd in _TRIAL_SDS:
            value, point = self._mode(point[:-1], np.log(sd))
            curvature = self._curvature(point)
            # An effect that the data bound on one side only has no curvature to speak of.
            values, vectors = np.linalg.eigh(curvature[:-1, :-1])
            values = np.maximum(values, 0.1)
            trials.append((value - np.log(values).sum() / 2, point, vectors, values, curvature[:-1, -1]))
        _, centre, vectors, values, cross = max(trials, key=lambda trial: trial[0])
        root = np.zeros((self.size, self.size))
        root[:-1, :-1] = (vectors / np.sqrt(values)) @ vectors.T
        root[:, -1] = 0.25 * np.append(-(vectors / values) @ (cross @ vectors), 1)
        return centre, root

    def _mode(self, start: Array, log_sd: float) -> tuple[float, Array]:
        from scipy.optimize import minimize

        def cost(others: Array) -> tuple[float, Array]:
            with np.errstate(all="ignore"):
                value, gradient = self.log_density(np.append(others, log_sd))
            return (-value, -gradient[:-1]) if np.isfinite(value + gradient.sum()) else (1e30, np.zeros(len(others)))

        bounds = [(-50, 50)] * (self.size - 2) + [(-30, 12)]
        found = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds)
        return -found.fun, np.append(found.x, log_sd)

    def _curvature(self, point: Array, step: float = 1e-4) -> Array:
        here = self.log_density(point)[1]
        rows = np.array([here - self.log_density(point + move)[1] for move in step * np.eye(self.size)]) / step
        return (rows + rows.T) / 2
