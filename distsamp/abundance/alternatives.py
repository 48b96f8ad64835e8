"""How the estimate moves with the choice of model and of truncation."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from distsamp.abundance.plan import Outcome, Plan
from distsamp.abundance.uncertainty import lognormal_limits
from distsamp.detection import DetectionFit, DetectionSet, curve_of, refit_truncated
from distsamp.display import TOTAL
from distsamp.errors import InputError, holding_warnings, require_number

_LEAST_WEIGHT = 1e-6
_SHARES_KEPT = (0.975, 0.95, 0.9, 0.85, 0.8, 0.7)
_MOST_TRUNCATIONS = 100


def averaged_rows(plan: Plan, sets: Sequence[DetectionSet]) -> pd.DataFrame:
    """N = Σ w N_m with Akaike weights, and se = Σ w √(var_m + (N_m - N)²) (Buckland et al. 1997)."""
    choices = [
        [
            (one.fits[name], weight)
            for name, weight in one.table[["model", "weight"]].to_numpy()
            if weight > _LEAST_WEIGHT
        ]
        for one in sets
    ]
    combinations = list(product(*choices))
    weights = np.array([np.prod([weight for _, weight in some]) for some in combinations])
    weights /= weights.sum()
    with holding_warnings():
        tables = [plan.carry_out([fit for fit, _ in some]).table for some in combinations]

    def column(name: str) -> np.ndarray:
        return np.array([table[name] for table in tables])

    with np.errstate(divide="ignore", invalid="ignore"):
        rows = tables[0].assign(method="averaged", df=1 / (weights @ (1 / column("df"))))
        for estimate, prefix in (("abundance", ""), ("density", "density_")):
            mean = rows[estimate] = weights @ column(estimate)
            se = rows[prefix + "se"] = weights @ np.hypot(column(prefix + "se"), column(estimate) - mean)
            lower, rows[prefix + "upper"] = lognormal_limits(mean, se / mean, rows["df"].to_numpy(), plan.confidence)
            rows[prefix + "lower"], rows["cv"] = np.where(mean == 0, 0, lower), se / mean
    return rows


def truncation_table(
    plan: Plan, outcome: Outcome, fits: Sequence[DetectionFit], truncations: Sequence[float] | bool
) -> pd.DataFrame:
    """The uncorrected total of individuals, with the same model refitted at other truncation distances."""
    if len(fits) > 1:
        raise InputError("truncations needs one detection function, and this survey has one for each platform.")
    fit, window = fits[0], fits[0].window
    if isinstance(truncations, bool):
        truncations = (
            window.cutpoints[2:]
            if window.cutpoints
            else [float(f"{x:.3g}") for x in np.quantile(curve_of(fit).sample.far, _SHARES_KEPT)]
        )
    if len(truncations) > _MOST_TRUNCATIONS:
        raise InputError(f"There are {len(truncations)} truncations, and the limit is {_MOST_TRUNCATIONS}.")
    for truncation in truncations:
        require_number("A truncation", truncation, above=0)
    chosen, tables = _totals(plan, outcome), []
    for truncation in sorted({*truncations, window.truncation}, reverse=True):
        try:
            with holding_warnings():
                other = refit_truncated(fit, truncation)
                totals = _totals(plan, plan.carry_out([other]))
        except InputError as error:
            tables.append(pd.DataFrame([{"truncation": truncation, "problem": str(error)}]))
            continue
        fit_p = other.goodness.chi2_p if window.cutpoints else other.goodness.cvm_p
        details = {"truncation": truncation, "n": other.n, "p": other.p, "esw": other.esw, "fit_p": fit_p}
        tables.append(
            pd.DataFrame(details, index=totals.index)
            .join(totals)
            .assign(change=totals["density"] / chosen["density"] - 1, problem="")
        )
    table = pd.concat(tables, ignore_index=True)
    return table[[name for name in table if name != "problem"] + ["problem"]]


def _totals(plan: Plan, outcome: Outcome) -> pd.DataFrame:
    rows = outcome.table
    rows = rows[
        (rows["stratum"] == TOTAL)
        & (rows["level"] == "individuals")
        & (rows["availability"] == rows["availability"].iloc[0])
    ]
    return rows[
        [*plan.by, "abundance", "lower", "upper", "cv", "density", "density_lower", "density_upper"]
    ].reset_index(drop=True)
