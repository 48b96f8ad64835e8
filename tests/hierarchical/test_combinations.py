"""The mixture with platforms, corrections that differ between transects, group sizes and `by`. All is simulated."""

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from tests.builders import UNITS, flat_frame, refuses, row, survey_of

CUTS = [0, 100, 200, 300, 400]
TRUTH = 2000  # groups, at 1 a km² in two strata
FAMILIES = ["poisson", "negative-binomial"]


def flown(seed=1, lines=24, effort=40, points=False, offset=0, reach=400, seen=1.0, sigma=180, patchiness=None):
    """A flat file. The aircraft has the `offset`, `reach`, `sigma` and share `seen`; its groups are the larger."""
    rng, frames = np.random.default_rng(seed), []
    for line in range(lines):
        air = line % 3 == 0
        blind, far = (offset, reach) if air else (0, 400)
        area = effort * (np.pi * ((far + blind) ** 2 - blind**2) / 1e6 if points else 2 * far / 1000)
        u = rng.random(rng.poisson(area * (rng.gamma(patchiness, 1 / patchiness) if patchiness else 1)))
        x = np.sqrt(blind**2 + u * ((far + blind) ** 2 - blind**2)) - blind if points else u * far
        x = x[rng.random(len(x)) < np.exp(-((x / (sigma if air else 180)) ** 2) / 2) * (seen if air else 1)]
        sightings = {"distance": x + blind, "size": 1 + rng.poisson(4 if air else 1, len(x))}
        own = {"stratum": "North" if line < lines / 3 else "South", "area": 1000, "transect": line, "effort": effort}
        own |= {"platform": "aircraft" if air else "ship", "sea": "rough" if air else "calm"}
        frames.append(pd.DataFrame(sightings if len(x) else {"distance": [np.nan]}).assign(**own))
    return pd.concat(frames, ignore_index=True)


def fit(frame, **settings):
    return ds.fit_hierarchical(survey_of(frame), **{"cutpoints": CUTS, "density": "1"} | settings)


def total(found, **wanted):
    return row(found.table, **{"method": "hierarchical", "level": "groups"} | wanted)


def run(folder, frame, text):
    frame.to_csv(folder / "flat.csv", index=False)
    head = 'units = { distance = "m", effort = "km", area = "km2" }\nflatfile = { path = "flat.csv" }\n'
    (folder / "survey.toml").write_text(f'{head}[hierarchical]\ncutpoints = {CUTS}\ndensity = "1"\n{text}')
    return ds.run(folder / "survey.toml")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("key", ["half-normal", "hazard-rate"])
@pytest.mark.parametrize("limits", [{}, {"left": 100}, {"offset": 50}, {"transect": "point", "offset": 50}])
def test_one_density_and_one_curve_give_the_binned_design_based_estimate(seed, key, limits):
    survey = survey_of(flown(seed, points="transect" in limits).assign(stratum="All"))
    limits = limits | {"cutpoints": [0, 50, 100, 150, 200, 275, 350]}
    shared = {"availability": 0.5, "sample_fraction": 0.5}
    design = ds.estimate_abundance(survey, ds.fit_detection(survey, key, **limits), **shared).table
    mixture = ds.fit_hierarchical(survey, key, density="1", **limits, **shared).table
    assert mixture["abundance"].tolist() == pytest.approx(design["abundance"].tolist(), rel=1e-4)


@pytest.mark.parametrize(("transect", "family"), [("line", "poisson"), ("point", "negative-binomial")])
def test_each_platform_has_its_own_blind_strip_and_reach(transect, family):
    frames = (flown(seed, 6, 2400, points=transect == "point", offset=150, reach=200) for seed in range(6))
    limits = {"offset": {"aircraft": 150}, "truncation": {"aircraft": 200}, "left": {"ship": 100}}
    found = [total(fit(frame, transect=transect, family=family, **limits))["abundance"] for frame in frames]
    assert np.mean(found) == pytest.approx(TRUTH, rel=0.03)


