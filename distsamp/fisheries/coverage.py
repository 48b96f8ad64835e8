"""How much of each stratum the observers saw, and the doubts that follow from it."""

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Mask
from distsamp.display import number
from distsamp.errors import counted, warn
from distsamp.fisheries.measures import Measures
from distsamp.fisheries.strata import Strata

_SLIVER_OF_USUAL = 0.05


def coverage_of(strata: Strata, measures: Measures, sampled: Mask) -> tuple[Array, bool]:
    """Observed over total effort, and whether the two are in one unit, so that this is a share."""
    total = strata.sums["total_effort"].to_numpy()
    coverage = measures.effort * strata.sums["observed_effort"].to_numpy() / np.where(total > 0, total, np.nan)
    over = sampled & (coverage > 1 + 1e-9)
    if not measures.unit and over.sum() > sampled.sum() / 2:
        warn(
            "coverage-unknown",
            "observed_effort is above total_effort in most strata, so they seem to be in different units, and coverage "
            "is not known. The estimate is in the unit of total_effort only if observed_bycatch and observed_effort "
            "share a unit. State the units under units.",
        )
        return coverage, False
    if over.any():
        warn(
            "coverage-over-whole",
            f"More effort was observed than was fished in {strata.named(over)}, so the estimate there is below what "
            "observers saw. Check the totals and their units.",
        )
    return coverage, True


def slivers(coverage: Array, is_share: bool, sampled: Mask, min_coverage: float) -> Mask:
    """The strata with too little coverage. Where units differ, that can only be judged against the other strata."""
    return sampled & (coverage < (min_coverage if is_share else _SLIVER_OF_USUAL * np.median(coverage[sampled])))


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
