"""Simulate aerial surveys of basking sharks in 2007 and 2016, and write their files beside this script.

Effort and true abundance are those of Taylor (2022), in published-surveys.csv. The strata are rough sketches.
"""

import json
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
from shapely import Polygon

import distsamp as ds

HERE = Path(__file__).parent
UNITS = ds.Units(distance="m", effort="km", area="km2")
AT_SURFACE = 0.36
FUNDY, SHELF, GULF, LABRADOR = "Bay of Fundy", "Scotian Shelf", "Gulf of St Lawrence", "Newfoundland and Labrador"

# Longitude and latitude. Neighbours share the corners of their common border.
# fmt: off
BAY_OF_FUNDY = [
    (-67.52, 43.7), (-67.52, 44.5), (-67.0, 44.8), (-66.8, 45.05), (-66.05, 45.2), (-65.5, 45.35), (-64.6, 45.68),
    (-64.9, 45.35), (-64.45, 45.27), (-65.0, 45.05), (-65.75, 44.68), (-66.2, 44.35), (-66.2, 43.7),
]
NOVA_SCOTIA_COAST = [
    (-67.0, 43.7), (-66.2, 43.7), (-65.6, 43.4), (-64.8, 43.85), (-64.2, 44.35), (-63.5, 44.45), (-62.3, 44.85),
    (-61.0, 45.25), (-60.7, 45.55), (-59.8, 45.92), (-60.3, 46.35), (-60.4, 47.0), (-59.6, 46.35), (-58.5, 45.8),
]
SHELF_EDGE = {
    2007: [(-57.6, 44.8), (-58.7, 43.5), (-61.0, 43.05), (-63.0, 42.55), (-65.0, 42.0), (-67.0, 42.15)],
    2016: [(-57.6, 44.8), (-56.4, 43.6), (-58.2, 42.5), (-60.5, 42.0), (-62.6, 41.45), (-65.0, 40.9), (-67.0, 41.4)],
}
GULF_COAST = [
    (-60.4, 47.0), (-60.7, 47.0), (-61.5, 46.15), (-61.55, 45.7), (-62.6, 45.7), (-63.7, 45.9), (-64.6, 46.25),
    (-65.0, 47.1), (-64.6, 47.85), (-65.6, 47.7), (-66.1, 48.05), (-65.2, 48.0), (-64.2, 48.5), (-64.2, 48.9),
    (-65.2, 49.25), (-66.4, 49.15), (-68.2, 48.6), (-69.6, 47.75), (-70.5, 47.1), (-69.7, 48.15), (-68.9, 48.85),
    (-67.35, 49.35), (-67.1, 49.8), (-66.4, 50.2), (-64.0, 50.27), (-61.8, 50.15), (-60.1, 50.25), (-58.7, 51.15),
    (-57.1, 51.43), (-56.7, 51.3), (-57.4, 50.7), (-58.0, 49.6), (-58.45, 49.1), (-59.2, 48.5), (-58.5, 48.45),
    (-59.4, 47.9), (-59.3, 47.6), (-58.0, 47.6), (-58.4, 46.6), (-59.6, 46.35),
]
ANTICOSTI = [(-64.5, 49.87), (-63.0, 49.75), (-61.7, 49.3), (-61.8, 49.07), (-63.1, 49.22)]
PRINCE_EDWARD_ISLAND = [(-64.0, 47.05), (-63.75, 46.55), (-62.0, 46.45), (-62.55, 45.97), (-63.6, 46.2), (-64.4, 46.65)]
NEWFOUNDLAND_AND_LABRADOR = [
    (-59.6, 46.35), (-58.4, 46.6), (-58.0, 47.6), (-55.6, 47.45), (-55.95, 46.87), (-55.2, 46.9), (-54.2, 47.6),
    (-54.2, 46.82), (-53.1, 46.62), (-52.65, 47.5), (-53.0, 48.65), (-53.5, 49.3), (-54.6, 49.6), (-55.6, 49.55),
    (-55.5, 50.0), (-56.6, 50.0), (-55.45, 51.6), (-56.7, 51.3), (-57.1, 51.43), (-55.6, 52.2), (-55.8, 53.3),
    (-57.3, 54.55), (-59.2, 55.2), (-61.2, 56.5), (-61.9, 57.8), (-63.2, 59.2), (-64.4, 60.3), (-60.4, 60.3),
    (-59.0, 58.0), (-56.5, 56.2), (-52.7, 54.7), (-50.5, 52.4), (-49.3, 49.9), (-47.2, 47.9), (-47.8, 45.6),
    (-49.7, 43.2), (-52.3, 43.9), (-55.5, 44.9), (-57.6, 44.8), (-58.5, 45.8),
]
# fmt: on

