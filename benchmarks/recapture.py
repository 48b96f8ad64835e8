"""The speed of the photo-identification posterior, and how often its interval holds a simulated truth."""

import sys
from collections.abc import Iterator
from functools import partial

from _harness import Figure, best_time, report

# isort: split
import numpy as np

import distsamp as ds

CEILING = 1_000_000
STUDIES = 1_000


def counts(abundance: int, occasions: int, chance: float, random: np.random.Generator) -> list[dict[str, int]]:
    """A closed population in which every animal has the same chance of being photographed on an occasion."""
    marked, rows = 0, []
    for _ in range(occasions):
        old, new = random.binomial([marked, abundance - marked], chance)
        rows.append({"caught": old + new, "recaptured": old})
        marked += new
    return rows


def figures() -> Iterator[Figure]:
    random = np.random.default_rng(1)
    for occasions, chance in ((3, 0.02), (250, 0.0004)):
        work = partial(ds.estimate_recapture, counts(100_000, occasions, chance, random), ceiling=CEILING)
        yield Figure(f"A posterior up to a million, from {occasions} occasions", best_time(work), 1, "s")
    # An interval of exactly 95% passes this target 39 times in 40.
    target = 100 * (0.05 + 1.96 * np.sqrt(0.05 * 0.95 / STUDIES))
    for abundance, occasions, chance in ((250, 3, 0.2), (2_000, 12, 0.02)):
        studies = (counts(abundance, occasions, chance, random) for _ in range(STUDIES))
        rows = [ds.estimate_recapture(study, ceiling=10 * abundance).table.iloc[0] for study in studies]
        missed = np.mean([not row["lower"] <= abundance <= row["upper"] for row in rows])
        yield Figure(f"95% intervals that miss {abundance:,} animals, {occasions} occasions", 100 * missed, target, "%")


if __name__ == "__main__":
    sys.exit(report("Photo-identification", figures()))
