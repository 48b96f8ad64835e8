"""The input rows that were not used, grouped by reason."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from distsamp.columns import label
from distsamp.errors import counted, listing
from distsamp.report.blocks import Block, Heading, Paragraph, Table
from distsamp.report.wording import labels, numbers, reason_in_words

if TYPE_CHECKING:
    from distsamp.analysis import Results

MOST_REASONS = 25


def blocks(results: Results) -> Iterator[Block]:
    excluded = results.tables.get("excluded")
    if excluded is None:
        return
    yield Heading("Excluded data")
    if excluded.empty:
        yield Paragraph("No input row was excluded.")
        return
    groups = excluded.groupby(["reason", "file"], sort=False, dropna=False)["row"]
    reasons = groups.agg(count="size", rows=lambda rows: listing(map(label, rows), most=5)).reset_index()
    reasons = reasons.sort_values("count", ascending=False, kind="stable")
    shown, rest = reasons[:MOST_REASONS], reasons[MOST_REASONS:]
    count = len(excluded.drop_duplicates(["file", "row"]))  # a row may have several reasons
    yield Table(
        f"The analysis left out {counted(count, 'input row')}. Rows are numbered as a spreadsheet shows them, "
        "and excluded.csv lists every one.",
        [
            labels("Reason", shown["reason"].map(reason_in_words)),
            labels("File", shown["file"]),
            numbers("Count", shown["count"]),
            labels("Rows", shown["rows"]),
        ],
        notes=[f"Rarer reasons account for {counted(int(rest['count'].sum()), 'more row')}."] if len(rest) else [],
    )
