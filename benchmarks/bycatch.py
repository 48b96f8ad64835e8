"""The speed of the bycatch model on a large fishery, and how often the trip bootstrap's intervals hold the truth."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from _harness import Figure, in_subprocess, report

# isort: split
import numpy as np
import pandas as pd

import distsamp as ds

OBSERVED, UNOBSERVED, YEARS = 50_000, 300_000, 14


def simulated_tows(random: np.random.Generator) -> pd.DataFrame:
    """About three captures in 1,000 tows, as for basking sharks, over two gears, three subareas and every day."""
    count = OBSERVED + UNOBSERVED
    year, gear, subarea, day = (random.integers(levels, size=count) for levels in (YEARS, 2, 3, 365))
    log_mean = random.normal(-6.8, 0.7, YEARS)[year] + 0.8 * gear + np.array([0, -0.5, 0.6])[subarea]
    mean = np.exp(log_mean + 0.9 * np.sin(2 * np.pi * (day + 1) / 365.25))
    return pd.DataFrame(
        {
            "year": 1995 + year,
            "gear": np.array(["bottom", "midwater"])[gear],
            "subarea": np.array(["east", "north", "south"])[subarea],
            "day": day + 1,
            "captures": random.negative_binomial(0.05, 0.05 / (0.05 + mean)),
        }
    )


def fitted(path: Path) -> tuple[float, float, float, bool]:
    start = time.perf_counter()
    found = ds.estimate_bycatch(path, "hierarchical", formula="gear + subarea + periodic(day)")
    seconds, total = time.perf_counter() - start, found.table.iloc[-1]
    assert found.fit is not None
    return seconds, total["estimate"], found.fit["min_ess"].min(), found.fit["trusted"].all()


def missed(captures: float, random: np.random.Generator) -> bool:
    """Whether the interval misses a fleet's true bycatch: 4 quarters of 200 trips, with 30 of each observed."""
    tows = random.integers(5, 40, 800)
    caught = random.poisson(tows * random.gamma(0.5, 2, 800) * captures / (0.15 * tows.sum()))
    seen = np.arange(800) < 120
    trips = pd.DataFrame({"year": 2020, "quarter": np.arange(800) % 4, "total_effort": tows})
    trips = trips.assign(observed_bycatch=caught * seen, observed_effort=tows * seen)
    total = ds.estimate_bycatch(trips, strata="quarter", bootstrap=1000).table.iloc[-1]
    return not total["lower"] <= caught.sum() <= total["upper"]


def figures() -> Iterator[Figure]:
    random = np.random.default_rng(1)
    tows = simulated_tows(random)
    with TemporaryDirectory() as folder:
        path = Path(folder) / "tows.csv"
        tows.assign(captures=tows["captures"].where(tows.index < OBSERVED)).to_csv(path, index=False)
        (seconds, estimate, ess, trusted), memory = in_subprocess(fitted, path)
    yield Figure("50,000 observed and 300,000 unobserved tows, from CSV", seconds, 120, "s")
    yield Figure("Peak memory", memory, 2000, "MB")
    yield Figure("Fits whose chains cannot be trusted", int(not trusted), 0)
    yield Figure("Smallest effective sample size", ess)
    yield Figure("Estimate, over the true captures", estimate / tows["captures"].sum())
    for captures in (10, 100):
        share = np.mean([missed(captures, random) for _ in range(400)])
        yield Figure(f"95% trip bootstrap intervals that miss, with {captures} captures seen", 100 * share, unit="%")


if __name__ == "__main__":
    sys.exit(report("Bycatch", figures()))
