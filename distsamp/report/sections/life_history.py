"""What went into the life table and the projections: the parameters, and the methods from the settings used."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import isfinite
from numbers import Real
from typing import TYPE_CHECKING

from distsamp.demography import BASE, PLAIN_NAMES, scenarios_of
from distsamp.display import number
from distsamp.errors import counted
from distsamp.report.blocks import Block, Cell, Column, Methods, Table
from distsamp.report.sections import scenarios
from distsamp.report.wording import MORTALITY_SOURCES, chance, filled, labels, setting

if TYPE_CHECKING:
    from distsamp.analysis import Results
    from distsamp.demography import LifeHistory, Population


def inputs(population: Population) -> Iterator[Table]:
    history = scenarios_of(population)[BASE].history
    if history.table is not None:
        return
    names = [name for name in PLAIN_NAMES if getattr(history, name) is not None or name in history.ranges]
    ranges = [history.ranges.get(name, ()) for name in names]
    kinds = [" (whole numbers)" * all(isinstance(end, int) for end in ends) for ends in ranges]
    spans = [" to ".join(map(setting, ends)) + kind if ends else "" for ends, kind in zip(ranges, kinds, strict=True)]
    columns = [
        labels("Parameter", (PLAIN_NAMES[name] for name in names)),
        Column("Stated value", [Cell(_written(getattr(history, name))) for name in names]),
        labels("Range drawn from", spans),
    ]
    yield Table("The life history of females. Ages and times are in years.", filled(columns))


def methods(results: Results) -> Iterator[Block]:
    population = results.parts["population"]
    yield Methods(" ".join([*_life_table(scenarios_of(population)[BASE].history), *_draws(population)]))
    if sentences := [*_removals(population), *_projections(population)]:
        yield Methods(" ".join(sentences))
    if changes := results.settings.get("scenarios"):
        yield Methods(" ".join(scenarios.sentences(changes)))


def _life_table(history: LifeHistory) -> Iterator[str]:
    yield (
        "The growth rate r was found from the Euler–Lotka equation for a life table of females, with no density "
        "dependence (Campana et al. 2008)."
    )
    if history.table is not None:
        yield "Survival and births at each age were given as a table."
    else:
        timing = "came once in" if history.births == "pulsed" else "were spread evenly over"
        delay = "one gestation" if history.first_birth_delay is None else _years(history.first_birth_delay)
        yield f"Births {timing} each breeding cycle, and started {delay} after maturity, rounded up to a whole age."
    if history.length_at_maturity is not None:
        curve = scenarios.growth_curve(history.growth or {})
        yield f"The age at maturity came from its length, by a von Bertalanffy curve ({curve})."
    if isinstance(history.natural_mortality, str) and "natural_mortality" not in history.ranges:
        rule = history.natural_mortality
        yield f"Natural mortality came from {MORTALITY_SOURCES[rule]}: {scenarios.MORTALITY_RULES[rule]} for an age A."
    yield f"Fishing mortality acted equally on every age from {setting(history.selectivity_age)}."


def _years(span: float) -> str:
    return "1 year" if span == 1 else f"{setting(span)} years"


def _draws(population: Population) -> Iterator[str]:
    scenario = scenarios_of(population)[BASE]
    if not scenario.history.ranges:
        yield "No ranges were given, so the life history was taken as exact."
        return
    yield (
        f"The results rested on {counted(scenario.simulation.draws, 'life table')}, with each parameter that had a "
        "range drawn uniformly and independently."
    )
    low, high = scenario.simulation.r_limits
    limits = [f"{words} {setting(end)}" for words, end in (("below", low), ("above", high)) if isfinite(end)]
    rejected = population.table["estimate"][population.table["quantity"] == "share_rejected"].iloc[0]
    if limits or rejected:
        outside = f" or had r {' or '.join(limits)}" * bool(limits)
        yield f"Draws that never bred{outside} were rejected and replaced: {chance(rejected)} of those tried."


def _removals(population: Population) -> Iterator[str]:
    removals = scenarios_of(population)[BASE].removals
    if removals is not None:
        rows = removals.table
        scaled = f", after multiplying by {setting(removals.scale)}" * (removals.scale != 1)
        yield (
            f"Removals averaged {number(rows['removals'].mean())} a year from {rows['year'].iloc[0]} to "
            f"{rows['year'].iloc[-1]}{scaled}."
        )


def _projections(population: Population) -> Iterator[str]:
    scenario = scenarios_of(population)[BASE]
    settings, given = scenario.simulation, scenario.simulation.abundance
    if settings.year is None:
        return
    if isinstance(given, Real):
        yield f"The abundance in {settings.year} was taken as exactly {setting(float(given))}."
    elif isinstance(given, list):
        low, middle, high = map(setting, given)
        yield f"The abundance in {settings.year} was uniform from {low} to {middle} in half of the draws,"
        yield f"and from there to {high} in the rest."
    else:
        availability = given.get("availability") if isinstance(given, Mapping) else None
        under = f", under the availability “{availability}”" if availability else ""
        yield f"The abundance in {settings.year} was drawn from the distribution of its estimate{under}."
    if scenario.removals is not None:
        yield (
            "Each draw was projected back by adding a year’s removals and dividing by exp(r). The mean share removed "
            "gave its fishing mortality."
        )
    if settings.removals_by_age:
        yield (
            "Removals were taken from the ages that are caught: each counted as (exp(r) − 1) C / D average animals, "
            "for a critical abundance C and mean removals D, so that a population of C stood still."
        )
    ahead = settings.years_ahead(population.life_tables[BASE].generation_time)
    if ahead:
        noise = f"yearly noise of SD {setting(settings.sd)} and autocorrelation {setting(settings.autocorrelation)}"
        mortality = "no removals" if scenario.removals is None else "that mortality"
        yield f"Draws were projected to {settings.year + ahead} under {mortality}"
        yield f"and with {noise if settings.sd else 'no yearly noise'}."
    if ahead or scenario.removals is not None:
        yield "A draw was counted as declining if the least-squares slope of its ln N was negative."
    ages = "the ages that are caught" if settings.removals_by_age else "all ages alike"
    yield (
        f"Allowable harm was the largest constant yearly removal, from {ages}, after which no more than "
        f"{100 * settings.max_risk:g}% of the draws were below their starting abundance in "
        f"{settings.year + max(ahead, 1)}. The potential biological removal was half the median r, times the 20th "
        f"percentile of abundance and a recovery factor of {setting(settings.recovery_factor)}."
    )


def _written(value: float | str | None) -> str:
    if isinstance(value, str):
        return "from the maximum age"
    return "" if value is None else setting(value)
