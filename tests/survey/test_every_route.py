"""One simulated survey, written by every route with the habits of field files mixed in, gives one estimate."""

import json
from collections import Counter
from functools import cache

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

import distsamp as ds
from distsamp.errors import holding_warnings
from tests.builders import refuses, row

UNITS = ds.Units(distance="m", effort="km", area="km2", altitude="m")
ROUTES = ("flat file", "tables", "log", "gpx", "layer")
TRACKS = ROUTES[2:]
# Each habit, and the routes that it can reach. These must leave the estimate as it is.
HARMLESS = {
    "point zero": ("flat file", "tables", "log", "layer"),
    "row of NA": ROUTES,
    "shuffled": ROUTES,
    "semicolons": ROUTES,
    "signed angles": ROUTES,
    "second distance": ROUTES,
    "windows headings": ("flat file", "tables"),
    "visits": ("flat file", "tables", "layer"),
    "another year, left out": ("tables", *TRACKS),
    "saved twice": TRACKS,
    "flight numbers": ("gpx",),
    "heights": ("layer",),
    "shapefile": ("layer",),
}
# These must be refused, in words that name them.
HARMFUL = {
    "keep on sightings alone": (("tables", *TRACKS), "keep picks the sightings by year"),
    "season without effort": (("tables", "layer"), 'season is "wet"'),
    "sign not declared": (ROUTES, "signed"),
    "clock in another zone": (("log", "gpx"), "Every sighting is left out.*no leg at that time"),
    "no sign on longitudes": (("log",), "wrong sign"),
}
LINES, FIXES, SEEDS, ALTITUDE = 6, 6, 10, 200.0
SOUTH, NORTH, MINUTE = 50.0, 50.1, pd.Timedelta(minutes=1)
LENGTH = Geod(ellps="WGS84").inv(0, SOUTH, 0, NORTH)[2] / 1000
WINDOWS = {
    "transect": "Line transect*Label",
    "effort": "Line transect*Line length",
    "distance": "Observation*Perp distance",
    "size": "Observation*Cluster size",
}


@cache
def simulated():
    """Six lines, each flown on two days; and what was seen on each of those runs."""
    random = np.random.default_rng(13)
    runs = pd.DataFrame({"transect": np.tile(np.arange(LINES) + 1, 2), "day": np.repeat([0, 1], LINES), "year": 2024})
    began = pd.Timestamp("2024-07-01 09:00") + pd.to_timedelta(runs.pop("day"), "D")
    runs = runs.assign(longitude=-20 - runs["transect"] / 10, start=began + 10 * MINUTE * runs["transect"])
    seen = runs.iloc[random.integers(0, len(runs), 90)].reset_index(drop=True)
    seconds = random.permutation(np.arange(5, 60 * (FIXES - 1) - 5))[:90]
    # The distance at which each clinometer angle meets a round Earth.
    angle = np.round(np.degrees(np.arctan2(ALTITUDE, np.abs(random.normal(0, 150, 90)))), 1)
    dip, radius = np.radians(angle), 6_371_000
    distance = radius * (np.arcsin((radius + ALTITUDE) / radius * np.cos(dip)) - (np.pi / 2 - dip))
    return runs, seen.assign(
        time=seen.pop("start") + pd.to_timedelta(seconds, "s"),
        latitude=SOUTH + (NORTH - SOUTH) * seconds / (60 * (FIXES - 1)),
        distance=np.abs(distance).round(4),
        angle=angle * random.choice([-1, 1], 90),
        size=1 + random.poisson(1, 90),
    )


def density_of(survey, signed=False):
    fit = ds.fit_detection(survey, "half-normal", truncation=400, signed=signed)
    return row(ds.estimate_abundance(survey, fit).table)[["density", "density_se"]].tolist()


@cache
def clean_estimate():
    seen = simulated()[1][["transect", "distance", "size"]]
    return density_of(ds.Survey.from_flatfile(seen.assign(effort=2 * LENGTH), UNITS))


