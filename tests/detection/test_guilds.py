"""Guilds: each has its own sightings, window and candidates."""

import json

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.analysis.sections import DetectionSection
from distsamp.detection import Limits, guild_members, require_one_guild_each
from tests.builders import refuses, survey_of, warns

SIGMA = {"fin": 400, "sei": 400, "porpoise": 120}
WHALES, PORPOISES = {"species": ["fin", "sei"]}, {"species": "porpoise"}
HEAD = '[units]\ndistance = "m"\neffort = "km"\narea = "km2"\n[flatfile]\npath = "flat.csv"\n'
GUILDS = """
[[detection.models]]
key = "half-normal"
[detection.guilds.whales]
keep = { species = ["fin", "sei"] }
truncation = 900
[detection.guilds.porpoises]
keep = { species = "porpoise" }
truncation = 300
"""
PLATFORMS = "[detection.platforms.aircraft]\noffset = 20\ntruncation = 500\n[detection.platforms.ship]\n"


def simulated(n=400):
    rng = np.random.default_rng(2)
    frame = pd.DataFrame({"transect": rng.integers(10, size=n), "effort": 10, "area": 500})
    frame["platform"] = np.where(frame["transect"] < 5, "aircraft", "ship")
    frame["species"] = rng.choice(list(SIGMA), n)
    frame["distance"] = np.abs(rng.normal(0, frame["species"].map(SIGMA)))
    frame["Count"] = 1 + rng.poisson(1, n)
    frame["code"] = rng.choice(["01", "02", "1x", None], n)
    frame["sea"] = rng.choice([0, 1.5, 3, np.nan], n)
    frame["calf"] = rng.choice(["yes", "no"], n)
    return frame


FLAT = simulated()
SURVEY = survey_of(FLAT)


def analysis(folder, text, frame=FLAT):
    frame.to_csv(folder / "flat.csv", index=False)
    (folder / "a.toml").write_text(HEAD + text)
    return folder / "a.toml"


@pytest.mark.parametrize(
    "keep",
    [
        WHALES,
        {"SPECIES": "Fin."},
        {"size": {"min": 2}},
        {"Count": [1, {"above": 3}]},
        {"code": "01"},
        {"code": [2, "1x"]},
        {"sea": {"below": 3}, "species": "sei"},
        {"sea": ["1.5", 0]},
        {"calf": True},
        {"transect": {"max": 3}},
    ],
)
def test_keep_picks_what_a_source_would(keep):
    whole, kept = (survey_of(FLAT, columns={"size": "Count"}, keep=rules) for rules in (None, keep))
    assert len(kept.sightings)
    assert whole.sightings.index[guild_members(whole, Limits(keep=keep))].equals(kept.sightings.index)


def test_keep_follows_the_letter_case_of_the_source():
    frame = FLAT.assign(species=FLAT["species"].replace("sei", "FIN"))
    exact = survey_of(frame, letter_case="exact")
    assert guild_members(exact, Limits(keep={"species": "fin"})).sum() == (FLAT["species"] == "fin").sum()


@pytest.mark.parametrize("limits", [{"truncation": "5%"}, {"cutpoints": [0, 200, 400, 900]}, {"transect": "point"}])
def test_a_guild_is_fitted_as_its_sightings_alone_would_be(limits):
    guild, alone = (
        ds.fit_detection(SURVEY, keep=WHALES, **limits),
        ds.fit_detection(survey_of(FLAT, keep=WHALES), **limits),
    )
    assert (guild.n, guild.window.truncation, guild.loglik) == (alone.n, alone.window.truncation, alone.loglik)
    assert guild.excluded.equals(alone.excluded)
    assert guild.window.guild == "species fin or sei"
    assert guild.window in {guild.window}


def test_another_guilds_faulty_distances_are_no_concern():
    frame = FLAT.assign(distance=FLAT["distance"].where(FLAT["species"] != "porpoise", -1))
    assert ds.fit_detection(survey_of(frame), keep=WHALES).n == (FLAT["species"] != "porpoise").sum()


@pytest.mark.parametrize(
    ("arguments", "pattern"),
    [
        ({"guild": "whales"}, "needs keep"),
        ({"keep": {}}, "Give a rule"),
        ({"keep": {"specis": "fin"}}, 'Did you mean "species"'),
        ({"keep": {"species": "blue"}}, "No sighting has species blue"),
        ({"keep": {"code": {"min": 1}}}, 'rows .*code is "1x", which is not a number'),
        ({"keep": {"distance": {"max": 100}}}, "Set left and truncation"),
        ({"keep": {"transect": 1}, "platform": "ship"}, 'No sighting from "ship"'),
    ],
)
def test_a_faulty_guild_is_refused(arguments, pattern):
    with refuses(pattern):
        ds.fit_detection(SURVEY, **arguments)


def test_a_misspelt_value_is_warned_of_with_its_guild():
    with warns("keep-matches-nothing", 'Guild "whales"', 'Did you mean "sei"'):
        ds.fit_detection(SURVEY, keep={"species": ["fin", "seii"]}, guild="whales")


