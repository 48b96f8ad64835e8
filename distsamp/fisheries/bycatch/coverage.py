"""How much of each stratum the observers saw, and the doubts that follow from it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Mask
from distsamp.display import number
from distsamp.errors import counted, warn
from distsamp.fisheries.bycatch.measures import KILOGRAMS, Measures
from distsamp.fisheries.bycatch.strata import Strata

_SLIVER_OF_USUAL = 0.05
_UNCONVERTED = (
    "Nothing is converted: the estimate is in the unit of total_effort if observed_bycatch and observed_effort share a "
    "unit, and any mean_weight is taken to be in the unit of the estimate. State the units under units."
)


def coverage_of(
    strata: Strata, measures: Measures, headed: Sequence[str], sampled: Mask, min_coverage: float
) -> tuple[Array, bool, Mask]:
    """Observed over total effort; whether the two are in one unit, so that this is a share; and where it is a sliver.

    `headed` has the units that the headings of the two efforts show. They serve to find slivers, and convert nothing.
    """
    total = strata.sums["total_effort"].to_numpy()
    coverage = measures.effort * strata.sums["observed_effort"].to_numpy() / np.where(total > 0, total, np.nan)
    over = sampled & (coverage > 1 + 1e-9)
    observed, fished = headed
    if not measures.unit and observed and fished and observed != fished:
        warn(
            "coverage-unknown",
            f"By their headings, observed_effort is in {observed} and total_effort in {fished}. That is assumed in "
            f"looking for thin coverage, and nowhere else. {_UNCONVERTED}",
        )
        return coverage, False, coverage * KILOGRAMS[observed] / KILOGRAMS[fished] < min_coverage
    if not measures.unit and over.sum() > sampled.sum() / 2:
        warn(
            "coverage-unknown",
            "observed_effort is above total_effort in most strata, so they seem to be in different units, and coverage "
            "is not known. A stratum is flagged as thin only if it has under a twentieth of the median coverage. "
            + _UNCONVERTED,
        )
        return coverage, False, coverage < _SLIVER_OF_USUAL * np.median(coverage[sampled])
    if over.any() and not measures.unit:
        warn(
            "coverage-over-whole",
            f"observed_effort is above total_effort in {strata.named(over)}. Coverage takes the two to be in one unit. "
            "If they are, check the totals, as the estimate there is below what observers saw. If they are not, thin "
            f"coverage goes unflagged. {_UNCONVERTED}",
        )
    elif over.any():
        warn(
            "coverage-over-whole",
            f"More effort was observed than was fished in {strata.named(over)}, so the estimate there is below what "
            "observers saw. Check the totals and their units.",
        )
    return coverage, True, coverage < min_coverage


def doubt_rows(resampled: bool) -> None:
    """Say what became of a stratum's several observed rows, where no column tells their trips."""
    warn(
        "no-trip-column",
        "There is no column for trip, so each observed row is resampled as one trip. If the rows are tows, the "
        'intervals are too narrow: name their trips with columns = { trip = "..." }. bootstrap = true confirms that '
        "they are trips."
        if resampled
        else "There is no interval, as no column for trip says what a stratum's several observed rows are. If each is "
        'a trip, set bootstrap = true. If they are tows, name their trips with columns = { trip = "..." }. If they are '
        "parts of the fishery, such as quarters, add that column to strata, or set bootstrap = false to sum them.",
    )


def doubt_strata(strata: Strata, table: pd.DataFrame, thin: Mask, lone: Mask) -> None:
    """Warn of each way in which the strata in `table` fall short. `lone` ones had one trip to resample."""
    basis, estimate = table["basis"].to_numpy(), table["estimate"]

    def these(chosen: Mask) -> str:
        return f"{counted(int(chosen.sum()), 'stratum', 'strata')}: {strata.named(chosen)}"

    if (blind := basis == "unobserved").any():
        warn(
            "unobserved-strata",
            f"There was fishing but no observer in {these(blind)}. The bycatch there is not estimated, so the totals "
            "are too low. Borrow a ratio with pool, or give a figure in overrides.",
        )
    if thin.any():
        share = f"{estimate[thin].sum() / estimate.sum():.0%}" if estimate.sum() else "none"
        warn(
            "thin-coverage",
            f"The estimate rests on a sliver of coverage in {these(thin)}, which gives {share} of the total. One "
            "capture more or fewer there would change it greatly. Use wider strata, or give a figure in overrides.",
        )
    for position in np.flatnonzero(basis == "override"):
        row = table.iloc[position]
        replaced = "no estimate" if np.isnan(row["replaced"]) else number(row["replaced"])
        warn(
            "bycatch-overridden",
            f"The bycatch in {strata.named(np.arange(len(table)) == position)} is set to {number(row['estimate'])}, in "
            f"place of {replaced}. The reason given: {row['note']}",
        )
    if lone.any():
        warn(
            "single-trip",
            f"Only one trip was observed in {these(lone)}. The bootstrap finds no variance there, so the intervals "
            "are too narrow or absent. Use wider strata.",
        )
    if not table["observed_bycatch"].any() and not np.isin(basis, ("fully observed", "no fishing")).all():
        warn(
            "no-captures",
            "Observers saw no bycatch at all, so every ratio is 0 and there is no interval. That does not show that "
            "none was caught on the trips that they did not see.",
        )
