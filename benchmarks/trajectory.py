"""The trajectory: its speed and memory, how often its intervals hold the truth, and its false conflicts."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from _harness import Figure, best_time, in_subprocess, report, shared

# isort: split
import numpy as np
import pandas as pd

import distsamp as ds

SEAL = {"age_at_maturity": 3, "female_litter": 0.5, "gestation": 1, "max_age": 16, "natural_mortality": 0.13}
HISTORY = SEAL | {"ranges": {"natural_mortality": [0.11, 0.15]}}
YEARS, SURVEYED = np.arange(2000, 2021), np.array([0, 7, 13, 20])
# Growth before removals, the yearly removals, and the surveys' true additional sd and the one that is declared.
KINDS = {
    "Rising": (0.04, 50, 0, 0),
    "Falling": (0.0, 150, 0, 0),
    "Falling, with an undeclared sd of 0.3": (0.0, 150, 0.3, 0),
    "The same, with additional_sd = [0, 0.6]": (0.0, 150, 0.3, [0, 0.6]),
}


def case_time(case: Path) -> float:
    return best_time(lambda: ds.run(case), 3)


def long_time(years: int) -> float:
    """Three surveys, each left out in turn, with an index and removals in every year."""
    when, rng = np.arange(2020 - years, 2020), np.random.default_rng(1)
    population = ds.simulate_population(HISTORY, {"per_year": 100, "first_year": 2020 - years, "last_year": 2019})
    surveys = [{"year": int(year), "abundance": 5000, "cv": 0.25} for year in when[[0, years // 2, -1]]]
    index = {"name": "ferry", "year": when, "index": rng.lognormal(0, 0.3, years)}
    return best_time(lambda: ds.fit_trajectory(surveys, population, indices=[index]), 3)


def speed() -> Iterator[Figure]:
    if case := shared("cases/trajectory/basking-shark-spue.toml"):
        seconds, megabytes = in_subprocess(case_time, case)
        yield Figure("Basking sharks with an index, under two scenarios", seconds, 3, "s")
        yield Figure("  its peak memory", megabytes, 500, "MB")
    short = long_time(29)
    yield Figure("29 years, with each of three surveys left out in turn", short, unit="s")
    yield Figure("  290 years, over that", long_time(290) / short, 11)


def outcome(kind: str, number: int) -> tuple[bool, bool, bool, float]:
    """Whether the intervals hold the last abundance and the change; whether a survey conflicts; the change's error."""
    growth, removals, extra, declared = KINDS[kind]
    rng, path = np.random.default_rng([list(KINDS).index(kind), number]), [6000.0]
    for _ in YEARS[1:]:
        path.append(path[-1] * np.exp(growth + rng.normal(0, 0.025)) - removals)
    truth = np.array(path)
    estimates = truth[SURVEYED] * rng.lognormal(0, np.sqrt(np.log1p(0.2**2) + extra**2), len(SURVEYED))
    surveys = pd.DataFrame({"year": YEARS[SURVEYED], "abundance": estimates, "cv": 0.2})
    index = {"name": "ferry", "year": YEARS, "index": truth * rng.lognormal(0, 0.4, len(YEARS))}
    taken = {"per_year": removals, "first_year": 2000, "last_year": 2019}
    population = ds.simulate_population(HISTORY, taken, draws=2000)
    found = ds.fit_trajectory(surveys, population, indices=[index], additional_sd=declared, seed=number)
    last, change, ratio = found.table.iloc[-1], found.change.iloc[0], truth[-1] / truth[0]
    return (
        last["lower"] < truth[-1] < last["upper"],
        change["lower"] < ratio < change["upper"],
        (found.surveys["verdict"] == "conflicts").any(),
        np.log(change["ratio"] / ratio),
    )


def coverage(runs: int) -> Iterator[Figure]:
    for kind, (*_, extra, _) in KINDS.items():
        count = runs // 4 if extra else runs
        abundance, change, conflicts, error = np.mean([outcome(kind, number) for number in range(count)], axis=0)
        most, least = (None, None) if extra else (98, 93)
        yield Figure(f"{kind}: abundance held, of {count}", 100 * abundance, most, "%", least)
        yield Figure("  its change held", 100 * change, most, "%", least)
        yield Figure("  the change's bias", 100 * np.expm1(error), unit="%")
        yield Figure("  a survey conflicts", 100 * conflicts, unit="%")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["speed", "coverage"])
    parser.add_argument("--runs", type=int, default=400)
    options = parser.parse_args()
    parts = {"speed": speed(), "coverage": coverage(options.runs)}
    sys.exit(max(report(f"Trajectory: {name}", part) for name, part in parts.items() if options.only in (None, name)))
