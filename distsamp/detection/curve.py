"""A fitted detection function with the sightings that it was fitted to, and all that follows from the two."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.detection.function import Detector
from distsamp.detection.goodness import (
    Goodness,
    band_histogram,
    bin_edges,
    chi_square,
    cramer_von_mises,
    fitted_quantiles,
    histogram,
    representative_rows,
)
from distsamp.detection.likelihood import distinct_strips
from distsamp.detection.model import Model
from distsamp.detection.observers import TwoObservers
from distsamp.detection.window import Sample, Window, measure_of
from distsamp.errors import InputError
from distsamp.survey import Bins
from distsamp.units import Units


@dataclass(frozen=True, eq=False)
class Curve:
    """What the checks, the plots and the estimators work on. Users see it through a `DetectionFit`.

    Distances are in the survey's unit, measured from the offset.
    """

    model: Model
    sample: Sample
    detector: Detector
    covariance: str

    @property
    def name(self) -> str:
        return self.model.name

    @property
    def units(self) -> Units:
        return self.sample.survey.units

    @property
    def window(self) -> Window:
        return self.sample.window

    @property
    def n(self) -> int:
        return len(self.sample.near)

    @property
    def parameters(self) -> int:
        return len(self.detector.theta)

    @cached_property
    def loglik(self) -> float:
        """The maximised log-likelihood, in the declared unit of distance."""
        w = self.window.truncation
        x = self.sample.far[self.sample.near == self.sample.far] / w
        if not self.window.points or not len(x):
            return self.detector.loglik - len(x) * float(np.log(w))
        x = x + measure_of(self.window).blind
        # m(0) = 0 would give every model a log-likelihood of minus infinity. The stand-in is the same for all of them.
        x = np.maximum(x, x[x > 0].min(initial=1) / 2)
        return self.detector.loglik + float(np.log(2 * x / w).sum())

    @property
    def whole(self) -> float:
        """∫ m(x) dx over the window, in units of the truncation: the integral where everything is seen."""
        return float(measure_of(self.window).between(self.window.left / self.window.truncation, 1.0))

    def probability(self, matrix: Array, left: Array | float, right: Array | float) -> tuple[Array, Array]:
        """p for each row of covariates, and its gradient. A group in the window is seen only from `left` to `right`."""
        rows, left, right, which = distinct_strips(matrix, left, right)
        integral, gradient = self.detector.integral(rows, left, right)
        return np.clip(integral[which] / self.whole, 1e-60, 1), gradient[which] / self.whole

    @cached_property
    def fitted(self) -> tuple[Array, Array]:
        """p for each sighting, and its gradient."""
        return self.probability(self.detector.matrix, *self.sample.searched())

    @property
    def p(self) -> float:
        """n / Σ(1 / p): the chance of seeing a group, averaged over the groups that are there."""
        return float(self.n / (1 / self.fitted[0]).sum())

    @property
    def p_se(self) -> float:
        return self._mean(*self.fitted)[1]

    @cached_property
    def on_line(self) -> tuple[float, float]:
        """g(0) and its standard error."""
        return self._mean(*self.two_observers.on_line(self.detector.matrix)) if self.model.recapture else (1.0, 0.0)

    @property
    def two_observers(self) -> TwoObservers:
        """The detector, which must have a recapture model."""
        if not isinstance(self.detector, TwoObservers):
            raise InputError(f'"{self.name}" has one observer. Fit it with a recapture formula.')
        return self.detector

    def variance(self, gradient: Array) -> Array:
        """The delta-method variance of quantities with these gradients."""
        return np.square(gradient @ self.detector.root).sum(axis=-1)

    def effective_width(self, p: Array | float) -> Array:
        """The effective strip half-width that goes with p; for points, the radius of a circle of the effective area."""
        covered = np.multiply(p, self.whole)
        return self.window.truncation * (np.sqrt(covered) if self.window.points else covered)

    def mean_g(self, distances: Array) -> Array:
        """Detection at these distances, averaged over the groups that are there."""
        if self.sample.strips is None:
            rows, sightings = representative_rows(self.detector)
            groups = sightings / self.probability(rows, *self.sample.searched())[0]
        else:
            rows, groups = representative_rows(self.detector, 1 / self.fitted[0])
        return self.detector.g(distances[:, None] / self.window.truncation, rows) @ groups / groups.sum()

    def histogram(self, bins: Bins = None) -> pd.DataFrame:
        if bins is None:
            return self._usual_histogram.copy()
        return histogram(self.detector, self.sample, self.fitted[0], bin_edges(self.sample, bins))

    @cached_property
    def _usual_histogram(self) -> pd.DataFrame:
        if self.sample.strips is not None:
            return band_histogram(self.detector, self.sample, self.fitted[0] * self.whole)
        return histogram(self.detector, self.sample, self.fitted[0], bin_edges(self.sample))

    def capture_histories(self) -> pd.DataFrame:
        return self.two_observers.histories(bin_edges(self.sample))

    @cached_property
    def quantiles(self) -> Array:
        """The fitted distribution function at each exact distance, sorted."""
        return fitted_quantiles(self.detector, self.sample, self.fitted[0] * self.whole)

    def qq(self) -> pd.DataFrame:
        count = len(self.quantiles)
        return pd.DataFrame({"empirical": (np.arange(count) + 0.5) / max(count, 1), "fitted": self.quantiles})

    @property
    def is_exact(self) -> bool:
        """Whether every distance is."""
        return bool((self.sample.near == self.sample.far).all())

    @cached_property
    def main_test(self) -> Goodness:
        """The test by which the fit is judged: Cramér-von Mises where it can be had, as it depends on no bins."""
        if self.sample.in_bins:
            return chi_square(self.histogram(), self.parameters)
        return cramer_von_mises(self.quantiles) if self.is_exact else Goodness()

    def goodness(self, bins: Bins = None) -> Goodness:
        """That test and, for exact distances, the chi-square test in these bins."""
        if not self.is_exact:
            return self.main_test
        test = chi_square(self.histogram(bins), self.parameters)
        return replace(test, cvm=self.main_test.cvm, cvm_p=self.main_test.cvm_p)

    def _mean(self, values: Array, slopes: Array) -> tuple[float, float]:
        """The mean of a quantity over the groups present, Σ(f / p) / Σ(1 / p), and its standard error."""
        p, gradient = self.fitted
        shares = 1 / p / (1 / p).sum()
        deviations = values - shares @ values
        estimation = self.variance(shares @ (slopes - gradient * (deviations / p)[:, None]))
        # The method's three sums over (1 - p) are one sum of squares, which rounding cannot make negative.
        return float(shares @ values), float(np.sqrt(estimation + (1 - p) @ (shares * deviations) ** 2))
