"""Size bias: large groups are seen further out, so the groups that were seen are larger than those present."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import stdtr

from distsamp.abundance.detection_weights import Weights
from distsamp.arrays import Array
from distsamp.columns import matching_column
from distsamp.detection import curve_of
from distsamp.display import number
from distsamp.errors import rows_of, warn
from distsamp.estimates import Group
from distsamp.formulas import parse_formula
from distsamp.survey import Survey

SizeBias = Literal["test", "regression"]
SIZE_BIAS: SizeBias = "test"


@dataclass(frozen=True)
class SizeTest:
    """The regression of ln size on g(x). `p` is one-sided, and `expected_size` is the mean where g = 1."""

    n: int
    slope: float
    se: float
    p: float
    mean_size: float
    expected_size: float
    cv: float  # of expected_size over mean_size


def regress_size(group: Group, sizes: Array, weights: Weights) -> SizeTest | None:
    """Test a `by` group's sightings. None where sizes or detection do not vary, or size is already a covariate."""
    g = np.full(len(sizes), np.nan)
    for applied in weights.applied:
        fit, sample = applied.fit, applied.sample
        if _uses_size(fit.model.formula, sample.sightings, sizes[sample.positions]) or _uses_size(
            fit.model.recapture, sample.sightings, sizes[sample.positions]
        ):
            return None
        g[sample.positions] = curve_of(fit).detector.g(
            (sample.near + sample.far) / 2 / fit.window.truncation, applied.rows
        )
    used = group.sightings[~np.isnan(g[group.sightings])]
    g, logs, n = g[used], np.log(sizes[used]), len(used)
    if n < 5 or np.ptp(logs) == 0 or np.ptp(g) < 1e-6:
        return None
    centred = g - g.mean()
    slope = centred @ logs / (centred @ centred)
    se = np.sqrt(np.square(logs - logs.mean() - slope * centred).sum() / (n - 2) / (centred @ centred))
    # Duan's smearing undoes the log without taking the sizes to be log-normal, which small counts are not.
    expected = np.exp(logs + slope * (1 - g)).mean()
    return SizeTest(
        n, slope, se, stdtr(n - 2, slope / max(se, 1e-300)), np.exp(logs).mean(), expected, (1 - g.mean()) * se
    )


def doubt_size_bias(group: Group, test: SizeTest) -> None:
    if test.p < 0.05:
        warn(
            "size-bias",
            f"Larger groups seem to be seen further out{group.title} (p = {test.p:.2g}): the mean size seen is "
            f"{number(test.mean_size)}, against {number(test.expected_size)} expected where detection is certain. If "
            "so, "
            'the estimate of individuals is too high. Add size to the formula, or set size_bias = "regression".',
        )


def doubt_huge_groups(survey: Survey, groups: list[Group], sizes: Array, weights: Weights) -> None:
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


def _uses_size(formula: str | None, sightings: pd.DataFrame, sizes: Array) -> bool:
    """Whether a formula has the size, under any name or as any rising or falling function of it."""
    for variable in parse_formula(formula).variables:
        values = sightings.get(matching_column(sightings, variable.column))
        varies = values is not None and values.nunique() > 1 and len(np.unique(sizes)) > 1
        if varies and abs(pd.Series(values).rank().reset_index(drop=True).corr(pd.Series(sizes).rank())) > 0.9:
            return True
    return False
