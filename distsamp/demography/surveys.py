"""Surveys as the trend check and the projections take them: typed in, or the estimate of an analysis."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from distsamp.arrays import Array
from distsamp.columns import label
from distsamp.display import UNCORRECTED
from distsamp.errors import (
    InputError,
    Problems,
    prefixed,
    quoted,
    require_choice,
    require_confidence,
    require_number,
    warn,
)
from distsamp.estimates import OCCASIONS, Estimated, Picked, Total, findings_of, t_quantile
from distsamp.recapture import Recapture, quantiles_of

_MOST_SURVEYS = 200
_TYPED_KEYS = ("abundance", "lower", "upper", "cv", "se", "confidence", "df", "shared")
_KEYS = ("year", *_TYPED_KEYS, "estimate", "section", "method", "availability", "where")


@dataclass(frozen=True)
class SurveyEstimate:
    """A year's `total`, the standard error of its log and its limits; and the analysis behind it, if there is one."""

    year: float | None
    total: Total
    log_se: float
    limits: tuple[float, float]
    picked: Picked | None = None
    recapture: Recapture | None = None
    stated_df: float = np.inf

    def quantile(self, shares: Array) -> Array:
        if self.recapture is not None:
            return quantiles_of(self.recapture, shares)
        shares = np.clip(shares, 1e-12, 1 - 1e-12)
        deviates = ndtri(shares) if self.stated_df == np.inf else stdtrit(self.stated_df, shares)
        return self.total.abundance * np.exp(np.clip(self.log_se * deviates, -50, 50))


def checked_surveys(surveys: Sequence[Mapping[str, Any]] | pd.DataFrame, fewest: int = 2) -> list[SurveyEstimate]:
    """The surveys in order of year, each under the availability that they have in common unless it names one."""
    if isinstance(surveys, pd.DataFrame):
        surveys = [row.dropna().to_dict() for _, row in surveys.iterrows()]
    require_years(surveys, fewest)
    sources = [result_in(entry) for entry in surveys]
    names = [
        [scenario.name for scenario in source.availability] if isinstance(source, Estimated) else None
        for source in sources
    ]
    common = None
    if all(some is not None for some in names):
        # A scenario that one entry names is meant for the others too.
        wanted = [*(entry["availability"] for entry in surveys if "availability" in entry), *(names[0] or ())]
        common = next((name for name in wanted if all(name in (*(some or ()), UNCORRECTED) for some in names)), None)
        if (
            any(names)
            and not all(names)
            and any(some and "availability" not in entry for some, entry in zip(names, surveys, strict=True))
        ):
            raise InputError(
                "Only some of the surveys have an availability, so it is not clear what is like with like. Give each "
                f'of those availability = "{UNCORRECTED}", or the name of its scenario.'
            )
    problems, estimates = Problems(), []
    for entry in surveys:
        with problems.noting():
            estimates.append(as_estimate({"availability": common, **entry} if common else entry))
    problems.refuse()
    estimates.sort(key=lambda estimate: estimate.year or 0)
    _require_distinct(estimates)
    _doubt_kinds(surveys)
    uses = Counter(name for estimate in estimates for name in estimate.total.shared)
    if len(estimates) > 1 and (lone := [name for name, count in uses.items() if count == 1]):
        warn(
            "shared-by-one",
            f"Only one survey names {quoted(lone)} under shared, so that error cancels from no change. Give it the "
            "same name in every typed survey that used it.",
        )
    return estimates


def require_years(surveys: Sequence[Mapping[str, Any]], fewest: int = 2) -> None:
    """Refuse too few surveys, or two in one year."""
    if not fewest <= len(surveys) <= _MOST_SURVEYS:
        raise InputError(f"A trend needs {fewest} to {_MOST_SURVEYS} surveys, and there are {len(surveys)}.")
    for entry in surveys:
        if not isinstance(entry, Mapping):
            raise InputError('Give each survey with its year, as in {"year": 2016, "estimate": result}.')
        require_number("A survey's year", entry.get("year"))
    years = sorted(entry["year"] for entry in surveys)
    for year in (first for first, second in pairwise(years) if first == second):
        raise InputError(f"Two surveys are of the year {year:g}. A rate of change needs time between them.")


def result_in(entry: Mapping[str, Any]) -> Any:
    """An entry's `estimate`: as it is, or picked from an analysis's results by `section` if they hold two."""
    given = entry.get("estimate")
    parts = getattr(given, "parts", None)
    if parts is None:
        return given
    held = [name for name in ("abundance", "recapture") if name in parts and entry.get("section", name) == name]
    if len(held) > 1:
        raise InputError(
            f"The analysis for {entry.get('year')} has both a survey and photo-identification. Choose with "
            'section = "abundance" or section = "recapture".'
        )
    if not held:
        raise InputError(
            f"The year {entry.get('year')} has no abundance typed in, and its analysis file estimates none."
        )
    return parts[held[0]]


