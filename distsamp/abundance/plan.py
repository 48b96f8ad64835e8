"""The design-based estimate under any detection function, for settings that have been checked."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from distsamp.abundance.cells import Cell, group_sizes, split_into_cells
from distsamp.abundance.corrections import Multiplier
from distsamp.abundance.estimator import Estimator, doubt_strata
from distsamp.abundance.sizes import doubt_huge_groups, doubt_size_bias, regress_size
from distsamp.abundance.uncertainty import Shared, StratumEstimates, corrected
from distsamp.abundance.weights import weigh
from distsamp.arrays import Array
from distsamp.detection import DetectionFit
from distsamp.errors import warn
from distsamp.survey import Survey


@dataclass(frozen=True)
class Outcome:
    """An estimate, and what it was made from. `levels` holds what each sighting counts for at each level."""

    estimator: Estimator
    cells: list[Cell]
    levels: dict[str, Array]
    estimates: dict[str, list[StratumEstimates]]
    size_cv: list[float]  # of each cell's correction for size bias
    table: pd.DataFrame
    variance: pd.DataFrame
    effort: pd.DataFrame
    group_size: pd.DataFrame | None


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A survey and how to estimate from it. `corrections` holds the divisors under each availability's name."""

    survey: Survey
    by: tuple[str, ...]
    variance: str
    missing_size: str
    size_bias: str
    corrections: dict[str, tuple[Multiplier, ...]]
    sample_fraction: float
    confidence: float

    def carry_out(self, fits: Sequence[DetectionFit]) -> Outcome:
        estimator = Estimator(self.survey, weigh(self.survey, fits), self.variance)
        cells = split_into_cells(self.survey, self.by, estimator.weights.weight > 0)
        seen, ones = group_sizes(self.survey, cells, self.missing_size), np.ones(len(self.survey.sightings))
        levels = {"individuals": ones} if seen is None else {"individuals": seen.copy(), "groups": ones}
        tests = [None if seen is None else regress_size(cell, seen, estimator.weights) for cell in cells]
        size_cv = [test.cv if test and self.size_bias == "regression" else 0.0 for test in tests]
        for cell, test in zip(cells, tests, strict=True):
            if test and self.size_bias == "regression":
                levels["individuals"][cell.sightings] *= test.expected_size / test.mean_size
            elif test:
                doubt_size_bias(cell, test)
            elif self.size_bias == "regression":
                warn(
                    "size-not-regressed",
                    f"No correction for size bias was made{cell.title}: size is a covariate already, or the sizes are "
                    "too few or alike.",
                )
        estimates = {level: [estimator.estimate(cell, amounts) for cell in cells] for level, amounts in levels.items()}
        for number, (one, test) in enumerate(zip(estimates["individuals"], tests, strict=True)):
            if test and size_cv[number]:
                error = Shared("group size", one.density[:, None] * test.cv, test.n - 2)
                estimates["individuals"][number] = replace(one, components=(*one.components, error))
        if seen is not None:
            doubt_huge_groups(self.survey, cells, seen, estimator.weights)
        doubt_strata(cells, estimates["individuals"])
        table, variance = tabulate("design", cells, estimates, self.corrections, self.sample_fraction, self.confidence)
        effort = labelled(
            [(cell.labels, estimator.effort_table(cell, ones if seen is None else seen)) for cell in cells]
        )
        tested = [cell.labels | asdict(test) for cell, test in zip(cells, tests, strict=True) if test]
        group_size = pd.DataFrame(tested).drop(columns="cv") if tested else None
        return Outcome(estimator, cells, levels, estimates, size_cv, table, variance, effort, group_size)


def tabulate(
    method: str,
    cells: Sequence[Cell],
    estimates: dict[str, list[StratumEstimates]],
    corrections: dict[str, tuple[Multiplier, ...]],
    sample_fraction: float,
    confidence: float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The abundance table and the variance table, by cell, then availability, then level."""
    tables, variances = [], []
    for number, cell in enumerate(cells):
        for name, divisors in corrections.items():
            for level, by_cell in estimates.items():
                rows, shares = corrected(by_cell[number], divisors, sample_fraction, confidence)
                tables.append(({"method": method, "availability": name, "level": level, **cell.labels}, rows))
                if level == "individuals":
                    variances.append(({"availability": name, **cell.labels}, shares))
    return labelled(tables), labelled(variances)


def labelled(blocks: Sequence[tuple[dict[str, Any], pd.DataFrame]]) -> pd.DataFrame:
    """Blocks of rows as one table, each led by its labels."""
    labels = pd.DataFrame([labels for labels, _ in blocks], index=range(len(blocks)))
    leading = labels.iloc[np.repeat(np.arange(len(blocks)), [len(rows) for _, rows in blocks])].reset_index(drop=True)
    return leading.join(pd.concat([rows for _, rows in blocks], ignore_index=True))
