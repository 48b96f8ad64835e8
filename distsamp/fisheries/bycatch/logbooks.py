"""Total effort in a table of its own, such as logbooks or landings, joined to the observers' records by stratum."""

import numpy as np
import pandas as pd

from distsamp.arrays import Mask
from distsamp.choices import Totals
from distsamp.columns import as_labels
from distsamp.errors import InputError, Problems, rows_of, warn
from distsamp.fisheries.bycatch.records import amounts
from distsamp.fisheries.bycatch.strata import (
    AMOUNTS,
    Strata,
    Where,
    in_census,
    in_words,
    numbered,
    read_keys,
    require_observations,
    sum_total_effort,
    summed,
)
from distsamp.io import Table, parse_rule


def join_strata(
    observed: Table,
    keys: pd.DataFrame,
    fished: Table,
    fully_observed: Where | None,
    totals: Totals | None,
    first_month: int | None,
) -> tuple[Strata, Mask]:
    """The strata of either table, and the observed rows that are of fully observed fleets."""
    if observed.has("total_effort"):
        raise InputError(
            f'{observed.name} has total_effort, in the column "{observed.column("total_effort")}", and so does '
            f"{fished.name}. Rename that column, or leave out the second table."
        )
    _require_same_selection(observed, fished)
    _require_same_selection(fished, observed)
    both = _stacked_keys(keys, read_keys(fished, list(keys.columns), first_month))
    stratum, distinct = numbered(both, f"{observed.name} with {fished.name}")
    ours, theirs = np.split(stratum, [len(observed)])
    census, their_census = np.split(in_census(both, fully_observed), [len(observed)])
    bycatch, effort = amounts(observed, "observed_bycatch"), amounts(observed, "observed_effort")
    require_observations(observed, bycatch, effort, census)
    # In a stratum that nobody watched, such a row only says so.
    if (blank := np.isnan(effort) & (bycatch == 0) & np.isin(ours, ours[effort > 0]) & ~census).any():
        warn(
            "effort-blank",
            f"{rows_of(observed.origin[blank])}: observed_effort is blank, so the row is left out. If it is a trip "
            "that caught nothing, the estimate is too high. Fill it in, or write 0 if nothing was observed.",
        )
    total = sum_total_effort(fished, theirs, amounts(fished, "total_effort"), their_census, totals, each_its_own=True)

    problems, unobserved = Problems(), ~np.isin(theirs, ours)
    if (orphans := ~np.isin(ours, theirs) & ~census).any():
        spare = f" It has {in_words(distinct.iloc[theirs[unobserved]])}, with no observer." if unobserved.any() else ""
        with problems.noting():
            observed.refuse(
                orphans,
                f"{fished.name} has no total_effort for {in_words(distinct.iloc[ours[orphans]])}.{spare} "
                "Add the effort, or correct the label.",
            )
    if (silent := unobserved & their_census).any():
        with problems.noting():
            fished.refuse(
                silent,
                f"fully_observed takes in {in_words(distinct.iloc[theirs[silent]])}, for which {observed.name} has no "
                "row. Add one, with 0 if none was caught, or correct the label.",
            )
    problems.refuse()
    rows = pd.DataFrame({"stratum": ours, "observed_bycatch": bycatch, "observed_effort": effort})
    return summed(observed, rows, census, distinct, total, samples=True), census


def _stacked_keys(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """A column that is numbers in one table and text in the other is matched as text."""
    both = pd.concat([ours, theirs], ignore_index=True)
    return both.assign(
        **{name: as_labels(both[name]) for name in both if not pd.api.types.is_numeric_dtype(both[name])}
    )


def _require_same_selection(chosen: Table, other: Table) -> None:
    """The ratio of one gear, raised to the effort of every gear, would be far too high."""
    for name, setting in (chosen.source.keep or {}).items():
        if name in AMOUNTS or not other.has(name) or other.column(name) in other.keeps_by():
            continue
        passes, _ = parse_rule(name, setting).test(other.field(name).column, other.name, other.source.letter_case)
        other.refuse(
            ~other.rows.pick(passes),
            f"{name} fails the keep rule of {chosen.name}, so the two tables would cover different fishing. Give "
            f"both a keep rule for {name}. If the column means something else here, rename it.",
        )
