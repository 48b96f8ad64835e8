"""How often the trend check doubts growth at r_max, and how often it catches growth three times as fast.

Every survey is simulated. A design gives a pair of surveys for each of `growths`, the population's last size over its
first. Those pairs share their first year's sightings.
"""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from _harness import Figure, report

# isort: split
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from demography import BASKING_SHARK
from numpy.random import Generator

import distsamp as ds

Pair = list[dict[str, Any]]

UNITS = ds.Units(distance="km", effort="km", area="km2")
FIRST, LAST = 2007, 2016
SIGMA, TRUNCATION = 0.25, 0.6
STRATA = ("Inshore", "Offshore")
AREAS = np.array([20_000, 60_000])
ANIMALS = np.array([900, 1500])


def patchiness(lines: int, random: Generator) -> np.ndarray:
    """Each line's density over its stratum's. The CV is 0.5."""
    return random.gamma(4, 1 / 4, lines)


def detected(in_strip: float, random: Generator, blind: float = 0.0) -> np.ndarray:
    """The distances of the animals seen from a line that is expected to have this many in its strip."""
    distances = random.uniform(0, TRUNCATION, random.poisson(in_strip))
    seen = random.random(len(distances)) < np.exp(-(distances**2) / (2 * SIGMA**2))
    return distances[seen & (distances >= blind)]


def flatfile(
    densities: np.ndarray, random: Generator, lines: int = 25, length: float = 100.0, blind: float = 0.0
) -> pd.DataFrame:
    """A survey of as many strata as there are `densities`, in animals a km2, with `lines` in each."""
    rows = []
    for stratum, area, density in zip(STRATA, AREAS, densities, strict=False):
        for line, patch in enumerate(patchiness(lines, random)):
            seen = detected(patch * density * 2 * TRUNCATION * length, random, blind)
            rows += [(stratum, area, f"{stratum} {line}", length, x) for x in (seen if len(seen) else [np.nan])]
    return pd.DataFrame(rows, columns=["stratum", "area", "transect", "effort", "distance"])


def analysed(survey: ds.Survey | pd.DataFrame, availability: ds.Availability | None = None) -> Any:
    if isinstance(survey, pd.DataFrame):
        survey = ds.Survey.from_flatfile(survey, units=UNITS)
    fit = ds.fit_detection(survey, key="half-normal", truncation=TRUNCATION)
    return ds.estimate_abundance(survey, fit, availability=availability)


def paired(first: Any, last: Any) -> Pair:
    return [{"year": FIRST, "estimate": first}, {"year": LAST, "estimate": last}]


def ordinary(growths: Sequence[float], random: Generator) -> Iterator[Pair]:
    first = analysed(flatfile(ANIMALS / AREAS, random))
    for growth in growths:
        yield paired(first, analysed(flatfile(growth * ANIMALS / AREAS, random)))


def three_lines(growths: Sequence[float], random: Generator) -> Iterator[Pair]:
    """One stratum, dense enough for three lines of 200 km to give the 60 or so sightings that a fit needs."""
    survey, density = partial(flatfile, random=random, lines=3, length=200.0), np.array([0.2])
    first = analysed(survey(density))
    for growth in growths:
        yield paired(first, analysed(survey(growth * density)))


def shared_detection(growths: Sequence[float], random: Generator) -> Iterator[Pair]:
    """Nothing is seen under the aircraft, so the fit must reach back to the line and its error is large."""
    blind, densities = 0.2, 2 * ANIMALS / AREAS
    first = flatfile(densities, random, blind=blind).assign(year=FIRST)
    for growth in growths:
        last = flatfile(growth * densities, random, blind=blind).assign(year=LAST)
        survey = ds.Survey.from_flatfile(pd.concat([first, last], ignore_index=True), units=UNITS, effort_by="year")
        fit = ds.fit_detection(survey, key="half-normal", left=blind, truncation=TRUNCATION)
        both = ds.estimate_abundance(survey, fit, by="year")
        yield paired(both, both)


