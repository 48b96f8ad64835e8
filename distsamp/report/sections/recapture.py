"""Photo-identification: the estimate, the counts behind it, and its methods."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from distsamp.errors import counted
from distsamp.recapture import MOST_CURVES
from distsamp.report.blocks import MOST_ROWS, Block, Cell, Column, Figure, Heading, Methods, Paragraph, Table
from distsamp.report.wording import labels, numbers, p_equals, setting, whole

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.analysis import Results
    from distsamp.recapture import Recapture


def summary(results: Results) -> Iterator[Block]:
    result = results.parts["recapture"]
    table, row, level = result.table, result.table.iloc[0], f"{100 * result.confidence:g}%"
    caveat = f"These figures depend on the ceiling of {row['ceiling']:,}: see the warnings."
    yield Heading("Abundance from photo-identification")
    sentence = (
        f"The most probable abundance is {row['mode']:,} ({level} credible interval {row['lower']:,} to "
        f"{row['upper']:,}), and there is a 95% chance of at least {row['minimum']:,}."
    )
    if not row["recaptures"]:
        sentence = f"None of the {row['marked']:,} animals was recaptured, so the data set no upper limit on abundance."
    yield Paragraph(f"{sentence} {caveat}" if row["ceiling_matters"] else sentence, lead=True, headline=True)
    columns = [
        numbers("Identified", table["marked"], whole),
        *(numbers(name.capitalize(), table[name], whole) for name in ("mode", "median", "mean")),
        _intervals(f"{level} interval", table["lower"], table["upper"]),
        _intervals("Shortest interval", table["shortest_lower"], table["shortest_upper"]),
        numbers("Minimum", table["minimum"], whole),
    ]
    notes = [
        f"The interval has equal tails, and the shortest holds the same {level}. The minimum is the 5% quantile. "
        "The median is the figure that a trend check takes.",
        *[caveat] * bool(row["ceiling_matters"]),
    ]
    yield Table("The posterior of abundance from photo-identification.", columns, notes=notes, headline=True)


def blocks(results: Results) -> Iterator[Block]:
    result = results.parts["recapture"]
    which = "each occasion" if len(result.occasions) <= MOST_CURVES + 1 else f"up to {MOST_CURVES} of the occasions"
    yield Heading("Captures and recaptures")
    yield Figure(
        "recapture-posterior",
        f"The posterior of abundance after {which}, from the second on. Curves that narrow about one value suit a "
        "closed population. Curves that keep moving one way suggest that animals came or went.",
        result.plot,
    )
    yield _occasions(result)
    yield Figure(
        "recapture-discovery",
        "The growth of the catalogue, with a point for each occasion. It levels off as the animals become known.",
        result.plot_discovery,
        inches=(6.4, 3.0),
    )
    if result.quality is not None and len(result.quality) > 1:
        yield _quality(result)
    yield Methods(" ".join(_methods(result)))


def _occasions(result: Recapture) -> Table:
    rows, fit_p = result.occasions.head(MOST_ROWS), result.table["fit_p"].iloc[0]
    headings = {"photographs": "Photographs", "caught": "Identified", "new": "New", "marked_before": "Known before"}
    columns = [
        labels("Occasion", rows["occasion"]),
        *(numbers(heading, rows[name], whole) for name, heading in headings.items() if name in rows),
        numbers("Recaptured", rows["recaptured"], whole),
        numbers("Expected", rows["expected"], "{:,.1f}".format),
    ]
    notes = [f"The chi-square test of recaptured against expected gives {p_equals(fit_p)}."] if fit_p == fit_p else []
    if len(result.occasions) > MOST_ROWS:
        notes.append(f"These are the first {MOST_ROWS} of {len(result.occasions):,}; recapture_occasions.csv has all.")
    return Table("The animals of each occasion, and the recaptures expected at the mode.", columns, notes=notes)


def _quality(result: Recapture) -> Table:
    rows = result.quality
    assert rows is not None
    headings = {"photographs": "Photographs", "marked": "Identified", "recaptures": "Recaptures", "mode": "Mode"}
    columns = [
        numbers("Lowest quality", rows["min_quality"], setting),
        *(numbers(heading, rows[name], whole) for name, heading in headings.items()),
        _intervals(f"{100 * result.confidence:g}% interval", rows["lower"], rows["upper"]),
    ]
    return Table(
        "The estimate under other thresholds of photo quality, with the one used in bold. An estimate that rises as "
        "poorer photographs are let in suggests that matches were missed in them.",
        columns,
        strong=rows.index[rows["min_quality"] == result.min_quality].tolist(),
    )


def _methods(result: Recapture) -> Iterator[str]:
    row, counts = result.table.iloc[0], result.occasions
    yield (
        "Abundance was estimated from photo-identification by the sequential Bayesian method of Gazey and Staley "
        f"(1986), from {counted(row['marked'], 'animal')} and {counted(row['recaptures'], 'recapture')} on "
        f"{counted(len(counts), 'occasion')}."
    )
    if "photographs" in counts:
        good = "" if result.min_quality is None else f" of quality {setting(result.min_quality)} or more"
        yield (
            f"The counts came from {counted(counts['photographs'].sum(), 'photograph')}{good}, with each animal "
            "counted once on an occasion."
        )
    yield (
        "The recaptures among the C animals of an occasion were binomial with probability M / N, where M animals were "
        f"known before it. The prior on N was uniform on the whole numbers from {row['marked']:,} to "
        f"{row['ceiling']:,}. It was assumed that no animal came or went, that all were equally likely to be "
        "photographed, and that no match was missed or false. Animals without usable marks were not estimated."
    )


def _intervals(heading: str, lower: pd.Series, upper: pd.Series) -> Column:
    return Column(heading, [Cell(f"{low:,} to {high:,}") for low, high in zip(lower, upper, strict=True)])
