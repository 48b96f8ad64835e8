"""How much of what the reference platform sees each other platform sees, from the cells that both surveyed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.choices import CalibrationFactor
from distsamp.errors import InputError, Problems, counted, warn
from distsamp.spue.tally import PER_EFFORT

FEWEST_CELLS = 3
_FEW_CELLS = 10
_APART = 1.2


def calibrate_platforms(
    tally: pd.DataFrame, by: Sequence[str], reference: str, factor: CalibrationFactor, confidence: float
) -> pd.DataFrame:
    """A row for each platform but the reference, from a tally of cells by group and platform."""
    keys = ["_place", *(name for name in by if name != "platform")]
    well_surveyed = {}
    for platform, cells in tally.groupby("_platform"):
        effort = cells["effort"]
        # Cells crossed once from edge to edge tie, and rounding must not decide which of them are above the quartile.
        above = effort > effort[effort > 0].quantile(0.25) * (1 + 1e-9)
        well_surveyed[str(platform)] = cells.loc[above, [*keys, "effort", "individuals"]]
    standard = well_surveyed.pop(reference)
    if not well_surveyed:
        raise InputError(
            f'calibrate is "{reference}", which is the only platform with qualifying effort. Leave calibrate out, or '
            "check that the tracks' keep lets the others through: a rule on altitude drops every ship."
        )
    rows, problems = [], Problems()
    for platform, cells in well_surveyed.items():
        with problems.noting(f'calibrate: "{platform}" cannot be set against "{reference}". '):
            row = _compare(cells.merge(standard, on=keys, suffixes=("", "_reference")), confidence)
            rows.append({"platform": platform, "reference": reference, **row, "factor": row[factor.replace("-", "_")]})
            _doubt(rows[-1], factor)
    problems.refuse()
    return pd.DataFrame(rows)


def slope_through_origin(x: Array, y: Array) -> tuple[float, float]:
    """The least-squares slope b = sum(x y) / sum(x²), and its standard error.

    >>> slope_through_origin(np.array([1.0, 2.0]), np.array([0.5, 1.0]))
    (0.5, 0.0)
    """
    slope = x @ y / (x @ x)
    return float(slope), float(np.sqrt(np.sum((y - slope * x) ** 2) / (len(x) - 1) / (x @ x)))


def log_rate_ratio(count: Array, total: Array, effort_ratio: Array) -> tuple[float, float]:
    """The log of a Poisson rate ratio r that is common to cells with rates of their own, and its standard error.

    Given a cell's `total`, the platform's `count` is binomial with odds r × `effort_ratio`, and the cell's own rate
    drops out. Animals come in groups, so the variance is scaled up by Pearson's dispersion where that is above 1.
    """
    from scipy.optimize import brentq
    from scipy.special import expit

    count, total, offset = count[total > 0], total[total > 0], np.log(effort_ratio[total > 0])
    log_ratio = brentq(lambda value: count.sum() - total @ expit(value + offset), -60, 60)
    share = expit(log_ratio + offset)
    variance = total * share * (1 - share)
    dispersion = np.sum((count - total * share) ** 2 / variance) / max(len(count) - 1, 1)
    return log_ratio, float(np.sqrt(max(dispersion, 1) / variance.sum()))


def _compare(pairs: pd.DataFrame, confidence: float) -> dict[str, Any]:
    from scipy.special import stdtrit

    remedy = "Choose larger cells, or fewer groups in by."
    if len(pairs) < FEWEST_CELLS:
        raise InputError(
            f"Both have effort above their first quartile in {counted(len(pairs), 'cell')}, and it takes "
            f"{FEWEST_CELLS}. {remedy}"
        )
    count, effort, standard, standard_effort = (
        pairs[name].to_numpy() for name in ("individuals", "effort", "individuals_reference", "effort_reference")
    )
    shared = int(((count > 0) & (standard > 0)).sum())
    if not shared:
        raise InputError(f"In none of the {len(pairs):,} cells that both surveyed well did both see animals. {remedy}")
    slope, se = slope_through_origin(PER_EFFORT * standard / standard_effort, PER_EFFORT * count / effort)
    log_ratio, log_se = log_rate_ratio(count, count + standard, effort / standard_effort)
    reach = log_se * stdtrit(max(np.count_nonzero(count + standard) - 1, 1), (1 + confidence) / 2)
    return {
        "cells": len(pairs),
        "cells_both_saw": shared,
        "slope": slope,
        "se": se,
        "rate_ratio": np.exp(log_ratio),
        "rate_ratio_se": np.exp(log_ratio) * log_se,
        "rate_ratio_lower": np.exp(log_ratio - reach),
        "rate_ratio_upper": np.exp(min(log_ratio + reach, 700)),
    }


def _doubt(row: dict[str, Any], factor: str) -> None:
    if row["cells_both_saw"] < _FEW_CELLS:
        warn(
            "calibration-few-cells",
            f'The calibration of "{row["platform"]}" rests on {counted(row["cells_both_saw"], "cell")} in which both '
            "platforms saw animals. Every SPUE that includes this platform shares its uncertainty.",
        )
    if factor == "slope" and not 1 / _APART <= row["rate_ratio"] / row["slope"] <= _APART:
        warn(
            "calibration-disagrees",
            f'For "{row["platform"]}", the slope is {row["slope"]:.3g} and the Poisson rate ratio is '
            f"{row['rate_ratio']:.3g}. Noise in the reference's SPUE pulls the slope down, which inflates calibrated "
            'SPUE. To divide by the ratio, set calibration_factor = "rate-ratio".',
        )
