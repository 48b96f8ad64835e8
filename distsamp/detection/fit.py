"""The result of fitting one detection function."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from distsamp.arrays import Array
from distsamp.detection.curve import Curve
from distsamp.detection.goodness import Goodness, chi_square
from distsamp.detection.model import Model, describe
from distsamp.detection.plots import plot_conditional, plot_detection, plot_qq
from distsamp.detection.selection import searched_at
from distsamp.detection.window import Window
from distsamp.display import Displayed, number
from distsamp.errors import InputError, SurveyWarning, require_confidence, require_number, warn
from distsamp.survey import Bins
from distsamp.units import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Covariates: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike]


class _Default(float):
    """A default that can be told from the same number passed by the user."""


_USUAL_CONFIDENCE = _Default(0.95)


@dataclass(frozen=True, repr=False, eq=False)
class DetectionFit(Displayed):
    """A fitted detection function. Distances are in the survey's unit, measured from the offset."""

    _curve: Curve
    warnings: tuple[SurveyWarning, ...]

    @property
    def model(self) -> Model:
        """The model that was fitted, with the adjustment orders that were chosen."""
        return self._curve.model

    @property
    def units(self) -> Units:
        return self._curve.units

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
        return self._curve.window

    @property
    def excluded(self) -> pd.DataFrame:
        """The sightings that those limits left out."""
        return self._curve.sample.excluded

    @property
    def n(self) -> int:
        return self._curve.n

    @property
    def loglik(self) -> float:
        """The maximised log-likelihood, in the declared unit of distance."""
        return self._curve.loglik

    @property
    def aic(self) -> float:
        return 2 * self._curve.parameters - 2 * self.loglik

    @property
    def aicc(self) -> float:
        parameters = self._curve.parameters
        spare = self.n - parameters - 1
        return self.aic + 2 * parameters * (parameters + 1) / spare if spare > 0 else np.inf

    @property
    def p(self) -> float:
        """The chance of seeing a group inside the window, averaged over the groups that are there."""
        return self._curve.p

    @property
    def p_se(self) -> float:
        return self._curve.p_se

    @property
    def g0(self) -> float:
        """The chance of seeing a group on the line. With one observer it is assumed to be 1."""
        return self._curve.on_line[0]

    @property
    def g0_se(self) -> float:
        return self._curve.on_line[1]

    @property
    def esw(self) -> float:
        """The effective strip half-width; for points, the effective detection radius."""
        return float(self._curve.effective_width(self.p))

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """Each coefficient with its standard error. Those of the scale act on log σ."""
        names, estimates, gradient = self._curve.detector.coefficients(self.window.truncation)
        se = np.sqrt(self._curve.variance(gradient))
        return pd.DataFrame({"parameter": names, "estimate": estimates, "se": np.where(se > 0, se, np.nan)})

    @property
    def params(self) -> pd.Series:
        """The estimates, by name."""
        return self.parameters.set_index("parameter")["estimate"]

    def conf_int(self, confidence: float = _USUAL_CONFIDENCE, *, alpha: float | None = None) -> pd.DataFrame:
        """Wald limits for the coefficients. Give either argument, but not both.

        - `confidence`: the share that the interval covers, such as 0.95.
        - `alpha`: the share that it leaves out, such as 0.05, as in statsmodels.
        """
        half = ndtri((1 + _level(confidence, alpha)) / 2) * self.parameters["se"].to_numpy()
        return pd.DataFrame({"lower": self.params - half, "upper": self.params + half})

    @cached_property
    def goodness(self) -> Goodness:
        """The fit checks: `cvm` and `cvm_p` for exact distances; `chi2`, `chi2_df` and `chi2_p` for `histogram()`."""
        return self._curve.goodness()

    def chi_square(self, bins: Bins = None) -> Goodness:
        """Pearson's test of the observed against the expected sightings.

        Parameters
        ----------
        bins
            As in `histogram`.

        Returns
        -------
        Goodness
            `chi2`, `chi2_df` and `chi2_p`. The degrees of freedom are the bins, less the parameters, less one.
        """
        curve = self._curve
        if not (curve.is_exact or curve.sample.in_bins):
            raise InputError("A chi-square test needs exact distances or one set of bins. Fit with cutpoints.")
        return chi_square(curve.histogram(bins), curve.parameters)

    def predict(self, covariates: Covariates | None = None) -> pd.DataFrame:
        """p and the effective strip width, with standard errors, for each row of `covariates` or each sighting.

        With `angle_bands`, each row needs its `altitude`.
        """
        curve = self._curve
        frame = curve.sample.sightings if covariates is None else _as_frame(covariates)
        searched = curve.sample.searched() if covariates is None else searched_at(curve.sample, frame)
        p, gradient = curve.probability(curve.detector.encode(frame), *searched)
        se, width = np.sqrt(curve.variance(gradient)), curve.effective_width(p)
        width_se = width * se / p / (2 if self.window.points else 1)
        return pd.DataFrame({"p": p, "p_se": se, "esw": width, "esw_se": width_se}, index=frame.index)

    def g(self, distances: ArrayLike, covariates: Covariates | None = None) -> Array:
        """Detection at these `distances`: a row for each row of `covariates`, or without them the population's mean."""
        given, detector = np.atleast_1d(np.asarray(distances, dtype=float)), self._curve.detector
        x = given / self.window.truncation
        if x.ndim > 1 or not ((x >= 0) & (x <= 1 + 1e-9)).all():
            raise InputError(f"Give a list of distances from 0 to the truncation, {self.window.truncation:g}.")
        if covariates is None:
            return self._curve.mean_g(given)
        return detector.g(x[:, None], detector.encode(_as_frame(covariates))).T

    def histogram(self, bins: Bins = None) -> pd.DataFrame:
        """Observed and expected sightings in each distance bin.

        Parameters
        ----------
        bins
            A number of equal bins, or their edges, which the left and right truncations close. The bins of a fit to
            binned distances can only be joined.

        Returns
        -------
        DataFrame
            `distance_from`, `distance_to`, `observed`, `expected`, and the bars' `height` on the scale of g.
        """
        return self._curve.histogram(bins)

    def qq(self) -> pd.DataFrame:
        """The empirical against the fitted distribution of the exact distances."""
        return self._curve.qq()

    def capture_histories(self) -> pd.DataFrame:
        """With two observers: the groups in each distance bin that only observer 1, only 2, or both saw."""
        return self._curve.capture_histories()

    def plot_conditional(self, ax: Axes | None = None, observer: int = 1) -> Axes:
        """With two observers: how often `observer`, 1 or 2, saw the groups that the other saw, against distance."""
        return plot_conditional(self._curve, ax, observer)

    def plot(self, ax: Axes | None = None, *, bins: Bins = None, by: str | None = None) -> Axes:
        """The detection function over the histogram of distances.

        Parameters
        ----------
        ax
            The axes to draw on, or None for a new figure.
        bins
            The bars, as in `histogram`. They have no effect on the fit.
        by
            A covariate of the model. Each of its levels gets a curve, averaged over the other covariates. A measurement
            gets one at its 10th, 50th and 90th percentiles.

        Returns
        -------
        Axes
            The axes that were drawn on.
        """
        return plot_detection(self._curve, ax, bins, by)

    def plot_qq(self, ax: Axes | None = None) -> Axes:
        """The Q-Q plot."""
        return plot_qq(self._curve, ax)

    def _headline(self) -> tuple[str, pd.DataFrame]:
        heading = (
            f"Detection function: {self.description}. n = {self.n:,}, p = {number(self.p)} (se {number(self.p_se)}), "
            f"effective {'radius' if self.window.points else 'half-width'} {number(self.esw)} {self.units.distance}, "
            f"AIC {self.aic:.2f}"
        )
        return heading, self.parameters


def curve_of(fit: DetectionFit) -> Curve:
    """What the package's own code needs of a fit, beyond the attributes that users are promised."""
    return fit._curve  # noqa: SLF001


def _level(confidence: float, alpha: float | None) -> float:
    """The confidence level, from whichever of the two arguments was given."""
    if alpha is None:
        require_confidence(confidence)
        if confidence < 0.5:
            warn(
                "low-confidence",
                f"confidence is {confidence:g}, which gives a {100 * confidence:g}% interval. You probably meant "
                f"conf_int(alpha={confidence:g}), which gives a {100 * (1 - confidence):g}% interval.",
            )
        return confidence
    if not isinstance(confidence, _Default):
        raise InputError(f"confidence is {confidence} and alpha is {alpha}. Give only one: alpha is 1 - confidence.")
    require_number("alpha", alpha, above=0)
    if alpha >= 1:
        raise InputError(f"alpha is {alpha}, and must be a proportion below 1, such as 0.05.")
    return 1 - alpha


def _as_frame(covariates: Covariates) -> pd.DataFrame:
    if isinstance(covariates, pd.DataFrame):
        return covariates
    return pd.DataFrame(dict(covariates), index=None if any(np.ndim(value) for value in covariates.values()) else [0])
