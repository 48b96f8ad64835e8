"""A design's coverage and its study, on the Beaufort study area with lines 20 km apart."""

import sys
from collections.abc import Iterator
from pathlib import Path

from _harness import Figure, best_time, in_subprocess, report, shared

# isort: split
import distsamp as ds
from distsamp.planning import Design

UNITS = ds.Units(distance="km", effort="km", area="km2")
HOT_SPOT = {"latitude": 70.3, "longitude": -134.5, "spread": 50, "peak": 12}


def design(strata: Path) -> Design:
    return ds.design_survey(strata, UNITS, truncation=1, spacing=20, replicates=1000)


def coverage_time(strata: Path) -> float:
    return best_time(lambda: design(strata), 3)


def study_time(strata: Path, hot_spots: list | None) -> float:
    laid = design(strata)
    return best_time(lambda: laid.study(abundance=4000, scale=0.5, hot_spots=hot_spots, replicates=1000, jobs=1), 2)


def figures() -> Iterator[Figure]:
    if not (strata := shared("data/beaufort-beluga/study_area.shp")):
        return
    for name, target, work, *arguments in (
        ("Coverage from 1,000 surveys", 1, coverage_time),
        ("A study of 1,000 surveys of 4,000 animals, spread evenly", 10, study_time, None),
        ("The same with a hot spot", 10, study_time, [HOT_SPOT]),
    ):
        seconds, megabytes = in_subprocess(work, strata, *arguments)
        yield Figure(name, seconds, target, "s")
        yield Figure("  its peak memory", megabytes, 1000, "MB")


if __name__ == "__main__":
    sys.exit(report("Planning", figures()))
