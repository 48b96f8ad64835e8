"""Write the simulated photographs of this example: two studies of a closed population, ten years apart."""

from pathlib import Path

import numpy as np
import pandas as pd

ABUNDANCE = {2009: 300, 2019: 360}
MONTHS = (5, 6, 7, 8, 9)
CHANCE_A_MONTH = 0.2
QUALITY_SHARES = (0.1, 0.15, 0.3, 0.25, 0.2)
# The chance that a photograph of each quality, from 1 to 5, is not matched and enters the catalogue as a new animal.
MISSED_MATCH = (0.6, 0.3, 0, 0, 0)


def simulate(seed: int = 1) -> pd.DataFrame:
    random, rows = np.random.default_rng(seed), []
    for year, abundance in ABUNDANCE.items():
        for month in MONTHS:
            for animal in np.flatnonzero(random.random(abundance) < CHANCE_A_MONTH):
                for _ in range(1 + random.poisson(0.5)):
                    grade = random.choice(len(QUALITY_SHARES), p=QUALITY_SHARES)
                    number = 1000 + len(rows) if random.random() < MISSED_MATCH[grade] else animal + 1
                    rows.append((year, month, random.integers(1, 31), f"S{number:04}", grade + 1))
    return pd.DataFrame(sorted(rows), columns=["year", "month", "day", "animal", "quality"])


if __name__ == "__main__":
    simulate().to_csv(Path(__file__).with_name("photographs.csv"), index=False, lineterminator="\n")
