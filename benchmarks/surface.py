"""Density surfaces: their speed and memory, and whether the search for smoothness reaches the lowest REML score."""

import argparse
import sys
import time
from collections.abc import Iterator

from _harness import Figure, best_time, in_subprocess, report, shared

# isort: split
import numpy as np
from _surfaces import FIELDS, TRUNCATION, simulate
from scipy.optimize import minimize

import distsamp as ds
from distsamp.arrays import Array
from distsamp.errors import ModelError
from distsamp.smoothing.reml import Reml
from distsamp.surface import fitted_of

MODELS = [
    {"formula": "s(x, y)"},
    {"formula": "s(x, y)", "family": "negative-binomial"},
    {"formula": "s(x) + s(y)", "family": "quasi-poisson"},
    {"formula": "s(x, y)", "family": "poisson", "shrinkage": True},
    {"formula": "s(x) + s(y)", "shrinkage": True},
]


def large(segments: int, cells: int) -> float:
    """Seconds of processor time for a Tweedie surface of 200 coefficients, from frames to every table."""
    simulated = simulate("smooth", np.random.default_rng(1), segments // 500, 500, round(cells**0.5), segments // 10)
    start = time.process_time()
    survey = simulated.survey()
    ds.fit_surface(survey, ds.fit_detection(survey, truncation=TRUNCATION), "s(x, y, k=200)", simulated.grid)
    return time.process_time() - start


def speed() -> Iterator[Figure]:
    if case := shared("cases/surface/sperm-whale-propagation.toml"):
        yield Figure("Sperm whales, from files to tables", best_time(lambda: ds.run(case), 30), 0.17, "s")
    seconds, megabytes = in_subprocess(large, 100_000, 1_000_000)
    yield Figure("100,000 segments, 200 coefficients and a million cells", seconds, 60, "s")
    yield Figure("  its peak memory", megabytes, 2000, "MB")
    yield Figure("  over the time of a quarter of both", seconds / in_subprocess(large, 25_000, 250_000)[0], 4.4)


def shortfall(number: int) -> float:
    """By how much a search that uses no gradient, from three starts of its own, gets below the fit's score."""
    random = np.random.default_rng([2, number])
    simulated = simulate(list(FIELDS)[number % 2], random, 12, 15, 20, int(random.choice([40, 100, 300])))
    survey, model = simulated.survey(), MODELS[number % len(MODELS)]
    detection = ds.fit_detection(survey, truncation=TRUNCATION)
    fit = fitted_of(ds.fit_surface(survey, detection, grid=simulated.grid, models=[model])).groups[0].fit
    reml = Reml(fit.matrix, fit.terms.penalty, fit.offset, fit.family)

    def score(parameters: Array) -> float:
        try:
            return reml.at(parameters).value
        except ModelError:
            return 1e10

    bounds, own = (
        [(-25, 20)] * reml.count + list(fit.family.limits),
        fit.family.start(np.full(len(fit.y), fit.y.mean())),
    )
    options = {"xatol": 0.1, "fatol": 1e-3, "adaptive": True}
    starts = [np.append(level + random.normal(0, 2, reml.count), own) for level in (-5, 2, 9)]
    ends = [minimize(score, start, method="Nelder-Mead", bounds=bounds, options=options).fun for start in starts]
    return fit.optimum.value - min(ends)


def convergence(surveys: int) -> Iterator[Figure]:
    short = np.array([shortfall(number) for number in range(surveys)])
    yield Figure(
        f"Of {surveys} searches, those over 0.01 short {np.flatnonzero(short > 0.01)}", (short > 0.01).sum(), 0
    )
    yield Figure("  the most that one was short", short.max())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["speed", "convergence"])
    only = parser.parse_args().only
    parts = {"speed": speed(), "convergence": convergence(200)}
    sys.exit(report("Density surfaces", (one for name in parts if only in (None, name) for one in parts[name])))
