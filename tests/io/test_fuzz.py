"""Whatever is fed to the parsers that we wrote gives a value or an InputError, and nothing else.

FUZZ_ROUNDS multiplies the number of inputs, and FUZZ_SEED picks others, for a longer run by hand.
"""

import json
import os
import random
import re

import pandas as pd
import pytest

from distsamp.errors import InputError, holding_warnings
from distsamp.formulas import Design, parse_formula
from distsamp.io import Source, geometries, geometry_kind, has_times, positions, read_table, times

ROUNDS, SEED = float(os.environ.get("FUZZ_ROUNDS", "1")), int(os.environ.get("FUZZ_SEED", "1"))
ODD = [
    *("", " ", "\n", "\t", "\x00", "\xa0", "\u200b", "\u2212", "é", "٣", "²", "½", "１", "ſ", "İ", "\U0001f40b"),
    *("0", "-1", "60", "99", "1e308", "1e999", "1e-999", "9" * 25, "9" * 400, "nan", "inf", "NaN", "NA", "null"),
    *"+-.,:;/\\%'\"()[]{}<>&*`~_°TZ",
]
WHEN = [f"2021-07-14T09:0{minute}:00Z" for minute in range(3)]
FIXES = "".join(f'<P lat="44.0{at}" lon="-60"><ele>9</ele><time>{when}</time></P>' for at, when in enumerate(WHEN))
GPX = [
    f'<gpx xmlns="urn:gpx"><trk><name>A</name><trkseg>{FIXES.replace("P", "trkpt")}</trkseg></trk></gpx>',
    f'<?xml version="1.0" encoding="UTF-8"?><gpx><rte><name>A</name>{FIXES.replace("P", "rtept")}</rte></gpx>',
    f"<gpx>{FIXES.replace('P', 'wpt')}</gpx>",
]
RING = "<LinearRing><coordinates>0,0 1,0,5 1,1 0,0</coordinates></LinearRing>"
LINE = "<LineString><coordinates>-60,44 -60,45,0</coordinates></LineString>"
POINT = "<Point><coordinates>-60,44</coordinates></Point>"
TRACK = (
    f"<Track>{''.join(f'<when>{when}</when>' for when in WHEN)}<coord>-60 44 0</coord><coord/><coord>-60 44.1</coord>"
    '<SimpleArrayData name="on"><value>1</value><value>1</value><value>0</value></SimpleArrayData></Track>'
)
KML = [
    f'<kml><Folder><name>F</name><Placemark><name>A</name><Data name="n"><value>1</value></Data>{drawn}</Placemark>'
    "</Folder></kml>"
    for drawn in (
        *(POINT, LINE, TRACK, f"<MultiTrack>{TRACK * 2}</MultiTrack>", f"{TRACK}</Placemark><Placemark>{POINT}"),
        *(f"<MultiGeometry>{LINE}{POINT}{RING}{TRACK}</MultiGeometry>", f"<MultiGeometry>{POINT * 2}</MultiGeometry>"),
        f"<Polygon><outerBoundaryIs>{RING}</outerBoundaryIs><innerBoundaryIs>{RING}</innerBoundaryIs></Polygon>",
    )
]
SQUARE = [[0, 0], [1, 0, 5], [1, 1, 5, 2], [0, 0]]
SHAPES = [
    {"type": kind, "coordinates": coordinates}
    for kind, coordinates in {
        "Point": [1, 2],
        "MultiPoint": SQUARE,
        "LineString": SQUARE,
        "MultiLineString": [SQUARE] * 2,
        "Polygon": [SQUARE],
        "MultiPolygon": [[SQUARE]],
    }.items()
]
GEOJSON = [
    {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": "EPSG:4326"}},
        "features": [{"type": "Feature", "id": 1, "properties": {"time": WHEN[0], "size": 1.5}, "geometry": shape}],
    }
    for shape in (*SHAPES, {"type": "GeometryCollection", "geometries": SHAPES[2:4]})
]
JSON_VALUES = [None, True, 0, -1.5, 1e308, 10**400, float("nan"), "", "x", "\ud800", [], [[]], {}, {"\ud800": 1}]
DATES = [
    *("2019-08-05", "20190805", "25/08/2019", "8/25/19", "5-Aug-19", "August 5th, 2019", "08:56:47.25", "8:56 PM"),
    *("8h56", "085647", "2019-08-05T08:56:47-08:00", "25.8.2019 08:56 UTC", "43702.4861", "05AUG2019:08:56:47"),
]
DATE_FORMATS = ["%d/%m/%Y", "mm/dd/yyyy", "%H%M", "%d/%m/%Y %H%M", "%Y-%j", "%Y-%m-%dT%H:%M:%S%z", "excel"]
DEGREES = ["-148.5", "148.5 W", "W148.5", "148°30'15\"W", "148 30.0 W", "148W30", "148d30m00s W", "14830.0W", "148,5"]
NUMBERS = ["1", "-2.5", "1,234", "1.234,5", "1 234", "1'234.5", "1e3", "2,5E-3", ".5", "+7", "#N/A"]
FORMULAS = ["~ a + log(b)", "C(c) * scale(a)", "poly(a, degree = 2) + b:c", "1 + (a + `d e`) * sqrt(b)", "factor(a)"]


