"""Whatever an analysis file says, the outcome is a result or an InputError."""

import contextlib
import copy
import random
import shutil
import tomllib
from pathlib import Path

import pytest

import distsamp as ds
from distsamp.analysis.loading import section_in
from distsamp.analysis.sections import Settings
from distsamp.starter.draft import toml
from tests.builders import flat_frame
from tests.survey.test_tracks import LOG, SEEN, STRATA

EXAMPLES = Path(__file__).parents[2] / "surveys"
NUMBERS = [0, -1, 1, 2, 3, 0.5, 1e-9, 1e-300, 1e9, 1e300, 10**18, -(10**18), float("inf"), float("nan")]
WORDS = ["", "x", "size", "stratum", "distance", "year", "../none.csv", ".", "\0", "<script>", "gamma", "point", "50%"]
TABLES = [{}, {"x": 1}, {"size": "x"}, {"North": 0}, [{}], {"size": {"min": float("nan")}}, {"size": [1e300]}]
UNITS = {"distance": "m", "effort": "km", "area": "km2"}
SURVEYS = {
    "flat": {
        "units": UNITS,
        "flatfile": {"path": "flat.csv"},
        "detection": {"truncation": 500, "models": [{"key": "hn", "formula": "beaufort"}]},
        "abundance": {"bootstrap": 4, "truncations": [400]},
        "multipliers": [{"value": 0.8, "se": 0.1}],
        "availability": [
            {"value": 0.4, "se": 0.1},
            {"dive_cycle": {"surface_seconds": 9, "dive_seconds": 60, "in_view_seconds": 3}},
        ],
        "hierarchical": {"cutpoints": [0, 100, 250, 500]},
    },
    "tracks": {
        "units": UNITS,
        "strata": {"path": "strata.geojson"},
        "tracks": {"path": "log.csv", "keep": {"on": [1]}},
        "sightings": {"path": "seen.csv"},
        "detection": {"models": [{"key": "hn"}]},
        "segments": {"length": 10},
        "spue": {"cell_minutes": 10, "by": ["year"]},
    },
}
ANALYSES = [
    *SURVEYS,
    *sorted(entry.parent.name for entry in EXAMPLES.glob("*/survey.toml") if "atlantic" not in entry.parent.name),
]


def sound(name, folder):
    """A quick, valid analysis, with its files in `folder`."""
    if name in SURVEYS:
        for file, table in (("flat", flat_frame(lines=4)), ("log", LOG), ("seen", SEEN)):
            table.to_csv(folder / f"{file}.csv", index=False)
        STRATA.to_file(folder / "strata.geojson")
        return SURVEYS[name]
    shutil.copytree(EXAMPLES / name, folder, dirs_exist_ok=True)
    settings = tomllib.loads((folder / "survey.toml").read_text(encoding="utf-8"))
    if "simulation" in settings:
        settings["simulation"]["draws"], settings["scenarios"] = 50, settings.get("scenarios", [])[:1]
    if settings.get("bycatch", {}).get("method") == "hierarchical":
        settings["bycatch"]["bayesian"] = {"draws": 10, "tune": 10, "chains": 2}
    return settings


def places(table, section=Settings):
    """Every key that a document has or could have, with the table that holds it."""
    for key in {**dict.fromkeys(section.model_fields if section else ()), **table}:
        yield table, key
        field = section and section.model_fields.get(key)
        for inner in table.get(key) if isinstance(table.get(key), list) else [table.get(key)]:
            if isinstance(inner, dict):
                yield from places(inner, field and section_in(field.annotation))


def damaged(settings, rng):
    settings = copy.deepcopy(settings)
    found = list(places(settings))
    table, key = rng.choice([place for place in found if place[1] in place[0]] if rng.random() < 0.5 else found)
    junk = rng.choice([NUMBERS, NUMBERS, WORDS, TABLES, [True]])
    if rng.random() < 0.08:
        table.pop(key, None)
    elif isinstance(table.get(key), list) or rng.random() < 0.2:
        table[key] = rng.choices(junk, k=rng.choice([0, 1, 2, 2, 3]))
    else:
        table[key] = rng.choice(junk)
    text = "\n".join(f"{key} = {toml(value)}" for key, value in settings.items())
    return text.replace("Infinity", "inf").replace("NaN", "nan")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", ANALYSES)
def test_damaged_setting_gives_a_result_or_a_refusal(name, tmp_path):
    settings, rng, outcomes = sound(name, tmp_path), random.Random(1), set()
    for _ in range(40):
        (tmp_path / "survey.toml").write_text(damaged(settings, rng), encoding="utf-8")
        tables = None
        with contextlib.suppress(ds.InputError):
            tables = ds.run(tmp_path / "survey.toml").tables
        outcomes.add(bool(tables))
    assert outcomes == {True, False}
