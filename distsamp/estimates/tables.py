"""The `abundance` and `variance` tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from distsamp.display import TOTAL
from distsamp.estimates.estimate import Estimate, Places
from distsamp.estimates.intervals import Intervals, intervals_of, row_densities

# One method's corrected estimates, by availability scenario and then level.
Scenarios = Mapping[str, Mapping[str, Estimate]]


def abundance_table(method: str, scenarios: Scenarios, confidence: float) -> pd.DataFrame:
    """A row for each group, availability, level and stratum, in that order, and a total after each set of strata."""
    blocks = [
        ({"method": method, "availability": name, "level": level}, estimate.places, _columns(estimate, confidence))
        for name, levels in scenarios.items()
        for level, estimate in levels.items()
    ]
    return by_group(blocks)


def variance_table(method: str, scenarios: Scenarios) -> pd.DataFrame:
    """Each component's part in the variance of each estimate that has one, at the first level."""
    blocks = []
    for name, levels in scenarios.items():
        estimate = next(iter(levels.values()))
        places, density = estimate.places, row_densities(estimate).ravel()
        components, variances, df = estimate.errors.mapped(places.to_rows).by_component()
        with np.errstate(invalid="ignore", divide="ignore"):
            numbers = {"cv": np.sqrt(variances) / density, "df": df, "share": variances / variances.sum(axis=0)}
        columns = {
            "stratum": np.repeat(row_names(places), len(components)),
            "component": np.tile(np.array(components, dtype=object), len(places.strata) + 1),
            **{column: values.T.reshape(len(places.groups), -1) for column, values in numbers.items()},
        }
        blocks.append(({"method": method, "availability": name}, places, columns))
    table = by_group(blocks)
    return table.dropna(subset="share", ignore_index=True) if table["share"].hasnans else table


def by_group(blocks: Sequence[tuple[dict[str, Any], Places, dict[str, np.ndarray]]]) -> pd.DataFrame:
    """Blocks of the same groups as one table, which runs through the blocks within each group.

    A block is its labels, its places and its columns. A column has a row for each group, or one row that serves all.
    """
    labels, places, columns = zip(*blocks, strict=True)
    groups = places[0].groups
    lengths = [max(values.shape[-1] for values in block.values()) for block in columns]
    block = np.tile(np.repeat(np.arange(len(blocks)), lengths), len(groups))
    group = np.repeat(np.arange(len(groups)), sum(lengths))
    table = {name: np.array([one[name] for one in labels], dtype=object)[block] for name in labels[0]}
    table |= {name: pd.Series([one[name] for one in groups]).array.take(group) for name in groups[0]}
    for name in columns[0]:
        parts = zip(columns, lengths, strict=True)
        table[name] = np.hstack([np.broadcast_to(one[name], (len(groups), length)) for one, length in parts]).ravel()
    return pd.DataFrame(table, copy=False)


def row_names(places: Places) -> np.ndarray:
    """What the rows of one group are called: its strata, then the total."""
    return np.array([*places.names, TOTAL], dtype=object)


def _columns(estimate: Estimate, confidence: float) -> dict[str, np.ndarray]:
    places, area = estimate.places, estimate.places.row_areas
    found, names = intervals_of(estimate, confidence), row_names(places)
    left_out = [", ".join(names[:-1][covered == 0]) for covered in places.covered]
    notes = np.column_stack([places.notes.astype(object), [some and f"leaves out {some}" for some in left_out]])
    if estimate.withheld:
        found, notes[:] = Intervals(*np.full((len(found), *area.shape), np.nan)), estimate.withheld
    return {
        "stratum": names,
        "abundance": area * found.density,
        "se": area * found.se,
        "cv": found.se / np.where(found.density > 0, found.density, np.nan),
        "lower": area * found.lower,
        "upper": area * found.upper,
        "df": found.df,
        "density": found.density,
        "density_se": found.se,
        "density_lower": found.lower,
        "density_upper": found.upper,
        "note": notes,
    }
