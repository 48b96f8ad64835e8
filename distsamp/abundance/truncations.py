"""How the estimate moves with the truncation distance."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from distsamp.abundance.design_based import Outcome
from distsamp.detection import curve_of, refit_truncated
from distsamp.display import TOTAL, UNCORRECTED
from distsamp.errors import InputError, holding_warnings, require_number
from distsamp.estimates import Findings, Levels

_SHARES_KEPT = (0.975, 0.95, 0.9, 0.85, 0.8, 0.7)
_MOST_TRUNCATIONS = 100
_COLUMNS = ("abundance", "lower", "upper", "cv", "density", "density_lower", "density_upper")


def require_truncations(truncations: Sequence[float] | bool, functions: int) -> None:
    if truncations is not False and functions > 1:
        raise InputError(
            "truncations needs one detection function, and this survey has one for each platform or guild."
        )
    given = () if isinstance(truncations, bool) else truncations
    if len(given) > _MOST_TRUNCATIONS:
        raise InputError(f"There are {len(given)} truncations, and the limit is {_MOST_TRUNCATIONS}.")
    for truncation in given:
        require_number("A truncation", truncation, above=0)


def truncation_table(outcome: Outcome, findings: Findings, truncations: Sequence[float] | bool) -> pd.DataFrame:
    """The total of individuals before availability, with the same model refitted at other truncation distances."""
    (fit,) = outcome.fits
    window = fit.window
    if isinstance(truncations, bool):
        truncations = (
            window.cutpoints[2:]
            if window.cutpoints
            else [float(f"{x:.3g}") for x in np.quantile(curve_of(fit).sample.far, _SHARES_KEPT)]
        )

    def totals_of(levels: Levels) -> pd.DataFrame:
        rows = findings.rows(levels["individuals"], UNCORRECTED)
        return rows.loc[rows["stratum"] == TOTAL, [*outcome.design.by, *_COLUMNS]].reset_index(drop=True)

    chosen, tables = totals_of(outcome.levels), []
    for truncation in sorted({*truncations, window.truncation}, reverse=True):
        try:
            with holding_warnings():
                other = fit if truncation == window.truncation else refit_truncated(fit, truncation)
                totals = chosen if other is fit else totals_of(outcome.under([other]))
        except InputError as error:
            tables.append(pd.DataFrame([{"truncation": truncation, "problem": str(error)}]))
            continue
        fit_p = other.goodness.chi2_p if curve_of(fit).sample.in_bins else other.goodness.cvm_p
        details = {"truncation": truncation, "n": other.n, "p": other.p, "esw": other.esw, "fit_p": fit_p}
        tables.append(
            pd.DataFrame(details, index=totals.index)
            .join(totals)
            .assign(change=totals["density"] / chosen["density"] - 1, problem="")
        )
    table = pd.concat(tables, ignore_index=True)
    return table[[name for name in table if name != "problem"] + ["problem"]]
