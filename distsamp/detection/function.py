"""A fitted detection function: a key, its covariates and their estimates."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.detection.adjustments import Adjusted, usual_orders
from distsamp.detection.integral import log_detected
from distsamp.detection.key import Key
from distsamp.detection.keys import key_named
from distsamp.detection.likelihood import Likelihood, chained, local_parameters
from distsamp.detection.model import Model
from distsamp.detection.monotone import monotone_maximum
from distsamp.detection.refit import Refit, refit_key
from distsamp.detection.search import find_maximum
from distsamp.detection.window import Sample, measure_of
from distsamp.errors import ModelError, counted, rows_of
from distsamp.formulas import Design

Covariance = Literal["scores", "hessian"]
COVARIANCE: Covariance = "scores"


class Detector(Protocol):
    """What the fit checks and the abundance estimator need of a fitted model.

    Distances are in units of the truncation distance, and `rows` are covariates as `encode` gives them.
    """

    @property
    def theta(self) -> Array:
        """The estimates, on the scale of the search."""

    @property
    def loglik(self) -> float:
        """The maximum, without the part that no parameter touches."""

    @property
    def root(self) -> Array:
        """R, where R Rᵀ is the covariance of `theta`. Variances from R keep their precision near a bound."""

    @property
    def matrix(self) -> Array:
        """The rows of the sightings that were fitted."""

    def encode(self, frame: pd.DataFrame) -> Array:
        """Rows for other covariate values."""

    def g(self, x: Array, rows: Array) -> Array:
        """Detection at `x`, whose last axis runs along the rows or has length 1."""

    def integral(self, rows: Array, lower: Array | float, upper: Array | float) -> tuple[Array, Array]:
        """I(lower, upper) for each row, and its gradient in `theta`."""

    def integrals(self, theta: Array, rows: Array, lower: Array | float, upper: Array | float = 1.0) -> Array:
        """I(lower, upper) for each row of `theta` and each of `rows`."""

    def refit(self, times: Array) -> Refit:
        """The fit to each row of `times`, which counts every object in the window."""

    def coefficients(self, truncation: float) -> tuple[list[str], Array, Array]:
        """Names and estimates on the user's scale, and their gradient in `theta`."""


@dataclass(frozen=True)
class KeyFunction:
    """The `Detector` of a single observer, who misses nothing where the curve is highest."""

    likelihood: Likelihood
    design: Design
    theta: Array
    covariance: str

    @property
    def key(self) -> Key:
        return self.likelihood.key

    @property
    def matrix(self) -> Array:
        return self.likelihood.matrix

    @cached_property
    def loglik(self) -> float:
        return float(self.likelihood.value(self.theta[None])[0])

    @cached_property
    def root(self) -> Array:
        if not len(self.theta):
            return np.empty((0, 0))
        if self.covariance == "hessian":
            return hessian_root(self._hessian)
        return score_root(np.vstack([self._scores, self.missed_information]))

    @cached_property
    def missed_information(self) -> Array:
        """A row for each direction that the scores miss, holding the root of the likelihood's curvature there.

        A level with one sighting has a score of 0 at the maximum, so its variance from the scores is rounding error.
        """
        if self.covariance == "hessian" or self.matrix.shape[1] < 2:
            return np.empty((0, len(self.theta)))
        sizes, axes = np.linalg.eigh(self._scores.T @ self._scores)
        weak, sizes = axes[:, sizes < 0.01].T, sizes[sizes < 0.01]
        curvature = np.diag(-weak @ self._hessian @ weak.T) if len(weak) else sizes
        missed = curvature > np.maximum(1000 * sizes, 1e-3)
        return weak[missed] * np.sqrt(curvature[missed, None])

    @cached_property
    def _scores(self) -> Array:
        return self.likelihood.scores(self.theta)

    @cached_property
    def _hessian(self) -> Array:
        return self.likelihood.expansion(self.theta[None], self.likelihood.counts)[2][0]

    def encode(self, frame: pd.DataFrame) -> Array:
        return self.design.encode(frame)[:, : self.matrix.shape[1]]

    def g(self, x: Array, rows: Array) -> Array:
        local = self.local(rows)
        return np.exp(self.key.log_g(x, local)[0] - self.key.log_height(local)[0])

    def integral(self, rows: Array, lower: Array | float, upper: Array | float) -> tuple[Array, Array]:
        logs, slopes = log_detected(self.key, self.local(rows), lower, upper, self.likelihood.measure)
        return np.exp(logs), np.exp(logs)[:, None] * chained(self.key, slopes, rows)

    def integrals(self, theta: Array, rows: Array, lower: Array | float, upper: Array | float = 1.0) -> Array:
        return np.exp(
            log_detected(self.key, local_parameters(self.key, theta, rows), lower, upper, self.likelihood.measure)[0]
        )

    def refit(self, times: Array) -> Refit:
        return refit_key(self.likelihood, self.theta, times)

    def coefficients(self, truncation: float) -> tuple[list[str], Array, Array]:
        names, matrix, offset = user_scale(self.key, self.design, truncation)
        return names, matrix @ self.theta + offset, matrix

    def local(self, rows: Array) -> Array:
        """The key's own parameters for each row of covariates."""
        return local_parameters(self.key, self.theta[None], rows)[:, 0]


