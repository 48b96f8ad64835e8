"""Size bias: large groups are seen further out, so the groups that were seen are larger than those present.

ln size is regressed on g(x), beside an intercept and the covariates of each detection function. With g's slope β, a
size times exp(β(1 - g)) is what it would have been where detection is best. Scaling each size, as Duan's smearing does,
undoes the log without taking the sizes to be log-normal, which small counts are not.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import stdtr

from distsamp.arrays import Array, Indices
from distsamp.columns import matching_column
from distsamp.detection import DetectionFit, curve_of
from distsamp.display import number
from distsamp.errors import rows_of, warn
from distsamp.estimates import Applied, Group, Weights
from distsamp.formulas import parse_formula
from distsamp.survey import Survey

SizeBias = Literal["test", "regression"]
SIZE_BIAS: SizeBias = "test"
_LEAST_DF = 3
_NODES_IN_A_BIN = 12


@dataclass(frozen=True)
class SizeTest:
    """The regression of ln size on g(x). `p` is one-sided, and `expected_size` is the mean where g = 1."""

    n: int
    slope: float
    se: float
    p: float
    mean_size: float
    expected_size: float
    cv: float  # what the correction adds to the error of the group's individuals
    df: int


def corrected_sizes(
    survey: Survey, groups: Sequence[Group], weights: Weights, sizes: Array, size_bias: SizeBias, sort: Indices
) -> tuple[Array, list[SizeTest | None]]:
    """The size that each sighting counts for, and each `by` group's test. `sizes` has means in place of missing ones.

    A group has no test where its sizes or detection do not vary, or where size is a covariate already.
    """
    regression = _Regression(survey, weights)
    counted, tests = sizes.copy(), []
    for group in groups:
        test, corrected = regression.of(group.sightings, sort[group.sightings]) or (None, None)
        tests.append(test)
        if test and size_bias == "regression":
            counted[group.sightings] = corrected
        elif test:
            _doubt_size_bias(group, test)
        elif size_bias == "regression":
            warn(
                "size-not-regressed",
                f"No correction for size bias was made{group.title}: size is a covariate already, or the sizes are "
                "too few or alike.",
            )
    _doubt_huge_groups(survey, groups, sizes, weights)
    return counted, tests


class _Regression:
    """What the regression needs of each sighting, worked out once for all the `by` groups."""

    def __init__(self, survey: Survey, weights: Weights) -> None:
        count = len(survey.sightings)
        self.weights, self.recorded = weights, np.full(count, np.nan)
        if "size" in survey.sightings:
            self.recorded = survey.sightings["size"].to_numpy(dtype=float)
        self.function = np.full(count, -1)  # its place in `weights.applied`, or -1 if its size needs no correction
        self.row = np.full(count, -1)  # its row of that function's covariates
        self.g = np.full(count, np.nan)
        for function, applied in enumerate(weights.applied):
            sample = applied.sample
            sizes = self.recorded[sample.positions]
            if np.isnan(sizes).all() or size_is_covariate(applied.fit, sample.sightings):
                continue
            self.function[sample.positions] = self.function[sample.unmeasured] = function
            self.row[sample.positions] = np.arange(len(sizes))
            self.g[sample.positions] = _relative_g(applied)

    def of(self, sightings: Indices, sort: Indices) -> tuple[SizeTest, Array] | None:
        """The test of these sightings, and their corrected sizes. A missing one takes the mean of its `sort`."""
        sizes, g, function = self.recorded[sightings], self.g[sightings], self.function[sightings]
        known = ~np.isnan(sizes)
        used = known & ~np.isnan(g)
        fitted = self._slope(sightings[used])
        if fitted is None:
            return None
        slope, se, df = fitted
        factor = np.where(used, np.exp(slope * (1 - g)), 1.0)
        change = np.where(used, factor * (1 - g), 0.0)  # the factor's derivative in the slope
        for own in (function == place for place in np.unique(function[used])):
            # A sighting without a distance is spread like the others, so it takes their mean correction.
            for values in (factor, change):
                values[own & np.isnan(g)] = np.average(values[own & used], weights=sizes[own & used])
        corrected, gradient = sizes * factor, sizes * change
        weight, of_mean = self.weights.weight[sightings], 0.0
        for own in (sort == one for one in np.unique(sort[~known])):
            given = own & known
            corrected[own & ~known], gradient[own & ~known] = corrected[given].mean(), gradient[given].mean()
            # A mean that stands in for missing sizes has an error that the spread between lines cannot show.
            spread = corrected[given if given.sum() > 1 else known].var(ddof=1)
            of_mean += spread / given.sum() * (weight[own].sum() ** 2 - weight[given].sum() ** 2)
        cv = np.sqrt((se * weight @ gradient) ** 2 + of_mean) / (weight @ corrected)
        p = stdtr(df, slope / max(se, 1e-300))
        return SizeTest(int(used.sum()), slope, se, p, sizes[used].mean(), corrected[used].mean(), cv, df), corrected

    def _slope(self, sightings: Indices) -> tuple[float, float, int] | None:
        """g's slope, its error and their df, from what the covariates leave unexplained of g and of ln size."""
        left, df = np.column_stack([self.g[sightings], np.log(self.recorded[sightings])]), len(sightings) - 1
        for function in np.unique(self.function[sightings]):
            own = self.function[sightings] == function
            rows = self.weights.applied[function].rows[self.row[sightings[own]]]
            covariates = np.column_stack([np.ones(len(rows)), rows])
            coefficients, _, rank, _ = np.linalg.lstsq(covariates, left[own], rcond=1e-9)
            left[own] -= covariates @ coefficients
            df -= int(rank)
        if df < _LEAST_DF or np.ptp(left, axis=0).min() < 1e-6:
            return None
        g, logs = left.T
        slope = g @ logs / (g @ g)
        return slope, np.sqrt(np.square(logs - slope * g).sum() / df / (g @ g)), df


