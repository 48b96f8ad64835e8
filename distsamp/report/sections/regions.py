"""The estimates by region as a figure, and the tables of density and of groups."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from distsamp.report.blocks import Block, Figure, Heading
from distsamp.report.regional import for_each, interval_name, quantity_of, regional_table

if TYPE_CHECKING:
    from distsamp.analysis import Results

TALLEST_INCHES = 22


def blocks(results: Results) -> Iterator[Block]:
    estimate = results.parts.get("abundance")
    if estimate is None:
        return

    table = results.tables["abundance"]
    individuals, groups = (table[table["level"] == level] for level in ("individuals", "groups"))
    quantity = quantity_of(individuals)
    places = len(individuals[[*estimate.by, "stratum"]].drop_duplicates())
    places //= 2 if individuals["stratum"].nunique() == 2 else 1
    series = len(table[["method", "availability"]].drop_duplicates())

    yield Heading("Estimates by region")
    yield Figure(
        "abundance",
        f"{quantity.capitalize()} of individuals{for_each(table)}, with {interval_name(estimate, table)}s.",
        estimate.plot,
        inches=(6.4, min(TALLEST_INCHES, 1.1 + 0.04 * series + places * (0.15 + 0.09 * series))),
    )
    if quantity == "abundance":
        yield regional_table(estimate, individuals, "density")
    alike = individuals["density"][individuals["method"].isin(groups["method"])].reset_index(drop=True)
    if len(groups) and not groups["density"].reset_index(drop=True).equals(alike):
        yield regional_table(estimate, groups, quantity)