def as_estimate(entry: Mapping[str, Any]) -> SurveyEstimate:
    """One entry of `surveys`: a year with an abundance and its error, or with the `estimate` of an analysis."""
    for key in entry:
        require_choice("A key of a survey", key, _KEYS)
    year, source = entry.get("year"), result_in(entry)
    if source is not None and "abundance" in entry:
        raise InputError(f"The survey of {year} has both an abundance and an analysis. Give one of them.")
    if source is not None and "df" in entry:
        raise InputError(f"The survey of {year} takes its df from its analysis. Leave it out.")
    if source is not None and "shared" in entry:
        raise InputError(f"The survey of {year} knows from its analysis what it shares. Leave shared out.")
    if "method" in entry and not isinstance(source, Estimated):
        raise InputError(
            f"The survey of {year} has a method, which only picks among the estimates of a distance survey."
        )
    if source is None:
        return _typed(entry)
    if isinstance(source, Recapture):
        log_se = float(np.log(quantiles_of(source, (np.arange(2000) + 0.5) / 2000)).std())
        lower, median, upper = quantiles_of(source, np.array([0.025, 0.5, 0.975]))
        return SurveyEstimate(year, Total.stated(float(median), log_se), log_se, (lower, upper), recapture=source)
    if not isinstance(source, Estimated):
        raise InputError("estimate must come from estimate_abundance, fit_hierarchical, estimate_recapture or run.")
    with prefixed(f"The survey of {year}: "):
        if not isinstance(entry.get("where") or {}, Mapping):
            raise InputError('where gives a value for each column, as in where = { species = "minke" }.')
        picked = Picked.among(
            findings_of(source), entry.get("method"), entry.get("availability"), year, entry.get("where") or {}
        )
    total = picked.total(picked.areas)
    if not total.abundance > 0:
        raise InputError(f"The survey of {year} estimates no animals, so it has no rate of change to check or project.")
    cv, lower, upper = picked.interval(0.95)
    return SurveyEstimate(year, total, float(np.sqrt(np.log1p(cv**2))), (lower, upper), picked)


def _typed(entry: Mapping[str, Any]) -> SurveyEstimate:
    name = f"The survey of {entry.get('year')}"
    errors = [key for key in ("cv", "se", "lower", "upper") if key in entry]
    if "abundance" not in entry or not errors or ("lower" in entry) != ("upper" in entry):
        raise InputError(f"{name} needs an abundance and one measure of its error: cv, se, or lower and upper.")
    for key in ("abundance", *errors):
        require_number(f"{name}: {key}", entry[key], above=0)
    abundance, df = float(entry["abundance"]), entry.get("df", np.inf)
    if df != np.inf:
        require_number(f"{name}: df", df, least=1)
    if "lower" in entry:
        lower, upper, confidence = entry["lower"], entry["upper"], entry.get("confidence", 0.95)
        require_confidence(confidence)
        if not lower <= abundance <= upper or lower == upper:
            raise InputError(
                f"{name}: abundance, {abundance:g}, must lie between lower, {lower:g}, and upper, {upper:g}."
            )
    if errors == ["lower", "upper"]:
        log_se = float(np.log(upper / lower) / (2 * t_quantile(df, confidence)))
    else:
        cv = entry["cv"] if "cv" in entry else entry["se"] / abundance
        if cv > 3 and "cv" in entry:
            raise InputError(f"{name}: cv is {cv:g}. It is a proportion: for {cv:g}%, write {cv / 100:g}.")
        log_se = float(np.sqrt(np.log1p(cv**2)))
    if "lower" not in entry:
        lower, upper = abundance * np.exp(np.array([-1, 1]) * t_quantile(df, 0.95) * log_se)
    total = Total.stated(abundance, log_se, df, _shared_cvs(name, entry.get("shared", {}), log_se))
    return SurveyEstimate(entry.get("year"), total, log_se, (lower, upper), stated_df=df)


def _shared_cvs(name: str, shared: Any, log_se: float) -> Mapping[str, float]:
    if not isinstance(shared, Mapping):
        raise InputError(f"{name}: shared gives a CV for each name, as in shared = {{ availability = 0.3 }}.")
    for key, cv in shared.items():
        require_number(f'{name}: the shared CV of "{key}"', cv, least=0)
    together, whole = np.linalg.norm([*shared.values()]), np.sqrt(np.expm1(log_se**2))
    if together >= whole * (1 - 1e-9):
        raise InputError(
            f"{name} has a CV of {whole:.3g}, and its shared CVs come to {together:.3g}, which uses it up. They are "
            "parts of the survey's stated error, so state that with them included."
        )
    return shared


def _require_distinct(surveys: Sequence[SurveyEstimate]) -> None:
    for first, second in combinations((one for one in surveys if one.picked or one.recapture), 2):
        years = f"The surveys of {first.year:g} and {second.year:g}"
        ours, theirs = first.picked, second.picked
        if _same_estimate(ours, theirs) if ours and theirs else first.recapture is second.recapture:
            raise InputError(
                f"{years} are one and the same estimate, so they cannot show a change. Give each year an analysis of "
                'its own, or split one with by = "year" in [abundance].'
            )
        if ours and theirs and ours.findings is not theirs.findings and ours.sightings == theirs.sightings:
            warn(
                "same-sightings",
                f"{years} have the very same sightings, so any change between them comes from their settings. Check "
                "that each analysis reads its own year's files.",
            )


def _same_estimate(first: Picked, second: Picked) -> bool:
    """One group of one analysis, by any method; or the same sightings, in the same strata and corrected alike."""
    if first.findings is second.findings:
        return first.group == second.group
    return (
        first.sightings == second.sightings
        and first.corrections == second.corrections
        and set(first.strata) == set(second.strata)
        and np.allclose(first.areas, second.areas[first.areas.index])
    )


def _doubt_kinds(surveys: Sequence[Mapping[str, Any]]) -> None:
    """`where` may rightly differ in what marks the occasion, and so a difference is not refused."""
    for name in dict.fromkeys(name for entry in surveys for name in entry.get("where") or {}):
        values = dict.fromkeys(label(entry["where"][name]) for entry in surveys if name in (entry.get("where") or {}))
        if len(values) > 1 and name.lower() not in OCCASIONS:
            warn(
                "where-differs",
                f"where picks {name} {quoted(values)} in different years. Unless those name the surveys themselves, "
                "the trend compares different things.",
            )
