"""Guilds, unidentified sightings, and corrections by any column. The surveys are simulated."""

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from tests.builders import estimate_of, flat_frame, refuses, row, survey_of, warns

NUMBERS = ["abundance", "se", "lower", "upper", "df"]
UNIDENTIFIED = {"whale": ["fin", "sei"]}


def named(frame, names, seed=0):
    chosen = np.random.default_rng(seed).choice(names, len(frame))
    return frame.assign(species=pd.Series(chosen, frame.index).where(frame["distance"].notna()))


WHALES = named(flat_frame(1), ["fin", "fin", "sei", "whale"])
EFFORT = WHALES.drop_duplicates("transect").set_index("transect")["effort"]
PORPOISES = named(flat_frame(2, sigma=80, width=200), ["porpoise"]).assign(
    effort=lambda rows: rows["transect"].map(EFFORT)
)
SURVEY = survey_of(pd.concat([WHALES, PORPOISES], ignore_index=True))
GUILDS = {
    "whales": ds.fit_detection(SURVEY, truncation=500, keep={"species": ["fin", "sei", "whale"]}, guild="whales"),
    "porpoises": ds.fit_detection(SURVEY, truncation=200, keep={"species": "porpoise"}, guild="porpoises"),
}


def by_line(frame, fit, amounts):
    """Each line's Σ amounts / p over the area that its stratum's lines cover, times the stratum's area."""
    covered = (
        2
        * fit.window.truncation
        / 1000
        * frame["stratum"].map(frame.drop_duplicates("transect").groupby("stratum")["effort"].sum())
    )
    return (amounts / fit.p * frame["area"] / covered).groupby(frame["transect"]).sum()


def r2_variance(values):
    parts = [(some, EFFORT[some.index]) for _, some in values.groupby(values.index.str[0])]
    return sum(len(y) / (len(y) - 1) * ((y - length * y.sum() / length.sum()) ** 2).sum() for y, length in parts)


def encounter_variance(estimate, **labels):
    return (
        row(estimate.variance, component="encounter rate", **labels)["cv"] * row(estimate.table, **labels)["abundance"]
    ) ** 2


def test_each_guild_is_as_if_surveyed_alone_and_guilds_add_up_line_by_line():
    split, pooled = (ds.estimate_abundance(SURVEY, GUILDS, by=by) for by in ("species", ()))
    alone = estimate_of(PORPOISES, truncation=200)
    assert row(split.table, species="porpoise")[NUMBERS].tolist() == pytest.approx(row(alone.table)[NUMBERS].tolist())
    lines = by_line(WHALES, GUILDS["whales"], WHALES["size"]) + by_line(
        PORPOISES, GUILDS["porpoises"], PORPOISES["size"]
    )
    assert (row(pooled.table)["abundance"], encounter_variance(pooled)) == pytest.approx(
        (lines.sum(), r2_variance(lines))
    )
    assert {"detection (whales)", "detection (porpoises)"} < set(pooled.variance["component"])


def test_sightings_need_one_detection_function_each():
    with refuses("no guild takes.*porpoise"):
        ds.estimate_abundance(SURVEY, GUILDS["whales"])
    with refuses("Two detection functions are of the same sightings"):
        ds.estimate_abundance(SURVEY, [ds.fit_detection(SURVEY), ds.fit_detection(SURVEY, "hr")])


def test_unidentified_are_shared_in_proportion_with_the_delta_methods_variance():
    estimate = ds.estimate_abundance(SURVEY, GUILDS, by="species", unidentified=UNIDENTIFIED)
    fin, sei, whale = (
        by_line(WHALES, GUILDS["whales"], WHALES["size"] * (WHALES["species"] == name))
        for name in ("fin", "sei", "whale")
    )
    f, s, u = (one.groupby(one.index.str[0]).transform("sum") for one in (fin, sei, whale))
    linear = fin * (1 + u * s / (f + s) ** 2) - sei * u * f / (f + s) ** 2 + whale * f / (f + s)
    assert row(estimate.table, species="fin")["abundance"] == pytest.approx((fin + whale * f / (f + s)).sum())
    assert encounter_variance(estimate, species="fin") == pytest.approx(r2_variance(linear))
    assert set(estimate.table["species"]) == {"fin", "sei", "porpoise"}
    assert list(estimate.proration) == ["stratum", "label", "species", "share"]
    assert row(estimate.proration, stratum="North", species="fin")["share"] == pytest.approx((f / (f + s))["N1"])


