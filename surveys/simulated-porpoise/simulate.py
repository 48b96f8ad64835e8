"""Simulate an aerial survey of porpoises, and write its three tables beside this script."""

from pathlib import Path

import numpy as np
import pandas as pd

SEED = 1
# Area in km2, the true number of animals, and the number of transects.
STRATA = {"Inner Bay": (1800, 2700, 16), "Outer Banks": (5200, 4200, 22), "Offshore": (9000, 2100, 18)}
MEAN_GROUP_SIZE = 1.8
AT_SURFACE = 0.45
HALF_WIDTH_M = 600


def detection_probability(distance: np.ndarray, beaufort: int) -> np.ndarray:
    """Half-normal, and narrower in rougher seas."""
    sigma = 260 * np.exp(-0.2 * beaufort)
    return np.exp(-(distance**2) / (2 * sigma**2))


def simulate(seed: int = SEED) -> dict[str, pd.DataFrame]:
    """The strata, transects and sightings of one survey."""
    random = np.random.default_rng(seed)
    strata, transects, sightings = [], [], []
    for stratum, (area, animals, lines) in STRATA.items():
        strata.append((stratum, area))
        for line in range(1, lines + 1):
            effort = round(random.uniform(35, 75), 1)
            beaufort = int(random.integers(0, 4))
            transects.append((stratum, line, effort))
            patchiness = random.gamma(8, 1 / 8)
            groups_per_km2 = patchiness * animals / MEAN_GROUP_SIZE / area
            at_surface = random.poisson(groups_per_km2 * AT_SURFACE * effort * 2 * HALF_WIDTH_M / 1000)
            distances = random.uniform(0, HALF_WIDTH_M, at_surface)
            for distance in distances[random.random(at_surface) < detection_probability(distances, beaufort)]:
                sightings.append((stratum, line, round(distance), 1 + random.poisson(MEAN_GROUP_SIZE - 1), beaufort))
    return {
        "strata": pd.DataFrame(strata, columns=["stratum", "area"]),
        "transects": pd.DataFrame(transects, columns=["stratum", "transect", "effort"]),
        "sightings": pd.DataFrame(sightings, columns=["stratum", "transect", "distance", "size", "beaufort"]),
    }


if __name__ == "__main__":
    for name, table in simulate().items():
        table.to_csv(Path(__file__).with_name(f"{name}.csv"), index=False, lineterminator="\n")