def habits_of(route, seed):
    """Any of the harmless habits; and, for the first few seeds, one of the harmful ones in turn."""
    random = np.random.default_rng([ROUTES.index(route), seed])
    habits = {habit for habit, routes in HARMLESS.items() if route in routes and random.random() < 0.45}
    harmful = [habit for habit, (routes, _) in HARMFUL.items() if route in routes][seed : seed + 1]
    habits.update(harmful)
    if "sign not declared" in habits:
        habits.add("signed angles")
    if "keep on sightings alone" in habits:
        habits.add("another year, left out")
    if "signed angles" in habits:
        habits.discard("second distance")
    if route == "layer" and habits & {"visits", "season without effort"}:
        habits = habits - {"saved twice"} | {"visits"}  # such a layer has no times
    if "shapefile" in habits:
        habits.discard("heights")
    return habits, harmful


class Files:
    """Writes the survey to a folder with some habits, and reads it by each route."""

    def __init__(self, folder, habits, seed):
        self.folder, self.habits, self.random = folder, habits, np.random.default_rng(seed)
        self.runs, seen = simulated()
        self.keep = self.effort_keep = None
        if "another year, left out" in habits:
            later = pd.Timedelta(days=365)
            self.runs = pd.concat([self.runs, self.runs.assign(year=2025, start=self.runs["start"] + later)])
            seen = pd.concat([seen, seen[:30].assign(year=2025, time=seen["time"][:30] + later)])
            self.keep = {"year": 2024}
            self.effort_keep = None if "keep on sightings alone" in habits else self.keep
        if "season without effort" in habits:
            self.runs = self.runs.assign(season="dry")
            seen = seen.assign(season=np.resize(["dry", "wet"], len(seen)))
        if "clock in another zone" in habits:
            seen = seen.assign(time=seen["time"] + pd.Timedelta(hours=8))
        if "signed angles" in habits:
            seen = seen.drop(columns="distance").assign(altitude=ALTITUDE)
        else:
            seen = seen.drop(columns="angle")
        self.runs, self.seen = self.runs.reset_index(drop=True), seen.reset_index(drop=True)

    def csv(self, name, frame, keep=None, windows=False):
        columns = None
        if "point zero" in self.habits and "transect" in frame:
            frame = frame.assign(transect=frame["transect"].astype(str) + self.random.choice(["", ".0"], len(frame)))
        if "second distance" in self.habits and "distance" in frame:
            frame = frame.assign(PerpDist=frame["distance"], distance=1.4 * frame["distance"])
            columns = {"distance": "PerpDist"}
        if "shuffled" in self.habits:
            frame = frame.sample(frac=1, random_state=self.random)
        if windows and "windows headings" in self.habits:
            frame = frame.rename(
                columns={role: heading for role, heading in WINDOWS.items() if role not in (columns or ())}
            )
        separator, decimal = ";," if "semicolons" in self.habits else ",."
        rows = frame.to_csv(index=False, sep=separator, decimal=decimal).splitlines()
        if "row of NA" in self.habits:
            rows.insert(self.random.integers(2, len(rows) + 1), separator.join(["NA"] * frame.shape[1]))
        (self.folder / name).write_text("\n".join(rows) + "\n")
        return ds.Source(self.folder / name, keep=keep, columns=columns)

    def lines(self):
        """A row for each line and year, with both of its runs."""
        lines = self.runs.drop_duplicates(["transect", "year"]).drop(columns="start")
        return lines.assign(effort=LENGTH, visits=2) if "visits" in self.habits else lines.assign(effort=2 * LENGTH)

    def fixes(self):
        """Each run is a flight of its own. Those saved twice are under other names."""
        runs = self.runs
        if "saved twice" in self.habits:
            runs = pd.concat([runs, runs[:5]], ignore_index=True)
        fixes = runs.assign(flight=runs.index).merge(pd.DataFrame({"step": np.arange(FIXES)}), how="cross")
        step = fixes.pop("step")
        return fixes.assign(
            time=fixes.pop("start") + step * MINUTE, latitude=SOUTH + (NORTH - SOUTH) * step / (FIXES - 1)
        )

    def flat_file(self):
        flat = self.lines().merge(self.seen.drop(columns="longitude"))
        return ds.Survey.from_flatfile(self.csv("flat.csv", flat, windows=True), UNITS)

    def tables(self):
        transects = self.csv("transects.csv", self.lines(), self.effort_keep, windows=True)
        return ds.Survey.from_tables(None, transects, self.csv("seen.csv", self.seen, self.keep, windows=True), UNITS)

    def log(self):
        fixes = self.fixes()
        if "no sign on longitudes" in self.habits:
            fixes["longitude"] *= -1
        strata = geopandas.GeoDataFrame(geometry=[shapely.box(-21, 49, -19, 51)], crs=4326)
        return self.from_tracks(self.csv("log.csv", fixes, self.effort_keep), self.seen, strata)

    def gpx(self):
        tracks = [
            f"<trk><name>{run['transect'].iloc[0]}</name><trkseg>"
            + "".join(
                f'<trkpt lat="{fix.latitude}" lon="{fix.longitude}"><time>{fix.time.isoformat()}Z</time></trkpt>'
                for fix in run.itertuples()
            )
            + "</trkseg></trk>"
            for _, run in self.fixes().groupby("flight")
            if self.effort_keep is None or run["year"].iloc[0] == 2024  # GPX has no column to keep by
        ]
        path = self.folder / "track.gpx"
        path.write_text(f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{"".join(tracks)}</gpx>')
        seen = self.seen.assign(flight=101) if "flight numbers" in self.habits else self.seen
        return self.from_tracks(ds.Source(path, columns={"transect": "track"}), seen.drop(columns="transect"))

    def layer(self):
        if "visits" in self.habits:
            lines = self.lines().drop(columns="effort")
        else:
            lines = pd.concat([self.runs, self.runs[:5]]) if "saved twice" in self.habits else self.runs
            lines = lines.assign(end=lines["start"] + (FIXES - 1) * MINUTE).astype({"start": str, "end": str})
        lines = lines.rename(columns={"transect": "Sample.Label"})
        ends = [[[east, SOUTH], [east, NORTH]] for east in lines.pop("longitude")]
        if "shapefile" in self.habits:
            path = self.folder / "lines.shp"
            short = lines.rename(columns=lambda name: name[:10])
            geopandas.GeoDataFrame(short, geometry=shapely.linestrings(ends), crs=4326).to_file(path)
        else:
            if "heights" in self.habits:
                ends = [[[*south, ALTITUDE, 0], north] for south, north in ends]
            features = [
                {"type": "Feature", "properties": own, "geometry": {"type": "LineString", "coordinates": line}}
                for own, line in zip(lines.to_dict("records"), ends, strict=True)
            ]
            path = self.folder / "lines.geojson"
            path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return self.from_tracks(ds.Source(path, keep=self.effort_keep), self.seen)

    def from_tracks(self, tracks, seen, strata=None):
        return ds.Survey.from_tracks(tracks, self.csv("seen.csv", seen, self.keep), strata, UNITS)


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("route", ROUTES)
def test_the_same_estimate_or_a_refusal_that_names_the_habit(route, seed, tmp_path):
    habits, harmful = habits_of(route, seed)
    build = getattr(Files(tmp_path, habits, seed), route.replace(" ", "_"))
    signed = "signed angles" in habits and "sign not declared" not in habits
    with holding_warnings():
        if harmful:
            with refuses(HARMFUL[harmful[0]][1]):
                density_of(build(), signed)
        else:
            assert density_of(build(), signed) == pytest.approx(clean_estimate(), rel=1e-5), habits


def test_every_habit_meets_every_route_that_it_can():
    drawn = [(route, *habits_of(route, seed)) for route in ROUTES for seed in range(SEEDS)]
    met = Counter((habit, route) for route, habits, harmful in drawn for habit in harmful or habits)
    reach = HARMLESS | {habit: routes for habit, (routes, _) in HARMFUL.items()}
    assert [(habit, route) for habit, routes in reach.items() for route in routes if not met[habit, route]] == []
