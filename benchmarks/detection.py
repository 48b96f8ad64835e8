"""The time to fit detection functions: to three real surveys, and to very large simulated ones."""

import sys
import tomllib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from _harness import Figure, best_time, in_subprocess, report, shared

import distsamp as ds

REAL_FITS = [
    ("Bering belugas, hazard-rate on Beaufort", "bering-beluga", "hr-beaufort", 25),
    ("Crabeater seals, half-normal on observer, visibility and size", "crabeater", "hn-observer", 150),
    ("Amakihi points, hazard-rate on observer and time", "amakihi-points", "hr-observer-time", 200),
]


def real_fit_time(file: Path, name: str) -> float:
    """Seconds to fit one model of an analysis file, to a survey that has been read."""
    settings = tomllib.loads(file.read_text(encoding="utf-8"))
    units, detection = ds.Units(**settings["units"]), settings["detection"]
    sources: dict[str, Any] = {
        table: ds.Source(**settings[table] | {"path": file.parent / settings[table]["path"]})
        for table in ("flatfile", "strata", "transects", "sightings")
        if table in settings
    }
    flat = sources.pop("flatfile", None)
    survey = ds.Survey.from_flatfile(flat, units) if flat else ds.Survey.from_tables(units=units, **sources)
    model = next(model for model in detection.pop("models") if model["name"] == name)
    detection.pop("select", None)
    return best_time(partial(ds.fit_detection, survey, **model, **detection), repeats=40)


def large_fit_time(key: str, count: int) -> float:
    """Seconds to fit simulated sightings, each with its own value of a covariate."""
    import numpy as np
    import pandas as pd

    rng = np.random.default_rng(1)
    altitude, distance = rng.normal(1000, 150, 4 * count), rng.uniform(0, 1000, 4 * count)
    ratio = distance / (350 * np.exp((altitude - 1000) / 500))
    g = np.exp(-(ratio**2) / 2) if key == "half-normal" else -np.expm1(-(ratio**-3))
    seen = pd.DataFrame({"distance": distance, "altitude": altitude})[rng.random(len(g)) < g].head(count)
    survey = ds.Survey.from_tables(sightings=seen, units=ds.Units(distance="m"))
    return best_time(partial(ds.fit_detection, survey, key, formula="altitude", truncation=1000), repeats=3)


def figures() -> Iterator[Figure]:
    for label, case, model, target in REAL_FITS:
        if file := shared(f"cases/core/{case}.toml"):
            yield Figure(label, 1000 * real_fit_time(file, model), target, "ms")
    for key in ("half-normal", "hazard-rate"):
        quarter, _ = in_subprocess(large_fit_time, key, 25_000)
        whole, memory = in_subprocess(large_fit_time, key, 100_000)
        yield Figure(f"100,000 simulated sightings, {key} on a continuous covariate", whole, 10, "s")
        yield Figure("  peak memory", memory, 1000, "MB")
        # Linear growth gives 4 and quadratic 16. The margin is for noise in two timings.
        yield Figure("  time, over that of 25,000 sightings", whole / quarter, 5)


if __name__ == "__main__":
    sys.exit(report("Detection functions", figures()))