def test_platforms_of_the_detection_section_hold_for_the_mixture(tmp_path):
    frame = flown(offset=150, reach=200)
    frame.loc[frame.index[frame["platform"] == "ship"][::2], "distance"] *= -1
    text = "[detection.platforms]\naircraft = { offset = 150, truncation = 200 }\nship = { signed = true, left = 100 }"
    limits = {"offset": {"aircraft": 150}, "truncation": {"aircraft": 200}, "left": {"ship": 100}}
    found = run(tmp_path, frame, text).parts["hierarchical"]
    assert total(found)["abundance"] == pytest.approx(total(fit(frame, signed={"ship": True}, **limits))["abundance"])
    with refuses("has one offset"):
        run(tmp_path, frame, "offset = 20\n" + text)
    with refuses('Platform "aircraft": truncation is 250'):
        run(tmp_path, frame, text.replace("200", "250"))
    with refuses("missing_distance must be"):
        run(tmp_path, frame, text.replace("left = 100", 'missing_distance = "prorate"'))


def test_truncation_with_sightings_beyond_it_leaves_the_bins_alone(tmp_path):
    assert run(tmp_path, flown(), "[detection]\ntruncation = 250").parts["hierarchical"].cutpoints[-1] == 400
    near = flown().query("distance < 300")
    assert run(tmp_path, near, "[detection]\ntruncation = 300").parts["hierarchical"].cutpoints[-1] == 300


def test_one_platform_is_set_against_its_own_effort():
    frame = flown()
    alone = fit(frame.query("platform == 'ship'"))
    assert fit(frame, platform="ship").table["abundance"].tolist() == pytest.approx(alone.table["abundance"].tolist())
    with refuses("A platform in offset"):
        fit(frame, offset={"plane": 100})


def test_mean_size_counts_the_groups_that_were_missed():
    found = fit(flown(effort=600, sigma=70), detection="sea")
    assert total(found, level="individuals")["abundance"] == pytest.approx(TRUTH * (5 + 2 + 2) / 3, rel=0.04)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("column", ["platform", "sea"])
def test_correction_by_a_column_of_the_effort_recovers_groups_and_individuals(family, column):
    values = dict(zip(["aircraft", "ship"] if column == "platform" else ["rough", "calm"], [0.25, 1], strict=True))
    found = fit(flown(effort=600, seen=0.25), family=family, multipliers=ds.Multiplier(values, by=column))
    assert total(found)["abundance"] == pytest.approx(TRUTH, rel=0.04)
    assert total(found, level="individuals")["abundance"] == pytest.approx(3 * TRUTH, rel=0.05)


def test_availability_by_stratum_divides_the_effort_where_one_density_is_shared():
    frame = flown()
    tags = ds.Availability({"North": 0.2, "South": 0.8}, name="tags")
    found = fit(frame, key="uniform", availability=tags)
    density = frame["distance"].count() / (0.8 * 40 * (8 * 0.2 + 16 * 0.8))
    for stratum in ("North", "South"):
        assert total(found, availability="tags", stratum=stratum)["density"] == pytest.approx(density)


@pytest.mark.parametrize(("transect", "family"), [("point", "poisson"), ("line", "negative-binomial")])
def test_error_of_a_correction_is_what_refitting_at_other_values_gives(family, transect):
    frame, values = flown(seen=0.5, patchiness=3, points=transect == "point"), {"aircraft": 0.5, "ship": 0.9}

    def estimates(values, se=0.0):
        g0 = ds.Multiplier(values, se, name="g0", by="platform")
        return fit(frame, density="stratum", detection="sea", family=family, transect=transect, multipliers=g0).table

    variance = 0
    for level, value in values.items():
        above, below = (estimates(values | {level: value + step})["abundance"] for step in (0.005, -0.005))
        variance += (0.05 * (above - below) / 0.01) ** 2
    added = estimates(values, 0.05)["se"] ** 2 - estimates(values)["se"] ** 2
    assert added.tolist() == pytest.approx(variance.tolist(), rel=0.005)


def test_candidates_are_ranked_under_each_scenario_that_has_its_own_fit():
    frame = flown(seen=0.25)
    tags = [ds.Availability({"aircraft": s / 4, "ship": s}, name=f"{s}", by="platform") for s in (1, 0.5)]
    even = ds.Availability({"North": 0.5, "South": 0.5}, name="even")
    models = [{"name": "one"}, {"name": "two", "density": "platform"}]
    found = fit(frame, models=models, availability=[even, *tags])
    chosen = found.models[found.models["selected"]]
    assert chosen[["availability", "model"]].to_numpy().tolist() == [["uncorrected", "two"], ["1", "one"]]
    assert found.one_fit("0.5").fit["model"].tolist() == ["one"]
    for half, whole in (("even", "uncorrected"), ("0.5", "1")):
        doubled = 2 * total(found, availability=whole)["abundance"]
        assert total(found, availability=half)["abundance"] == pytest.approx(doubled)
    assert "availability" not in fit(frame, availability=[0.3, even]).models


