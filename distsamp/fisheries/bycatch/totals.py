"""The table of years that both methods end in."""

import numpy as np
import pandas as pd

from distsamp.arrays import Array, Indices, Mask
from distsamp.display import TOTAL

ESTIMATES = ["estimate", "median", "cv", "lower", "upper"]


def with_total(by_year: Array) -> Array:
    """Values whose last axis is the years, with their sum as one more."""
    return np.concatenate([by_year, by_year.sum(axis=-1, keepdims=True)], axis=-1)


def summarised(years: Indices, observed: Array, draws: Array, confidence: float) -> pd.DataFrame:
    """A row for each year and the total, from draws that have a column for each year. `estimate` is their mean."""
    draws = with_total(draws)
    mean = draws.mean(axis=0)
    lower, median, upper = np.quantile(draws, [(1 - confidence) / 2, 0.5, (1 + confidence) / 2], axis=0)
    cv = draws.std(axis=0) / np.where(mean > 0, mean, np.nan)
    columns = dict(zip(ESTIMATES, (mean, median, cv, lower, upper), strict=True))
    return pd.DataFrame({"year": [*map(str, years), TOTAL], "observed": with_total(observed), **columns})


def in_any(by_year: Mask) -> Mask:
    """Flags for the years, and for the total, which has whatever any year has."""
    return np.append(by_year, by_year.any())


def noted(notes: dict[str, Mask]) -> list[str]:
    """For each row, the notes whose flag is set."""
    rows = zip(*notes.values(), strict=True)
    return ["; ".join(note for note, flag in zip(notes, flags, strict=True) if flag) for flags in rows]


def with_deaths(table: pd.DataFrame, discard_mortality: float | None) -> pd.DataFrame:
    """The table with the captures that die, if a share of them is given."""
    if discard_mortality is None:
        return table
    sources = {"deaths": "estimate", "deaths_median": "median", "deaths_lower": "lower", "deaths_upper": "upper"}
    deaths = table.assign(**{name: discard_mortality * table[source] for name, source in sources.items()})
    return deaths[[*deaths.columns.drop("note"), "note"]]
