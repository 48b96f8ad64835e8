"""How unidentified sightings were shared out among the species."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from distsamp.columns import label
from distsamp.errors import listing
from distsamp.report.blocks import Block, Cell, Heading, Methods, Paragraph
from distsamp.report.species import by_stratum
from distsamp.report.wording import chance

if TYPE_CHECKING:
    from distsamp.analysis import Results


def blocks(results: Results) -> Iterator[Block]:
    estimate = results.parts.get("abundance")
    if estimate is None or estimate.proration is None or estimate.proration.empty:
        return
    shares, column = estimate.proration, estimate.by[0]
    meanings = "; ".join(
        f"“{label(name)}” among {listing(map(label, some.unique()), most=len(some))}"
        for name, some in shares.groupby("label", sort=False)["species"]
    )
    yield Heading("Unidentified sightings")
    yield Paragraph(
        f"Unidentified animals are included in the estimates, and have none of their own. They were shared out: "
        f"{meanings}. The tables of sightings and of group size show them under their own labels."
    )
    yield by_stratum(
        "The share of each label’s individuals that went to each species, before any correction for availability.",
        shares,
        ["label", *estimate.by[1:], "species"],
        lambda row: Cell(chance(row["share"])),
        "proration.csv",
    )
    sentences = [
        "The abundance of each class of unidentified animals was estimated like that of a species, and then shared "
        f"out ({meanings}) in proportion to those species’ own estimates in the stratum (Gerrodette and Forcada 2005).",
        "Each of them was assumed to be equally likely to go unidentified.",
        f"Any correction by {column} was applied afterwards.",
        "The variance included the uncertainty of the shares, and the covariance of species on the same transects.",
    ]
    if any(doubt.code == "unidentified-borrowed" for doubt in estimate.warnings):
        sentences.append("Where a stratum had none of those species, the whole survey’s shares were used.")
    if estimate.replicates is not None:
        sentences.append("Each bootstrap replicate was shared out anew.")
    yield Methods(" ".join(sentences))