def _relative_g(applied: Applied) -> Array:
    """Each sighting's g, as a share of its best. In a bin it is the mean g of the groups that are seen there.

    Two observers' g is taken against g(0): their model has no size in it, so it says that sizes there are unbiased.
    """
    detector, sample, window = curve_of(applied.fit).detector, applied.sample, applied.fit.window
    near, far = sample.near / window.truncation, sample.far / window.truncation
    g, binned = np.array(detector.g(far, applied.rows)), near < far
    if binned.any():
        nodes, shares = np.polynomial.legendre.leggauss(_NODES_IN_A_BIN)
        x = near[binned] + (far - near)[binned] * (nodes[:, None] + 1) / 2
        within = np.maximum(detector.g(x, applied.rows[binned]), 1e-100)
        seen = shares[:, None] * within * (x + window.offset / window.truncation if window.points else 1)
        g[binned] = np.average(within, axis=0, weights=seen)
    return g / detector.g(np.zeros(1), applied.rows) if window.observers else g


def _doubt_size_bias(group: Group, test: SizeTest) -> None:
    if test.p < 0.05:
        warn(
            "size-bias",
            f"Larger groups seem to be seen further out{group.title} (p = {test.p:.2g}): the mean size seen is "
            f"{number(test.mean_size)}, against {number(test.expected_size)} expected where detection is certain. If "
            'so, the estimate of individuals is too high. Add size to the formula, or set size_bias = "regression".',
        )


def _doubt_huge_groups(survey: Survey, groups: Sequence[Group], sizes: Array, weights: Weights) -> None:
    for group in (group for group in groups if len(group.sightings) >= 10):
        animals = (sizes * weights.weight)[group.sightings]
        largest = group.sightings[animals.argmax()]
        if animals.max() > 0.25 * animals.sum() and sizes[largest] > 10 * np.median(sizes[group.sightings]):
            warn(
                "dominant-sighting",
                f"{rows_of(survey.sightings.index[[largest]])}: this group of {number(sizes[largest])} makes "
                f"{animals.max() / animals.sum():.0%} of the individuals in the area searched{group.title}, so the "
                "estimate rests on one sighting. Check its size.",
            )


def size_is_covariate(fit: DetectionFit, sightings: pd.DataFrame) -> bool:
    """Whether a fit's formulas have the size, under any name or as any rising or falling function of it."""
    if "size" not in sightings:
        return False
    sizes = sightings["size"].to_numpy(dtype=float)
    for variable in (*parse_formula(fit.model.formula).variables, *parse_formula(fit.model.recapture).variables):
        values = sightings.get(matching_column(sightings, variable.column))
        varies = values is not None and values.nunique() > 1 and len(np.unique(sizes)) > 1
        if varies and abs(pd.Series(values).rank().reset_index(drop=True).corr(pd.Series(sizes).rank())) > 0.9:
            return True
    return False