def test_correction_by_species_follows_the_sharing_and_needs_no_value_for_the_unidentified():
    tags = ds.Availability(
        {"fin": 0.5, "sei": 0.25, "porpoise": 0.8}, {"fin": 0.1, "sei": 0, "porpoise": 0}, by="species"
    )
    estimate = ds.estimate_abundance(
        SURVEY, GUILDS, by="species", unidentified=UNIDENTIFIED, availability=tags, bootstrap=30
    )
    for method in ("design", "bootstrap", "studentised"):
        before, after = (
            row(estimate.table, method=method, species="sei", availability=name)
            for name in ("uncorrected", "by species")
        )
        assert after[NUMBERS[:4]].tolist() == pytest.approx((4 * before[NUMBERS[:4]]).tolist())
    assert row(estimate.variance, species="fin", availability="by species", component="availability")[
        "cv"
    ] == pytest.approx(0.2)
    with refuses('value for "whale", which is shared out first'):
        ds.estimate_abundance(
            SURVEY,
            GUILDS,
            by="species",
            unidentified=UNIDENTIFIED,
            multipliers=ds.Multiplier(tags.value | {"whale": 1}, by="species"),
        )


def test_each_replicate_is_shared_out_by_its_own_proportions():
    shared, apart = (
        ds.estimate_abundance(SURVEY, GUILDS, by="species", unidentified=given, bootstrap=20)
        .replicates.query("stratum == 'North'")
        .pivot(index="replicate", columns="species", values="abundance")
        for given in (UNIDENTIFIED, None)
    )
    assert shared["sei"].tolist() == pytest.approx(
        (apart["sei"] * (1 + apart["whale"] / (apart["fin"] + apart["sei"]))).tolist()
    )


def test_stratum_with_none_identified_takes_the_whole_surveys_shares_and_their_error():
    frame = WHALES.assign(
        species=WHALES["species"].mask(WHALES["species"].notna() & (WHALES["stratum"] == "South"), "whale")
    )
    with warns("unidentified-borrowed", '"South"'):
        estimate = estimate_of(frame, key="uniform", by="species", unidentified=UNIDENTIFIED)
    fit = ds.fit_detection(survey_of(frame), "uniform", truncation=500)
    fin, sei, whale = (
        by_line(frame, fit, frame["size"] * (frame["species"] == name)) for name in ("fin", "sei", "whale")
    )
    f, s, south = fin.sum(), sei.sum(), whale * whale.index.str.startswith("S")
    linear = south * f / (f + s) + south.sum() * (fin * s - sei * f) / (f + s) ** 2
    found = row(estimate.table, stratum="South", species="fin")
    assert (found["abundance"], found["se"] ** 2) == pytest.approx((south.sum() * f / (f + s), r2_variance(linear)))
    assert "none identified here" in found["note"]


def test_sharing_out_keeps_each_year_to_itself():
    years = pd.concat([WHALES.assign(year=2000), named(flat_frame(3), ["sei", "whale"]).assign(year=2010)])
    years, options = survey_of(years, effort_by="year"), {"by": ["species", "year"]}
    estimate, whole = (
        estimate_of(years, unidentified=UNIDENTIFIED, **options),
        estimate_of(years, by="year"),
    )
    assert row(estimate.table, species="fin", year=2010)["abundance"] == 0
    assert row(estimate.table, species="sei", year=2010)[NUMBERS].tolist() == pytest.approx(
        row(whole.table, year=2010)[NUMBERS].tolist()
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unidentified": UNIDENTIFIED}, "first in by"),
        ({"by": "species", "unidentified": {"whale": []}}, "nothing that"),
        ({"by": "species", "unidentified": {"whale": ["fin", "sei"], "sei": ["fin"]}}, "unidentified too"),
        ({"by": "species", "unidentified": {"whale": ["blue"]}}, "cannot be shared out, as no blue"),
        ({"availability": ds.Availability({"fin": 0.5, "sie": 0.5, "whale": 1}, by="species")}, 'species "sei".*"sie"'),
        ({"availability": ds.Availability({"fin": 0.5}, by="kind")}, 'names "kind"'),
    ],
)
def test_setting_that_cannot_be_followed_is_refused(options, message):
    with refuses(message):
        estimate_of(WHALES, **options)


