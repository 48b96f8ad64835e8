"""The time to fit the mixture to the Bering belugas, by maximum likelihood and by posterior sampling."""

import sys
from collections.abc import Iterator
from functools import partial

from _harness import Figure, best_time, report, shared

import distsamp as ds

CUTPOINTS = [tenth / 10 for tenth in range(11)]
LEAST_ESS = 400


def figures() -> Iterator[Figure]:
    folder = shared("data/bering-beluga")
    if folder is None:
        return
    tables = (folder / f"{name}.csv" for name in ("regions", "samples", "sightings"))
    survey = ds.Survey.from_tables(*tables, ds.Units(distance="km", effort="km", area="km2"))
    fit = partial(ds.fit_hierarchical, survey, "hazard-rate", cutpoints=CUTPOINTS)
    yield Figure("Bering belugas, hazard-rate, by maximum likelihood", 1000 * best_time(fit, repeats=40), 50, "ms")
    fits = []
    seconds = best_time(lambda: fits.append(fit(bayesian={"draws": 1000, "chains": 4})), repeats=2)
    diagnosis = fits[0].fit.set_index("method").loc["bayesian"]
    yield Figure("The same, and four chains of 1,000 draws", seconds, 15, "s")
    yield Figure("  smallest bulk or tail ESS", diagnosis["min_ess"])
    yield Figure(f"  its shortfall from {LEAST_ESS}", max(LEAST_ESS - diagnosis["min_ess"], 0), 0)
    yield Figure("  divergences", diagnosis["divergences"])


if __name__ == "__main__":
    sys.exit(report("Hierarchical models", figures()))
