import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import distsamp as ds
from distsamp.planning import simulate_survey

UNITS = ds.Units(distance="m", effort="km", area="km2")
USUAL = {"spacing": 8, "abundance": 3000, "scale": 400, "truncation": 1000}


def simulate(strata, units=UNITS, **changes):
    return simulate_survey(strata, units, **USUAL | changes)


def layer(shape):
    return gpd.GeoDataFrame({"stratum": ["Sea"]}, geometry=[shape], crs=4326)


def individuals(table):
    rows = table[table["level"] == "individuals"]
    return rows[rows["availability"] == rows["availability"].iloc[-1]]


@pytest.mark.parametrize(
    ("settings", "model"),
    [
        ({}, {}),
        ({"design": "zigzag", "angle": {"Bay": 70, "Bank": -20}, "mean_size": 2.5}, {}),
        ({"key": "hazard-rate", "shape": 3, "availability": 0.6}, {"key": "hazard-rate"}),
        ({"beaufort_effect": -0.2, "scale": 600}, {"formula": "beaufort"}),
        ({"left": 100}, {"left": 100}),
        ({"patches": 1000, "patch_spread": 4}, {}),
    ],
)
def test_a_simulated_survey_recovers_its_truth(strata, settings, model):
    simulated = simulate(strata, abundance={"Bay": 120_000, "Bank": 100_000}, spacing=6, **settings)
    survey = simulated.survey()
    fit = ds.fit_detection(survey, truncation=1000, **model)
    table = ds.estimate_abundance(survey, fit, availability=settings.get("availability")).table
    estimates = individuals(table).set_index("stratum")["abundance"].to_dict()
    assert estimates == pytest.approx({"Bay": 120_000, "Bank": 100_000, "Total": 220_000}, rel=0.04)


@pytest.mark.parametrize("design", ["parallel", "zigzag"])
@pytest.mark.parametrize("angle", [0, 37, 90])
def test_the_log_gives_back_the_effort_transects_and_sightings_of_the_truth(strata, design, angle):
    simulated = simulate(strata, design=design, angle=angle)
    survey, truth = simulated.survey(), simulated.truth.set_index("stratum").drop("Total")
    flown = survey.transects.groupby("stratum")
    assert flown["effort"].sum().to_dict() == pytest.approx(truth["effort"].to_dict(), rel=1e-7)
    assert flown["transect"].nunique().to_dict() == truth["transects"].to_dict()
    assert survey.sightings["stratum"].value_counts().to_dict() == truth["sightings"].to_dict()


def test_totals_are_divided_by_area(strata):
    truth = simulate(strata, spacing=None, effort=4000, abundance=3001, mean_size=3).truth
    share = (truth["area"] / truth["area"].iloc[-1]).to_numpy()
    assert truth["effort"].to_numpy() == pytest.approx(4000 * share, rel=0.04)
    assert truth["abundance"].to_numpy() == pytest.approx(3001 * share, abs=0.5)
    assert truth["groups"].iloc[-1] == pytest.approx(1000, abs=1)


def test_a_stratum_without_animals_keeps_its_effort(strata):
    truth = simulate(strata, abundance=None, density={"Bay": 0.5, "Bank": 0}).truth
    assert truth["density"][:2].tolist() == pytest.approx([0.5, 0], abs=1e-4)
    assert truth["sightings"][1] == 0 < truth["effort"][1]


def test_the_same_seed_gives_the_same_survey(strata):
    first, again, other = (simulate(strata, seed=seed, patches=9, patch_spread=5) for seed in (4, 4, 5))
    pd.testing.assert_frame_equal(first.log, again.log)
    pd.testing.assert_frame_equal(first.sightings, again.sightings)
    assert first.log["longitude"][0] != other.log["longitude"][0]


def test_moving_the_strata_across_180_degrees_changes_nothing():
    home, away = (simulate(layer(shapely.box(west, 50, west + 2, 51)), angle=80) for west in (10, 179.25))
    pd.testing.assert_frame_equal(home.truth, away.truth, rtol=1e-6)
    assert away.log["longitude"].min() < -179 < 179 < away.log["longitude"].max()
    assert away.survey().transects["effort"].sum() == pytest.approx(home.truth["effort"][0])


