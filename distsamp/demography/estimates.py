"""Estimates of abundance as the trend check and the projections take them: typed in, or from an analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd
from scipy.special import ndtri

from distsamp.abundance import Abundance, Multiplier, StratumEstimates, corrected
from distsamp.arrays import Array
from distsamp.columns import label
from distsamp.display import UNCORRECTED
from distsamp.errors import InputError, quoted, require_choice, require_confidence, require_number
from distsamp.units import in_metres

_KEYS = (
    "year",
    "abundance",
    "lower",
    "upper",
    "cv",
    "se",
    "confidence",
    "estimate",
    "section",
    "availability",
    "where",
)


@runtime_checkable
class Posterior(Protocol):
    """An estimate that is a distribution, such as that from photo-identification."""

    def _quantile(self, shares: Array) -> Array:
        """The abundance below which each share of the distribution lies."""


@dataclass(frozen=True)
class Estimate:
    """An abundance and the standard error of its log; and, from a survey, what it takes to work it out anew."""

    year: float | None
    abundance: float
    log_se: float
    limits: tuple[float, float] | None = None
    posterior: Posterior | None = None
    strata: StratumEstimates | None = None  # per square metre
    corrections: tuple[Multiplier, ...] = ()
    sample_fraction: float = 1.0
    availability: str | None = None

    def quantile(self, shares: Array) -> Array:
        if self.posterior is not None:
            return self.posterior._quantile(shares)
        return self.abundance * np.exp(self.log_se * ndtri(np.clip(shares, 1e-12, 1 - 1e-12)))

    def by_stratum(self, areas: Mapping[str, float] | None = None, exact: Sequence[Multiplier] = ()) -> pd.DataFrame:
        """Abundance and `log_se` in these strata at these areas, taking the `exact` corrections to have no error."""
        assert self.strata is not None
        strata = self.strata
        if areas is not None:
            area = strata.strata["stratum"].map(areas).fillna(0).to_numpy()
            strata = replace(strata, strata=strata.strata.assign(area=area), covered=strata.covered * (area > 0))
        corrections = [replace(one, se=0.0) if one in exact else one for one in self.corrections]
        rows = corrected(strata, corrections, self.sample_fraction, 0.95)[0].set_index("stratum")
        return rows.assign(log_se=np.sqrt(np.log1p(rows["cv"] ** 2)))[["abundance", "log_se", "lower", "upper"]]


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


def as_estimate(entry: Mapping[str, Any]) -> Estimate:
    """One entry of `surveys`: a year with an abundance and its error, or with the `estimate` of an analysis."""
    for key in entry:
        require_choice("A key of a survey", key, _KEYS)
    year, source = entry.get("year"), result_in(entry)
    if source is None:
        return _typed(entry)
    if "abundance" in entry:
        raise InputError(f"The survey of {year} has both an abundance and an analysis. Give one of them.")
    if isinstance(source, Posterior):
        draws = source._quantile((np.arange(2000) + 0.5) / 2000)
        lower, median, upper = source._quantile(np.array([0.025, 0.5, 0.975]))
        return Estimate(year, float(median), float(np.log(draws).std()), (lower, upper), source)
    if not isinstance(source, Abundance):
        raise InputError("estimate must come from estimate_abundance, estimate_recapture or run.")
    return _surveyed(source, year, entry.get("availability"), entry.get("where") or {})


def _typed(entry: Mapping[str, Any]) -> Estimate:
    name = f"The survey of {entry.get('year')}"
    errors = [key for key in ("cv", "se", "lower", "upper") if key in entry]
    if "abundance" not in entry or not errors or ("lower" in entry) != ("upper" in entry):
        raise InputError(f"{name} needs an abundance and one measure of its error: cv, se, or lower and upper.")
    for key in ("abundance", *errors):
        require_number(f"{name}: {key}", entry[key], above=0)
    abundance, limits = float(entry["abundance"]), (entry["lower"], entry["upper"]) if "lower" in entry else None
    if limits:
        (lower, upper), confidence = limits, entry.get("confidence", 0.95)
        require_confidence(confidence)
        if not lower <= abundance <= upper or lower == upper:
            raise InputError(
                f"{name}: abundance, {abundance:g}, must lie between lower, {lower:g}, and upper, {upper:g}."
            )
        if errors == ["lower", "upper"]:
            return Estimate(
                entry.get("year"), abundance, np.log(upper / lower) / (2 * ndtri((1 + confidence) / 2)), limits
            )
    cv = entry["cv"] if "cv" in entry else entry["se"] / abundance
    if cv > 3 and "cv" in entry:
        raise InputError(f"{name}: cv is {cv:g}. It is a proportion: for {cv:g}%, write {cv / 100:g}.")
    return Estimate(entry.get("year"), abundance, float(np.sqrt(np.log1p(cv**2))), limits)


def _surveyed(source: Abundance, year: float | None, availability: str | None, where: Mapping[str, Any]) -> Estimate:
    scenarios: dict[str, tuple[Multiplier, ...]] = {scenario.name: (scenario,) for scenario in source.availability}
    if availability is None and len(scenarios) > 1:
        raise InputError(
            f"The survey of {year} has the availability scenarios {quoted(scenarios)}. Name one as availability."
        )
    scenarios[UNCORRECTED] = ()
    availability = availability or next(iter(scenarios))
    require_choice("availability", availability, scenarios)
    for name in where:
        require_choice("A name in where", name, source.by)
    wanted = {name: label(year) for name in source.by if name.lower() == "year"} | {
        name: label(value) for name, value in where.items()
    }
    found = [
        strata
        for labels, strata in source._estimates
        if all(label(labels[name]) == value for name, value in wanted.items())
    ]
    if len(found) != 1:
        raise InputError(
            f"The survey of {year} has estimates by {quoted(source.by)}, and {len(found)} of them match. "
            'Pick one with its year and with where, as in where = { species = "minke" }.'
        )
    if not found[0].strata["area"].any():
        raise InputError(
            f"The survey of {year} has no areas, so it gives density and not abundance. Give its strata areas."
        )
    # The area's unit is folded into the divisor, so that surveys in different units can be set side by side.
    unit = in_metres(source.units, "area")
    strata = replace(found[0], strata=found[0].strata.assign(area=found[0].strata["area"] * unit))
    corrections = (*source.multipliers, *scenarios[availability])
    estimate = Estimate(
        year, np.nan, np.nan, None, None, strata, corrections, source.sample_fraction * unit, availability
    )
    total = estimate.by_stratum().iloc[-1]
    if not total["abundance"] > 0:
        raise InputError(f"The survey of {year} estimates no animals, so it has no rate of change to check or project.")
    return replace(
        estimate, abundance=total["abundance"], log_se=total["log_se"], limits=(total["lower"], total["upper"])
    )
