"""The settings that change an estimate: what each means at sea, and how a user writes it down."""

import json
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from tests.combinations import simulator
from tests.combinations.simulator import BIN, WIDTH, Process


@dataclass(frozen=True)
class Setting:
    words: tuple  # a refusal names the setting if it has one of these
    process: dict = field(default_factory=dict)
    analysis: dict = field(default_factory=dict)


def _correction(section, name, column, value):
    se = {level: share / 200 for level, share in value.items()} if column else value / 200
    entry = {"name": name, "value": value, "se": se} | ({"by": column} if column else {})
    needs = {"platform": {"platforms": True}, "species": {"species": True}}.get(column, {})
    return Setting((name, section), {"seen": {name: (column, value)}} | needs, {section: [entry]})


def _abundance(key, value, **process):
    return Setting((key,), process, {"abundance": {key: value}})


def _two_observers(kind, recapture):
    model = {"observers": kind, "recapture": recapture}
    return Setting(("observer", "recapture", "independence"), {"observers": kind}, {"model": model})


MIXTURE = ("hierarchical", "mixture")
SETTINGS = {
    "points": Setting(("point",), {"points": True}, {"detection": {"transect": "point"}}),
    "offset": Setting(("offset",), {"blind": 100.0}),
    "left": Setting(("left",), {"obscured": True}),
    "cutpoints": Setting(("cutpoints",)),
    "bands": Setting(("interval", "distance_from")),
    "truncation share": Setting(("truncation",)),
    "signed": Setting(("signed",), {}, {"detection": {"signed": True}}),
    "distances dropped": Setting(
        ("missing_distance",), {"resightings": True}, {"detection": {"missing_distance": "drop"}}
    ),
    "distances prorated": Setting(
        ("prorate",), {"lost_distances": True}, {"detection": {"missing_distance": "prorate"}}
    ),
    "hazard-rate": Setting(("hazard-rate",), {"curve": "hazard-rate"}, {"model": {"key": "hazard-rate"}}),
    "gamma": Setting(("gamma", "peak"), {"curve": "gamma"}, {"model": {"key": "gamma"}}),
    "adjustment": Setting(("adjustment",), {"shoulder": True}, {"model": {"adjustment": "polynomial", "orders": [4]}}),
    "covariate": Setting(("formula", "covariate"), {"rough_seas": True}, {"terms": ["sea"]}),
    "size covariate": Setting(("size",), {"size_helps": True}, {"terms": ["log(size)"]}),
    "size regression": _abundance("size_bias", "regression", size_grows=True),
    "missing sizes": _abundance("missing_size", "mean", lost_sizes=True),
    "independent observers": _two_observers("independent", "distance + C(observer)"),
    "trial observers": _two_observers("trial", "distance"),
    "platforms": Setting(("platform",), {"platforms": True, "own_reach": ("platform",)}),
    "guilds": Setting(("guild",), {"species": True, "own_reach": ("species",)}),
    "unidentified": Setting(
        ("unidentified",),
        {"species": True, "unidentified": True},
        {"abundance": {"by": ["species"], "unidentified": {"fin or sei": ["fin", "sei"]}}},
    ),
    "by species": Setting(("species",), {"species": True}, {"abundance": {"by": ["species"]}}),
    "by year": Setting(("year",), {"years": True}, {"abundance": {"by": ["year"]}}),
    "visits": Setting(("visits",), {"visits": True}),
    "sample fraction": _abundance("sample_fraction", 0.5, seen={"one side": (None, 0.5)}),
    "multiplier": _correction("multipliers", "g(0)", None, 0.7),
    "availability": _correction("availability", "surfaced", None, 0.6),
    "availability by stratum": _correction("availability", "surfaced", "stratum", {"North": 0.8, "South": 0.5}),
    "availability by platform": _correction("availability", "surfaced", "platform", {"aircraft": 0.4, "ship": 0.9}),
    "availability by species": _correction(
        "availability", "surfaced", "species", {"fin": 0.5, "sei": 0.8, "porpoise": 0.4}
    ),
    "S2": _abundance("variance", "S2"),
    "other units": Setting(("unit",)),
    "empty stratum": Setting(("Empty",), {"empty_stratum": True}),
    "unsurveyed stratum": Setting(("Unsurveyed",), {"unsurveyed_stratum": True}),
    "no areas": Setting(("area",)),
    "three tables": Setting(("[transects]",)),
    "tracks": Setting(("tracks",)),
    "keep": Setting(("keep",), {"doubtful": True}),
    "bootstrap": _abundance("bootstrap", 12),
    "average": _abundance("average", True),
    "Poisson mixture": Setting(MIXTURE, {}, {"hierarchical": {"family": "poisson"}}),
    "negative-binomial mixture": Setting(MIXTURE, {"patchy": True}, {"hierarchical": {"family": "negative-binomial"}}),
}