# The lines cross the depth contours, and zigzag off Newfoundland and Labrador, as those of the real surveys did.
LINES: dict[str, dict[str, Any]] = {
    FUNDY: {"angle": 145},
    SHELF: {"angle": 155},
    GULF: {"angle": 0},
    LABRADOR: {"design": "zigzag", "angle": 75},
}
# The scales give the strip widths that the published effort, counts and abundances imply.
HALF_NORMAL = {"key": "half-normal", "scale": 240, "truncation": 700}
HAZARD_RATE = {"key": "hazard-rate", "shape": 3, "truncation": 1500}
# The seeds were picked, from many, to give about the published effort and counts of sightings and of sharks.
SURVEYS: dict[int, dict[str, dict[str, Any]]] = {
    2007: {
        FUNDY: {"start": "07-31", "seed": 8, **HALF_NORMAL},
        SHELF: {"start": "08-10", "seed": 13, **HALF_NORMAL},
        GULF: {"start": "07-21", "seed": 15, **HALF_NORMAL},
        LABRADOR: {"start": "07-17", "seed": 18, **HALF_NORMAL},
    },
    2016: {
        FUNDY: {"start": "09-15", "seed": 21, "scale": 430, **HAZARD_RATE},
        SHELF: {"start": "08-24", "seed": 100, "scale": 550, "mean_size": 1.6, **HAZARD_RATE},
        GULF: {"start": "08-02", "seed": 27, "scale": 200, **HAZARD_RATE},
        LABRADOR: {"start": "08-02", "seed": 30, "scale": 340, **HAZARD_RATE},
    },
}
PUBLISHED = pd.read_csv(HERE / "published-surveys.csv", index_col=["year", "stratum"])


def strata(year: int) -> dict[str, Polygon]:
    """The four strata. In 2016 the Scotian Shelf reaches past the shelf break."""
    return {
        FUNDY: Polygon(BAY_OF_FUNDY),
        SHELF: Polygon(NOVA_SCOTIA_COAST + SHELF_EDGE[year]),
        GULF: Polygon(GULF_COAST, [ANTICOSTI, PRINCE_EDWARD_ISLAND]),
        LABRADOR: Polygon(NEWFOUNDLAND_AND_LABRADOR),
    }


def fly(year: int, stratum: str, start: str, **settings: Any) -> dict[str, pd.DataFrame]:
    """The log, sightings and truth of one stratum, with its first flight on the day that the real survey began."""
    published = PUBLISHED.loc[year, stratum]
    simulated = ds.simulate_survey(
        gpd.GeoDataFrame({"stratum": [stratum]}, geometry=[strata(year)[stratum]], crs=4326),
        UNITS,
        effort=published["effort_km"],
        abundance=round(published["abundance_design"] / AT_SURFACE),
        availability=AT_SURFACE,
        **LINES[stratum],
        **settings,
    )
    log, sightings = thinned(simulated.log), simulated.sightings
    shift = pd.Timestamp(f"{year}-{start}") - log["time"].min().normalize()
    code = "".join(word[0] for word in stratum.split() if word.istitle())
    log, sightings = (
        table.assign(time=table["time"] + shift, flight=code + table["flight"].astype(str))
        for table in (log, sightings)
    )
    log["transect"] = code + log["transect"].astype("string")
    return {
        "log": log.drop(columns="altitude").round({"latitude": 4, "longitude": 4}),
        "sightings": sightings.drop(columns="angle").round({"latitude": 4, "longitude": 4, "distance": 0}),
        "truth": simulated.truth.iloc[:1].drop(columns="density").round(),
    }


def thinned(log: pd.DataFrame) -> pd.DataFrame:
    """Every fifth fix, and those around a change of line or flight. The lines are straight, so little is lost."""
    state = log[["flight", "transect"]].fillna(-1)
    at_change = (state != state.shift()).any(axis=1) | (log["flight"] != log["flight"].shift(-1))
    return log[at_change | (log.index % 5 == 0)]


def files(year: int) -> dict[str, str]:
    """The text of each of a survey's files, by its path."""
    flown = [fly(year, stratum, **settings) for stratum, settings in SURVEYS[year].items()]
    texts = {
        f"{year}/{name}.csv": pd.concat(part[name] for part in flown).to_csv(
            index=False, lineterminator="\n", float_format="%.10g"
        )
        for name in flown[0]
    }
    features = [
        {"type": "Feature", "properties": {"stratum": name}, "geometry": shape.__geo_interface__}
        for name, shape in strata(year).items()
    ]
    return texts | {f"{year}/strata.geojson": json.dumps({"type": "FeatureCollection", "features": features}) + "\n"}


if __name__ == "__main__":
    for year in SURVEYS:
        (HERE / str(year)).mkdir(exist_ok=True)
        for path, text in files(year).items():
            (HERE / path).write_text(text, encoding="utf-8", newline="")
