"""Setting surveys side by side: like with like, and without the error of what they share."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from distsamp.abundance import Multiplier
from distsamp.demography.estimates import Estimate
from distsamp.display import TOTAL, number
from distsamp.errors import listing, quoted, warn

_SAME_AREA = 0.01


def comparable(surveys: Sequence[Estimate]) -> dict[str, pd.DataFrame]:
    """For each stratum and then the total, each survey's `abundance` and `log_se` on equal terms."""
    if any(survey.strata is None for survey in surveys):
        return {
            TOTAL: pd.DataFrame(
                {"abundance": [one.abundance for one in surveys], "log_se": [one.log_se for one in surveys]}
            )
        }
    areas = pd.concat([_surveyed_areas(survey) for survey in surveys], axis=1, keys=range(len(surveys)))
    common, years = areas.dropna(), listing(f"{survey.year:g}" for survey in surveys)
    shared = [one for survey in surveys for one in survey.corrections if all(_has(other, one) for other in surveys)]
    if common.empty:
        warn(
            "strata-differ",
            f"The surveys of {years} have no stratum in common, so their overall densities are compared, over the "
            "smaller total area. That is fair only if they cover the same ground.",
        )
        scale = areas.sum().min() / areas.sum()
        totals = [
            survey.by_stratum((areas[i].dropna() * scale[i]).to_dict(), shared).loc[TOTAL]
            for i, survey in enumerate(surveys)
        ]
        return {TOTAL: pd.DataFrame(totals)}
    if len(common) < len(areas):
        warn(
            "strata-differ",
            f"Not all the surveys of {years} cover {quoted(areas.index.difference(common.index))}, which the "
            "comparison leaves out.",
        )
    for stratum, sizes in common[common.max(axis=1) > (1 + _SAME_AREA) * common.min(axis=1)].iterrows():
        warn(
            "strata-differ",
            f'The area of "{stratum}" differs between the surveys of {years}: '
            f"{listing(number(size / 1e6) for size in sizes)} km2. "
            "The comparison applies each density to the smallest. Ground that only one survey covers may still differ "
            "in density.",
        )
    tables = [survey.by_stratum(common.min(axis=1).to_dict(), shared) for survey in surveys]
    names = [*common.index, TOTAL] if len(common) > 1 else [TOTAL]
    return {name: pd.DataFrame([table.loc[name] for table in tables]) for name in names}


def _surveyed_areas(survey: Estimate) -> pd.Series:
    assert survey.strata is not None
    return survey.strata.strata.set_index("stratum")["area"][survey.strata.covered > 0]


def _has(survey: Estimate, correction: Multiplier) -> bool:
    """Whether a survey uses the same estimate of a correction: one with the same name, value and error."""
    return any(
        (own.name, own.value, own.se) == (correction.name, correction.value, correction.se)
        for own in survey.corrections
    )


def log_linear_rate(years: np.ndarray, abundance: np.ndarray, log_se: np.ndarray) -> tuple[float, float]:
    """The slope of ln N on year, weighted by precision, and its standard error. For two surveys it is ln(N2/N1)/Δ."""
    if not (abundance > 0).all():
        return np.nan, np.nan
    weights = 1 / np.maximum(log_se, 1e-9) ** 2
    centred = years - np.average(years, weights=weights)
    if len(years) == 2:
        span = years[1] - years[0]
        return float(np.log(abundance[1] / abundance[0]) / span), float(np.hypot(*log_se) / span)
    information = weights @ centred**2
    return float(weights * centred @ np.log(abundance) / information), float(information**-0.5)