# No survey has two of one set.
RIVALS = [
    {"distances dropped", "distances prorated"},
    {"hazard-rate", "gamma"},
    {"independent observers", "trial observers"},
    {name for name in SETTINGS if name.startswith("availability")},
    {"three tables", "tracks"},
    {"no areas", "tracks"},
    {"signed", "bands"},
    {"signed", "points"},
    {"Poisson mixture", "negative-binomial mixture"},
]


def merged(first, second):
    if isinstance(first, dict):
        return first | {key: merged(first[key], value) if key in first else value for key, value in second.items()}
    if isinstance(first, list | tuple):
        return first + type(first)(item for item in second if item not in first)
    return second


def _together(names, part):
    whole = {}
    for name in names:
        whole = merged(whole, getattr(SETTINGS[name], part))
    return whole


def process_of(names, **changes):
    return replace(Process(**_together(names, "process")), **changes)


def units_of(names):
    """The units' names, and how many of each make a metre of distance, a km of effort and a km² of area."""
    if "other units" in names:
        return {"distance": "km", "effort": "nmi", "area": "ha"}, (0.001, 1 / 1.852, 100)
    return {"distance": "m", "effort": "km", "area": "km2"}, (1, 1, 1)


def analysis_of(names):
    """The analysis file's sections, but for those of the data."""
    analysis = merged({"detection": {}, "abundance": {}, "model": {}, "terms": []}, _together(names, "analysis"))
    process, terms = process_of(names), analysis.pop("terms")
    model = {"name": "true", "key": "half-normal"} | analysis.pop("model")
    models = [model | {"formula": " + ".join(terms)} if terms else model]
    if "average" in names:
        models.append(model | {"name": "larger", "formula": " + ".join([*terms, "stratum"])})
    detection = analysis["detection"] | {"models": models}
    if "guilds" in names:
        whales = ["fin", "sei", "fin or sei"] if process.unidentified else ["fin", "sei"]
        detection["guilds"] = {
            guild: {"keep": {"species": species}} | _windows(names, process, species[0])
            for guild, species in {"whales": whales, "porpoises": ["porpoise"]}.items()
        }
    else:
        detection |= _windows(names, process, "fin")
    if {"availability by stratum", "empty stratum"} <= set(names):
        analysis["availability"] = [merged(analysis["availability"][0], {"value": {"Empty": 0.6}, "se": {"Empty": 0}})]
    if "bootstrap" in names and process.patchy:
        analysis["abundance"] = analysis["abundance"] | {"bootstrap": 400}  # for as steady a mean as on even lines
    if "hierarchical" in analysis:
        of_lines = [term for term in terms if term == "sea"] + (["platform"] if "platforms" in names else [])
        analysis["hierarchical"] = analysis["hierarchical"] | {
            "key": model["key"],
            "cutpoints": [BIN * edge * units_of(names)[1][0] for edge in range(9)],
            "detection": " + ".join(of_lines) or "1",
        }
    return analysis | {"units": units_of(names)[0], "detection": detection}


def _windows(names, process, species):
    if "platforms" in names:
        return {"platforms": {one: _window(names, process, one, species) for one in ("aircraft", "ship")}}
    return _window(names, process, "aircraft", species)


def _window(names, process, platform, species):
    metre = units_of(names)[1][0]
    far = simulator.reach(process, platform, species) * metre
    window = {"truncation": "20%" if "truncation share" in names else round(WIDTH * far, 9)}
    if "offset" in names:
        window["offset"] = simulator.blind(process, platform) * metre
    if "left" in names:
        window["left"] = round(BIN * far, 9)
    if "cutpoints" in names:
        window["cutpoints"] = [round(BIN * far * edge, 9) for edge in range(9)]
    return window


