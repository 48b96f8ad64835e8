"""The result of fitting one detection function."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from distsamp.arrays import Array
from distsamp.detection import goodness
from distsamp.detection.function import Detector
from distsamp.detection.integral import measure
from distsamp.detection.likelihood import distinct
from distsamp.detection.model import Model, describe
from distsamp.detection.observers import TwoObservers
from distsamp.detection.window import Sample, Window
from distsamp.display import Displayed, number
from distsamp.errors import InputError, SurveyWarning, require_confidence
from distsamp.units import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class DetectionFit(Displayed):
    """A fitted detection function. Distances are in the survey's unit, measured from the offset."""

    model: Model
    units: Units
    _sample: Sample
    _detector: Detector
    warnings: tuple[SurveyWarning, ...] = ()
    _covariance: str = "scores"

    @property
    def name(self) -> str:
        return self.model.name

    @property
    def description(self) -> str:
        """The model in words."""
        return describe(self.model)

    @property
    def window(self) -> Window:
        """The limits that were used: `transect`, `left`, `truncation`, `offset` and `cutpoints`."""
        return self._sample.window

    @property
    def excluded(self) -> pd.DataFrame:
        """The sightings that those limits left out."""
        return self._sample.excluded

    @property
    def n(self) -> int:
        return len(self._sample.near)

    @cached_property
    def loglik(self) -> float:
        """The maximised log-likelihood, in the declared unit of distance."""
        w = self.window.truncation
        x = self._sample.far[self._sample.near == self._sample.far] / w
        if not self.window.points or not len(x):
            return self._detector.loglik - len(x) * float(np.log(w))
        # m(0) = 0 would give every model a log-likelihood of minus infinity. The stand-in is the same for all of them.
        x = np.maximum(x, x[x > 0].min(initial=1) / 2)
        return self._detector.loglik + float(np.log(2 * x / w).sum())

    @property
    def aic(self) -> float:
        return 2 * self._parameters - 2 * self.loglik

    @property
    def aicc(self) -> float:
        spare = self.n - self._parameters - 1
        return self.aic + 2 * self._parameters * (self._parameters + 1) / spare if spare > 0 else np.inf

    @property
    def p(self) -> float:
        """The chance of seeing a group inside the window, averaged over the groups that are there."""
        return float(self.n / (1 / self._fitted[0]).sum())

    @property
    def p_se(self) -> float:
        return self._mean(*self._fitted)[1]

    @property
    def g0(self) -> float:
        """The chance of seeing a group on the line. With one observer it is assumed to be 1."""
        return self._on_line[0]

    @property
    def g0_se(self) -> float:
        return self._on_line[1]

    @property
    def esw(self) -> float:
        """The effective strip half-width; for points, the effective detection radius."""
        return float(self._width(self.p))

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """Each coefficient with its standard error. Those of the scale act on log σ."""
        names, estimates, gradient = self._detector.coefficients(self.window.truncation)
        se = np.sqrt(self._variance(gradient))
        return pd.DataFrame({"parameter": names, "estimate": estimates, "se": np.where(se > 0, se, np.nan)})

    @property
    def params(self) -> pd.Series:
        """The estimates, by name."""
        return self.parameters.set_index("parameter")["estimate"]

    def conf_int(self, confidence: float = 0.95) -> pd.DataFrame:
        """Wald limits for the coefficients."""
        from scipy.special import ndtri

        require_confidence(confidence)
        half = ndtri((1 + confidence) / 2) * self.parameters["se"].to_numpy()
        return pd.DataFrame({"lower": self.params - half, "upper": self.params + half})

    @cached_property
    def goodness(self) -> goodness.Goodness:
        """The fit checks: `cvm` and `cvm_p` for exact distances; `chi2`, `chi2_df` and `chi2_p` for bins."""
        if self.window.cutpoints:
            return goodness.chi_square(self.histogram(), self._parameters)
        return goodness.cramer_von_mises(self._quantiles) if len(self._quantiles) == self.n else goodness.Goodness()

    def predict(self, covariates: pd.DataFrame | dict | None = None) -> pd.DataFrame:
        """p and the effective strip width, with standard errors, for each row of covariates or each sighting."""
        frame = self._sample.sightings if covariates is None else _as_frame(covariates)
        p, gradient = curve_of(self).probability(self._detector.encode(frame))
        se, width = np.sqrt(self._variance(gradient)), self._width(p)
        width_se = width * se / p / (2 if self.window.points else 1)
        return pd.DataFrame({"p": p, "p_se": se, "esw": width, "esw_se": width_se}, index=frame.index)

    def g(self, distances: ArrayLike, covariates: pd.DataFrame | dict | None = None) -> Array:
        """Detection at these distances: a row for each row of covariates, or without them the population's mean."""
        x = np.atleast_1d(np.asarray(distances, dtype=float)) / self.window.truncation
        if x.ndim > 1 or not ((x >= 0) & (x <= 1 + 1e-9)).all():
            raise InputError(f"Give a list of distances from 0 to the truncation, {self.window.truncation:g}.")
        if covariates is not None:
            return self._detector.g(x[:, None], self._detector.encode(_as_frame(covariates))).T
        rows, sightings = goodness.representative_rows(self._detector)
        groups = sightings / curve_of(self).probability(rows)[0]
        return self._detector.g(x[:, None], rows) @ groups / groups.sum()

    def histogram(self) -> pd.DataFrame:
        """Observed and expected sightings in each distance bin, and the bars' `height` on the scale of g."""
        return goodness.histogram(self._detector, self._sample, self.n / self.p)

    def qq(self) -> pd.DataFrame:
        """The empirical against the fitted distribution of the exact distances."""
        count = len(self._quantiles)
        return pd.DataFrame({"empirical": (np.arange(count) + 0.5) / max(count, 1), "fitted": self._quantiles})

    def capture_histories(self) -> pd.DataFrame:
        """With two observers: the groups in each distance bin that only observer 1, only 2, or both saw."""
        return self._observers.histories(goodness.bin_edges(self._sample))

    def plot_conditional(self, ax: Axes | None = None, observer: int = 1) -> Axes:
        """With two observers: how often one saw the groups that the other saw, against distance."""
        from distsamp.detection.plots import plot_conditional

        return plot_conditional(self, ax, observer)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The detection function over the histogram of distances."""
        from distsamp.detection.plots import plot_detection

        return plot_detection(self, ax)

    def plot_qq(self, ax: Axes | None = None) -> Axes:
        """The Q-Q plot."""
        from distsamp.detection.plots import plot_qq

        return plot_qq(self, ax)

    def _sightings_g(self) -> pd.DataFrame:
        """Each exact distance, and the chance of detection there under that sighting's covariates."""
        exact = self._sample.near == self._sample.far
        x = self._sample.far[exact]
        return pd.DataFrame(
            {"distance": x, "g": self._detector.g(x / self.window.truncation, self._detector.matrix[exact])}
        )

    @property
    def _parameters(self) -> int:
        return len(self._detector.theta)

    @property
    def _observers(self) -> TwoObservers:
        if not isinstance(self._detector, TwoObservers):
            raise InputError(f'"{self.name}" has one observer. Fit it with a recapture formula.')
        return self._detector

    @cached_property
    def _on_line(self) -> tuple[float, float]:
        return self._mean(*self._observers.on_line(self._detector.matrix)) if self.model.recapture else (1.0, 0.0)

    def _mean(self, values: Array, slopes: Array) -> tuple[float, float]:
        """The mean of a quantity over the groups present, Σ(f / p) / Σ(1 / p), and its standard error."""
        p, gradient = self._fitted
        shares = 1 / p / (1 / p).sum()
        deviations = values - shares @ values
        estimation = self._variance(shares @ (slopes - gradient * (deviations / p)[:, None]))
        # The method's three sums over (1 - p) are one sum of squares, which rounding cannot make negative.
        return float(shares @ values), float(np.sqrt(estimation + (1 - p) @ (shares * deviations) ** 2))

    @cached_property
    def _fitted(self) -> tuple[Array, Array]:
        return curve_of(self).probability(self._detector.matrix)

    @cached_property
    def _quantiles(self) -> Array:
        whole = self._fitted[0] * measure(self.window.left / self.window.truncation, 1.0, self.window.points)
        return goodness.fitted_quantiles(self._detector, self._sample, whole)

    def _variance(self, gradient: Array) -> Array:
        """The delta-method variance of quantities with these gradients."""
        return np.square(gradient @ self._detector.root).sum(axis=-1)

    def _width(self, p: Array | float) -> Array:
        covered = p * measure(self.window.left, self.window.truncation, self.window.points)
        return np.sqrt(covered) if self.window.points else covered

    def _headline(self) -> tuple[str, pd.DataFrame]:
        heading = (
            f"Detection function: {self.description}. n = {self.n:,}, p = {number(self.p)} (se {number(self.p_se)}), "
            f"effective {'radius' if self.window.points else 'half-width'} {number(self.esw)} {self.units.distance}, "
            f"AIC {self.aic:.2f}"
        )
        return heading, self.parameters


@dataclass(frozen=True)
class Curve:
    """A fitted detection function and the sightings that it was fitted to, as the estimators use it."""

    sample: Sample
    detector: Detector
    covariance: str

    @property
    def parameters(self) -> int:
        return len(self.detector.theta)

    def probability(self, matrix: Array) -> tuple[Array, Array]:
        """p for each row of covariates, and its gradient."""
        rows, which = distinct(matrix)
        window = self.sample.window
        left = window.left / window.truncation
        integral, gradient = self.detector.integral(rows, left, 1.0)
        whole = measure(left, 1.0, window.points)
        return np.clip(integral[which] / whole, 1e-60, 1), gradient[which] / whole


def curve_of(fit: DetectionFit) -> Curve:
    """What the package's own code needs of a fit, beyond the attributes that users are promised."""
    return Curve(fit._sample, fit._detector, fit._covariance)


def _as_frame(covariates: pd.DataFrame | dict) -> pd.DataFrame:
    if isinstance(covariates, pd.DataFrame):
        return covariates
    return pd.DataFrame(covariates, index=None if any(np.ndim(value) for value in covariates.values()) else [0])
