"""The speed of the depletion fit, and how often its intervals hold the truth."""

import argparse
import runpy
import sys
from collections.abc import Iterator

from _harness import PROJECT, Figure, best_time, report

# isort: split
import numpy as np

import distsamp as ds
from distsamp.errors import holding_warnings

SIMULATOR = runpy.run_path(str(PROJECT / "surveys/simulated-thresher/simulate.py"))
THRESHER = {
    "max_age": 25,
    "age_at_maturity": 5,
    "selectivity_age": 8,
    "natural_mortality": 0.179,
    "growth": {"asymptote": 465, "k": 0.129, "birth_length": 135, "cv": 0.1},
}
FISHERIES = {
    "24 years": {"fishing": 0.5, "decline": 0.6, "years": 24, "sd": 0.08, "measured": 300},
    "12 noisy years": {"fishing": 0.76, "decline": 0.2, "years": 12, "sd": 0.2, "measured": 50},
}


def misses(name: str, fisheries: int) -> Iterator[Figure]:
    """FLEP depends on F alone, so its interval misses exactly when F's does."""
    design = FISHERIES[name]
    weights = (465 - 330 * np.exp(-0.129 * np.arange(1, 26))) ** 3
    biomass = SIMULATOR["population"](design["fishing"], design["decline"], design["years"]) @ weights
    truth = np.array([design["fishing"], design["decline"], biomass[-1] / biomass[0]])
    missed = np.zeros(3)
    for seed in range(fisheries):
        with holding_warnings():
            rows = ds.fit_depletion(**SIMULATOR["simulate"](seed, **design), **THRESHER).table.drop(index=2)
        missed += ((truth < rows["lower"]) | (truth > rows["upper"])).to_numpy()
    # Intervals of exactly 95% pass this target 199 times in 200.
    target = 100 * (0.05 + 2.58 * np.sqrt(0.05 * 0.95 / fisheries))
    for quantity, count in zip(rows["quantity"], missed, strict=True):
        yield Figure(f"{name}: intervals that miss {quantity}", 100 * count / fisheries, target, "%")


def figures(fisheries: int) -> Iterator[Figure]:
    data = SIMULATOR["simulate"]()
    seconds = best_time(lambda: ds.fit_depletion(**data, **THRESHER), 3)
    yield Figure("The fit to 24 years, with profiles and three 100 by 100 surfaces", seconds, 5, "s")
    for name in FISHERIES if fisheries else ():
        yield from misses(name, fisheries)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fisheries", type=int, default=200, help="simulated fisheries of each design; 0 for none")
    sys.exit(report("Depletion", figures(parser.parse_args().fisheries)))