def tables_of(names, process, effort, seen):
    """The strata, transects and sightings as a user would record them."""
    metre, km, km2 = units_of(names)[1]
    strata = [*effort.stratum.unique(), *(["Unsurveyed"] if process.unsurveyed_stratum else [])]
    strata = pd.DataFrame({"stratum": strata, "area": [simulator.area(stratum) * km2 for stratum in strata]})
    wanted = {"year": process.years, "platform": process.platforms, "sea": process.rough_seas}
    labels = ["stratum", "transect", *(column for column, used in wanted.items() if used)]
    transects = effort[labels].copy()
    if not process.points:
        transects["effort"] = effort.effort * km
    if process.visits or process.points:
        transects["visits"] = effort.visits
    sightings = effort.loc[seen.piece, labels].reset_index(drop=True)
    sightings = sightings.join(seen[["species", "size", "certain"]]).assign(object=seen.index + 1)
    if "bands" in names:
        near = seen.beyond_blind // seen.bin * seen.bin + seen.blind
        sightings["distance_from"] = (near * metre).round(9)
        sightings["distance_to"] = ((near + seen.bin) * metre).round(9)
    else:
        side = np.where(seen.index % 3, -1, 1) if "signed" in names else 1
        sightings["distance"] = (seen.beyond_blind + seen.blind) * metre * side
    if process.observers:
        both = [sightings.assign(observer=one, detected=seen[f"by_{one}"].astype(int)) for one in (1, 2)]
        sightings = pd.concat(both, ignore_index=True)
    return strata.drop(columns="area") if "no areas" in names else strata, transects, sightings


def write(folder, names, analysis, effort, tables):
    """Write the data and the analysis file, and give the latter's path."""
    strata, transects, sightings = tables
    if "tracks" in names:
        files = _as_tracks(effort, sightings)
        (folder / "strata.geojson").write_text(json.dumps(_polygons(strata.stratum)))
    elif "three tables" in names:
        files = {"strata": strata, "transects": transects, "sightings": sightings}
    else:
        files = {"flatfile": strata.merge(transects.merge(sightings, how="left"), how="left")}
        if "year" in transects:
            analysis = merged(analysis, {"abundance": {"effort_by": ["year"]}})
    for section, table in files.items():
        table.to_csv(folder / f"{section}.csv", index=False, float_format="%.9g")
    sources = {section: {"path": f"{section}.csv"} for section in files}
    if "tracks" in names:
        sources = merged(sources, {"strata": {"path": "strata.geojson"}, "tracks": {"keep": {"mode": ["on"]}}})
    if "keep" in names:
        sources["flatfile" if "flatfile" in files else "sightings"]["keep"] = {"certain": ["yes"]}
    path = folder / "analysis.toml"
    path.write_text("".join(f"{key} = {_toml(value)}\n" for key, value in (sources | analysis).items()))
    return path


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {_toml(item)}' for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value)


def _west(stratum):
    return 10.0 + list(simulator.DEGREES_WIDE).index(stratum)


def _polygons(strata):
    features = []
    for stratum in strata:
        west, east = _west(stratum), _west(stratum) + simulator.DEGREES_WIDE[stratum]
        ring = [[west, 0], [east, 0], [east, 0.5], [west, 0.5], [west, 0]]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        features.append({"type": "Feature", "properties": {"stratum": stratum}, "geometry": geometry})
    return {"type": "FeatureCollection", "features": features}


def _as_tracks(effort, sightings):
    """Each visit is a flight due north, with a stretch off effort at its end. Sightings are placed by their time."""
    fixes, times = [], {}
    for number, piece in enumerate(effort.loc[effort.index.repeat(effort.visits)].itertuples()):
        start = pd.Timestamp(piece.year, 6, 1) + pd.Timedelta(hours=number)
        times[piece.transect, piece.year] = number, start + pd.Timedelta(minutes=5)
        east = simulator.DEGREES_WIDE[piece.stratum] * (piece.line + 0.5) / simulator.LINES
        for minute, km, mode in [(0, 0, "on"), (20, piece.length, "off"), (25, piece.length + 5, "off")]:
            fixes.append(
                {"flight": number, "time": start + pd.Timedelta(minutes=minute), "mode": mode}
                | {"latitude": 0.05 + km / simulator.KM_PER_DEGREE_NORTH, "longitude": _west(piece.stratum) + east}
                | {"transect": piece.transect, "platform": piece.platform, "sea": piece.sea}
            )
    years = sightings["year"] if "year" in sightings else [2020] * len(sightings)
    placed = pd.DataFrame(
        [times[key] for key in zip(sightings.transect, years, strict=True)], columns=["flight", "time"]
    )
    own = sightings.drop(columns=["stratum", "transect", "year", "platform", "sea"], errors="ignore")
    return {"tracks": pd.DataFrame(fixes), "sightings": own.join(placed)}
