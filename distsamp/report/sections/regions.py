"""The estimates by region as a figure, and the tables that the head of the report leaves out."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from distsamp.display import TOTAL
from distsamp.report.blocks import Block, Figure, Heading, Table
from distsamp.report.regional import for_each, interval_name, leading, quantity_of, regional_table
from distsamp.report.species import leading_scenario, species_columns, species_table
from distsamp.report.wording import without_repeated_totals

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.abundance import Abundance
    from distsamp.analysis import Results

TALLEST_INCHES = 22


def blocks(results: Results) -> Iterator[Block]:
    estimate = results.parts.get("abundance")
    if estimate is None:
        return

    individuals, groups = leading(results), leading(results, "groups")
    quantity = quantity_of(individuals)
    further = [(individuals, "density")] if quantity == "abundance" else []
    alike = individuals["density"][individuals["method"].isin(groups["method"])].reset_index(drop=True)
    if len(groups) and not groups["density"].reset_index(drop=True).equals(alike):
        further.append((groups, quantity))

    shown = list(_shown(estimate, individuals, quantity, further))
    if shown:
        yield Heading("Estimates by region" if estimate.table["stratum"].nunique() > 2 else "Further estimates")
        yield from shown


def _shown(
    estimate: Abundance, individuals: pd.DataFrame, quantity: str, further: list[tuple[pd.DataFrame, str]]
) -> Iterator[Block]:
    if species_columns(estimate):
        yield _figure(estimate, individuals[individuals["stratum"] == TOTAL], quantity)
        yield from _other_scenarios_and_methods(estimate, individuals, quantity)
        for rows, measure in further:
            shown = (rows["method"] == rows["method"].iloc[0]) & (rows["availability"] == leading_scenario(estimate))
            yield species_table(estimate, rows[shown], measure)
    else:
        # One place by one method would be a figure of one point, or of that point under each availability.
        if len(without_repeated_totals(individuals)[[*estimate.by, "stratum", "method"]].drop_duplicates()) > 1:
            yield _figure(estimate, individuals, quantity)
        yield from (regional_table(estimate, rows, measure) for rows, measure in further)


def _figure(estimate: Abundance, individuals: pd.DataFrame, quantity: str) -> Figure:
    from distsamp.estimates import plot_abundance, plotted_rows

    rows = plotted_rows(individuals, estimate.by)
    places = len(rows[[*estimate.by, "stratum"]].drop_duplicates())
    series = len(rows[["method", "availability"]].drop_duplicates())
    where = " over all strata" if (rows["stratum"] == TOTAL).all() else ""
    return Figure(
        "abundance",
        f"{quantity.capitalize()} of individuals{where}{for_each(rows)}, with {interval_name(estimate, rows)}s.",
        partial(plot_abundance, individuals, estimate.by, estimate.units, estimate.confidence),
        inches=(6.4, min(TALLEST_INCHES, 1.1 + 0.04 * series + places * (0.15 + 0.09 * series))),
    )


def _other_scenarios_and_methods(estimate: Abundance, individuals: pd.DataFrame, quantity: str) -> Iterator[Table]:
    """All the totals side by side. Then by stratum, each table that differs from the leading one in one respect."""
    if for_each(individuals):
        yield regional_table(estimate, individuals[individuals["stratum"] == TOTAL], quantity)
    for (method, scenario), rows in individuals.groupby(["method", "availability"], sort=False):
        if (method == individuals["method"].iloc[0]) != (scenario == leading_scenario(estimate)):
            yield species_table(estimate, rows, quantity)
