"""The speed of life tables and of the demo, and how often the trend check doubts growth that is real."""

import argparse
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from _harness import PROJECT, Figure, command_time, in_subprocess, report

# isort: split
import numpy as np
import pandas as pd

import distsamp as ds

BASKING_SHARK = {
    "age_at_maturity": 18,
    "female_litter": 3,
    "gestation": 3,
    "max_age": 50,
    "natural_mortality": 0.068,
    "first_year_multiplier": 2,
    "selectivity_age": 2,
}
RANGES = {
    "age_at_maturity": [16, 20],
    "female_litter": [2, 4],
    "gestation": [2, 4],
    "rest": [0, 1],
    "max_age": [40, 60],
    "natural_mortality": [0.058, 0.078],
    "first_year_multiplier": [1.5, 2.5],
}
R_LIMITS = [0, 0.057]

UNITS = ds.Units(distance="km", effort="km", area="km2")
# Area in km2, and animals in the first year.
STRATA = {"Inshore": (20_000, 900), "Offshore": (60_000, 1500)}
TRANSECTS, LENGTH, SIGMA, TRUNCATION, YEARS = 25, 100.0, 0.25, 0.6, 9


def million_life_tables() -> float:
    """Seconds to draw and solve them, with those that the limits on r reject on top."""
    removals = {"per_year": 164, "first_year": 1986, "last_year": 2006}
    start = time.perf_counter()
    population = ds.simulate_population(
        BASKING_SHARK | {"ranges": RANGES}, removals, draws=1_000_000, r_limits=R_LIMITS
    )
    seconds = time.perf_counter() - start
    assert population.draws["base"][["r", "f_crit", "n_crit"]].dropna().shape == (1_000_000, 3)
    return seconds


def flatfile(growth: float, random: np.random.Generator) -> pd.DataFrame:
    """A survey of a population `growth` times its first size. Density varies among transects, with a CV of 0.5."""
    rows = []
    for stratum, (area, animals) in STRATA.items():
        in_strip = growth * animals / area * 2 * TRUNCATION * LENGTH
        for line, count in enumerate(random.poisson(in_strip * random.gamma(4, 1 / 4, TRANSECTS))):
            distances = random.uniform(0, TRUNCATION, count)
            seen = distances[random.random(count) < np.exp(-(distances**2) / (2 * SIGMA**2))]
            rows += [(stratum, area, f"{stratum} {line}", LENGTH, x) for x in (seen if len(seen) else [np.nan])]
    return pd.DataFrame(rows, columns=["stratum", "area", "transect", "effort", "distance"])


def surveyed(year: int, rate: float, random: np.random.Generator) -> dict[str, Any]:
    survey = ds.Survey.from_flatfile(flatfile(np.exp(rate * year), random), units=UNITS)
    fit = ds.fit_detection(survey, key="half-normal", truncation=TRUNCATION)
    return {"year": 2007 + year, "estimate": ds.estimate_abundance(survey, fit)}


def implausible(surveys: list[dict[str, Any]], population: Any) -> bool:
    return ds.check_trend(surveys, population).table["verdict"].iloc[-1] == "implausible"


def false_alarms(pairs: int) -> Iterator[Figure]:
    """A life history without ranges is the hardest case: nothing but the surveys' error widens the test."""
    population = ds.simulate_population(BASKING_SHARK, draws=100)
    limit = population.draws["base"]["r"].iloc[0]
    alarms = 0
    for random in np.random.default_rng(1).spawn(pairs):
        alarms += implausible([surveyed(year, limit, random) for year in (0, YEARS)], population)
    # A test of exactly 5% passes this target 39 times in 40.
    target = 100 * (0.05 + 1.96 * np.sqrt(0.05 * 0.95 / pairs))
    yield Figure(f'"Implausible", of {pairs:,} pairs of surveys at the limit', 100 * alarms / pairs, target, "%")


def figures(pairs: int) -> Iterator[Figure]:
    seconds, memory = in_subprocess(million_life_tables)
    yield Figure("A million life tables: r, F_crit and N_crit", seconds, 10, "s")
    yield Figure("Peak memory", memory, 1000, "MB")
    with TemporaryDirectory() as folder:
        demo = PROJECT / "surveys/atlantic-basking-shark/survey.toml"
        seconds = command_time("run", demo, "--out", Path(folder) / "results", repeats=2)
    yield Figure("distsamp run, Atlantic basking sharks: from logs to the report", seconds, 30, "s")
    yield from false_alarms(pairs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=1000, help="simulated pairs of surveys")
    sys.exit(report("Demography", figures(parser.parse_args().pairs)))
