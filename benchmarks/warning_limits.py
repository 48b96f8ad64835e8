"""Whether the warnings of unfair samples, SPUE on new ground and uneven effort catch the fault and spare sound data."""

import sys
from collections.abc import Iterator

from _harness import Figure, report

# isort: split
import numpy as np
import pandas as pd

import distsamp as ds
from distsamp.errors import holding_warnings
from distsamp.fisheries.bycatch import prepare_bycatch
from tests.abundance.laid_lines import laid, survey_along, uneven

RUNS = 200


def unfair(rng: np.random.Generator, observed: int, odds: float, trip: int) -> bool:
    """A tenth of the trips are observed: `odds` times as many of the bottom trawlers' as of the midwater ones'."""
    trips = 10 * observed // trip
    bottom, day = rng.random(trips) < 0.5, rng.integers(1, 366, trips)
    seen = rng.random(trips) < np.where(bottom, odds, 1) * 0.2 / (1 + odds)
    tows = pd.DataFrame({"year": 2000, "gear": np.where(bottom, "bottom", "midwater"), "day": day, "count": trip})
    with holding_warnings() as doubts:
        prepare_bycatch(tows.assign(captures=np.where(seen, 1, np.nan)), "hierarchical")
    return any(doubt.code == "unfair-sample" for doubt in doubts)


def ground(rng: np.random.Generator, spread: int, growth: float, flown: float) -> tuple[bool, bool]:
    """Whether ten years of SPUE have a significant trend, and are warned of.

    Ten cells are flown at first, and `spread` more by the last year, which are four times as rich. Each is flown in a
    year with the chance `flown`, and all of them grow at the rate `growth`.
    """
    year, cell = np.array([(y, c) for y in range(10) for c in range(10 + spread * y // 9) if rng.random() < flown]).T
    animals = rng.poisson(np.where(cell < 10, 2, 8) * np.exp(growth * year))
    flight = np.repeat(np.arange(len(year)), 2)
    log = pd.DataFrame({"flight": flight, "latitude": 0.5, "longitude": cell[flight] + np.tile([0.1, 0.9], len(year))})
    log["time"] = pd.to_datetime([f"{2000 + y}-01-01" for y in year[flight]]) + pd.to_timedelta(log.index * 30, "min")
    seen = log.iloc[::2].assign(size=animals)
    survey = ds.Survey.from_tracks(log, seen[animals > 0], units=ds.Units(effort="km", area="km2"))
    found = ds.estimate_spue(survey, cell_minutes=60, by="year")
    return found.trends["significant"].iloc[0], any(doubt.code == "spue-ground-changed" for doubt in found.warnings)


def figures() -> Iterator[Figure]:
    rng = np.random.default_rng(1)
    for observed, odds, trip in ((100, 1, 1), (300, 1, 1), (1000, 1, 20), (4000, 1, 20), (1000, 2, 1), (1000, 3, 1)):
        share = np.mean([unfair(rng, observed, odds, trip) for _ in range(RUNS)])
        yield Figure(f"Warned: {observed:,} tows in trips of {trip}, at odds of {odds}", 100 * share, unit="%")
    for spread, growth, flown in ((30, 0, 1), (15, 0, 1), (5, 0, 1), (0, 0, 0.9), (0, 0.1, 0.98), (0, 0.1, 0.9)):
        significant, warned = np.mean([ground(rng, spread, growth, flown) for _ in range(RUNS // 2)], axis=0)
        yield Figure(
            f"Significant: {spread} new cells, growth {growth}, {flown:.0%} flown", 100 * significant, unit="%"
        )
        yield Figure("  warned", 100 * warned, unit="%")
    for design in ("even", "zigzag", "random", "west2", "west3", "gap", "short"):
        for count in (10, 30, 100):
            surveys = (survey_along(laid(design, count, rng), rng, east=3) for _ in range(RUNS // 2))
            yield Figure(
                f"Uneven effort: {count} lines, {design}", 100 * np.mean([*map(bool, map(uneven, surveys))]), unit="%"
            )


if __name__ == "__main__":
    sys.exit(report("Three warnings, on simulated data", figures()))