def user_scale(key: Key, design: Design, truncation: float) -> tuple[list[str], Array, Array]:
    """The names of a key's parameters, and the matrix and offset that take them to the user's terms and units."""
    width, (factor, shift) = len(design.names) * key.scaled, key.in_units(truncation)
    matrix, offset = np.eye(width + len(key.shapes)), np.zeros(width + len(key.shapes))
    matrix[:width, :width], offset[: min(width, 1)] = design.to_user[:width, :width], np.log(truncation)
    matrix[width:, width:] *= factor
    offset[width:] = shift
    return [*(f"scale:{name}" for name in design.names[:width]), *key.shapes], matrix, offset


def score_root(scores: Array) -> Array:
    """The covariance's root from each sighting's score. Directions in which the likelihood is flat count as fixed."""
    _, sizes, axes = np.linalg.svd(np.linalg.qr(scores, mode="r"), full_matrices=False)
    known = sizes > max(1e-11 * sizes[0], 1e-14)
    return axes[known].T / sizes[known]


def hessian_root(hessian: Array) -> Array:
    """The covariance's root from the observed information."""
    sizes, axes = np.linalg.eigh(-hessian)
    known = sizes > max(1e-13 * sizes[-1], 0)
    return axes[:, known] / np.sqrt(sizes[known])


def fit_key(
    model: Model, design: Design, sample: Sample, covariance: str, smaller: Detector | None = None
) -> KeyFunction:
    """Fit a model's key and adjustments. The search also starts from `smaller`, the fit of a model nested in it."""
    key, window = key_named(model.key or ""), sample.window
    matrix = design.matrix if key.scaled else design.matrix[:, :0]
    near, far = sample.near / window.truncation, sample.far / window.truncation
    left, right = sample.searched()
    likelihood = Likelihood(key, matrix, near, far, left, measure_of(window), right)
    shortage = _shortage(likelihood, sample, len(model.orders or ()))
    if shortage:
        raise ModelError(shortage)
    plain = isinstance(smaller, KeyFunction) and smaller.key is key
    hints = _carried(smaller, likelihood)[None] if plain and isinstance(smaller, KeyFunction) else None
    best = KeyFunction(likelihood, design, find_maximum(likelihood, hints), covariance)
    if model.adjustment is None:
        return best
    orders = usual_orders(key, model.adjustment) if model.orders is None else tuple(model.orders)
    # Terms join one at a time, so that each search starts from the best of the model nested in it.
    alone = best
    for count in range(1, len(orders) + 1):
        if _shortage(likelihood, sample, count):
            break
        adjusted = likelihood.varied(key=Adjusted(key, model.adjustment, orders[:count]))
        starts = [_carried(fit, adjusted) for fit in (best, alone, smaller) if isinstance(fit, KeyFunction)]
        try:
            larger = KeyFunction(adjusted, design, monotone_maximum(adjusted, np.array(starts)), covariance)
        except ModelError:
            if model.orders is None:
                break
            raise
        if model.orders is None and larger.loglik - best.loglik <= 1:  # AIC no longer falls
            break
        best = larger
    return best


def is_nested(smaller: Detector, larger: Detector) -> bool:
    """Whether the larger model can be the smaller one exactly."""
    if not isinstance(smaller, KeyFunction) or not isinstance(larger, KeyFunction):
        return False
    if smaller.key.name != larger.key.name or not set(smaller.key.shapes) <= set(larger.key.shapes):
        return False
    projected = larger.matrix @ (larger.matrix.T @ smaller.matrix) / len(larger.matrix)
    return bool(np.allclose(projected, smaller.matrix, atol=1e-6))


def _carried(fit: KeyFunction, likelihood: Likelihood) -> Array:
    """A fit's curve as parameters of a larger model."""
    width = fit.matrix.shape[1]
    shapes = dict(zip(fit.key.shapes, fit.theta[width:], strict=True))
    scale = likelihood.matrix.T @ (fit.matrix @ fit.theta[:width]) / len(fit.matrix)
    return np.concatenate([scale, [shapes.get(name, 0.0) for name in likelihood.key.shapes]])


def _shortage(likelihood: Likelihood, sample: Sample, terms: int) -> str:
    """Why the data are too few for a key with this many adjustment terms, if they are."""
    parameters, n = len(likelihood.limits) + terms, len(sample.near)
    if n <= parameters:
        return f"{counted(n, 'sighting')} cannot support {counted(parameters, 'parameter')}. Use a simpler model."
    if sample.window.cutpoints:
        bins = len(sample.window.cutpoints) - 1
        curve = likelihood.key.scaled + len(likelihood.key.shapes) + terms
        if curve >= bins:
            return (
                f"{counted(bins, 'distance bin')} cannot identify a curve with {counted(curve, 'parameter')}. "
                f"Give cutpoints for at least {curve + 1} bins."
            )
    if sample.strips is not None:
        edges, band = sample.bands()
        curve = likelihood.key.scaled + len(likelihood.key.shapes) + terms
        if curve >= edges.shape[1] - 1:
            return (
                f"{counted(edges.shape[1] - 1, 'band')} of angle cannot identify a curve with "
                f"{counted(curve, 'parameter')}. Use a simpler model."
            )
        if parameters and np.ptp(band) == 0:
            return "Every sighting is in the same band of angle, so the data say nothing of how detection falls."
    if likelihood.key.name == "gamma" and (sample.far == 0).any():
        return (
            f"{rows_of(sample.sightings.index[sample.far == 0])}: the distance is 0, where the gamma key allows no "
            "sighting. Fit it in bins, or use the double-logistic key."
        )
    if parameters and np.ptp(sample.far) == 0:
        return "Every sighting has the same distance or bin, so the data say nothing of how detection falls."
    return ""
