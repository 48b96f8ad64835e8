"""The estimates with which the report leads: the total in words, then the regional table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from distsamp.display import TOTAL, UNCORRECTED, number
from distsamp.errors import listing, quoted
from distsamp.report.blocks import Block, Heading, Paragraph
from distsamp.report.regional import confidence_level, quantity_of, regional_table
from distsamp.report.wording import percent, unit

if TYPE_CHECKING:
    from distsamp.abundance import Abundance
    from distsamp.analysis import Results


def blocks(results: Results) -> Iterator[Block]:
    estimate = results.parts.get("abundance")
    if estimate is None:
        return
    table = results.tables["abundance"]
    individuals = table[table["level"] == "individuals"]
    quantity = quantity_of(individuals)
    yield Heading(quantity.capitalize())
    leading = individuals[individuals["method"] == individuals["method"].iloc[0]]
    totals = leading[leading["stratum"] == TOTAL]
    if not estimate.by and totals[quantity].notna().all():
        unsurveyed = leading["stratum"][leading["density"].isna()].unique()
        left_out = f" This leaves out {quoted(unsurveyed)}, with no survey effort." if len(unsurveyed) else ""
        others = " These figures are design-based; the table has each method’s." * (individuals["method"].nunique() > 1)
        yield Paragraph(_in_words(estimate, totals.to_dict("records"), quantity) + left_out + others, lead=True)
    yield regional_table(estimate, individuals, quantity, headline=True)


def _in_words(estimate: Abundance, totals: list[dict[str, Any]], quantity: str) -> str:
    prefix = "" if quantity == "abundance" else "density_"
    per = "" if quantity == "abundance" else f" per {unit(estimate.units.area)}"

    def phrase(total: dict[str, Any], noun: str = "") -> str:
        if not total[quantity] > 0:
            return f"0{noun}"
        interval = f"{number(total[prefix + 'lower'])} to {number(total[prefix + 'upper'])}"
        level = f"{confidence_level(estimate)} confidence interval " if noun else ""
        return f"{number(total[quantity])}{noun} ({level}{interval}; CV {percent(total['cv'])})"

    uncorrected = next(total for total in totals if total["availability"] == UNCORRECTED)
    scenarios = [total for total in totals if total is not uncorrected]
    subject = "total abundance" if quantity == "abundance" else "overall density"
    stated = f"estimated {subject} is {phrase(uncorrected, ' individuals' + per)}."
    if not scenarios:
        return f"The {stated}"
    corrected = listing((f"{phrase(total)} under “{total['availability']}”" for total in scenarios), len(scenarios))
    return f"Before correction for availability, the {stated} Corrected, it is {corrected}."
