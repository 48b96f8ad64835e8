"""Simulate a survey of six species from two aircraft, and write its three tables and the truth beside this script."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd


class Species(NamedTuple):
    animals: tuple[int, int, int]  # the true number in each stratum
    mean_size: float
    at_surface: float
    sigma_m: float  # of half-normal detection from the Twin Otter
    unidentified_as: str | None


SEED = 1
# Area in km2, and the number of transects.
STRATA = {"Gulf": (14000, 24), "Shelf": (26000, 36), "Slope": (18000, 24)}
SPECIES = {
    "fin whale": Species((700, 1800, 900), 1.4, 0.35, 750, "fin or sei whale"),
    "sei whale": Species((0, 700, 1100), 1.4, 0.40, 750, "fin or sei whale"),
    "humpback whale": Species((900, 900, 150), 1.6, 0.50, 750, None),
    "common dolphin": Species((2000, 16000, 24000), 9, 0.70, 330, "unidentified dolphin"),
    "white-sided dolphin": Species((10000, 13000, 3000), 7, 0.65, 330, "unidentified dolphin"),
    "harbour porpoise": Species((11000, 7000, 0), 1.8, 0.45, 190, None),
}
# The strip beneath the aircraft that cannot be seen, in m, and its sigma as a share of the Twin Otter's.
AIRCRAFT = {"Twin Otter": (0, 1.0), "Skymaster": (90, 0.8)}
UNIDENTIFIED = 0.2
HALF_WIDTH_M = 2500


def groups_seen(random: np.random.Generator, name: str, density: float, effort: float, aircraft: str) -> list[tuple]:
    """The label, distance and size of one species' sightings on one transect."""
    species, (blind, reach) = SPECIES[name], AIRCRAFT[aircraft]
    groups_per_km2 = random.gamma(8, 1 / 8) * density / species.mean_size
    at_surface = random.poisson(groups_per_km2 * species.at_surface * effort * 2 * HALF_WIDTH_M / 1000)
    distances = random.uniform(0, HALF_WIDTH_M, at_surface)
    chance = np.where(distances < blind, 0, np.exp(-(((distances - blind) / (reach * species.sigma_m)) ** 2) / 2))
    return [
        (
            species.unidentified_as if species.unidentified_as and random.random() < UNIDENTIFIED else name,
            round(distance),
            1 + random.poisson(species.mean_size - 1),
        )
        for distance in distances[random.random(at_surface) < chance]
    ]


def simulate(seed: int = SEED) -> dict[str, pd.DataFrame]:
    """The strata, transects and sightings of one survey, and the true abundances."""
    random = np.random.default_rng(seed)
    transects, sightings, truth = [], [], []
    for position, (stratum, (area, lines)) in enumerate(STRATA.items()):
        truth += [(name, stratum, species.animals[position]) for name, species in SPECIES.items()]
        for line in range(1, lines + 1):
            effort, aircraft = round(random.uniform(70, 130), 1), list(AIRCRAFT)[line % 2]
            transects.append((stratum, line, aircraft, effort))
            for name, species in SPECIES.items():
                seen = groups_seen(random, name, species.animals[position] / area, effort, aircraft)
                sightings += [(stratum, line, aircraft, *group) for group in seen]
    return {
        "strata": pd.DataFrame([(name, area) for name, (area, _) in STRATA.items()], columns=["stratum", "area"]),
        "transects": pd.DataFrame(transects, columns=["stratum", "transect", "platform", "effort"]),
        "sightings": pd.DataFrame(
            sightings, columns=["stratum", "transect", "platform", "species", "distance", "size"]
        ),
        "truth": pd.DataFrame(truth, columns=["species", "stratum", "abundance"]),
    }


if __name__ == "__main__":
    for name, table in simulate().items():
        table.to_csv(Path(__file__).with_name(f"{name}.csv"), index=False, lineterminator="\n")
