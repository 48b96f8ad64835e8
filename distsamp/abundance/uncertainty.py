"""From the strata's densities to corrected estimates and a total, with intervals and the shares of the variance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from distsamp.abundance.corrections import Availability, Multiplier
from distsamp.arrays import Array
from distsamp.display import TOTAL


@dataclass(frozen=True)
class Independent:
    """A source of error that is separate in each stratum, such as the encounter rate."""

    name: str
    variance: Array
    df: Array

    def of(self, sums: Array) -> tuple[Array, Array]:
        """The variance and df of each row of `sums` times the strata's densities."""
        parts = sums**2 * self.variance
        return parts.sum(axis=1), satterthwaite(parts.T, self.df[:, None])


@dataclass(frozen=True)
class Shared:
    """A source of error that moves the strata together. Their covariance is `root` times its transpose."""

    name: str
    root: Array
    df: float

    def of(self, sums: Array) -> tuple[Array, Array]:
        return np.square(sums @ self.root).sum(axis=1), np.full(len(sums), float(self.df))


Component = Independent | Shared


@dataclass(frozen=True)
class StratumEstimates:
    """Each stratum's density before multipliers, with its sources of error. An unsurveyed one has `covered` 0."""

    strata: pd.DataFrame
    density: Array
    covered: Array
    components: tuple[Component, ...]
    notes: list[str]


def satterthwaite(variances: Array, df: Array) -> Array:
    """The degrees of freedom of a sum of variances, down the first axis.

    >>> float(satterthwaite(np.array([1.0, 1.0]), np.array([4.0, 4.0])))
    8.0
    """
    with np.errstate(all="ignore"):
        spread = np.nansum((variances / variances.sum(axis=0)) ** 2 / df, axis=0)
        return 1 / spread


def lognormal_limits(estimate: Array, cv: Array, df: Array, confidence: float) -> tuple[Array, Array]:
    """N/C and NC, with C = exp(t √ln(1 + cv²))."""
    with np.errstate(over="ignore", invalid="ignore"):
        factor = np.exp(stdtrit(np.minimum(df, 1e12), (1 + confidence) / 2) * np.sqrt(np.log1p(cv**2)))
        return estimate / factor, estimate * factor


def stratum_shares(strata: pd.DataFrame, covered: Array) -> Array:
    """Each stratum's weight in the total density: its area, or without areas the area covered."""
    areas = strata["area"].to_numpy().reshape(-1, *[1] * (covered.ndim - 1))
    weights = areas * (covered > 0) if areas.any() else covered
    return weights / weights.sum(axis=0)


def corrected(
    estimates: StratumEstimates, corrections: Sequence[Multiplier], sample_fraction: float, confidence: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows of the abundance table and of the variance table, for each stratum and then the total."""
    names, surveyed = estimates.strata["stratum"].tolist(), estimates.covered > 0
    divisor, components = np.full(len(names), sample_fraction), list(estimates.components)
    for correction in corrections:
        value, se, df = (correction._in(names, field) for field in ("value", "se", "df"))
        name, error = (
            "availability" if isinstance(correction, Availability) else correction.name,
            estimates.density * se / value,
        )
        components.append(
            Shared(name, error[:, None], df[0]) if correction._shared else Independent(name, error**2, df)
        )
        divisor = divisor * value
    sums = np.vstack([np.eye(len(names)), stratum_shares(estimates.strata, estimates.covered)]) / divisor
    density = np.where(np.append(surveyed, True), sums @ estimates.density, np.nan)
    variances, dfs = np.array([component.of(sums) for component in components]).swapaxes(0, 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        cvs = np.sqrt(variances) / density
        shares = variances / variances.sum(axis=0)
    cv = np.sqrt((cvs**2).sum(axis=0))
    df = np.where(density > 0, satterthwaite(variances, dfs), np.nan)
    lower, upper = lognormal_limits(density, cv, df, confidence)
    se, lower = (np.where(density == 0, 0, column) for column in (density * cv, lower))
    table = estimate_rows(estimates, density, se, lower, upper, df)
    variance = pd.DataFrame(
        {
            "stratum": np.repeat([*names, TOTAL], len(components)),
            "component": [component.name for component in components] * len(density),
            "cv": cvs.T.ravel(),
            "df": dfs.T.ravel(),
            "share": shares.T.ravel(),
        }
    )
    return table, variance[variance["share"].notna()]


def estimate_rows(
    estimates: StratumEstimates, density: Array, se: Array, lower: Array, upper: Array, df: Array
) -> pd.DataFrame:
    """The abundance table's columns, from each stratum's density and then the total's."""
    areas, left_out = estimates.strata["area"].to_numpy(), estimates.strata["stratum"][estimates.covered == 0]
    area = np.append(areas, areas[estimates.covered > 0].sum()) if areas.any() else np.nan
    note = f"leaves out {', '.join(left_out)}" if len(left_out) else ""
    return pd.DataFrame(
        {
            "stratum": [*estimates.strata["stratum"], TOTAL],
            "abundance": area * density,
            "se": area * se,
            "cv": se / np.where(density > 0, density, np.nan),
            "lower": area * lower,
            "upper": area * upper,
            "df": df,
            "density": density,
            "density_se": se,
            "density_lower": lower,
            "density_upper": upper,
            "note": [*estimates.notes, note],
        }
    )
