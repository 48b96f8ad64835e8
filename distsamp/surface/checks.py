"""A surface's tables of cells and segments, its checks against what was seen, and the doubts that they raise."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from distsamp.columns import as_labels, as_numbers, label, matching_column, sorted_levels
from distsamp.errors import quoted, warn
from distsamp.smoothing import POWERS
from distsamp.surface.candidates import Selected
from distsamp.surface.cells import AXES, Cells
from distsamp.surface.prediction import MOST_EXTRAPOLATED, Prediction, extrapolated

_LAGS = 5
_FEWEST_PAIRS = 5


def cell_table(selected: Selected, cells: Cells, prediction: Prediction) -> pd.DataFrame:
    """Before availability. The cv includes detection."""
    density = prediction.density / selected.divisor
    detection = 0 if selected.propagated else sum(cv**2 for cv in selected.observed.detection_cvs.values())
    return pd.DataFrame(
        {
            **{name: cells.frame[name].array for name in ("cell", "stratum", "area") if name in cells.frame},
            "density": density,
            "abundance": density * cells.areas,
            "cv": np.sqrt(prediction.squared_cv + detection),
            "extrapolated": extrapolated(selected.fit.terms, selected.observed.frame, cells.frame),
        }
    )


def segment_table(selected: Selected, seed: int) -> pd.DataFrame:
    observed, fit = selected.observed, selected.fit
    return pd.DataFrame(
        {
            **{name: observed.frame[name].array for name in ("segment", "transect")},
            "observed": observed.y,
            "searched": np.exp(fit.offset) * selected.divisor,
            "expected": fit.mean,
            "residual": fit.quantile_residuals(np.random.default_rng([seed, 4])),
        }
    )


def check_table(selected: Selected, detection_variables: Sequence[str]) -> pd.DataFrame:
    """Observed and expected at each level of each variable but x and y. Numbers go by quartile, a tie to the lower."""
    frame, fit, rows = selected.observed.frame, selected.fit, []
    factors = {variable.column for variable in fit.terms.formula.variables if variable.factor}
    for name in dict.fromkeys([*detection_variables, *fit.terms.formula.columns]):
        column = matching_column(frame, name)
        if column is None or name.lower() in AXES:
            continue
        values = frame[column]
        if pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values) and name not in factors:
            levels, quartiles = ["Q1", "Q2", "Q3", "Q4"], np.nanquantile(as_numbers(values), [0.25, 0.5, 0.75])
            level = np.where(values.isna(), -1, np.searchsorted(quartiles, values.to_numpy(dtype=float)))
        else:
            levels = list(dict.fromkeys(map(label, sorted_levels(values))))
            level = pd.Index(levels).get_indexer(as_labels(values))
        rows += [
            (name, levels[i], fit.y[level == i].sum(), fit.mean[level == i].sum()) for i in np.unique(level[level >= 0])
        ]
    return pd.DataFrame(rows, columns=["covariate", "level", "observed", "expected"])


def autocorrelation_table(selected: Selected) -> pd.DataFrame:
    """Of Pearson residuals, between segments that are so many rows apart within a transect and stratum."""
    observed, rows = selected.observed, []
    line = pd.factorize(observed.frame["transect"])[0] * (observed.stratum.max() + 1) + observed.stratum
    order = np.argsort(line, kind="stable")
    line, residuals = line[order], selected.fit.pearson_residuals[order]
    for lag in range(1, _LAGS + 1):
        same = line[lag:] == line[:-lag]
        pairs = np.array([residuals[lag:][same], residuals[:-lag][same]])
        if same.sum() >= _FEWEST_PAIRS and pairs.std(axis=1).all():
            rows.append((lag, int(same.sum()), np.corrcoef(pairs)[0, 1]))
    return pd.DataFrame(rows, columns=["lag", "pairs", "correlation"])


def raise_doubts(selected: Selected, autocorrelation: pd.DataFrame) -> None:
    fit, name = selected.fit, selected.candidate.name
    share = selected.models["extrapolated"][selected.models["selected"]].iloc[0]
    if share > MOST_EXTRAPOLATED:
        warn(
            "surface-extrapolated",
            f'{share:.0%} of the abundance under "{name}" is in cells whose covariates or place lie outside the '
            "segments' range. No data support the surface there: look at the map, and limit the grid.",
        )
    if full := [term.name for term in fit.terms.terms if fit.edf[term.columns].sum() > 0.9 * (term.smooth.k - 1)]:
        warn(
            "surface-k",
            f'In "{name}", {quoted(full)} uses nearly all of its basis, so density may vary more than it can show. Try '
            "twice the k.",
        )
    for lag, pairs, correlation in autocorrelation.to_numpy():
        if lag == 1 and correlation > max(0.2, ndtri(0.975) / np.sqrt(pairs)):
            warn(
                "surface-autocorrelation",
                f'Under "{name}", the residuals of neighbouring segments correlate by {correlation:.2f}. The intervals '
                "take them to be independent, and so are likely too narrow. Try longer segments or a larger k.",
            )
    if fit.stated.get("power", 1.5) < POWERS[0] + 0.005:
        warn(
            "surface-power",
            f'The Tweedie power of "{name}" is at its lower limit, as happens where animals are counted singly. It is '
            'then a Poisson, whose AIC cannot be compared with others. Try family = "negative-binomial".',
        )
    slopes = selected.observed.p_slopes
    if (
        selected.propagated
        and (np.abs(slopes @ fit.beta[fit.width :]) > 2 * np.linalg.norm(slopes, axis=1) + 1e-9).any()
    ):
        warn(
            "surface-moves-detection",
            f'Carrying detection\'s error through "{name}" moves p by over two standard errors. The counts disagree '
            "with the detection function: a covariate of detection may affect density too, or detection on the line.",
        )
