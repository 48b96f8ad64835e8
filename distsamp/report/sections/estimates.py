"""The estimates with which the report leads: the total in words, then the regional or the species table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from distsamp.display import TOTAL, UNCORRECTED, availability_name
from distsamp.errors import listing, quoted
from distsamp.report.blocks import Block, Heading, Paragraph
from distsamp.report.regional import (
    for_each,
    has_design,
    interval_name,
    leading,
    per_area,
    quantity_of,
    regional_table,
    writer,
)
from distsamp.report.species import leading_scenario, species_columns, species_table
from distsamp.report.wording import percent

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.abundance import Abundance
    from distsamp.analysis import Results


def blocks(results: Results) -> Iterator[Block]:
    estimate = results.parts.get("abundance")
    if estimate is None:
        return
    individuals = leading(results)
    quantity = quantity_of(individuals)
    yield Heading(quantity.capitalize())
    first = individuals[individuals["method"] == individuals["method"].iloc[0]]
    if species_columns(estimate):
        shown = first[first["availability"] == leading_scenario(estimate)]
        if words := " ".join(_about_species(estimate, individuals)):
            yield Paragraph(words)
        yield species_table(estimate, shown, quantity, headline=True)
        return
    totals = first[first["stratum"] == TOTAL]
    if not estimate.by and totals[quantity].notna().all():
        sentences = [_in_words(estimate, totals, quantity), *_about_strata(estimate, first, quantity)]
        yield Paragraph(" ".join(sentences), lead=True)
    yield regional_table(estimate, individuals, quantity, headline=True)


def _about_species(estimate: Abundance, individuals: pd.DataFrame) -> Iterator[str]:
    if estimate.availability:
        first = ", the first scenario given" if len(estimate.availability) > 1 else ""
        yield f"These estimates are corrected for availability under “{leading_scenario(estimate)}”{first}."
    if has_design(estimate) and estimate.proration is not None and len(estimate.proration):
        yield "They include each species’ share of the unidentified sightings."
    if estimate.availability or individuals["method"].nunique() > 1:
        yield f"“Estimates by region” has them{for_each(individuals).lstrip(',')}."


def _about_strata(estimate: Abundance, rows: pd.DataFrame, quantity: str) -> Iterator[str]:
    """The strata that add nothing to the total."""
    strata = rows[(rows["stratum"] != TOTAL) & (rows["availability"] == UNCORRECTED)]
    if len(unsurveyed := strata["stratum"][strata["density"].isna()]):
        yield f"This leaves out {quoted(unsurveyed)}, with no survey effort."
    upper = "upper" if quantity == "abundance" else "density_upper"
    empty = strata[(strata["density"] == 0) & (strata[upper] > 0)]
    if len(empty) and (strata["density"] > 0).any():
        write = writer(estimate, rows, quantity)
        before = " before correction" if estimate.availability else ""
        limits = (f'"{name}" (upper limit {write(most)}{before})' for name, most in empty[["stratum", upper]].values)
        yield f"Nothing was seen in {listing(limits)}. The total’s interval does not allow for animals there."


def _in_words(estimate: Abundance, rows: pd.DataFrame, quantity: str) -> str:
    prefix = "" if quantity == "abundance" else "density_"
    per, write = "" if quantity == "abundance" else f" {per_area(estimate, rows)}", writer(estimate, rows, quantity)
    totals: list[dict[Any, Any]] = rows.to_dict("records")

    def phrase(total: dict[str, Any], noun: str = "") -> str:
        if not total[prefix + "upper"] > 0:
            return f"{write(total[quantity])}{noun}"
        interval = f"{write(total[prefix + 'lower'])} to {write(total[prefix + 'upper'])}"
        level = f"{interval_name(estimate, rows)} " if noun else ""
        spread = f"; CV {percent(total['cv'])}" if total[quantity] > 0 else ""
        return f"{write(total[quantity])}{noun} ({level}{interval}{spread})"

    uncorrected = next(total for total in totals if total["availability"] == UNCORRECTED)
    scenarios = [total for total in totals if total is not uncorrected]
    subject = "total abundance" if quantity == "abundance" else "overall density"
    stated = f"estimated {subject} is {phrase(uncorrected, ' individuals' + per)}."
    if not scenarios:
        return f"The {stated}"
    under = [f"{phrase(total)} under “{availability_name(total['availability'])}”" for total in scenarios]
    corrected = listing(under, len(under))
    return f"Before correction for availability, the {stated} Corrected, it is {corrected}."
