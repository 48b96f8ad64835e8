"""A detection function at each level of one of its covariates, averaged over the others."""

import numpy as np

from distsamp.arrays import Array
from distsamp.columns import label, matching_column
from distsamp.detection.curve import Curve
from distsamp.detection.goodness import even_sample
from distsamp.detection.model import Model
from distsamp.detection.pairs import SECOND
from distsamp.display import number, shortened
from distsamp.errors import InputError, quoted
from distsamp.formulas import Variable, parse_formula
from distsamp.survey import is_measurement, shown_levels

_PERCENTILES = (10, 50, 90)


def uses_of(model: Model, column: str) -> list[Variable]:
    """The terms of a model that are made from a column."""
    return [one for one in _covariates(model) if one.column.lower() == column.lower()]


def require_covariate(by: str, models: list[Model]) -> None:
    """Refuse a column on which none of the curves depends."""
    if not isinstance(by, str):
        raise InputError(f"by is {by!r}, and must be the name of one covariate.")
    if not any(uses_of(model, by) for model in models):
        known = list(dict.fromkeys(one.column for model in models for one in _covariates(model)))
        whose = f'the model "{models[0].name}"' if len(models) == 1 else "any candidate"
        remedy = f"Choose among {quoted(known)}, or add" if known else "Add"
        raise InputError(
            f'by draws a curve for each level of a covariate, and "{by}" is not one of {whose}. {remedy} it to a '
            "formula. For separate estimates, use by in [abundance] or estimate_abundance."
        )


def level_curves(curve: Curve, by: str, distances: Array) -> tuple[dict[str, Array], str]:
    """Detection at these distances under each level's name, and a title for the names.

    Every group is given the level, and keeps its other covariates. The mean weights each by 1 / p, for the groups that
    it stands for. The levels of a measurement are some of its percentiles among the sightings.
    """
    require_covariate(by, [curve.model])
    uses, sightings, p = uses_of(curve.model, by), curve.sample.sightings, curve.fitted[0]
    column = matching_column(sightings, uses[0].column)
    values = sightings[column]
    if is_measurement(values) and not any(one.factor for one in uses):
        points = np.percentile(values, _PERCENTILES, method="nearest")
        levels = {f"{number(x)} ({share}th percentile)": x for x, share in zip(points, _PERCENTILES, strict=True)}
        title = shortened(by, 30)
    else:
        shown, title = shown_levels(values, by)
        levels = {label(level): level for level in shown}
    picked = even_sample(p)
    groups, weights = sightings.iloc[picked], 1 / p[picked]
    columns = [name for name in (column, f"{SECOND}{column}") if name in groups]
    x, curves = distances[:, None] / curve.window.truncation, {}
    for name, level in levels.items():
        rows = curve.detector.encode(groups.assign(**dict.fromkeys(columns, level)))
        rows, which = np.unique(rows, axis=0, return_inverse=True)
        curves[name] = curve.detector.g(x, rows) @ np.bincount(which.ravel(), weights) / weights.sum()
    return curves, title


def _covariates(model: Model) -> list[Variable]:
    """A recapture model's distance and observer are no property of a group, so they have no curves of their own."""
    variables = [*parse_formula(model.formula).variables, *parse_formula(model.recapture).variables]
    return [one for one in variables if not model.recapture or one.column.lower() not in ("distance", "observer")]
