"""Simulated surveys of a design, over made-up strata."""

import geopandas as gpd
import joblib
import numpy as np
import pytest
import shapely
from pandas.testing import assert_frame_equal

import distsamp as ds
from tests.builders import refuses, warns
from tests.planning.test_design import UNITS, laid

ANIMALS = {"abundance": 3000, "scale": 250, "replicates": 60}
HOT_SPOT = [{"latitude": 44.4, "longitude": -63.2, "spread": 15, "peak": 20}]


@pytest.fixture(scope="module")
def plan(strata):
    return laid(strata, spacing=5)


def unbiased(study):
    return (study.table["bias"].abs() < 3.5 * study.table["bias_se"]).all()


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"mean_size": 3, "availability": 0.5},
        {"hot_spots": HOT_SPOT},
        {"patches": 30, "patch_spread": 3},
        {"beaufort_effect": -0.1, "left": 50},
        {"estimator": {"sample_fraction": 0.5}},
        {"detection": {"cutpoints": [0, 100, 200, 300, 400]}},
    ],
)
def test_true_model_is_unbiased(plan, settings):
    assert unbiased(plan.study(**ANIMALS | settings))


def test_points_are_unbiased(strata):
    assert unbiased(laid(strata, design="points", spacing=2.5).study(**ANIMALS))


@pytest.mark.parametrize("reselect", [False, True])
def test_bootstrap_gives_the_same_estimates_and_a_like_cv(plan, reselect):
    few = ANIMALS | {"replicates": 3}
    plain, resampled = (plan.study(**few, estimator=one).table for one in ({}, {"bootstrap": 60, "reselect": reselect}))
    assert resampled["estimate"].tolist() == pytest.approx(plain["estimate"].tolist())
    assert resampled["estimated_cv"].tolist() == pytest.approx(plain["estimated_cv"].tolist(), rel=0.2)


def test_setting_of_none_is_left_out_and_cutpoints_may_be_an_array(plan):
    few, cuts = ANIMALS | {"replicates": 2, "left": 100}, [100, 200, 300, 500]
    loose = plan.study(**few, detection={"left": None, "truncation": None, "cutpoints": np.array(cuts)})
    assert_frame_equal(loose.table, plan.study(**few, detection={"cutpoints": cuts}).table)


def test_hot_spot_at_the_antipode_adds_nothing():
    plan = laid(gpd.GeoDataFrame(geometry=[shapely.box(-64, 44, -63, 45)], crs=4326), spacing=5)
    with warns("hot-spot-outside", "too far"):
        study = plan.study(**ANIMALS, hot_spots=[HOT_SPOT[0] | {"latitude": -44.5, "longitude": 116.5}])
    assert unbiased(study)


def test_wrong_model_shows_as_bias(plan):
    study = plan.study(**ANIMALS | {"replicates": 10}, detection={"models": [{"key": "uniform"}]})
    # A strip count sees the mean of g over the strip, which is 0.598 for σ = w / 2.
    assert study.table["bias"].iloc[-1] == pytest.approx(0.598 - 1, abs=0.04)


def test_systematic_variance_is_nearer_the_truth_at_a_hot_spot(plan):
    r2, o2 = (plan.study(**ANIMALS, hot_spots=HOT_SPOT, estimator={"variance": name}).table for name in ("R2", "O2"))
    assert r2["estimate"].tolist() == pytest.approx(o2["estimate"].tolist())
    assert r2["estimated_cv"].iloc[-1] > 1.3 * r2["cv"].iloc[-1]
    assert o2["estimated_cv"].iloc[-1] == pytest.approx(o2["cv"].iloc[-1], rel=0.25)


def test_cells_of_an_earlier_run_serve_as_they_are(strata, plan, tmp_path):
    ds.simulate_survey(strata, UNITS, spacing=5, abundance={"Bay": 3000, "Bank": 500}, scale=250, truncation=500).write(
        tmp_path
    )
    with (tmp_path / "survey.toml").open("a") as file:
        file.write('\n[segments]\nlength = 10\n[surface.grid]\ncell_km = 8\n[[surface.models]]\nformula = "s(x, y)"\n')
    fitted = ds.run(tmp_path / "survey.toml", out=tmp_path / "out").tables["abundance"].query("method == 'surface'")
    study = plan.study(surface=ds.Source(tmp_path / "out/layers.gpkg", layer="surface_cells"), scale=250, replicates=40)
    truth = fitted.query("level == 'individuals'").set_index("stratum")["abundance"]
    assert study.table["abundance"].tolist() == pytest.approx(truth[study.table["stratum"]].tolist(), rel=0.01)
    assert unbiased(study)


def test_numbers_do_not_depend_on_the_workers(plan):
    from distributed import Client

    alone = plan.study(**ANIMALS, hot_spots=HOT_SPOT).replicates
    assert_frame_equal(plan.study(**ANIMALS, hot_spots=HOT_SPOT, jobs=2).replicates, alone)
    cluster = {"n_workers": 2, "threads_per_worker": 1, "processes": False, "dashboard_address": None}
    with Client(**cluster), joblib.parallel_config(backend="dask"):
        assert_frame_equal(plan.study(**ANIMALS, hot_spots=HOT_SPOT).replicates, alone)


def test_survey_with_no_sighting_estimates_zero(plan):
    study = plan.study(abundance=4, scale=250, replicates=30, detection={"models": [{"key": "uniform"}]})
    empty = study.replicates.query("sightings == 0")
    assert len(empty) > 5
    assert (empty["estimate"] == 0).all()


def test_what_a_study_cannot_follow_is_refused(strata, plan):
    twice = gpd.GeoDataFrame({"density": [1, 1]}, geometry=[shapely.box(-64, 44, -62, 45)] * 2, crs=4326)
    for settings, message in [
        ({"hot_spots": HOT_SPOT, "patches": 3, "patch_spread": 1}, "Give one"),
        ({"estimator": {"reselect": True}}, "needs bootstrap"),
        ({"estimator": {"by": "year"}}, "cannot follow"),
        ({"detection": {"truncation": 900}}, "within the design's 500"),
        ({"surface": twice}, "overlaps"),
        ({"detection": {"criterion": "best"}}, "criterion"),
        ({"detection": {"models": [{"key": "half-normal", "formula": "size"}]}}, "mean_size"),
        ({"jobs": 0}, "jobs"),
    ]:
        with refuses(message):
            plan.study(**ANIMALS | settings)
    with refuses("plus"):
        laid(strata, spacing=5, edge="plus").study(**ANIMALS)