def test_a_strip_count_over_an_ocean_is_unbiased():
    ocean = layer(shapely.box(-50, 30, -10, 36))
    settings = {"key": "uniform", "scale": None, "truncation": 40_000, "spacing": 90, "abundance": 400_000}
    total = simulate(ocean, angle=90, **settings).truth.iloc[-1]
    assert total["sightings"] / (80 * total["effort"]) == pytest.approx(total["density"], rel=0.003)


def test_other_units_give_the_same_survey(strata):
    nautical = ds.Units(distance="km", effort="nmi", area="ha", altitude="ft")
    metric = simulate(strata, altitude=None)
    other = simulate(strata, nautical, spacing=8 / 1.852, scale=0.4, truncation=1, altitude=200 / 0.3048)
    assert other.sightings["distance"].to_numpy() == pytest.approx(metric.sightings["distance"] / 1000)
    assert other.sightings["angle"].to_numpy() == pytest.approx(metric.sightings["angle"])


def test_clinometer_angles_give_back_the_distances(strata):
    simulated = simulate(strata)
    tracks = ds.Source(simulated.log, keep={"on_effort": [1]})
    survey = ds.Survey.from_tracks(tracks, simulated.sightings.drop(columns="distance"), strata, simulated.units)
    assert np.sort(survey.sightings["distance"]) == pytest.approx(np.sort(simulated.sightings["distance"]), abs=1e-3)


def test_written_files_run_and_agree_with_the_frames(strata, tmp_path):
    simulated = simulate(strata, availability=0.5, left=50, beaufort_effect=-0.1, mean_size=2)
    path = simulated.write(tmp_path / "new")
    results = ds.run(path)
    survey = simulated.survey()
    fit = ds.fit_detection(survey, truncation=1000, left=50, formula="beaufort")
    direct = ds.estimate_abundance(survey, fit, availability=0.5).table
    assert results.tables["abundance"]["abundance"].to_numpy() == pytest.approx(direct["abundance"], rel=1e-6)
    assert "These data are simulated" in path.read_text()


def test_writing_never_overwrites(strata, tmp_path):
    (tmp_path / "sightings.csv").write_text("mine")
    with pytest.raises(ds.InputError, match="already has sightings.csv"):
        simulate(strata).write(tmp_path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("sightings.csv", "mine")]


def test_a_simulated_survey_shows_itself(strata):
    simulated = simulate(strata)
    assert "Simulated" in simulated.summary()
    assert simulated.plot().has_data()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"effort": 100}, "either spacing or effort, not both"),
        ({"abundance": None}, "either abundance or density"),
        ({"design": "zig-zag"}, 'Did you mean "zigzag"'),
        ({"spacing": {"Bay": 5}}, 'spacing has no value for "Bank"'),
        ({"angle": {"Bay": 5, "Banks": 0}}, 'angle names "Banks"'),
        ({"spacing": -1}, "spacing is -1"),
        ({"spacing": 1}, "strips would overlap"),
        ({"spacing": 1e9}, "no line crosses"),
        ({"spacing": 1e-3, "truncation": 0.1}, "over 20,000 lines"),
        ({"spacing": None, "effort": 10, "design": "zigzag"}, "effort is too little"),
        ({"abundance": 0.5}, "abundance is 0.5"),
        ({"abundance": None, "density": 1e6}, "density gives"),
        ({"mean_size": 0.5}, "mean_size is 0.5"),
        ({"patches": 5}, "patches and patch_spread"),
        ({"patches": 5, "patch_spread": 5000}, "wider than the stratum"),
        ({"scale": None}, "needs a scale"),
        ({"shape": 2}, "takes no shape"),
        ({"key": "hazard-rate"}, "needs a shape"),
        ({"availability": 36}, "availability is 36"),
        ({"left": 1000}, "left is 1000"),
        ({"truncation": float("nan")}, "truncation is nan"),
        ({"truncation": 1e5}, "beyond the horizon"),
        ({"altitude": 600}, "unit of altitude"),
        ({"seed": None}, "seed is None"),
    ],
)
def test_bad_settings_are_refused_by_name(strata, changes, message):
    with pytest.raises(ds.InputError, match=message):
        simulate(strata, **changes)


def test_a_stratum_too_wide_for_one_plane_is_refused():
    with pytest.raises(ds.InputError, match='Stratum "Sea": It reaches'):
        simulate(layer(shapely.box(-50, -40, 20, 40)))
