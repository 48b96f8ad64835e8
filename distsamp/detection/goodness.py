"""How well a detection function fits the distances."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import chdtrc, gammaln, kv

from distsamp.arrays import Array
from distsamp.detection.function import Detector
from distsamp.detection.likelihood import distinct
from distsamp.detection.window import Sample, bin_of, measure_of

_MOST_DRAWN = 2000


@dataclass(frozen=True)
class Goodness:
    """Cramér-von Mises for exact distances, chi-square for bins. The other is NaN."""

    cvm: float = np.nan
    cvm_p: float = np.nan
    chi2: float = np.nan
    chi2_df: float = np.nan
    chi2_p: float = np.nan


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


def bin_edges(sample: Sample) -> Array:
    """The cutpoints of the fit, or else even bins that suit the number of sightings."""
    window, count = sample.window, int(np.clip(np.sqrt(len(sample.near)), 4, 20))
    return np.array(window.cutpoints) if window.cutpoints else np.linspace(window.left, window.truncation, count + 1)


def histogram(detector: Detector, sample: Sample, covered: float) -> pd.DataFrame:
    """Observed and expected sightings by distance. `height` is on the scale of g, given `covered` groups present."""
    window, w, edges = sample.window, sample.window.truncation, bin_edges(sample)
    exact = sample.near == sample.far
    spread = np.clip((edges - sample.near[~exact, None]) / (sample.far - sample.near)[~exact, None], 0, 1)
    observed = np.bincount(bin_of(sample.far[exact], edges), minlength=len(edges) - 1) + np.diff(spread).sum(axis=0)
    if window.cutpoints:
        rows, which = distinct(detector.matrix)
        sightings = np.bincount(which).astype(float)
    else:
        rows, sightings = representative_rows(detector)
    parts = np.array([detector.integral(rows, a / w, b / w)[0] for a, b in pairwise(edges)])
    ground = measure_of(window).between(edges[:-1] / w, edges[1:] / w)
    share = ground / ground.sum()
    return pd.DataFrame(
        {
            "distance_from": edges[:-1],
            "distance_to": edges[1:],
            "observed": observed,
            "expected": parts / parts.sum(axis=0) @ sightings,
            "height": observed / (covered * share),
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
