"""A Poisson surface with a mean for each stratum is the Horvitz-Thompson estimate. The surveys are simulated."""

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from tests.builders import refuses, row
from tests.combinations import settings, simulator
from tests.surface.bay import abundance, tables


def analysed(folder, names, **surface):
    process = settings.process_of(names, sightings=300)
    effort, seen, _ = simulator.simulate(process)
    data = settings.tables_of(names, process, effort, seen)
    surface = {"models": [{"formula": "stratum", "family": "poisson"}]} | surface
    if "tracks" in names:
        further = {"segments": {"length": 5}, "surface": surface | {"grid": {"cell_km": 20}}}
    else:
        data[0].to_csv(folder / "grid.csv", index=False)
        further = {"surface": surface | {"grid": {"path": "grid.csv"}}}
    return ds.run(settings.write(folder, names, settings.analysis_of(names) | further, effort, data))


@pytest.mark.parametrize(
    ("names", "surface"),
    [
        (["points", "visits", "offset", "by year", "three tables"], {}),
        (["by year", "sample fraction", "multiplier", "other units"], {}),
        (["offset", "left", "bands", "tracks"], {}),
        (["distances prorated", "missing sizes", "by species", "availability by species"], {}),
        (["independent observers", "availability by stratum"], {}),
        (["guilds", "by species", "three tables"], {"level": "groups"}),
        (["guilds", "three tables"], {"response": "abundance"}),
        (["platforms", "size covariate", "tracks"], {"response": "abundance"}),
    ],
    ids=str,
)
def test_surface_by_stratum_is_the_design_based_estimate(tmp_path, names, surface):
    table = analysed(tmp_path, names, **surface).tables["abundance"]
    keys = [name for name in ("species", "year", "availability", "level", "stratum") if name in table]
    both = table.query("method == 'surface'").merge(table.query("method == 'design'"), on=keys)
    assert len(both) == (table["method"] == "surface").sum() >= 3
    assert both["abundance_x"].tolist() == pytest.approx(both["abundance_y"].tolist(), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("size covariate", 'depends on "size"'),
        ("size regression", "size_bias"),
        ("guilds", "several guilds"),
        ("unidentified", "unidentified"),
        ("availability by species", 'put "species" in by'),
    ],
)
def test_setting_that_a_count_cannot_follow_is_refused_by_name(tmp_path, name, words):
    with refuses(words):
        analysed(tmp_path, [name, "three tables"])


def test_angle_bands_need_the_response_abundance():
    segments, sightings, grid = tables()
    rng = np.random.default_rng(2)
    sightings = sightings.drop(columns="distance").assign(
        angle=rng.choice(["a", "b", "c"], len(sightings), p=[0.4, 0.4, 0.2]),
        altitude=rng.choice([150, 200], len(sightings)),
    )
    strata = pd.DataFrame({"stratum": ["West", "East"], "area": 5000})
    units, bands = (
        ds.Units(distance="m", effort="km", area="km2", altitude="m"),
        {"a": [90, 50], "b": [50, 25], "c": [25, 15]},
    )
    survey = ds.Survey.from_segments(segments, sightings, strata, units, angle_bands=bands)
    fit = ds.fit_detection(survey, "half-normal")
    found = ds.fit_surface(survey, fit, "stratum", grid, family="poisson", response="abundance")
    assert abundance(found) == pytest.approx(row(ds.estimate_abundance(survey, fit).table)["abundance"])
    with refuses("angle_bands"):
        ds.fit_surface(survey, fit, "stratum", grid)
