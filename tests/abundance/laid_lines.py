"""Simulated surveys of a square degree on the equator, by lines that are laid well or badly."""

import geopandas
import numpy as np
import pandas as pd
import shapely

import distsamp as ds

UNITS = ds.Units(distance="m", effort="km", area="km2")


def laid(design, count, rng):
    """Each line's start and end, as x0, y0, x1, y1 in the unit square."""
    x = (np.arange(count) + rng.random()) / count
    south, north = np.zeros(count), np.ones(count)
    if design == "random":
        x = np.sort(rng.random(count))
    elif design == "zigzag":
        turns = np.arange(count + 1)
        return np.column_stack([turns[:-1] / count, turns[:-1] % 2, turns[1:] / count, turns[1:] % 2])
    elif design.startswith("west"):  # so many times as dense in the western half
        times = float(design.removeprefix("west"))
        x = np.interp(x, [0, times / (times + 1), 1], [0, 0.5, 1])
    elif design == "gap":  # a third of the width, in the middle
        x = np.where(x < 0.5, x * 2 / 3, 1 / 3 + x * 2 / 3)
    elif design == "short":
        north = north / 2
    return np.column_stack([x, south, x, north])


def survey_along(lines, rng, east=1.0, groups=300, longitude=0.0, placed=True, **columns):
    """Animals are `east` times as dense in the eastern half. `columns` has further values for each line."""
    length = np.hypot(*(lines[:, 2:] - lines[:, :2]).T)
    line = rng.choice(len(lines), 4 * groups, p=length / length.sum())
    place = lines[line, :2] + rng.random((len(line), 1)) * (lines[line, 2:] - lines[line, :2])
    weight = np.where(place[:, 0] > 0.5, east, 1)
    kept = rng.choice(len(line), groups, p=weight / weight.sum())
    lon = (place[kept, 0] + longitude + 180) % 360 - 180
    seen = pd.DataFrame({"transect": line[kept], "longitude": lon, "latitude": place[kept, 1]})
    seen = seen.assign(distance=np.abs(rng.normal(0, 200, groups)), species=rng.choice(["a", "b"], groups))
    shapes = shapely.linestrings(lines.reshape(-1, 2, 2) + np.array([longitude, 0]))
    tracks = geopandas.GeoDataFrame({"transect": range(len(lines)), **columns}, geometry=shapes, crs=4326)
    square = geopandas.GeoDataFrame(geometry=[shapely.box(longitude, 0, longitude + 1, 1)], crs=4326)
    return ds.Survey.from_tracks(
        tracks, seen if placed else seen.drop(columns=["longitude", "latitude"]), square, UNITS
    )


def uneven(survey, **options):
    """The warning of uneven effort, or nothing."""
    estimate = ds.estimate_abundance(survey, ds.fit_detection(survey, truncation=600), **options)
    return " ".join(doubt.message for doubt in estimate.warnings if doubt.code == "uneven-effort")
