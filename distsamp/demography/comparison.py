"""Setting surveys side by side, like with like, and the rate of change between them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.columns import label
from distsamp.demography.common_ground import CommonGround, on_common_ground
from distsamp.demography.surveys import SurveyEstimate, checked_surveys
from distsamp.display import TOTAL, number
from distsamp.errors import listing, quoted, warn
from distsamp.estimates import LogCovariance, Picked, Total

_SAME_AREA = 0.01


class Compared(NamedTuple):
    """Surveys in order of year, and the ground to which they must be cut, if they must."""

    surveys: list[SurveyEstimate]
    ground: CommonGround | None


Surveys: TypeAlias = Sequence[Mapping[str, Any]] | pd.DataFrame | Compared


def compared(surveys: Surveys, fewest: int = 2) -> Compared:
    """Surveys as they were given, checked and put side by side. Any that have been already are left as they are."""
    if isinstance(surveys, Compared):
        return surveys
    estimates = checked_surveys(surveys, fewest)
    _doubt_sizes(estimates)
    return Compared(estimates, on_common_ground(estimates))


def _doubt_sizes(surveys: Sequence[SurveyEstimate]) -> None:
    """A survey without sizes counts groups, which beside another's individuals would pass for a change."""
    sizes = {label(one.year): one.picked.survey.sightings.get("size") for one in surveys if one.picked}
    without = [year for year, own in sizes.items() if own is None]
    if without and (grouped := [year for year, own in sizes.items() if own is not None and (own > 1).any()]):
        warn(
            "sizes-differ",
            f"The sightings of {listing(without)} have no sizes, so each counts as one animal, and those of "
            f"{listing(grouped)} have larger groups. That alone can pass for a change in the population. Name the "
            'sizes with columns = { size = "..." }.',
        )


class Rate(NamedTuple):
    """A yearly rate of change in ln N, with its standard error and that error's degrees of freedom."""

    rate: float
    rate_se: float
    rate_df: float


def log_linear_rate(years: Array, totals: Sequence[Total]) -> Rate:
    """The generalised least-squares slope of ln N on year. For two surveys it is ln(N2 / N1) / Δ."""
    abundance = np.array([total.abundance for total in totals])
    if not (abundance > 0).all():
        return Rate(np.nan, np.nan, np.nan)
    covariance = LogCovariance(totals)
    if len(years) == 2:
        weights = np.array([-1, 1]) / (years[1] - years[0])
    else:
        design = np.column_stack([np.ones(len(years)), years - years.mean()])
        # The small ridge keeps a survey with no error of its own from making the covariance singular.
        weighted = np.linalg.solve(covariance.matrix + 1e-12 * np.eye(len(years)), design).T
        weights = np.linalg.solve(weighted @ design, weighted)[1]
    return Rate(float(weights @ np.log(abundance)), *covariance.of(weights))


def fit_for_one_trend(surveys: Sequence[SurveyEstimate], ground: CommonGround | None) -> Sequence[SurveyEstimate]:
    """All the surveys; or, where some had to be put on equal terms and others cannot be, only the former."""
    analysed = [survey for survey in surveys if survey.picked]
    areas = [survey.picked.areas.sum() for survey in surveys if survey.picked]
    if ground:
        alike = [survey for survey in surveys if label(survey.year) in ground.surveys]
    else:
        alike = analysed if areas and max(areas) > (1 + _SAME_AREA) * min(areas) else list(surveys)
    if len(alike) < len(surveys):
        others = listing(label(survey.year) for survey in surveys if not any(survey is one for one in alike))
        warn(
            "strata-differ",
            f"The surveys differ in the ground that they cover, and that cannot be put right for {others}. The overall "
            f"trend is of {listing(label(survey.year) for survey in alike)} alone. In a pair with {others}, more "
            "ground can pass for more animals.",
        )
    return alike


def comparable(surveys: Sequence[SurveyEstimate], ground: CommonGround | None) -> dict[str, list[Total]]:
    """For each stratum and then the total, each survey's abundance on equal terms."""
    years = [label(survey.year) for survey in surveys]
    if ground and all(year in ground.surveys for year in years):
        return {name: [totals[year] for year in years] for name, totals in ground.totals.items()}
    analysed = [survey.picked for survey in surveys if survey.picked]
    if len(analysed) == len(surveys):
        return _over_smallest_areas(analysed, listing(years))
    return {TOTAL: [survey.total for survey in surveys]}


def _over_smallest_areas(surveys: Sequence[Picked], years: str) -> dict[str, list[Total]]:
    """Strata are matched by name, and each density is applied to the smallest of their areas."""
    areas = pd.concat([survey.areas for survey in surveys], axis=1, keys=range(len(surveys)))
    common = areas.dropna()
    if common.empty:
        warn(
            "strata-differ",
            f"The surveys of {years} have no stratum in common, so their overall densities are compared, over the "
            "smaller total area. That is fair only if they cover the same ground.",
        )
        return {TOTAL: [survey.total(survey.areas * areas.sum().min() / survey.areas.sum()) for survey in surveys]}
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
            f"{listing(number(size / 1e6) for size in sizes)} km². "
            "The comparison applies each density to the smallest. Ground that only one survey covers may still differ "
            "in density.",
        )
    smallest = common.min(axis=1)
    parts = {name: smallest[[name]] for name in smallest.index} if len(smallest) > 1 else {}
    return {name: [survey.total(some) for survey in surveys] for name, some in (parts | {TOTAL: smallest}).items()}
