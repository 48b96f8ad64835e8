"""Did the observers see a fair sample? Observed tows against the rest (Francis and Smith 2010, Figure 9)."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.columns import label, sorted_levels, stacked_by
from distsamp.display import number
from distsamp.errors import InputError, holding_warnings, prefixed, warn
from distsamp.fisheries.bycatch.tows import Area
from distsamp.io import Table

UNFAIR = 0.2  # the share of the observed tows that would have to move for them to be like the others
_MOST_LEVELS = 24  # a column of more numbers is taken by quartile
_FEW_LEVELS = 12
_MISSING = "missing"


def coverage_table(
    table: Table, tows: pd.DataFrame, months: Array | None, areas: Sequence[Area], compare: Sequence[str] | None
) -> pd.DataFrame | None:
    """A row for each area, column and level. An unfair sample of a column that the model lacks is warned of."""
    known = {"year": tows["year"]} | ({} if months is None else {"month": pd.Series(months)})
    unasked = {} if compare is not None else _few_levelled(table)
    tables = {}
    for area in areas:
        variables, rows = area.design.formula.variables, (tows["area"] == area.name) & (tows["count"] > 0)
        factors = [variable.column for variable in variables if area.design.is_categorical(variable)]
        names = dict.fromkeys(["year", *factors, *known] if compare is None else compare)
        with prefixed("compare: "):
            columns = {name: known[name] if name in known else table.values(name) for name in names}
        if not rows.any() or not columns:
            continue
        found = {name: _shares(values[rows], tows[rows]) for name, values in (unasked | columns).items()}
        tables[area.name] = stacked_by("column", {name: found[name] for name in names})
        modelled = {"year", *(_real(table, variable.column) for variable in variables)}
        if any("periodic" in variable.functions for variable in variables):
            modelled |= {"month", "season", "quarter"}
        if tows["captures"][rows].sum():
            gaps = {name: gap(shares) for name, shares in found.items() if _real(table, name) not in modelled}
            # A column that tells the observed tows from all the rest, such as a flag, is no covariate.
            _doubt(area, {name: size for name, size in gaps.items() if name in names or size < 1 - 1e-9}, found)
    return stacked_by("area", tables) if tables else None


def gap(shares: pd.DataFrame) -> float:
    """½ Σ |share_observed - share_unobserved|, which is 0 where every tow or none was observed."""
    return float((shares["share_observed"] - shares["share_unobserved"]).abs().sum() / 2)


def _real(table: Table, name: str) -> str:
    return (table.column(name) if table.has(name) and name not in ("year", "month") else name).lower()


def _few_levelled(table: Table) -> dict[str, pd.Series]:
    """The columns that could be factors, such as a gear, and have no role."""
    taken, found = table.mapped_roles().values(), {}
    for name in table.columns:
        if name not in taken and len(table.glance(name)) <= _FEW_LEVELS:
            with suppress(InputError), holding_warnings():
                values = table.values(name)
                if not values.hasnans and values.nunique() <= _FEW_LEVELS:
                    found[name] = values
    return found


def _shares(values: pd.Series, tows: pd.DataFrame) -> pd.DataFrame:
    if pd.api.types.is_numeric_dtype(values) and values.nunique() > _MOST_LEVELS and values.name != "year":
        quartiles = pd.qcut(values, 4, duplicates="drop")
        ends = values.groupby(quartiles, observed=False).agg(["min", "max"]).to_numpy()
        levels = [f"{number(low, 4)} to {number(high, 4)}" for low, high in ends]
        level = quartiles.cat.codes.to_numpy()
    else:
        distinct = sorted_levels(values)
        levels, level = list(map(label, distinct)), pd.Index(distinct).get_indexer(pd.Index(values))
    level, count, captures = np.where(level < 0, len(levels), level), tows["count"], tows["captures"]
    every, observed, caught = (
        np.bincount(level, amounts, len(levels) + 1)
        for amounts in (count, count * captures.notna(), count * captures.fillna(0))
    )
    with np.errstate(invalid="ignore"):
        columns = {
            "level": [*levels, _MISSING],
            "tows": every,
            "observed_tows": observed,
            "coverage": observed / every,
            "captures": caught,
            "share_observed": observed / observed.sum(),
            "share_unobserved": (every - observed) / (every - observed).sum(),
        }
    return pd.DataFrame(columns)[every > 0]


def _doubt(area: Area, gaps: dict[str, float], found: dict[str, pd.DataFrame]) -> None:
    for name in (name for name, size in gaps.items() if size > UNFAIR):
        worst = found[name].iloc[(found[name]["share_unobserved"] - found[name]["share_observed"]).argmax()]
        term = "periodic(day)" if name == "month" else name
        warn(
            "unfair-sample",
            f'In {area.subject}, the observed tows differ from the others in {name}: "{worst["level"]}" has '
            f"{worst['share_observed']:.0%} of the observed tows and {worst['share_unobserved']:.0%} of the rest. If "
            f"the rate of capture depends on it, the estimate is biased. Add {term} to the formula.",
        )