@pytest.mark.parametrize(
    ("second", "pattern"),
    [
        (
            Limits(keep=WHALES, guild="a", platform="ship"),
            'rows .*no guild takes the sightings with species "porpoise"',
        ),
        (Limits(keep={"species": ["sei", "porpoise"]}, guild="b"), 'species "sei" are in more than one .*"a" and "b"'),
        (Limits(keep=PORPOISES, guild="a"), "differ in keep"),
        (Limits(), "another is of all the sightings"),
    ],
)
def test_each_sighting_needs_just_one_guild(second, pattern):
    with refuses(pattern):
        require_one_guild_each(SURVEY, [Limits(keep=WHALES, guild="a"), second])


def test_only_fits_of_one_guild_are_ranked_together():
    whales = ds.fit_detection(SURVEY, keep=WHALES, guild="whales", truncation=300)
    assert set(ds.select_detection(SURVEY, [whales, "hr"], keep={"species": ["sei", "fin"]}).table["n"]) == {whales.n}
    for keep in (PORPOISES, None):
        with refuses("different guilds"):
            ds.select_detection(SURVEY, [whales, ds.fit_detection(SURVEY, "hr", keep=keep, truncation=300)])
    with refuses("keep is .*porpoise"):
        ds.select_detection(SURVEY, [whales], keep=PORPOISES)


def test_two_observers_rows_go_to_one_guild_together():
    history = np.random.default_rng(1).integers(3, size=len(FLAT))
    rows = [FLAT.assign(object=FLAT.index, observer=who, detected=(history != who) * 1) for who in (1, 2)]
    both = pd.concat(rows, ignore_index=True)
    both["species"] = both["species"].where(both["detected"] == 1)
    survey = survey_of(both)
    fits = [ds.fit_detection(survey, recapture="1", keep=keep) for keep in (WHALES, PORPOISES)]
    require_one_guild_each(survey, [fit.window for fit in fits])
    assert [fit.n for fit in fits] == [(FLAT["species"] != "porpoise").sum(), (FLAT["species"] == "porpoise").sum()]
    with warns("observers-differ", "Observer 1's decides"):
        ds.fit_detection(survey_of(pd.concat([rows[0], rows[1].assign(species="fin")])), recapture="1", keep=PORPOISES)


def test_the_nearest_setting_wins():
    section = DetectionSection(
        truncation=1,
        left=0.1,
        signed=True,
        platforms={"air": {"truncation": 2, "offset": 5}, "ship": {"truncation": 3}},
        guilds={
            "plain": {"keep": WHALES},
            "own": {
                "keep": WHALES,
                "truncation": 4,
                "platforms": {"ship": {"truncation": 5, "signed": False}, "land": {}},
            },
        },
    )
    found = {
        (name, platform): (one["truncation"], one["offset"], one["left"], one["signed"])
        for name, guild in section.by_guild().items()
        for platform, one in guild.by_platform().items()
    }
    assert found == {
        ("plain", "air"): (2, 5, 0.1, True),
        ("plain", "ship"): (3, 0, 0.1, True),
        ("own", "air"): (4, 5, 0.1, True),
        ("own", "ship"): (5, 0, 0.1, False),
        ("own", "land"): (4, 0, 0.1, True),
    }


def test_the_tables_and_warnings_say_which_guild(tmp_path):
    results = ds.run(analysis(tmp_path, GUILDS + PLATFORMS))
    models = results.tables["detection_models"]
    assert list(results.tables["detection_parameters"])[:3] == list(models)[:3] == ["guild", "platform", "model"]
    for one in models.itertuples():
        keep, truncation = (WHALES, 900) if one.guild == "whales" else (PORPOISES, 300)
        alone = survey_of(FLAT, keep=keep | {"platform": one.platform})
        offset = 20 if one.platform == "aircraft" else 0
        assert one.p == pytest.approx(ds.fit_detection(alone, truncation=truncation, offset=offset).p)
    assert len(results.tables["excluded"]) == len(FLAT) - models["n"].sum()
    assert any(doubt.message.startswith('Guild "porpoises", platform "') for doubt in results.warnings)
    settings = json.loads(json.dumps(results.settings))["detection"]["guilds"]
    assert settings["whales"]["platforms"]["aircraft"]["offset"] == 20


def test_check_describes_each_guild_and_finds_the_strays(tmp_path):
    checked = ds.check(analysis(tmp_path, GUILDS, FLAT.replace({"species": {"sei": "minke"}})))
    assert any(note.startswith("Detection of porpoises uses") for note in checked.notes)
    assert len(checked.problems) == 1
    assert 'no guild takes the sightings with species "minke"' in checked.problems[0]


def test_guilds_may_say_for_themselves_that_they_are_points(tmp_path):
    text = GUILDS.replace("truncation", 'transect = "point"\ntruncation')
    assert not ds.check(analysis(tmp_path, text, FLAT.drop(columns="effort"))).problems
