"""A simulated survey of many species in four guilds, from its three CSV files to its tables."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from _harness import Figure, in_subprocess, report

# isort: split
import numpy as np
import pandas as pd

import distsamp as ds

STRATA, TRANSECTS, SIGHTINGS = 30, 2000, 50_000
TRUNCATIONS = (400, 800, 1500, 3000)
HEAD = """
units = { distance = "m", effort = "km", area = "km2" }
strata.path = "strata.csv"
transects.path = "transects.csv"
sightings.path = "sightings.csv"
abundance.by = "species"
"""


def write_survey(folder: Path, species: int) -> Path:
    """Each guild ranks both default keys, and has a tenth of its sightings unidentified. Availability is by species."""
    random, names = np.random.default_rng(1), np.array([f"species {number + 1}" for number in range(species)])
    pd.DataFrame({"stratum": range(STRATA), "area": 5000}).to_csv(folder / "strata.csv", index=False)
    lines = pd.DataFrame({"transect": range(TRANSECTS), "stratum": np.arange(TRANSECTS) % STRATA})
    lines.assign(effort=random.uniform(20, 80, TRANSECTS)).to_csv(folder / "transects.csv", index=False)
    kind = random.integers(species, size=SIGHTINGS)
    guild = kind % len(TRUNCATIONS)
    pd.DataFrame(
        {
            "transect": random.integers(TRANSECTS, size=SIGHTINGS),
            "species": np.where(random.random(SIGHTINGS) < 0.1, np.char.add("guild ", guild.astype(str)), names[kind]),
            "distance": (np.abs(random.normal(0, 0.4, SIGHTINGS)) * np.take(TRUNCATIONS, guild)).round(1),
            "size": random.geometric(0.5, SIGHTINGS),
        }
    ).to_csv(folder / "sightings.csv", index=False)
    text = [HEAD]
    for number, truncation in enumerate(TRUNCATIONS):
        members, vague = names[number :: len(TRUNCATIONS)].tolist(), f"guild {number}"
        text.append(f'abundance.unidentified."{vague}" = {members}')
        text.append(f'detection.guilds."{vague}" = {{ truncation = {truncation}, keep.species = {[*members, vague]} }}')
    text.append('[[availability]]\nby = "species"\nse = 0.05')
    text += [f'value."{name}" = {random.uniform(0.3, 0.9):.2f}' for name in names]
    (folder / "survey.toml").write_text("\n".join(text), encoding="utf-8")
    return folder / "survey.toml"


def run_time(file: Path) -> float:
    """Processor seconds in a fresh process, with whatever the run has yet to import."""
    start = time.process_time()
    ds.run(file)
    return time.process_time() - start


def measured(species: int) -> tuple[float, float]:
    with TemporaryDirectory() as folder:
        return in_subprocess(run_time, write_survey(Path(folder), species))


def figures() -> Iterator[Figure]:
    seconds, memory = measured(20)
    yield Figure(f"20 species, {STRATA} strata, {TRANSECTS:,} transects, {SIGHTINGS:,} sightings", seconds, 5, "s")
    yield Figure("Peak memory", memory, 1000, "MB")
    longer, memory = measured(200)
    yield Figure("Time for 200 species, over that for 20", longer / seconds, 10)
    yield Figure("Peak memory for 200 species", memory, unit="MB")


if __name__ == "__main__":
    sys.exit(report("Many species", figures()))
