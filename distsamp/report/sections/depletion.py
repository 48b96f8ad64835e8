"""Depletion from catch rates and lengths: the estimates, the likelihood surfaces and the fit."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from distsamp.display import number
from distsamp.errors import counted, listing
from distsamp.fisheries.depletion import length_panels, plot_biomass, plot_index, plot_lengths, plot_surfaces
from distsamp.report.blocks import Block, Figure, Heading, Methods, Paragraph, Table
from distsamp.report.wording import MORTALITY_SOURCES, labels, numbers, percent, same_decimals, setting

if TYPE_CHECKING:
    from distsamp.analysis import Results
    from distsamp.fisheries.depletion import Depletion


def summary(results: Results) -> Iterator[Block]:
    fit = results.parts["depletion"]
    rows = fit.table.set_index("quantity")
    names = {
        "fishing_mortality": "Fishing mortality, F (a year)",
        "recruitment_decline": "Recruitment decline",
        "flep": "Fraction of lifetime egg production (FLEP)",
        "biomass_fraction": f"Share of vulnerable biomass left in {fit.last_year}",
    }
    left, lower, upper = map(percent, rows.loc["biomass_fraction"])
    level = f"{100 * fit.confidence:g}%"
    yield Heading("Depletion")
    yield Paragraph(
        f"At the start of {fit.last_year}, the biomass open to the fishery was an estimated {left} ({level} interval "
        f"{lower} to {upper}) of that in {fit.first_year}, when the stock is taken to have been unfished.",
        lead=True,
    )
    write = same_decimals(rows.to_numpy().ravel())
    columns = [
        labels("Quantity", rows.index.map(names)),
        *(numbers(name.capitalize(), rows[name], write) for name in rows),
    ]
    notes = [
        "Recruitment decline is 0 if recruitment stays constant, and 1 if it falls in proportion to the adults.",
        f"Limits are {level} profile intervals. They take the life history as exact, and F as the same in every year.",
    ]
    yield Table("Estimates from the catch rates and lengths together", columns, notes=notes, headline=True)


def blocks(results: Results) -> Iterator[Block]:
    fit = results.parts["depletion"]
    level = f"{100 * fit.confidence:g}%"
    yield Heading("The depletion model's fit")
    caption = (
        "The likelihood of fishing mortality and recruitment decline, from each source and from both. Darker is more "
        f"likely. The orange line bounds the joint {level} region, and the dot is the estimate from both."
    )
    yield Figure(
        "depletion-surfaces", caption, partial(plot_surfaces, fit.surfaces, fit.table, fit.confidence), (7.2, 3)
    )
    yield Figure(
        "depletion-index", "The index (points) and its fit (line).", partial(plot_index, fit.trajectory), (6.4, 3)
    )
    years, down, _ = length_panels(fit.lengths)
    sampled = fit.lengths["year"].nunique()
    some = f", in {len(years)} of the {sampled} years" * (len(years) < sampled)
    caption = f"The lengths measured (bars) and their fit (line){some}."
    yield Figure("depletion-lengths", caption, partial(plot_lengths, fit.lengths), (7.2, 0.8 + 1.3 * down))
    caption = f"Vulnerable biomass at the start of each year, with its {level} profile interval."
    yield Figure("depletion-biomass", caption, partial(plot_biomass, fit.trajectory), (6.4, 3))
    yield Methods(_model(fit, results.settings["depletion"]))
    yield Methods(_fitting(fit, results.settings["depletion"]))


def _model(fit: Depletion, settings: dict[str, Any]) -> str:
    growth, rule = settings["growth"], settings["natural_mortality"]
    start = f"t₀ = {setting(growth['t0'])}" if "t0" in growth else f"length at birth {setting(growth['birth_length'])}"
    mortality = number(fit.natural_mortality) if isinstance(rule, str) else setting(rule)
    source = f", from {MORTALITY_SOURCES[rule]}" if isinstance(rule, str) else ""
    return (
        f"The depletion model had ages 1 to {settings['max_age']}, with a natural mortality of {mortality} a "
        f"year{source}. The stock was unfished at the start of {fit.first_year}. From then on, animals of age "
        f"{setting(settings['selectivity_age'])} and over suffered a constant fishing mortality F. Recruitment, as a "
        "share of its unfished level, was 1 − RDF (1 − E / E₀), where RDF is the recruitment decline and E the year "
        f"before's number of animals of age {setting(settings['age_at_maturity'])} and over. Length at age was normal "
        f"with a CV of {setting(growth['cv'])}, cut at three standard deviations, about a von Bertalanffy curve (L∞ = "
        f"{setting(growth['asymptote'])}, k = {setting(growth['k'])}, {start}). The fraction of lifetime egg "
        "production (FLEP) was taken over a whole life at F. Biomass was that of vulnerable animals, with weight as "
        "the cube of mean length at age."
    )


def _fitting(fit: Depletion, settings: dict[str, Any]) -> str:
    source = "given" if "index_cv" in settings else "estimated on its residual degrees of freedom"
    text = (
        f"The index ({counted(fit.trajectory['index'].count(), 'year')}) was proportional to the vulnerable numbers at "
        f"the start of the year, with log-normal error whose CV, {number(fit.index_cv, 2)}, was {source}. The lengths "
        f"({counted(int(fit.lengths['count'].sum()), 'animal')} in {counted(fit.lengths['year'].nunique(), 'year')}) "
        "were multinomial over the bins given"
    )
    if "effective_sample_size" in settings:
        text += f", with an effective sample size of at most {setting(settings['effective_sample_size'])} a year"
    if fit.length_dispersion == fit.length_dispersion:
        text += f"; Pearson's chi-square was {fit.length_dispersion:.2f} times its degrees of freedom"
    if omitted := settings["omit_length_years"]:
        text += f". The lengths of {listing(omitted, 30)} were left out"
    return (
        f"{text}. F, from 0 to {setting(settings['max_fishing_mortality'])}, and RDF, from 0 to "
        f"{setting(settings['max_recruitment_decline'])}, were fitted to both by maximum likelihood, with "
        f"{100 * fit.confidence:g}% profile likelihood intervals."
    )
