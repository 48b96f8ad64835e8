"""The speed of life tables."""

import sys
import time
from collections.abc import Iterator

from _harness import Figure, in_subprocess, report

# isort: split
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


def figures() -> Iterator[Figure]:
    seconds, memory = in_subprocess(million_life_tables)
    yield Figure("A million life tables: r, F_crit and N_crit", seconds, 10, "s")
    yield Figure("Peak memory", memory, 1000, "MB")


if __name__ == "__main__":
    sys.exit(report("Demography", figures()))
