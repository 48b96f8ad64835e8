"""How well a detection function fits the distances."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import chdtrc, gammaln, kv

from distsamp.arrays import Array, Indices
from distsamp.detection.function import Detector
from distsamp.detection.likelihood import distinct
from distsamp.detection.window import EDGE, Sample, bin_of, measure_of
from distsamp.display import Displayed
from distsamp.errors import InputError, listing
from distsamp.survey import Bins, checked_bins

_MOST_DRAWN = 2000


@dataclass(frozen=True, repr=False)
class Goodness(Displayed):
    """The Cramér-von Mises test, which needs exact distances, and the chi-square test. One that was not made is NaN."""

    cvm: float = np.nan
    cvm_p: float = np.nan
    chi2: float = np.nan
    chi2_df: float = np.nan
    chi2_p: float = np.nan

    def _headline(self) -> tuple[str, pd.DataFrame]:
        rows = [
            ("Cramér-von Mises", self.cvm, np.nan, self.cvm_p),
            ("chi-square", self.chi2, self.chi2_df, self.chi2_p),
        ]
        tests = pd.DataFrame(rows, columns=["test", "statistic", "df", "p"]).dropna(subset="statistic")
        return "Goodness of fit. A small p marks a poor fit" if len(tests) else "These distances allow no test", tests


def fitted_quantiles(detector: Detector, sample: Sample, whole: Array) -> Array:
    """I(l, x) / I(l, w) of each exact distance, sorted. They are uniform if the model is right."""
    w, exact = sample.window.truncation, sample.near == sample.far
    partial, _ = detector.integral(detector.matrix[exact], sample.window.left / w, sample.far[exact] / w)
    return np.sort(np.minimum(partial / whole[exact], 1))


def cramer_von_mises(quantiles: Array) -> Goodness:
    """The statistic, and its tail from the limiting distribution (Anderson and Darling 1952), as mrds has it.

    >>> round(cramer_von_mises(np.linspace(0.01, 0.99, 50)).cvm_p, 3)
    1.0
    """
    n = len(quantiles)
    statistic = float(1 / (12 * n) + ((quantiles - (np.arange(n) + 0.5) / n) ** 2).sum())
    j = np.arange(40)
    z = (4 * j + 1) ** 2 / (16 * statistic)
    terms = np.exp(gammaln(j + 0.5) - gammaln(j + 1) - z) * np.sqrt(4 * j + 1) * kv(0.25, z)
    below = terms.sum() / (np.pi**1.5 * np.sqrt(statistic)) if statistic < 7 else 1.0
    return Goodness(cvm=statistic, cvm_p=float(np.clip(1 - below, 0, 1)))


def chi_square(bins: pd.DataFrame, parameters: int) -> Goodness:
    """Pearson's test of a `histogram`."""
    expected = np.maximum(bins["expected"].to_numpy(), 1e-200)
    statistic = float(((bins["observed"].to_numpy() - expected) ** 2 / expected).sum())
    df = len(bins) - 1 - parameters
    return Goodness(chi2=statistic, chi2_df=df, chi2_p=float(chdtrc(df, statistic)) if df > 0 else np.nan)


