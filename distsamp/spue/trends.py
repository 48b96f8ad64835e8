"""Trends in SPUE over the years, and the allowance for testing many of them."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.errors import counted, require_choice, warn
from distsamp.spue.groups import Seasons

TrendCorrection: TypeAlias = Literal[
    "fdr_bh", "fdr_by", "fdr_tsbh", "fdr_tsbky", "fdr_gbs", "rough-fdr",
    "bonferroni", "sidak", "holm", "holm-sidak", "simes-hochberg", "hommel",
]  # fmt: skip
ROUGH_FDR = "rough-fdr"
FEWEST_YEARS = 3
_LINE = ("slope", "se", "p", "r2")
_COUNTS = ("percent_per_year", "percent_lower", "percent_upper", "percent_p", "dispersion")


def check_correction(correction: str) -> None:
    """Refuse what is neither one of the usual names nor another that statsmodels knows."""
    if correction not in get_args(TrendCorrection):
        from statsmodels.stats.multitest import multitest_alias

        require_choice("trend_correction", correction, [ROUGH_FDR, *multitest_alias])


def rough_fdr_threshold(alpha: float, series: int) -> float:
    """The mean of Benjamini and Hochberg's thresholds, α (m + 1) / 2m, as Campana et al. (2008) used it.

    >>> round(rough_fdr_threshold(0.05, 28), 4)
    0.0259
    """
    return alpha * (series + 1) / (2 * series)


def series_keys(by: Sequence[str]) -> list[str]:
    """The columns that tell one series of years from another."""
    return ["region", *(name for name in by if name != "year")]


def fit_trends(
    series: pd.DataFrame, by: Sequence[str], seasons: Seasons, correction: str, confidence: float
) -> pd.DataFrame:
    """A row for each region and each group of `by` other than the year."""
    keys, rows = series_keys(by), []
    series = series[series["spue"].notna()].sort_values(keys, key=lambda values: _rank(values, seasons), kind="stable")
    columns = [series[name].to_numpy(dtype=float) for name in ("year", "spue", "individuals", "effort")]
    place = series.groupby(keys, sort=False).ngroup().to_numpy()
    for some in np.split(np.argsort(place, kind="stable"), np.cumsum(np.bincount(place))[:-1]):
        year, spue, individuals, effort = (column[some] for column in columns)
        line, counts = least_squares(year, spue), count_regression(year, individuals, effort, confidence)
        note = line.pop("note", "") or counts.get("note", "")
        span = {"years": len(year), "first_year": int(year.min()), "last_year": int(year.max())}
        rows.append(span | line | counts | {"note": note})
    fits = pd.DataFrame(rows).reindex(columns=["years", "first_year", "last_year", *_LINE, *_COUNTS, "note"])
    trends = pd.concat([series[keys].drop_duplicates().reset_index(drop=True), fits], axis=1)
    adjusted, significant = _corrected(trends["p"].to_numpy(dtype=float), correction, 1 - confidence)
    after = list(trends.columns).index("r2") + 1
    trends.insert(after, "p_adjusted", adjusted)
    trends.insert(after + 1, "significant", significant)
    if short := int((trends["years"] < FEWEST_YEARS).sum()):
        warn(
            "trend-few-years",
            f"A trend takes {FEWEST_YEARS} years with effort to test, which leaves {short:,} of "
            f"{counted(len(trends), 'series', 'series')} without a test.",
        )
    return trends


def least_squares(year: Array, spue: Array) -> dict[str, Any]:
    """The straight line through a series, with every year weighted alike, and the t test of its slope.

    >>> least_squares(np.array([2000.0, 2002.0]), np.array([1.0, 2.0]))
    {'slope': 0.5, 'note': 'too few years to test'}
    """
    from scipy.special import stdtr

    x, y, df = year - year.mean(), spue - spue.mean(), len(year) - 2
    constant = np.ptp(spue) <= 1e-12 * spue.max()
    slope = np.nan if df < 0 else 0.0 if constant else float(x @ y / (x @ x))
    if len(year) < FEWEST_YEARS or constant:
        return {"slope": slope, "note": "too few years to test" if len(year) < FEWEST_YEARS else "constant"}
    residual = np.sum((y - slope * x) ** 2)
    se = np.sqrt(residual / df / (x @ x))
    p = 2 * stdtr(df, -abs(slope) / se) if se > 0 else 0.0
    return {"slope": slope, "se": se, "p": p, "r2": 1 - residual / (y @ y)}


def count_regression(year: Array, individuals: Array, effort: Array, confidence: float) -> dict[str, Any]:
    """The quasi-Poisson fit of E[individuals] = effort × exp(a + b year), as 100 (exp(b) - 1) per cent a year.

    The variance is scaled up by Pearson's dispersion where that is above 1, and the interval is from Student's t.
    """
    from scipy.optimize import brentq
    from scipy.special import softmax, stdtr, stdtrit

    if np.isnan(individuals + effort).any():
        return {"note": "no effort given for a count regression"}
    if len(year) < FEWEST_YEARS or not individuals.any():
        return {}
    seen = year[individuals > 0]
    if seen.min() == year.max() or seen.max() == year.min():
        return {"note": "animals only in the first or last year"}
    # The likelihood is greatest where the fitted animals have the same total and mean year as those seen.
    x, df = year - np.average(year, weights=individuals), len(year) - 2
    slope = brentq(lambda value: x @ softmax(np.log(effort) + value * x), -100, 100)
    fitted = np.maximum(individuals.sum() * softmax(np.log(effort) + slope * x), 1e-300)
    dispersion = np.sum((individuals - fitted) ** 2 / fitted) / df
    se = np.sqrt(max(dispersion, 1) / (fitted @ x**2))
    reach = se * stdtrit(df, (1 + confidence) / 2)
    with np.errstate(over="ignore"):
        percents = 100 * np.expm1([slope, slope - reach, slope + reach])
    return dict(zip(_COUNTS, [*percents, 2 * stdtr(df, -abs(slope) / se), dispersion], strict=True))


def _rank(values: pd.Series, seasons: Seasons) -> pd.Series:
    """Regions keep their order, and seasons take that of the year, whichever of them was surveyed first."""
    if values.name not in ("region", "season"):
        return values
    order = dict.fromkeys([*(seasons if values.name == "season" else ()), *values.unique()])
    return values.map({value: place for place, value in enumerate(order)})


def _corrected(p: Array, correction: str, alpha: float) -> tuple[Array, Any]:
    """Each probability as it compares with `alpha` after the correction, and whether it is significant."""
    if correction == ROUGH_FDR:
        # The paper's m counts every series, tested or not.
        threshold = rough_fdr_threshold(alpha, len(p))
        return np.minimum(p * alpha / threshold, 1), p < threshold
    from statsmodels.stats.multitest import multipletests

    adjusted, significant, tested = np.full(len(p), np.nan), np.zeros(len(p), dtype=bool), ~np.isnan(p)
    if tested.any():
        with np.errstate(divide="ignore"):
            significant[tested], adjusted[tested] = multipletests(p[tested], alpha, correction)[:2]
    return adjusted, significant
