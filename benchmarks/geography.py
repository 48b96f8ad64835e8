"""A 40-year archive, from CSV files to a 5-minute grid by year and season, without strata and with them.

Give a number of fixes as the argument to try a smaller archive. The targets hold for the full one.
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from _harness import Figure, in_subprocess, report

FIXES = 5_000_000
FIXES_A_FLIGHT = 1000
FIXES_A_SIGHTING = 100
STRATA = 20
COAST_VERTICES = 100_000
WEST, EAST, SOUTH, NORTH = -75.0, -60.0, 38.0, 46.0

ANALYSIS = """
[units]
effort = "km"
area = "km2"

[tracks]
path = "log.csv"
keep = { beaufort = { max = 3 } }

[sightings]
path = "sightings.csv"

[spue]
cell_minutes = 5
by = ["year", "season"]
"""


def write_archive(folder: Path, fixes: int) -> None:
    """Wandering flights with a fix every 10 s and 500 m, on which a fifth of the track is too rough to qualify."""
    import numpy as np
    import pyarrow as pa
    from pyarrow.csv import WriteOptions, write_csv

    rng, shape = np.random.default_rng(1), (fixes // FIXES_A_FLIGHT, FIXES_A_FLIGHT)
    flight, step = np.divmod(np.arange(shape[0] * shape[1]), FIXES_A_FLIGHT)
    heading = rng.uniform(0, 2 * np.pi, (shape[0], 1)) + rng.normal(0, 0.05, shape).cumsum(axis=1)
    lon = rng.uniform(WEST, EAST, (shape[0], 1)) + 0.006 * np.sin(heading).cumsum(axis=1)
    lat = rng.uniform(SOUTH, NORTH, (shape[0], 1)) + 0.0045 * np.cos(heading).cumsum(axis=1)
    day = np.sort(rng.integers(0, 40 * 365, shape[0]))
    log = pa.table(
        {
            "flight": flight,
            "time": np.datetime64("1985-01-01T09:00:00") + 86400 * day[flight] + 10 * step,
            "latitude": lat.ravel().round(5),
            "longitude": lon.ravel().round(5),
            "beaufort": np.repeat(rng.integers(0, 5, len(flight) // 100), 100),
        }
    )
    seen = np.sort(rng.choice(len(log), fixes // FIXES_A_SIGHTING, replace=False))
    sightings = log.take(seen).drop_columns("beaufort").append_column("size", [1 + rng.poisson(1, len(seen))])
    for name, table in (("log", log), ("sightings", sightings)):
        write_csv(table, folder / f"{name}.csv", WriteOptions(quoting_style="none"))
    (folder / "grid.toml").write_text(ANALYSIS)
    (folder / "strata.toml").write_text(ANALYSIS + '\n[strata]\npath = "strata.gpkg"\n')


def write_strata(folder: Path) -> None:
    """Strata side by side, each with a coast of its own to the north that is rough at every scale."""
    import geopandas
    import numpy as np
    import shapely

    rng, borders, outlines = np.random.default_rng(2), np.linspace(WEST, EAST, STRATA + 1), []
    for index in range(STRATA):
        lon = np.linspace(borders[index + 1], borders[index], COAST_VERTICES)
        lat = NORTH - 1 + rng.normal(0, 0.3 / np.sqrt(COAST_VERTICES), COAST_VERTICES).cumsum()
        outlines.append(shapely.Polygon(np.vstack([[(lon[-1], SOUTH), (lon[0], SOUTH)], np.c_[lon, lat]])))
    names = [f"S{index + 1}" for index in range(STRATA)]
    geopandas.GeoDataFrame({"stratum": names}, geometry=outlines, crs=4326).to_file(folder / "strata.gpkg")


def analyse(file: Path) -> tuple[float, float]:
    """Seconds on the clock, and seconds of processor time, which other load on the machine changes less."""
    import distsamp

    clock, processor = time.perf_counter(), time.process_time()
    distsamp.run(file)
    return time.perf_counter() - clock, time.process_time() - processor


def figures(fixes: int) -> Iterator[Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        # A process starts from its parent's peak memory, so the files too are made in one of their own.
        in_subprocess(write_archive, folder, fixes // 4)
        (_, quarter), _ = in_subprocess(analyse, folder / "grid.toml")
        in_subprocess(write_archive, folder, fixes)
        (seconds, processor), megabytes = in_subprocess(analyse, folder / "grid.toml")
        yield Figure(f"{fixes:,} fixes from CSV to a grid by year and season", seconds, None, "s")
        yield Figure("  processor time", processor, 15, "s")
        yield Figure("  peak memory", megabytes, 1500, "MB")
        yield Figure("  processor time, over that for a quarter of the fixes", processor / quarter, 5, "x")
        in_subprocess(write_strata, folder)
        (cut, cut_processor), megabytes = in_subprocess(analyse, folder / "strata.toml")
        yield Figure(
            f"More to cut them by {STRATA} strata of {COAST_VERTICES:,} vertices each", cut - seconds, None, "s"
        )
        yield Figure("  processor time", cut_processor - processor, 30, "s")
        yield Figure("  peak memory in all", megabytes, None, "MB")


if __name__ == "__main__":
    sys.exit(report("Geography", figures(int(sys.argv[1]) if len(sys.argv) > 1 else FIXES)))
