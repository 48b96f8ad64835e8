"""Which columns of the sightings could be covariates of detection, and the distances at each of their levels."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from distsamp.arrays import Array
from distsamp.columns import as_labels, label, sorted_levels
from distsamp.display import number

MOST_LEVELS = 8
_SAME_AS_DISTANCE = 0.9  # the rank correlation of a column that is the distance in another form, such as an angle
_NOT_RECORDED = "not recorded"
# Headings of what most often changes detection. A log's counters and coordinates would otherwise crowd them out.
_USUAL = re.compile(r"beauf|bft|sea.?state|swell|glare|^vis|^obs|^alt|turb|behav|cue|species|platform", re.IGNORECASE)

Levels = list[tuple[str, Array]]


def distances_by_level(covariates: pd.DataFrame, distances: Array, first: Sequence[str]) -> dict[str, Levels]:
    """Each covariate's levels with their distances. Those in `first` lead, and then the usual ones.

    Among equals, those that tell distances apart best come first. Left out are columns with one value, labels that
    few sightings share, and copies of the distance or of another.
    """
    ranks = pd.Series(distances).rank()
    found, places, seen = {}, {}, set()
    for name in dict.fromkeys([*(name for name in first if name in covariates), *covariates]):
        values = covariates[name].reset_index(drop=True)
        numeric, distinct = values.dtype.kind in "fiu", values.nunique()
        measured = numeric and distinct > MOST_LEVELS
        copy = pd.factorize(values, sort=measured)[0].tobytes()
        if distinct < 2 or values.dtype.kind in "mM":
            continue
        if name not in first:
            if copy in seen or (not numeric and distinct > max(MOST_LEVELS, values.count() / 3)):
                continue
            if numeric and distinct > 2 and abs(_rank_correlation(values, ranks)) > _SAME_AS_DISTANCE:
                continue
        seen.add(copy)
        levels = _quarters(values) if measured else _commonest(values)
        if values.hasnans:
            levels.append((_NOT_RECORDED, values.isna().to_numpy()))
        found[name] = [(level, distances[rows]) for level, rows in levels]
        explained = _explained(ranks.to_numpy(), [rows for _, rows in levels])
        places[name] = (name not in first, not _USUAL.search(name), -explained)
    return {name: found[name] for name in sorted(found, key=places.__getitem__)}


def _rank_correlation(values: pd.Series, ranks: pd.Series) -> float:
    known = values.notna()
    return np.corrcoef(values[known].rank(), ranks[known].rank())[0, 1] if ranks[known].nunique() > 1 else 0.0


def _quarters(values: pd.Series) -> list[tuple[str, np.ndarray]]:
    """Up to four ranges with about as many sightings in each. Where most share one value, the rest are cut apart."""
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    known = numbers[~np.isnan(numbers)]
    limits = np.unique(np.quantile(known, [0.25, 0.5, 0.75], method="lower"))
    if len(limits) == 1:
        rest = [side for side in (known[known < limits[0]], known[known > limits[0]]) if len(side)]
        limits = np.unique([*limits, *(np.quantile(side, 0.5, method="lower") for side in rest)])
    quarter = np.where(np.isnan(numbers), -1, np.searchsorted(limits, numbers))
    levels = []
    for rows in (quarter == which for which in np.unique(quarter[quarter >= 0])):
        ends = dict.fromkeys(number(end, 4) for end in (numbers[rows].min(), numbers[rows].max()))
        levels.append((" to ".join(ends), rows))
    return levels


def _commonest(values: pd.Series) -> list[tuple[str, np.ndarray]]:
    labels = as_labels(values)
    counts = labels.value_counts()
    shown = set(counts.index if len(counts) <= MOST_LEVELS else counts.index[: MOST_LEVELS - 1])
    names = dict.fromkeys(map(label, sorted_levels(values)))
    levels = [(name, (labels == name).to_numpy()) for name in names if name in shown]
    if others := len(counts) - len(shown):
        levels.append((f"{others:,} others", (labels.notna() & ~labels.isin(shown)).to_numpy()))
    return levels


def _explained(ranks: Array, levels: Sequence[np.ndarray]) -> float:
    """Kruskal and Wallis's H of the distances' ranks, in standard deviations above what chance gives."""
    between = sum(rows.sum() * (ranks[rows].mean() - ranks.mean()) ** 2 for rows in levels)
    freedom = max(len(levels) - 1, 1)
    return (between / (ranks.var() or 1) - freedom) / np.sqrt(2 * freedom)
