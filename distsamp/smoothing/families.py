"""The distributions of a count with mean μ = exp(η), and the derivatives that REML needs of them.

A family's own parameters are on the search's scale: ln φ and the power for Tweedie, ln θ for the negative binomial.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc, digamma, gammainc, gammaincc, gammaln, xlogy

from distsamp.arrays import Array

POWERS = (1.01, 1.99)
_LN_SCALES = (-25.0, 25.0)
_WIDEST_SERIES = 10  # standard deviations of a Tweedie series' index, beyond which its terms are taken in strides


class Slopes(NamedTuple):
    """The part of the log-likelihood that holds η; and by observation, its first three derivatives in η.

    The second and third are negated, so that `weight` is the observed weight and `weight_slope` its slope.
    """

    loglik: float
    score: Array
    weight: Array
    weight_slope: Array


class OwnSlopes(NamedTuple):
    """The rest of the log-likelihood; and in each own parameter, the slopes of the whole, `score` and `weight`."""

    rest: float
    loglik: Array
    score: Array
    weight: Array


class Family:
    """The Poisson, of the responses `y`. The other families change what differs."""

    limits: tuple[tuple[float, float], ...] = ()
    has_likelihood = True

    def __init__(self, y: Array) -> None:
        self.y = y

    def start(self, mean: Array) -> Array:
        """Its own parameters, roughly, given rough means."""
        return np.empty(0)

    def information(self, own: Array) -> Array:
        """Roughly the curvature of the log-likelihood in each of those, by which the search scales its steps."""
        return np.full(len(own), max(np.count_nonzero(self.y), 1.0))

    def slopes(self, eta: Array, own: Array) -> Slopes:
        mean = np.exp(eta)
        return Slopes(float(self.y @ eta - mean.sum()), self.y - mean, mean, mean)

    def own_slopes(self, eta: Array, own: Array, slopes: Slopes) -> OwnSlopes:
        return OwnSlopes(-gammaln(self.y + 1).sum(), np.empty(0), *np.empty((2, 0, len(eta))))

    def variance(self, mean: Array, own: Array) -> Array:
        return mean

    def deviance(self, mean: Array, own: Array) -> float:
        return float(2 * (xlogy(self.y, self.y / mean) - self.y + mean).sum())

    def stated(self, own: Array) -> dict[str, float]:
        """Its scale, and its power or θ if it has one."""
        return {"scale": 1.0}

    def chances(self, mean: Array, stated: dict[str, float]) -> tuple[Array, Array]:
        """The chance of less than each response, and of no more than it."""
        return np.where(self.y > 0, gammaincc(np.maximum(self.y, 1e-9), mean), 0), gammaincc(self.y + 1, mean)

    def _pearson(self, mean: Array, power: float = 1.0) -> float:
        return float(np.log(np.mean((self.y - mean) ** 2 / mean**power) + 1e-9))


class QuasiPoisson(Family):
    """Variance φμ. In place of a likelihood it has -deviance / 2φ - (n / 2) ln φ."""

    limits = (_LN_SCALES,)
    has_likelihood = False

    def start(self, mean: Array) -> Array:
        return np.log([self.deviance(mean, np.empty(0)) / len(mean) + 1e-9])

    def information(self, own: Array) -> Array:
        return np.array([len(self.y) / 2])

    def slopes(self, eta: Array, own: Array) -> Slopes:
        scale, mean = np.exp(own[0]), np.exp(eta)
        return Slopes(float(self.y @ eta - mean.sum()) / scale, (self.y - mean) / scale, mean / scale, mean / scale)

    def own_slopes(self, eta: Array, own: Array, slopes: Slopes) -> OwnSlopes:
        saturated, half = (xlogy(self.y, self.y) - self.y).sum() / np.exp(own[0]), len(eta) / 2
        loglik = np.array([saturated - slopes.loglik - half])
        return OwnSlopes(-saturated - half * own[0], loglik, -slopes.score[None], -slopes.weight[None])

    def variance(self, mean: Array, own: Array) -> Array:
        return np.exp(own[0]) * mean

    def stated(self, own: Array) -> dict[str, float]:
        return {"scale": float(np.exp(own[0]))}

    def chances(self, mean: Array, stated: dict[str, float]) -> tuple[Array, Array]:
        """It has no distribution, so the negative binomial of the same variance stands in."""
        if stated["scale"] <= 1:
            return super().chances(mean, stated)
        return _negative_binomial_chances(self.y, mean, mean / (stated["scale"] - 1))


class NegativeBinomial(Family):
    """Variance μ + μ²/θ."""

    limits = ((-12.0, 12.0),)

    def start(self, mean: Array) -> Array:
        excess = np.sum((self.y - mean) ** 2 - mean) / np.sum(mean**2)
        return -np.log([np.clip(excess, 0.1, 1000)])

    def slopes(self, eta: Array, own: Array) -> Slopes:
        y, theta, mean = self.y, np.exp(own[0]), np.exp(eta)
        total = theta + mean
        weight = (y + theta) * theta * mean / total**2
        loglik = float(y @ eta - (y + theta) @ np.log1p(mean / theta))
        return Slopes(loglik, theta * (y - mean) / total, weight, weight * (theta - mean) / total)

    def own_slopes(self, eta: Array, own: Array, slopes: Slopes) -> OwnSlopes:
        y, theta, mean = self.y, np.exp(own[0]), np.exp(eta)
        total, seen = theta + mean, y[y > 0]
        rest = (gammaln(seen + theta) - gammaln(theta) - gammaln(seen + 1) - seen * own[0]).sum()
        loglik = (digamma(seen + theta) - digamma(theta)).sum() + ((mean - y) / total - np.log1p(mean / theta)).sum()
        weight = slopes.weight * (theta / (y + theta) + 1 - 2 * theta / total)
        return OwnSlopes(rest, np.array([theta * loglik]), (slopes.score * mean / total)[None], weight[None])

    def variance(self, mean: Array, own: Array) -> Array:
        return mean + mean**2 / np.exp(own[0])

    def deviance(self, mean: Array, own: Array) -> float:
        y, theta = self.y, np.exp(own[0])
        return float(2 * (xlogy(y, y / mean) - (y + theta) * np.log((y + theta) / (mean + theta))).sum())

    def stated(self, own: Array) -> dict[str, float]:
        return {"scale": 1.0, "theta": float(np.exp(own[0]))}

    def chances(self, mean: Array, stated: dict[str, float]) -> tuple[Array, Array]:
        return _negative_binomial_chances(self.y, mean, stated["theta"])


class Tweedie(Family):
    """Variance φμ^p: a Poisson number of groups, each of a gamma size. Its density is a series (Dunn, Smyth 2005)."""

    limits = (_LN_SCALES, POWERS)

    def __init__(self, y: Array) -> None:
        super().__init__(y)
        self._values, self._times = np.unique(y[y > 0], return_counts=True)

    def start(self, mean: Array) -> Array:
        """The scale at which a power of 1.4 gives about as many zeros as there are."""
        groups = -np.log(np.clip(np.mean(self.y == 0), 0.02, 1 - 0.5 / len(mean)))
        return np.array([min(np.log(np.mean(mean**0.6) / 0.6 / groups), self._pearson(mean, 1.4)), 1.4])

    def information(self, own: Array) -> Array:
        return super().information(own) * [1, 10]

    def slopes(self, eta: Array, own: Array) -> Slopes:
        power, (seen, expected) = own[1], self._terms(eta, own)
        loglik = float(seen.sum() / (1 - power) - expected.sum() / (2 - power))
        weight = (power - 1) * seen + (2 - power) * expected
        return Slopes(loglik, seen - expected, weight, (2 - power) ** 2 * expected - (power - 1) ** 2 * seen)

    def own_slopes(self, eta: Array, own: Array, slopes: Slopes) -> OwnSlopes:
        power, (seen, expected) = own[1], self._terms(eta, own)
        rest, by_series = self._series(own)
        by_power = (seen / (1 - power)) @ (1 / (1 - power) - eta) - (expected / (2 - power)) @ (1 / (2 - power) - eta)
        return OwnSlopes(
            rest,
            by_series + np.array([-slopes.loglik, by_power]),
            np.array([-slopes.score, -eta * slopes.score]),
            np.array([-slopes.weight, slopes.score - eta * slopes.weight]),
        )

    def variance(self, mean: Array, own: Array) -> Array:
        return np.exp(own[0]) * mean ** own[1]

    def deviance(self, mean: Array, own: Array) -> float:
        y, (below, above) = self.y, (1 - own[1], 2 - own[1])
        return float(2 * (y**above / (below * above) - y * mean**below / below + mean**above / above).sum())

    def stated(self, own: Array) -> dict[str, float]:
        return {"scale": float(np.exp(own[0])), "power": float(own[1])}

    def chances(self, mean: Array, stated: dict[str, float]) -> tuple[Array, Array]:
        scale, power, seen = stated["scale"], stated["power"], self.y > 0
        groups = mean ** (2 - power) / (scale * (2 - power))
        at_most = np.exp(-groups)
        number, stride = _window(groups[seen], np.sqrt(groups[seen]))
        chance = np.exp(xlogy(number, groups[seen, None]) - groups[seen, None] - gammaln(number + 1)) * stride
        sizes = (self.y / (scale * (power - 1) * mean ** (power - 1)))[seen, None]
        at_most[seen] += (chance * gammainc(number * (2 - power) / (power - 1), sizes)).sum(axis=1)
        return np.where(seen, at_most, 0), at_most

    def _terms(self, eta: Array, own: Array) -> tuple[Array, Array]:
        """y μ^(1 - p) / φ and μ^(2 - p) / φ."""
        common = np.exp((1 - own[1]) * eta - own[0])
        return self.y * common, np.exp(eta) * common

    def _series(self, own: Array) -> tuple[float, Array]:
        """Σ ln(W / y) over the responses above 0, and its gradient. W sums a term for each number of groups."""
        (log_scale, power), log_y = own, np.log(self._values)
        shape, shape_slope = (2 - power) / (power - 1), -1 / (power - 1) ** 2
        common = log_y - np.log(power - 1) - log_scale
        z = shape * common - log_scale - np.log(2 - power)
        likeliest = np.exp((2 - power) * log_y - log_scale) / (2 - power)
        number, stride = _window(likeliest, np.sqrt(likeliest * (power - 1)))
        distinct, which = np.unique(number, return_inverse=True)
        terms = number * z[:, None] - (gammaln(distinct + 1) + gammaln(distinct * shape))[which]
        top = terms.max(axis=1)
        shares = np.exp(terms - top[:, None])
        total = shares.sum(axis=1)
        mean_number = (shares * number).sum(axis=1) / total
        by_power = mean_number * (shape_slope * common - shape / (power - 1) + 1 / (2 - power))
        by_power -= shape_slope * (shares * (distinct * digamma(distinct * shape))[which]).sum(axis=1) / total
        gradient = np.array([-(1 + shape) * mean_number, by_power]) @ self._times
        return float((top + np.log(total * stride[:, 0]) - log_y) @ self._times), gradient


FAMILIES: dict[str, type[Family]] = {
    "tweedie": Tweedie,
    "negative-binomial": NegativeBinomial,
    "quasi-poisson": QuasiPoisson,
    "poisson": Family,
}


def _window(centre: Array, spread: Array) -> tuple[Array, Array]:
    """For each series, the indices from 1 that matter, a row each; and the stride between them, as a column."""
    half = int(9 * min(spread.max(initial=0), _WIDEST_SERIES)) + 10
    stride = np.where(spread > _WIDEST_SERIES, np.ceil(spread / _WIDEST_SERIES), 1.0)[:, None]
    return np.maximum(np.round(centre)[:, None] - half * stride, 1) + stride * np.arange(2 * half + 1), stride


def _negative_binomial_chances(y: Array, mean: Array, theta: Array | float) -> tuple[Array, Array]:
    share = theta / (theta + mean)
    return np.where(y > 0, betainc(theta, np.maximum(y, 1e-9), share), 0), betainc(theta, y + 1, share)
