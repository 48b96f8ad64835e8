"""The methods of the abundance estimator and of its corrections, written from the settings used."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import isfinite
from typing import TYPE_CHECKING, Any

from distsamp.display import number
from distsamp.errors import listing
from distsamp.report.blocks import Block, Methods
from distsamp.report.regional import confidence_level, quantity_of
from distsamp.report.wording import setting

if TYPE_CHECKING:
    from distsamp.abundance import Abundance
    from distsamp.analysis import Results

ESTIMATORS = {
    "R2": "treats the transects as a random sample",
    "R3": "treats the transects as a random sample, weighted by their effort",
    "S2": "pairs neighbouring transects, as suits a systematic design",
    "O2": "uses overlapping pairs of neighbouring transects, as suits a systematic design",
    "P2": "treats the points as a random sample of equal weight",
    "P3": "treats the points as a random sample, weighted by their effort",
}


def blocks(results: Results) -> Iterator[Block]:
    if estimate := results.parts.get("abundance"):
        yield Methods(" ".join(_estimator_sentences(estimate, results)))
        yield Methods(" ".join(_correction_sentences(estimate)))
        if (estimate.table["method"] == "averaged").any():
            yield Methods(
                "The averaged estimate is the mean of the candidate models’ estimates, each under its own "
                "assumptions, by their Akaike weights. Its standard error includes the spread between the models, "
                "and its interval is log-normal."
            )


def _estimator_sentences(estimate: Abundance, results: Results) -> Iterator[str]:
    has_sizes = (estimate.table["level"] == "groups").any()
    counted = "each group’s size" if has_sizes else "each sighting"
    yield (
        f"Density was estimated in each stratum by dividing {counted} by its probability of detection, "
        "and the sum by the area covered (a Horvitz–Thompson-like estimator)."
    )
    if quantity_of(estimate.table) == "abundance":
        yield "Abundance is density times the stratum’s area, and the total is the sum over the strata."
    else:
        yield "No areas were given, so only density is reported, and the total weights the strata by the area covered."
    if has_sizes and (results.settings.get("abundance") or {}).get("missing_size") == "mean":
        yield "Any group without a recorded size was given the mean size."
    if estimate.by:
        yield f"Separate estimates were made for each {' and '.join(estimate.by)}."
    meaning = f", which {ESTIMATORS[estimate.estimator]}" if estimate.estimator in ESTIMATORS else ""
    yield f"The variance of the encounter rate came from estimator {estimate.estimator}{meaning}."
    if any(doubt.code == "poisson-variance" for doubt in results.warnings):
        yield "Where the transects could not give a variance, the number of sightings was taken to be Poisson."
    which = "design-based " * (estimate.table["method"].nunique() > 1)
    yield (
        "The components of variance were combined by the delta method. "
        f"The {confidence_level(estimate)} {which}intervals are log-normal, with Satterthwaite’s degrees of freedom."
    )


def _correction_sentences(estimate: Abundance) -> Iterator[str]:
    if estimate.sample_fraction != 1:
        yield f"Estimates were divided by a sample fraction of {setting(estimate.sample_fraction)}."
    if estimate.multipliers:
        noun = "multipliers" if len(estimate.multipliers) > 1 else "multiplier"
        yield f"Every estimate was divided by the {noun} {_factors(estimate.multipliers)}."
    else:
        yield "No multiplier was applied."
    if estimate.availability:
        scenarios = _factors(estimate.availability)
        yield f"For each availability scenario, the uncorrected estimates were divided by its value: {scenarios}."
        yield from (f"“{one.name}” is {one.origin}." for one in estimate.availability if one.origin)
    else:
        yield "No availability scenario was applied."
    if any(_is_exact(factor) for factor in (*estimate.multipliers, *estimate.availability)):
        yield "A value without a standard error was taken as exact, so its uncertainty is missing from the intervals."


def _is_exact(factor: Any) -> bool:
    strata = factor.value if isinstance(factor.value, Mapping) else [None]
    return not all(_in_stratum(factor.se, stratum) for stratum in strata)


def _in_stratum(value: Any, stratum: str | None) -> Any:
    return value.get(stratum) if isinstance(value, Mapping) else value


def _factors(factors: tuple[Any, ...]) -> str:
    """Multipliers or scenarios in words, such as: “calm” (0.5, SE 0.1) and “rough” (North 0.4; South 0.3)."""

    def stated(factor: Any, stratum: str | None) -> str:
        value, se, df = (_in_stratum(part, stratum) for part in (factor.value, factor.se, factor.df))
        write = number if getattr(factor, "origin", "") else setting
        words = write(value) if stratum is None else f"{stratum} {write(value)}"
        if se:
            words += f", SE {write(se)}" + (f" on {setting(df)} df" if df and isfinite(df) else "")
        return words

    def described(factor: Any) -> str:
        strata = factor.value if isinstance(factor.value, Mapping) else [None]
        return f"“{factor.name}” ({'; '.join(stated(factor, stratum) for stratum in strata)})"

    return listing(map(described, factors), most=len(factors))