def representative_rows(detector: Detector, weights: Array | None = None) -> tuple[Array, Array]:
    """Distinct covariate rows and the sightings that each stands for; an even sample of them where they are many.

    With `weights`, each sighting counts for its own.
    """
    rows, which = distinct(detector.matrix)
    sightings = np.bincount(which)
    mean = np.bincount(which, weights) / sightings
    if len(rows) > _MOST_DRAWN:
        kept, counts = np.unique(np.sort(which)[:: len(which) // _MOST_DRAWN], return_counts=True)
        return rows[kept], mean[kept] * counts * len(which) / counts.sum()
    return rows, mean * sightings


def even_sample(p: Array) -> Indices:
    """The places of all the sightings or, where they are many, of some that are evenly spread in their p."""
    if len(p) <= _MOST_DRAWN:
        return np.arange(len(p))
    return np.argsort(p)[((np.arange(_MOST_DRAWN) + 0.5) * len(p) / _MOST_DRAWN).astype(int)]


def bin_edges(sample: Sample, bins: Bins = None) -> Array:
    """The edges that `bins` asks for, closed by the window's ends.

    By default they are the cutpoints of the fit, or else even bins that suit the number of sightings.
    """
    window, slack = sample.window, EDGE * sample.window.truncation
    if bins is None and window.cutpoints:
        return np.array(window.cutpoints)
    given = int(np.clip(np.sqrt(len(sample.near)), 4, 20)) if bins is None else checked_bins(bins)
    if bins is not None and sample.strips is not None:
        raise InputError("bins cannot regroup angle_bands, whose distances change with altitude. Leave bins out.")
    edges = np.linspace(window.left, window.truncation, given + 1) if isinstance(given, int) else given
    inner = edges[(edges > window.left + slack) & (edges < window.truncation - slack)]
    if not isinstance(given, int) and (edges[0] >= window.truncation or edges[1] > window.truncation + slack):
        raise InputError(
            f"The first of bins ends at {edges[1]:g}, beyond the truncation, {window.truncation:g} "
            f"{sample.survey.units.distance}. Check their unit."
        )
    if window.cutpoints and (np.abs(inner[:, None] - window.cutpoints).min(axis=1) > slack).any():
        choices = listing((f"{edge:g}" for edge in window.cutpoints), most=30)
        raise InputError(
            f"The distances are fitted in bins, which bins can join but not split. Give it a list of some of {choices}."
        )
    return np.array([window.left, *inner, window.truncation])


def histogram(detector: Detector, sample: Sample, p: Array, edges: Array) -> pd.DataFrame:
    """Observed and expected sightings by distance. `height` is on the scale of g, given each sighting's `p`."""
    window, w = sample.window, sample.window.truncation
    exact = sample.near == sample.far
    spread = np.clip((edges - sample.near[~exact, None]) / (sample.far - sample.near)[~exact, None], 0, 1)
    observed = np.bincount(bin_of(sample.far[exact], edges), minlength=len(edges) - 1) + np.diff(spread).sum(axis=0)
    rows, which = distinct(detector.matrix)
    if len(rows) > _MOST_DRAWN and not window.cutpoints:
        rows, which = distinct(detector.matrix[even_sample(p)])
    sightings = np.bincount(which) * (len(p) / len(which))
    parts = np.array([detector.integral(rows, a / w, b / w)[0] for a, b in pairwise(edges)])
    ground = measure_of(window).between(edges[:-1] / w, edges[1:] / w)
    share = ground / ground.sum()
    return pd.DataFrame(
        {
            "distance_from": edges[:-1],
            "distance_to": edges[1:],
            "observed": observed,
            "expected": parts / parts.sum(axis=0) @ sightings,
            "height": observed / ((1 / p).sum() * share),
        }
    )


def band_histogram(detector: Detector, sample: Sample, integrals: Array) -> pd.DataFrame:
    """The `histogram` by band of angle, whose distances are means over the groups present at each altitude.

    `integrals` are those of g over each sighting's strip.
    """
    (edges, band), w = sample.bands(), sample.window.truncation
    near, far = edges[:, :-1].T, edges[:, 1:].T
    parts = np.array([detector.integral(detector.matrix, a / w, b / w)[0] for a, b in zip(near, far, strict=True)])
    parts = np.where(near < far, parts, 0)
    present = measure_of(sample.window).between(near / w, far / w) / integrals
    observed, weights = np.bincount(band, minlength=len(near)), (near < far) / integrals
    return pd.DataFrame(
        {
            "distance_from": np.average(near, axis=1, weights=weights),
            "distance_to": np.average(far, axis=1, weights=weights),
            "observed": observed.astype(float),
            "expected": (parts / np.maximum(parts.sum(axis=0), 1e-300)).sum(axis=1),
            "height": observed / present.sum(axis=1),
        }
    )
