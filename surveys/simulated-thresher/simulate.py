"""Simulates this example's catch rates and lengths. It shares no code with distsamp, so it also tests the fit."""

from pathlib import Path

import numpy as np
import pandas as pd

MAX_AGE, MATURITY, SELECTIVITY, MORTALITY = 25, 5, 8, 0.179
ASYMPTOTE, K, BIRTH_LENGTH, CV = 465, 0.129, 135, 0.1
FIRST_YEAR = 1981
EDGES = np.arange(240, 620, 20)


def population(fishing: float, decline: float, years: int) -> np.ndarray:
    """The vulnerable numbers at the start of each year (rows), by age (columns)."""
    ages = np.arange(1, MAX_AGE + 1)
    numbers, history = np.exp(-MORTALITY * (ages - 1)), []
    unfished = numbers[ages >= MATURITY].sum()
    for _ in range(years):
        history.append(numbers * (ages >= SELECTIVITY))
        recruits = max(1 - decline * (1 - numbers[ages >= MATURITY].sum() / unfished), 0)
        numbers = np.append(recruits, (numbers * np.exp(-MORTALITY - fishing * (ages >= SELECTIVITY)))[:-1])
    return np.array(history)


def simulate(
    seed: int = 1, fishing: float = 0.5, decline: float = 0.6, years: int = 24, sd: float = 0.08, measured: int = 300
) -> dict[str, pd.DataFrame]:
    """An index with log-normal error of `sd`, and the lengths of `measured` animals a year, drawn one by one."""
    random, numbers = np.random.default_rng(seed), population(fishing, decline, years)
    index = 3 * numbers.sum(axis=1) * random.lognormal(0, sd, years)
    tallies = []
    for year, by_age in enumerate(numbers, FIRST_YEAR):
        ages = 1 + random.choice(MAX_AGE, measured, p=by_age / by_age.sum())
        errors = random.normal(size=2 * measured + 20)
        lengths = (ASYMPTOTE - (ASYMPTOTE - BIRTH_LENGTH) * np.exp(-K * ages)) * (
            1 + CV * errors[np.abs(errors) < 3][:measured]
        )
        counts, _ = np.histogram(lengths, EDGES)
        tallies.append(pd.DataFrame({"year": year, "length_from": EDGES[:-1], "length_to": EDGES[1:], "count": counts}))
    return {
        "index": pd.DataFrame({"year": FIRST_YEAR + np.arange(years), "index": index.round(4)}),
        "lengths": pd.concat(tallies, ignore_index=True),
    }


if __name__ == "__main__":
    for name, table in simulate().items():
        table.to_csv(Path(__file__).with_name(f"{name}.csv"), index=False, lineterminator="\n")
