"""The estimates by region as a figure, and the tables of density and of groups."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from distsamp.report.blocks import Block, Figure, Heading
from distsamp.report.regional import confidence_level, quantity_of, regional_table

if TYPE_CHECKING:
    from distsamp.analysis import Results

TALLEST_INCHES = 22


def blocks(results: Results) -> Iterator[Block]:
    estimate = results.parts.get("abundance")
    if estimate is None:
        return
    from distsamp.abundance.plots import plot_abundance

    table = results.tables["abundance"]
    design = table[table["method"] == table["method"].iloc[0]]
    individuals, groups = (design[design["level"] == level] for level in ("individuals", "groups"))
    quantity = quantity_of(individuals)
    places = len(individuals[[*estimate.by, "stratum"]].drop_duplicates())
    places //= 2 if individuals["stratum"].nunique() == 2 else 1
    series = len(table[["method", "availability"]].drop_duplicates())
    each = ", for each availability scenario" if estimate.availability else ""

    yield Heading("Estimates by region")
    yield Figure(
        "abundance",
        f"{quantity.capitalize()} of individuals{each}, with {confidence_level(estimate)} confidence intervals.",
        partial(plot_abundance, estimate),
        inches=(6.4, min(TALLEST_INCHES, 1.1 + places * (0.15 + 0.09 * series))),
    )
    if quantity == "abundance":
        yield regional_table(estimate, individuals, "density")
    if len(groups) and not groups["density"].reset_index(drop=True).equals(
        individuals["density"].reset_index(drop=True)
    ):
        yield regional_table(estimate, groups, quantity)
