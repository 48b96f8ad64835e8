"""Abundance from a reference species: the estimate, its sensitivity, and its methods."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from distsamp.display import number
from distsamp.errors import listing
from distsamp.report.blocks import Block, Figure, Heading, Methods, Paragraph, Table
from distsamp.report.wording import filled, labels, numbers, percent, setting, whole

if TYPE_CHECKING:
    from distsamp.analysis import Results

_MEASURED = ("Sighting ratio", "Reference abundance")


def summary(results: Results) -> Iterator[Block]:
    table = results.parts["reference_species"].table
    row, ranged = table.iloc[0], bool(table["lowest"].notna().any())
    span = f", or from {whole(row['lowest'])} to {whole(row['highest'])} over the ranges given" if ranged else ""
    yield Heading("Abundance from a reference species")
    yield Paragraph(
        f"The ratio of sightings suggests {whole(row['estimate'])} animals{span}. This rests on assumptions about "
        "how visible the two species are, and is no survey estimate.",
        lead=True,
        headline=True,
    )
    headings = {"uncorrected": "If equally visible", "visibility": "Visibility factor", "estimate": "Estimate"}
    headings |= {"lowest": "Lowest", "highest": "Highest"}
    yield Table(
        "Abundance from the ratio of sightings to those of a reference species.",
        filled(
            numbers(heading, table[name], number if name == "visibility" else whole)
            for name, heading in headings.items()
        ),
        notes=["Lowest and highest take every factor to one end of its range. They are no confidence interval."]
        * ranged,
        headline=True,
    )


def blocks(results: Results) -> Iterator[Block]:
    result = results.parts["reference_species"]
    rows = result.sensitivity
    ranged, names = bool(rows["low"].notna().any()), [name.replace("_", " ") for name in rows["factor"][2:]]
    yield Heading("What the ratio estimate rests on")
    columns = [
        labels("Factor", [*_MEASURED, *(f"Visibility: {name}" for name in names)]),
        *(numbers(name.capitalize(), rows[name], lambda value: number(value, 4)) for name in ("value", "low", "high")),
        numbers("Estimate at low", rows["estimate_low"], whole),
        numbers("Estimate at high", rows["estimate_high"], whole),
        numbers("Share of span", rows["share"], percent),
    ]
    note = (
        "Each factor is varied with the others at their values. Its share is of the whole span, in logarithms."
        if ranged
        else "No factor was given a range. An error in any of them changes the estimate in the same proportion."
    )
    yield Table("The factors whose product is the estimate.", filled(columns), notes=[note])
    yield Figure(
        "reference-steps",
        "From the abundance of the reference species to the estimate, one factor at a time.",
        result.plot_steps,
        inches=(6.4, 1.2 + 0.32 * len(rows)),
    )
    if ranged:
        yield Figure(
            "reference-sensitivity",
            "The estimate across the range of each factor. The dashed line is the estimate itself.",
            result.plot,
            inches=(6.4, 1.5 + 0.35 * rows["low"].count()),
        )
    ratio, abundance, *factors = map(setting, rows["value"])
    named = listing((f"{value} for {name}" for name, value in zip(names, factors, strict=True)), len(names))
    visibility = f"The product was multiplied by assumed factors for relative visibility: {named}."
    midway = bool((rows["value"] == (rows["low"] * rows["high"]) ** 0.5).any())
    yield Methods(
        f"Following Campana et al. (2008), the ratio of sightings to those of a reference species, {ratio}, was "
        f"multiplied by that species’ abundance, {abundance}. "
        f"{visibility if names else 'The two species were taken to be equally visible.'} "
        + "Where a range had no other best value, its geometric mean was used. " * midway
        + "The surveys were assumed to cover the same share of both populations."
    )