def mutated(rng, text, pieces=r"\d+|[^\W\d]+|."):
    """A few pieces of the text deleted, repeated, moved, or replaced by something odd."""
    parts = re.findall(pieces, text, flags=re.DOTALL)
    for _ in range(rng.choice([0, 1, 1, 1, 2, 3])):
        at = rng.randrange(len(parts))
        parts[at] = rng.choice(["", parts[at] * 2, rng.choice(parts), rng.choice(ODD), parts[at] + rng.choice(ODD)])
    return "".join(parts)


def mutated_xml(rng, text):
    """Mostly still XML, so that the reader behind the XML parser is reached."""
    for _ in range(rng.choice([1, 1, 2, 4])):
        elements = list(re.finditer(r"(?=(<(\w+)\b[^<>]*(?<!/)>.*?</\2>))", text, flags=re.DOTALL))[1:]
        values = list(re.finditer(r'(?<=[>"])([^<>"=]+)(?=[<"])', text))
        if not elements or not values:
            break
        element, value = rng.choice(elements), rng.choice(values)
        other = rng.choice(["", element[1] * 2, f"<{element[2]}/>", rng.choice(elements)[1]])
        found, new = rng.choice([(element, other), (value, mutated(rng, value[1]))])
        text = text[: found.start(1)] + new + text[found.end(1) :]
    return mutated(rng, text) if text and rng.random() < 0.1 else text


def mutated_json(rng, value):
    if rng.random() < 0.04:
        return rng.choice([*JSON_VALUES, *SHAPES, [value]])
    if isinstance(value, dict):
        return {key: mutated_json(rng, item) for key, item in value.items() if rng.random() > 0.02}
    if isinstance(value, list):
        return [mutated_json(rng, item) for item in value for _ in range(rng.choices([0, 1, 2], [1, 30, 1])[0])]
    return value


def column(rng, examples):
    """Mutations of one spelling, or pieces of several strung together."""
    example, pieces = rng.choice(examples), re.findall(r"\d+|[^\W\d]+|.", " ".join(examples))
    if rng.random() < 0.2:
        return ["".join(rng.choices(pieces + ODD, k=rng.randint(1, 7))) for _ in range(rng.randint(1, 3))]
    return [mutated(rng, example) for _ in range(rng.randint(1, 3))]


def survives(count, make, parse):
    """Both outcomes must be common, or the inputs would be testing little."""
    rng, read, refused = random.Random(SEED), 0, 0
    for _ in range(int(count * ROUNDS)):
        given = make(rng)
        try:
            with holding_warnings():
                parse(given)
            read += 1
        except InputError as error:
            assert str(error).encode(), "a refusal has a message that can be printed"
            refused += 1
        except Exception as error:
            error.add_note(f"The input was {given!r}")
            raise
    assert min(read, refused) > (read + refused) / 20


@pytest.mark.parametrize(
    ("suffix", "make"),
    [
        ("gpx", lambda rng: mutated_xml(rng, rng.choice(GPX))),
        ("kml", lambda rng: mutated_xml(rng, rng.choice(KML))),
        ("geojson", lambda rng: json.dumps(mutated_json(rng, rng.choice(GEOJSON)))),
    ],
)
def test_gis_files(save, suffix, make):
    def parse(text):
        table = read_table(save(text, f"log.{suffix}"), "tracks")
        table.frame()
        positions(table) if geometry_kind(table) == "point" else geometries(table)
        if has_times(table):
            times(table)

    survives(150, make, parse)


def test_half_a_character_in_geojson_can_be_shown(save):
    feature = {"type": "Feature", "properties": {"\ud800": 1}, "geometry": SHAPES[0]}
    assert read_table(save(json.dumps(feature), "a.geojson"), "land").columns == ["?"]
    with pytest.raises(InputError, match='crs is "[?]"'):
        read_table(
            save(json.dumps(feature | {"crs": {"type": "name", "properties": {"name": "\ud800"}}}), "a.json"), "land"
        )


def test_degrees_too_large_for_a_number_are_refused():
    with pytest.raises(InputError, match="row 2"):
        positions(read_table(pd.DataFrame({"longitude": ["9" * 400 + " 30"], "latitude": 10}), "log"))


def test_dates():
    def make(rng):
        date_format = mutated(rng, rng.choice(DATE_FORMATS)) if rng.random() < 0.3 else None
        return {rng.choice(["time", "date"]): column(rng, DATES)}, date_format

    survives(200, make, lambda given: times(read_table(Source(pd.DataFrame(given[0]), date_format=given[1]), "log")))


def test_degrees():
    def parse(given):
        frame = pd.DataFrame({"longitude": given[0], "latitude": 10})
        positions(read_table(Source(frame, position_format=given[1]), "log"))

    survives(200, lambda rng: (column(rng, DEGREES), rng.choice([None, None, "ddmm.mmm", "ddmmss"])), parse)


def test_numbers():
    def parse(given):
        read_table(Source(pd.DataFrame({"size": given[0]}), decimal=given[1]), "sightings").numbers("size")

    survives(250, lambda rng: (column(rng, NUMBERS), rng.choice([None, ".", ","])), parse)


def test_formulas():
    rng = random.Random(0)
    frame = pd.DataFrame({name: [rng.randint(1, 4) for _ in range(60)] for name in ("a", "b", "d e")})
    frame["c"] = rng.choices("xy", k=60)
    survives(
        200,
        lambda rng: rng.choice(column(rng, FORMULAS)),
        lambda text: Design(parse_formula(text, seasonal=True), frame),
    )
