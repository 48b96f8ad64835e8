"""The bootstrap's replicates: their spread, those that failed, and the models that they chose."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import isfinite
from typing import TYPE_CHECKING

from distsamp.columns import label
from distsamp.display import TOTAL
from distsamp.errors import counted
from distsamp.report.blocks import Block, Figure, Heading, Methods, Paragraph, Table
from distsamp.report.regional import confidence_level, quantity_of, regional_table
from distsamp.report.species import species_columns
from distsamp.report.wording import at_level, chance, labels, levels_of, numbers

if TYPE_CHECKING:
    import pandas as pd

    from distsamp.abundance import Abundance
    from distsamp.analysis import Results

MOST_FIGURES = 6
INTERVALS = {"studentised": "Studentised", "design": "Log-normal, by formula", "bootstrap": "Percentile"}


def blocks(results: Results) -> Iterator[Block]:
    estimate = results.parts.get("abundance")
    if estimate is None or estimate.replicates is None:
        return
    replicates = estimate.replicates.drop_duplicates("replicate")
    failed = replicates["problem"] != ""
    reselect = bool(results.settings.get("abundance", {}).get("reselect"))
    outcome = f"{failed.sum():,} could not be fitted, and the intervals rest on the other {(~failed).sum():,}"
    yield Heading("Bootstrap")
    yield Paragraph(f"Of {counted(len(replicates), 'replicate')}, {outcome if failed.any() else 'none failed'}.")
    yield _intervals(estimate)
    yield from _histograms(estimate)
    if failed.any():
        yield _tally("Replicates that could not be fitted, by cause.", "Cause", replicates["problem"])
    if reselect:
        yield _tally("The model that each replicate chose.", "Model", replicates["model"][~failed])
    yield Methods(
        " ".join(_sentences(estimate, len(replicates), int(failed.sum()), reselect, results.settings["seed"]))
    )


def _intervals(estimate: Abundance) -> Table:
    """The design-based estimate under each of its three intervals."""
    import pandas as pd

    from distsamp.estimates import SAME_ESTIMATE

    rows = estimate.table[estimate.table["level"] == "individuals"]
    if species_columns(estimate):
        rows = rows[rows["stratum"] == TOTAL]
    rows = pd.concat(rows[rows["method"] == method] for method in SAME_ESTIMATE)
    table = regional_table(estimate, rows, quantity_of(rows), headings=INTERVALS)
    note = "The report leads with the studentised intervals. Percentile ones are too narrow where transects are few."
    return replace(table, notes=[note])


def _histograms(estimate: Abundance) -> Iterator[Figure]:
    from distsamp.estimates import plot_replicates

    assert estimate.replicates is not None
    totals = estimate.replicates[estimate.replicates["stratum"] == TOTAL]
    groups = totals[list(estimate.by)].drop_duplicates().to_dict("records") if estimate.by else [{}]
    for position, group in enumerate(groups[:MOST_FIGURES], start=1):
        which = "".join(f", {name} {label(value)}" for name, value in group.items())
        rest = " The replicates table has the other totals." if position == MOST_FIGURES < len(groups) else ""
        yield Figure(
            f"bootstrap-{position}" if len(groups) > 1 else "bootstrap",
            f"The total {quantity_of(totals)} in the bootstrap replicates{which}. Solid lines mark the estimate, and "
            f"dotted ones its {confidence_level(estimate)} studentised limits.{rest}",
            partial(plot_replicates, estimate.replicates, estimate.table, estimate.units, by=group),
            inches=(6.4, 3.0),
        )


def _tally(caption: str, heading: str, values: pd.Series) -> Table:
    counts = values[values != ""].value_counts()
    shares = numbers("Share", counts / len(values), chance)
    return Table(caption, [labels(heading, counts.index), numbers("Replicates", counts, "{:,}".format), shares])


def _sentences(estimate: Abundance, replicates: int, failed: int, reselect: bool, seed: int) -> Iterator[str]:
    refit = "every candidate was refitted and the best chosen anew" if reselect else "the same model was refitted"
    yield (
        f"For the bootstrap, transects were resampled with replacement within each stratum {replicates:,} times "
        f"(seed {seed}), and each time {refit}."
    )
    if estimate.availability:
        yield "Each availability with a standard error was drawn anew in each replicate, from a beta distribution."
    if estimate.multipliers:
        yield "Each multiplier with a standard error was drawn anew in each replicate, from a log-normal distribution."
    corrections = (*estimate.multipliers, *estimate.availability)
    errors = ((at_level(one.se, level), at_level(one.df, level)) for one in corrections for level in levels_of(one))
    if any(se and df and isfinite(df) for se, df in errors):
        yield "Where that standard error has degrees of freedom, the draws allowed for its own uncertainty too."
    if failed:
        yield f"The {counted(failed, 'replicate')} in which the fit failed had no part in the intervals."
    yield (
        f"The {confidence_level(estimate)} studentised (bootstrap-t) limits were found on the log scale (Efron and "
        "Tibshirani 1993). Each replicate’s departure from the estimate was divided by the standard error from its "
        "own transects, and the quantiles of these ratios took the place of Student’s t. Each limit was kept between "
        "the log-normal one and three times as far out."
    )
    yield (
        "The design-based estimate was kept under both the studentised and the percentile intervals. Its standard "
        "error was kept with the first, and was taken from the replicates with the second."
    )