def test_warning_names_the_scenario_that_it_is_of():
    tags = ds.Availability({"aircraft": 0.2, "ship": 1}, name="tags", by="platform")
    (doubt,) = (one for one in fit(flown(seen=0.2), availability=tags).warnings if one.code == "overdispersed")
    assert doubt.message.startswith('For availability "uncorrected": ')


def test_posterior_has_the_correction_and_its_error():
    tags = ds.Availability({"aircraft": 0.25, "ship": 0.8}, se=0.05, name="tags", by="platform")
    sampling = {"draws": 800, "tune": 150, "chains": 2}
    found = fit(flown(seen=0.3), key="uniform", cutpoints=[0, 100], availability=tags, bayesian=sampling)
    likelihood, posterior = (
        total(found, method=method, availability="tags", level="individuals") for method in ("hierarchical", "bayesian")
    )
    assert posterior["abundance"] == pytest.approx(likelihood["abundance"], rel=0.03)
    assert posterior["se"] == pytest.approx(likelihood["se"], rel=0.15)


def test_corrections_that_the_likelihood_cannot_hold_are_refused():
    with refuses("goes by side, which varies within a transect"):
        fit(flat_frame(), multipliers=ds.Multiplier({"L": 0.5, "R": 0.9}, by="side"))
    transects = pd.DataFrame({"area": 100, "transect": range(3), "effort": 10})
    sightings = pd.DataFrame({"transect": [0, 1] * 5, "distance": 50, "sea": ["calm", "rough"] * 5})
    by_sea = {"cutpoints": CUTS, "multipliers": ds.Multiplier({"calm": 0.9, "rough": 0.5}, by="sea")}
    with refuses("needs that of every transect"):
        ds.fit_hierarchical(ds.Survey.from_tables(None, transects, sightings, UNITS), "uniform", **by_sea)
    transects["sea"] = ["calm", "rough", "fog"]
    with refuses('no value for "fog"'):
        ds.fit_hierarchical(ds.Survey.from_tables(None, transects, sightings, UNITS), "uniform", **by_sea)
    with refuses("The prior on"):
        priors = {"priors": {"density:Intercept": [0, 1]}}
        fit(flown(), multipliers=ds.Multiplier({"North": 0.5, "South": 1}), bayesian=priors)


@pytest.mark.parametrize("column", ["side", "year"])
def test_each_group_is_estimated_as_it_would_be_alone(column):
    frame = pd.concat([flat_frame(seed).assign(year=2000 + seed) for seed in (1, 2)], ignore_index=True)
    levels = frame[column].dropna().unique().tolist()
    settings = {"cutpoints": CUTS, "availability": ds.Availability({"North": 0.4, "South": 0.7}, se=0.05)}
    settings["multipliers"] = ds.Multiplier(dict(zip(levels, [0.5, 0.8], strict=True)), se=0.1, by=column)
    found = ds.fit_hierarchical(survey_of(frame, effort_by="year"), density="1", by=column, **settings)
    assert found.models.columns[:2].tolist() == [column, "availability"]
    for level, value in zip(levels, [0.5, 0.8], strict=True):
        own = frame[frame["year"] == level] if column == "year" else frame
        survey = survey_of(own, effort_by="year", keep={column: [level]})
        alone = ds.fit_hierarchical(survey, density="1", **settings | {"multipliers": ds.Multiplier(value, se=0.1)})
        numbers = ["abundance", "se", "upper"]
        assert found.table.loc[found.table[column] == level, numbers].to_numpy() == pytest.approx(
            alone.table[numbers].to_numpy(), rel=1e-5
        )
        assert found.one_fit(where={column: level}).fit["aic"].tolist() == pytest.approx([alone.fit["aic"][0]])
    with refuses("Pick one with one_fit"):
        found.plot()
