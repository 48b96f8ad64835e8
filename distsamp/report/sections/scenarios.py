"""What each scenario changes, in words for the Methods."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from math import isinf
from typing import Any

from distsamp.columns import label
from distsamp.demography import PLAIN_NAMES
from distsamp.errors import listing
from distsamp.report.sections.selection import rules_in_words
from distsamp.report.wording import setting

MORTALITY_RULES = {"hoenig": "exp(1.44 − 0.982 ln A)", "hoenig-mammal": "5.20 A^−1.04"}

_HISTORY = {name: words.lower() for name, words in PLAIN_NAMES.items()} | {
    "female_litter": "number of daughters in a litter",
    "first_birth_delay": "delay from maturity to the first litter",
}
# For each section, the words for its keys. The value takes the place of any braces.
PHRASES = {
    "life_history": {name: f"the {words} was {{}}" for name, words in _HISTORY.items()}
    | {
        "births": "births were {}",
        "growth": "growth followed a von Bertalanffy curve ({})",
        "table": "survival and births came from another table",
    },
    "removals": {
        "path": "the removals were those of {}",
        "keep": "the removals were those for which {}",
        "per_year": "the removals were {} a year",
        "first_year": "the removals began in {}",
        "last_year": "the removals ended in {}",
        "scale": "the removals were multiplied by {}",
    },
    "simulation": {
        "draws": "{} life tables were drawn",
        "interval": "the intervals held {} of the draws",
        "r_limits": "r was {}",
        "year": "the starting year was {}",
        "abundance": "the starting abundance was {}",
        "until": "the projections ran {}",
        "sd": "the yearly noise had an SD of {}",
        "autocorrelation": "the yearly noise had an autocorrelation of {}",
        "max_risk": "the risk of decline allowed was {}",
        "recovery_factor": "the recovery factor was {}",
        "removals_by_age": "the removals were taken from {}",
    },
    "trajectory": {
        "surveys": "the trajectory was fitted to the surveys of {}",
        "indices": "the trajectory was fitted to {}",
        "process_sd": "the SD of the trajectory’s yearly noise was {}",
        "additional_sd": "the SD of the surveys’ additional error was {}",
        "min_growth": "the least growth rate was {}",
        "later_removals": "the removals after their record were {} a year",
        "baseline": "the baseline year was {}",
        "until": "the trajectory ran {}",
        "generation_time": "the generation time was {} years",
    },
}


def sentences(scenarios: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """A sentence for each scenario.

    >>> list(sentences([{"name": "worse", "removals": {"scale": 2.0}, "simulation": {"r_limits": [0, 0.2]}}]))[1]
    'In the scenario “worse”, the removals were multiplied by 2 and r was between 0 and 0.2.'
    """
    yield "Every scenario used the same random numbers, and differed from the main case only as follows."
    for scenario in scenarios:
        changes = [phrase for section in PHRASES for phrase in _changes(section, scenario.get(section) or {})]
        yield f"In the scenario “{scenario['name']}”, {listing(changes, len(changes)) or 'nothing was changed'}."


def growth_curve(growth: Mapping[str, float]) -> str:
    """The parameters of a von Bertalanffy curve."""
    names = {"asymptote": "L∞ =", "k": "k =", "t0": "t₀ =", "birth_length": "length at birth"}
    return ", ".join(f"{words} {setting(growth[key])}" for key, words in names.items() if growth.get(key) is not None)


def _changes(section: str, given: Mapping[str, Any]) -> Iterator[str]:
    """Keys that only say how to read a file have no phrase."""
    given = {key: value for key, value in given.items() if value is not None}
    if {"per_year", "first_year", "last_year"} <= set(given):
        years = f"from {given.pop('first_year')} to {given.pop('last_year')}"
        yield f"the removals were {setting(given.pop('per_year'))} a year {years}"
    ranges = dict(given.pop("ranges", {}))
    for key, value in given.items():
        if key in PHRASES[section] and value != {}:
            drawn = f" ({_drawn(ranges.pop(key))})" if key in ranges else ""
            yield PHRASES[section][key].format(_value(key, value)) + drawn
    yield from (f"the {_HISTORY[name]} was {_drawn(ends)}" for name, ends in ranges.items())


def _value(key: str, value: Any) -> str:
    match key, value:
        case "natural_mortality", str():
            return f"{MORTALITY_RULES[value]} for a maximum age A"
        case "births", _:
            return "spread evenly over the breeding cycle" if value == "annual" else "once in each breeding cycle"
        case "growth", _:
            return growth_curve(value)
        case "keep", _:
            return rules_in_words(value)
        case "path", list():
            return listing(value)
        case "interval" | "max_risk", _:
            return f"{100 * value:g}%"
        case "r_limits", [low, high]:
            return _limits(low, high)
        case "abundance", [low, middle, high]:
            return f"{setting(middle)} (from {setting(low)} to {setting(high)})"
        case "abundance", Mapping():
            return _estimate(value)
        case "until", _:
            return f"for {value}" if isinstance(value, str) else f"to {label(value)}"
        case "removals_by_age", _:
            return "the ages that are caught" if value else "all ages alike"
        case "surveys", _:
            return listing((label(survey["year"]) for survey in value), len(value))
        case "indices", _:
            return listing((f"the index “{index['name']}”" for index in value), len(value)) or "no index"
        case "process_sd" | "additional_sd", list():
            return _drawn(value)
        case "year" | "first_year" | "last_year" | "baseline", _:
            return label(value)
    return setting(value) if isinstance(value, int | float) else str(value)


def _drawn(ends: Sequence[float]) -> str:
    if not ends:
        return "given no range"
    low, high = map(setting, (ends[0], ends[-1]))
    return f"fixed at {low} in every draw" if low == high else f"drawn from {low} to {high}"


def _limits(low: float, high: float) -> str:
    if isinf(high):
        return "unlimited" if isinf(low) else f"at least {setting(low)}"
    return f"at most {setting(high)}" if isinf(low) else f"between {setting(low)} and {setting(high)}"


def _estimate(source: Mapping[str, Any]) -> str:
    kind = "photo-identification" if source.get("section") == "recapture" else source.get("method")
    words = f"the {kind} estimate" if kind and kind != "design" else "the estimate"
    if where := source.get("where"):
        words += f" for {listing(f'{name} {label(value)}' for name, value in where.items())}"
    if path := source.get("path"):
        words += f" of the analysis “{path.removesuffix('.toml')}”"
    return f"{words} under the availability “{source['availability']}”" if source.get("availability") else words