def test_each_sighting_is_divided_by_its_own_levels_value_and_each_level_is_one_source():
    value, se = {"L": 0.3, "R": 0.9}, {"L": 0.06, "R": 0.05}
    estimate = estimate_of(WHALES, availability=ds.Availability(value, se, name="tags", by="Side"))
    fit = ds.fit_detection(survey_of(WHALES), truncation=500)
    sides = {side: by_line(WHALES, fit, WHALES["size"] * (WHALES["side"] == side) / value[side]) for side in value}
    total = row(estimate.table, availability="tags")["abundance"]
    assert (total, encounter_variance(estimate, availability="tags")) == pytest.approx(
        (sum(sides.values()).sum(), r2_variance(sum(sides.values())))
    )
    expected = np.hypot(*(sides[side].sum() * se[side] / value[side] for side in value)) / total
    assert row(estimate.variance, availability="tags", component="availability")["cv"] == pytest.approx(expected)


def test_prorated_sighting_counts_at_its_own_p_times_the_share_in_the_window():
    frame = flat_frame().dropna().reset_index(drop=True)
    survey = survey_of(frame.assign(distance=frame["distance"].mask(frame.index % 4 == 0)))
    fit = ds.fit_detection(survey, formula="beaufort", truncation=300, missing_distance="prorate")
    distance = survey.sightings["distance"]
    counts = (
        np.where(distance.isna(), (distance.dropna() <= 300).mean(), distance <= 300)
        / fit.predict(survey.sightings)["p"]
    )
    estimate = ds.estimate_abundance(survey, fit, bootstrap=200)
    north = (counts * survey.sightings["size"])[survey.sightings["stratum"] == "North"].sum()
    found = row(estimate.table, stratum="North")
    assert found["density"] == pytest.approx(north / row(estimate.effort, stratum="North")["covered_area"])
    assert estimate.replicates.query("stratum == 'North'")["density"].mean() == pytest.approx(
        found["density"], rel=0.04
    )


@pytest.mark.parametrize("method", ["design", "bootstrap", "studentised", "averaged"])
def test_empty_stratum_has_the_poisson_limit_under_its_own_platforms_availability(method):
    empty = pd.DataFrame({"stratum": "West", "area": 5000.0, "transect": ["W1", "W2"], "effort": 10.0})
    frame = pd.concat([WHALES, empty], ignore_index=True)
    frame["platform"] = np.where(frame["stratum"] == "North", "aircraft", "ship")
    survey = survey_of(frame)
    ranked, tags = (
        ds.select_detection(survey, ["hn"], truncation=500),
        ds.Availability({"aircraft": 0.2, "ship": 0.8}, by="platform"),
    )
    table = ds.estimate_abundance(survey, ranked, availability=tags, bootstrap=5, average=True, confidence=0.9).table
    found = row(table, method=method, stratum="West", availability="by platform")
    limit = -np.log(0.05) * WHALES["size"].mean() / ranked.selected.p * 5000 / 20 / 0.8
    assert found[["abundance", "lower", "upper"]].tolist() == pytest.approx([0, 0, limit])


def test_check_refuses_what_the_estimate_would(tmp_path):
    WHALES.assign(platform=np.where(WHALES["stratum"] == "North", "aircraft", "ship")).to_csv(tmp_path / "all.csv")
    head = 'units = { distance = "m", effort = "km", area = "km2" }\nflatfile.path = "all.csv"\n'
    for text, problem in (
        ("detection.platforms.ship = {}", '"aircraft", which has no detection function'),
        ("detection.platforms = { ship = {}, aircraft = {} }\nabundance.truncations = true", "truncations needs one"),
        ('availability = [{ by = "species", value.fin = 0.5 }]', "no value for species"),
    ):
        (tmp_path / "survey.toml").write_text(head + text)
        assert problem in " ".join(ds.check(tmp_path / "survey.toml").problems)