def availability(growths: Sequence[float], random: Generator) -> Iterator[Pair]:
    """Half of the animals move offshore. One tagging study, with a beta error, corrects both years."""
    true, se = np.array([0.4, 0.3]), np.array([0.08, 0.07])
    animals, before, after = 7000, np.array([0.75, 0.25]), np.array([0.25, 0.75])
    precision = true * (1 - true) / se**2 - 1
    estimated = random.beta(true * precision, (1 - true) * precision)
    tags = ds.Availability(dict(zip(STRATA, estimated, strict=True)), dict(zip(STRATA, se, strict=True)), name="tags")
    first = analysed(flatfile(true * animals * before / AREAS, random), tags)
    for growth in growths:
        yield paired(first, analysed(flatfile(true * growth * animals * after / AREAS, random), tags))


def grown_stratum(growths: Sequence[float], random: Generator) -> Iterator[Pair]:
    first = analysed(flown(0.07, 43.0, random))
    for growth in growths:
        yield paired(first, analysed(flown(growth * 0.07, 43.5, random)))


def flown(density: float, north: float, random: Generator) -> ds.Survey:
    """25 lines from 42° N to the stratum's edge at `north`. Beyond 43° N, animals are three times as dense."""
    west, east, south, border, lines, km_a_degree = -66.0, -63.0, 42.0, 43.0, 25, 111.1
    longitudes = west + (np.arange(lines) + random.uniform(0.05, 0.95)) * (east - west) / lines
    rows = []
    for longitude, patch in zip(longitudes, patchiness(lines, random), strict=True):
        for start, end, richness in ((south, border, 1), (border, north, 3)):
            seen = detected(patch * richness * density * 2 * TRUNCATION * km_a_degree * (end - start), random)
            rows += [(longitude, random.uniform(start, end), x) for x in seen]
    sightings = pd.DataFrame(rows, columns=["longitude", "latitude", "distance"])
    tracks = gpd.GeoDataFrame(
        {"transect": np.arange(lines)},
        geometry=[shapely.LineString([(longitude, south), (longitude, north)]) for longitude in longitudes],
        crs=4326,
    )
    strata = gpd.GeoDataFrame({"stratum": ["Shelf"]}, geometry=[shapely.box(west, south, east, north)], crs=4326)
    return ds.Survey.from_tracks(tracks, sightings, strata, UNITS, reach=1.0)


DESIGNS: dict[str, Callable[[Sequence[float], Generator], Iterator[Pair]]] = {
    "ordinary": ordinary,
    "three-lines": three_lines,
    "shared-detection": shared_detection,
    "availability": availability,
    "grown-stratum": grown_stratum,
}


def implausible(pair: Pair, population: Any) -> bool:
    """The verdict on the total, which is the table's last row."""
    return ds.check_trend(pair, population).table["verdict"].iloc[-1] == "implausible"


def figures(designs: Sequence[str], pairs: int) -> Iterator[Figure]:
    """A life history without ranges is the hardest case: nothing but the surveys' error widens the test."""
    population = ds.simulate_population(BASKING_SHARK, draws=100)
    r_max = population.draws["base"]["r"].iloc[0]
    growths = [np.exp(times * r_max * (LAST - FIRST)) for times in (1, 3)]
    for name in designs:
        alarms, caught = [], []
        for number, random in enumerate(np.random.default_rng(1).spawn(pairs)):
            simulated = DESIGNS[name](growths, random)
            alarms.append(implausible(next(simulated), population))
            # The share caught has no target and needs less precision, so a quarter as many pairs will do.
            if number % 4 == 0:
                caught.append(implausible(next(simulated), population))
        yield Figure(f"{name}: {len(alarms):,} pairs at r_max", 100 * np.mean(alarms), 7, "%", least=3)
        yield Figure(f"{name}: {len(caught):,} pairs at three times r_max", 100 * np.mean(caught), unit="%")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=1000, help="simulated pairs of surveys at r_max, for each design")
    parser.add_argument("--designs", nargs="+", choices=list(DESIGNS), default=list(DESIGNS), help="by default, all")
    options = parser.parse_args()
    sys.exit(report('Trend check: verdicts of "implausible"', figures(options.designs, options.pairs)))
