"""The methods of the abundance estimator and of its corrections, written from the settings used."""

from __future__ import annotations

from collections.abc import Iterator
from math import isfinite
from typing import TYPE_CHECKING, Any

from distsamp.display import number
from distsamp.errors import listing
from distsamp.report.blocks import Block, Methods
from distsamp.report.regional import confidence_level, has_design, quantity_of
from distsamp.report.surveyed import without_error
from distsamp.report.wording import at_level, levels_of, setting

if TYPE_CHECKING:
    from distsamp.abundance import Abundance
    from distsamp.analysis import Results

ESTIMATORS = {
    "R2": "treated the transects as a random sample",
    "R3": "treated the transects as a random sample, weighted by their effort",
    "S2": "paired neighbouring transects, as suits a systematic design",
    "O2": "used overlapping pairs of neighbouring transects, as suits a systematic design",
    "P2": "treated the points as a random sample of equal weight",
    "P3": "treated the points as a random sample, weighted by their effort",
}


def blocks(results: Results) -> Iterator[Block]:
    if estimate := results.parts.get("abundance"):
        if has_design(estimate):
            yield Methods(" ".join(_estimator_sentences(estimate, results)))
        yield Methods(" ".join(_correction_sentences(estimate)))
        if (estimate.table["method"] == "averaged").any():
            yield Methods(
                "The candidate models’ estimates, each under its own assumptions, were averaged by their Akaike "
                "weights (Buckland et al. 1997). The standard error of that average included the spread between the "
                "models, and its interval was log-normal."
            )


def _estimator_sentences(estimate: Abundance, results: Results) -> Iterator[str]:
    has_sizes = (estimate.table["level"] == "groups").any()
    counted = "each group’s size" if has_sizes else "each sighting"
    yield (
        f"Density was estimated in each stratum by dividing {counted} by its probability of detection, "
        "and the sum by the area covered. This is a Horvitz–Thompson-like estimator (Marques and Buckland 2003)."
    )
    if quantity_of(estimate.table) == "abundance":
        yield "Abundance was density times the stratum’s area, and the total was the sum over the strata."
    else:
        yield (
            "No areas were given, so only density was estimated, and the overall density weighted the strata by the "
            "area covered."
        )
    if has_sizes and (results.settings.get("abundance") or {}).get("missing_size") == "mean":
        yield "Any group without a recorded size was given the mean size."
    windows = [candidates.selected.window for candidates in results.parts.get("detection", {}).values()]
    if any(window.guild for window in windows):
        yield "A guild’s sightings were divided by the area that its own range of distances covered."
    if any(doubt.code == "prorated" for doubt in estimate.warnings):
        yield (
            "A sighting without a distance took the probability of detection at its own covariates. It was weighted by "
            "the share of its detection function’s measured sightings that lay within the distances used."
        )
    if estimate.by:
        yield f"Separate estimates were made for each {' and '.join(estimate.by)}."
    meaning = f", which {ESTIMATORS[estimate.estimator]}" if estimate.estimator in ESTIMATORS else ""
    yield (
        f"The variance of the encounter rate came from estimator {estimate.estimator} of Fewster et al. "
        f"(2009){meaning}."
    )
    if any(doubt.code == "poisson-variance" for doubt in results.warnings):
        yield "Where the transects could not give a variance, the number of sightings was taken to be Poisson."
    which = "design-based " if estimate.table["method"].nunique() > 1 else ""
    yield (
        "The components of variance were combined by the delta method. "
        f"The {which}{confidence_level(estimate)} confidence intervals were log-normal, with Satterthwaite’s degrees "
        "of freedom (Buckland et al. 2001)."
    )
    if estimate.replicates is not None:
        yield "Studentised bootstrap intervals, which are never narrower than these, were reported in their place."
    if (estimate.table["density"] == 0).any():
        yield (
            "Where nothing was seen the estimate was 0, and its upper limit was the Poisson limit for a count of 0 "
            "times what one sighting of mean size and mean probability of detection would add."
        )


def _correction_sentences(estimate: Abundance) -> Iterator[str]:
    if estimate.sample_fraction != 1:
        yield (
            f"Estimates were divided by {setting(estimate.sample_fraction)}, the fraction of each strip or circle that "
            "was searched."
        )
    if estimate.multipliers:
        noun = "multipliers" if len(estimate.multipliers) > 1 else "multiplier"
        yield f"Every estimate was divided by the {noun} {_factors(estimate.multipliers)}."
    if estimate.availability:
        scenarios = _factors(estimate.availability)
        which = "each of these availabilities in turn" if len(estimate.availability) > 1 else "an availability"
        yield f"To allow for animals that could not be seen, the estimates were divided by {which}: {scenarios}."
        yield from (f"The availability “{one.name}” was {one.origin}." for one in estimate.availability if one.origin)
    else:
        apart = "separate " if estimate.multipliers else ""
        yield f"No {apart}correction was made for availability, the chance that an animal can be seen at all."
    columns = dict.fromkeys(
        one.by for one in (*estimate.multipliers, *estimate.availability) if levels_of(one) != [None]
    )
    if columns:
        yield (
            f"Where values differed by {' or '.join(columns)}, each sighting took its own, and the errors of the "
            "values were taken as independent."
        )
    if any(without_error(factor) for factor in (*estimate.multipliers, *estimate.availability)):
        yield "A value without a standard error was taken as exact, so its uncertainty was left out of the intervals."


def _factors(factors: tuple[Any, ...]) -> str:
    """Multipliers or scenarios in words, such as: “calm” (0.5, SE 0.1) and “rough” (by species: fin 0.4; sei 0.3)."""

    def stated(factor: Any, level: str | None) -> str:
        value, se, df = (at_level(part, level) for part in (factor.value, factor.se, factor.df))
        write = number if getattr(factor, "origin", "") else setting
        words = write(value) if level is None else f"{level} {write(value)}"
        if se:
            words += f", SE {write(se)}" + (f" on {setting(df)} df" if df and isfinite(df) else "")
        return words

    def described(factor: Any) -> str:
        levels = levels_of(factor)
        by = "" if levels == [None] else f"by {factor.by}: "
        return f"“{factor.name}” ({by}{'; '.join(stated(factor, level) for level in levels)})"

    return listing(map(described, factors), most=len(factors))
