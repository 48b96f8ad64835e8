"""The trajectory against independent methods, and what it refuses. Every figure here is made up."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import distsamp as ds
from distsamp.demography.trajectory import sampling
from tests.builders import refuses, row, warns
from tests.demography.test_trend_on_common_ground import FIRST, LATER, estimated

SEAL = {"age_at_maturity": 3, "female_litter": 0.5, "gestation": 1, "max_age": 16, "natural_mortality": 0.13}
R = ds.life_table(SEAL).r
UNFISHED = ds.simulate_population(SEAL, draws=10)
FERRY = {"name": "ferry", "year": [2000, 2002, 2003, 2005], "index": [5.0, 4.1, 4.4, 2.9]}


def surveys(*rows, **keys):
    return [{"year": year, "abundance": abundance, "cv": cv, **keys} for year, abundance, cv in rows]


TWO = surveys((2000, 1000, 0.2), (2005, 800, 0.2))


def fished(**removals):
    return ds.simulate_population(SEAL, {"per_year": 150, "first_year": 2000, "last_year": 2004} | removals, draws=10)


def logs(table):
    return np.log(table[["median", "lower", "upper"]].to_numpy(dtype=float))


def test_without_removals_it_is_the_kalman_smoother():
    """Rauch, Tung and Striebel's smoother, run forward in time. A `min_growth` just under r fixes g."""
    given = surveys((2000, 1000, 0.3), (2003, 1500, 0.1), (2004, 1100, 0.2), (2010, 1900, 0.25))
    found = ds.fit_trajectory(given, UNFISHED, process_sd=0.08, additional_sd=0.05, min_growth=R - 1e-9)
    seen = {one["year"]: (np.log(one["abundance"]), np.log1p(one["cv"] ** 2) + 0.05**2) for one in given}
    mean, variance, filtered = 0, 1e8, []
    for year in range(2000, 2011):
        mean, variance = mean + R, variance + 0.08**2
        if year in seen:
            gain = variance / (variance + seen[year][1])
            mean, variance = mean + gain * (seen[year][0] - mean), (1 - gain) * variance
        filtered.append((mean, variance))
    smoothed = filtered[-1:]
    for mean, variance in filtered[-2::-1]:
        gain, (later, spread) = variance / (variance + 0.08**2), smoothed[0]
        smoothed.insert(0, (mean + gain * (later - mean - R), variance + gain**2 * (spread - variance - 0.08**2)))
    mean, variance = np.transpose(smoothed)
    assert logs(found.table) == pytest.approx(mean[:, None] + np.outer(np.sqrt(variance), [0, -1.96, 1.96]), abs=0.015)


def test_with_heavy_removals_it_is_what_a_long_random_walk_finds():
    """Metropolis on the exact model, with 2,000 chains of 3,000 steps, a shared error and an index."""
    given = surveys((2000, 1000, 0.5), (2005, 400, 0.5), shared={"availability": 0.4})
    index = FERRY | {"additional_sd": [0.05, 0.5]}
    found = ds.fit_trajectory(given, fished(), indices=[index], process_sd=[0, 0.1])

    def path(state):
        years = [state[0]]
        for noise in state[6:]:
            years.insert(0, np.log(np.exp(years[0]) + 150) - state[1] - state[2] * noise)
        return np.array(years)

    def density(state):
        x, (_, g, sigma, tau, q, shared) = path(state), state[:6]
        misses = np.log([[1000], [400]]) - x[[0, 5]] - np.sqrt(np.log(1.16)) * shared
        ratios = np.log(FERRY["index"])[:, None] - x[[0, 2, 3, 5]] - q
        squares = (
            (misses**2).sum(axis=0) / np.log(1.09) + (ratios**2).sum(axis=0) / tau**2 + (state[5:] ** 2).sum(axis=0)
        )
        allowed = (g > -0.1) & (g < R) & (sigma > 0) & (sigma < 0.1) & (tau > 0.05) & (tau < 0.5)
        return np.where(allowed, -squares / 2 - 2 * np.log(tau**2), -np.inf)

    rng, kept = np.random.default_rng(1), []
    state = np.array([6.2, 0, 0.05, 0.2, -5.3, *[0] * 6])[:, None] + rng.normal(0, 0.003, (11, 2000))
    current = density(state)
    for step in range(3000):
        if step <= 1000 and step % 50 == 0:
            root = 0.6 * np.linalg.cholesky(np.cov(state))
        trial = state + root @ rng.standard_normal(state.shape)
        moved = np.log(rng.random(2000)) < (new := density(trial)) - current
        state, current = np.where(moved, trial, state), np.where(moved, new, current)
        if step > 1000 and step % 100 == 0:
            kept.append(state)
    draws, tails = np.hstack(kept), [0.5, 0.025, 0.975]
    assert logs(found.table) == pytest.approx(np.quantile(path(draws), tails, axis=1).T, abs=0.04)
    parameters = found.parameters.set_index("parameter")["median"]
    expected = np.median(draws[1:4], axis=1)
    assert parameters[["growth", "process_sd", "additional_sd:ferry"]].tolist() == pytest.approx(expected, abs=0.004)
    fall = (path(draws)[-1] - path(draws)[0] < np.log(0.5)).mean()
    assert row(found.change, span="baseline")["p_50"] == pytest.approx(fall, abs=0.02)


def test_left_out_survey_is_predicted_without_the_error_that_it_shares():
    given = surveys((2000, 1000, 0.52), (2010, 1000 * np.exp(10 * R + 0.6), 0.52), shared={"g0": 0.5})
    with warns("surveys-conflict", "neither can be blamed", "additional_sd = [0, 0."):
        found = ds.fit_trajectory(given, UNFISHED, process_sd=0, min_growth=R - 1e-9)
    expected = 2 * stats.norm.sf(0.6 / np.sqrt(2 * np.log1p(0.52**2 - 0.25)))
    assert found.surveys["p"].tolist() == pytest.approx([expected] * 2, rel=0.15)
    assert found.verdict.startswith("The surveys of 2000 and 2010 conflict")
    rate_se = row(ds.check_trend(given, UNFISHED).table)["rate_se"]
    assert rate_se == pytest.approx(np.sqrt(2 * np.log1p(0.52**2 - 0.25)) / 10)


def test_odd_survey_is_named_and_additional_error_takes_it_up():
    given = surveys(*((2000 + 3 * n, 2500 if n == 2 else 1000, 0.1) for n in range(5)))
    with warns("surveys-conflict", "The survey of 2006 conflicts"):
        ds.fit_trajectory(given, UNFISHED)
    assert "conflicts" not in ds.fit_trajectory(given, UNFISHED, additional_sd=0.5).surveys["verdict"].tolist()


def test_projection_dies_out_and_stays_out():
    found = ds.fit_trajectory(TWO, fished(), later_removals=2000, until=2008)
    assert found.table["upper"].iloc[-2:].tolist() == [0, 0]
    change = row(found.change, span="projection")
    assert (change["ratio"], change["p_90"], np.isnan(change["rate"])) == (0, pytest.approx(1), True)
    assert all(plot().has_data() for plot in (found.plot, found.plot_change, found.plot_growth))


def test_scenarios_change_the_settings_and_share_their_random_numbers():
    scenarios = [{"name": "ban", "trajectory": {"later_removals": 0}}, {"name": "idle", "simulation": {"sd": 0.1}}]
    removals = {"per_year": 50, "first_year": 2000, "last_year": 2004}
    found = ds.fit_trajectory(TWO, ds.simulate_population(SEAL, removals, draws=10, scenarios=scenarios), until=2010)
    medians = found.table.pivot_table(index="year", columns="scenario", values="median")
    assert medians["idle"].equals(medians["base"])
    assert medians["ban"].loc[:2005].equals(medians["base"].loc[:2005])
    assert medians["ban"].loc[2010] > medians["base"].loc[2010] + 200


def test_uncertain_removals_widen_the_past():
    class Estimate:
        def _deaths(self):
            return np.arange(1995, 2005), np.outer([0, 300], np.ones(10)) * (np.arange(10) < 5)

    found = ds.fit_trajectory(
        TWO, ds.simulate_population(SEAL, Estimate(), draws=10), process_sd=0, min_growth=R - 1e-9
    )
    first, start = (row(found.table, year=year) for year in (1995, 2000))
    added = 300 * np.exp(-R * np.arange(1, 6)).sum()
    assert first["upper"] - first["lower"] > added
    assert first["lower"] < start["median"] * np.exp(-5 * R)


def test_index_is_the_same_typed_read_or_taken_from_spue(tmp_path):
    rows = pd.DataFrame({"year": [*FERRY["year"], 2001], "spue": [*FERRY["index"], np.nan], "region": "Bay"})
    both = pd.concat([rows, rows.assign(region="Bank", spue=1.0)])
    both.to_csv(tmp_path / "spue.csv", index=False)
    read = ds.Source(tmp_path / "spue.csv", columns={"index": "spue"}, keep={"region": ["Bay"]})
    spue = ds.estimate_spue(series=both, by="year")
    entries = [FERRY, {"name": "ferry", "path": read}, {"name": "ferry", "estimate": spue, "where": {"region": "Bay"}}]
    typed, *others = (ds.fit_trajectory(TWO[:1], UNFISHED, indices=[entry]) for entry in entries)
    assert all(other.table.equals(typed.table) and other.indices.equals(typed.indices) for other in others)
    assert row(typed.surveys)["verdict"] == "untestable"
    with refuses("a series for each region"):
        ds.fit_trajectory(TWO, UNFISHED, indices=[{"name": "ferry", "estimate": spue}])


def test_surveys_are_cut_to_common_ground_as_in_the_trend_check():
    given = [{"year": 2000, "estimate": estimated(FIRST)}, {"year": 2005, "estimate": estimated(LATER)}]
    found, check = ds.fit_trajectory(given, UNFISHED), row(ds.check_trend(given, UNFISHED).table)
    assert found.surveys["abundance"].tolist() == check[["first_abundance", "last_abundance"]].tolist()
    assert "in common" in found.verdict


@pytest.mark.parametrize(
    ("code", "given", "population"),
    [
        ("removals-assumed", TWO, fished(last_year=2002)),
        ("generations-projected", TWO, UNFISHED),
        ("growth-at-minimum", surveys((2000, 1000, 0.1), (2010, 300, 0.1)), UNFISHED),
        ("trajectory-few-df", surveys((2000, 1000, 0.1), (2010, 900, 0.1), df=4), UNFISHED),
        ("shared-by-one", [TWO[0] | {"shared": {"g0": 0.1}}, TWO[1] | {"shared": {"g(0)": 0.1}}], UNFISHED),
    ],
)
def test_doubt_is_raised(code, given, population):
    with warns(code):
        ds.fit_trajectory(given, population)


@pytest.mark.parametrize(
    ("words", "changes"),
    [
        ("at least one survey", {"surveys": [], "indices": [FERRY]}),
        ("One survey and no index", {"surveys": TWO[:1]}),
        ("Every survey is of 2000", {"surveys": surveys((2000.2, 9, 0.1), (2000.7, 9, 0.1))}),
        ("at most 50 surveys", {"surveys": surveys(*((1950 + n, 9, 0.1) for n in range(51)))}),
        ("uses it up", {"surveys": surveys((2000, 9, 0.3), (2005, 9, 0.5), shared={"g0": 0.3})}),
        ("ferry.*2 years", {"indices": [FERRY | {"index": [1, np.nan, None, 2]}]}),
        ("ferry.*0 or less.* in 2002.*Pool", {"indices": [FERRY | {"index": [1, 0, 1, 2]}]}),
        ("several values in 2000", {"indices": [FERRY | {"year": [2000, 2000.5, 2001, 2002]}]}),
        ("same length", {"indices": [FERRY | {"cv": [0.1, 0.2]}]}),
        ("has no error", {"indices": [FERRY | {"additional_sd": 0}]}),
        ("Several indices are called", {"indices": [FERRY, FERRY]}),
        ("removals start in 2001", {"population": fished(first_year=2001)}),
        ("baseline is 2005", {"baseline": 2005}),
        ("baseline is 1990", {"baseline": 1990}),
        ("until is 2004", {"until": 2004}),
        ("limit is 300 years", {"until": 2301}),
        ("no draw of r is above", {"min_growth": 0.5}),
        ("process_sd is", {"process_sd": [0.1, 0]}),
    ],
)
def test_what_cannot_be_fitted_is_refused(words, changes):
    with refuses(words):
        ds.fit_trajectory(**{"surveys": TWO, "population": UNFISHED} | changes)


def test_too_few_effective_draws_is_an_error(monkeypatch):
    monkeypatch.setattr(sampling, "_MOST_DRAWS", 1000)
    monkeypatch.setattr(sampling, "_WIDTHS", (1.0, 50.0))
    monkeypatch.setattr(sampling, "_SHARES", (0.1, 0.9))
    with refuses("too few effective draws"):
        ds.fit_trajectory(TWO, UNFISHED)


def test_file_takes_its_own_spue_and_bycatch_and_a_conflict_leads_the_report(tmp_path):
    (tmp_path / "spue.csv").write_text("year,spue\n2000,5\n2002,4\n2003,4.5\n2005,3\n")
    rows = "".join(f"{year},2,10,100\n" for year in range(2000, 2005))
    (tmp_path / "fleet.csv").write_text("year,observed_bycatch,observed_effort,total_effort\n" + rows)
    history = "\n".join(f"{name} = {value}" for name, value in SEAL.items())
    text = f"""
        [life_history]\n{history}
        [removals]
        [bycatch]
        path = "fleet.csv"
        units = {{ observed_bycatch = "animals", observed_effort = "tows", total_effort = "tows" }}
        [spue]
        series = {{ path = "spue.csv" }}
        by = "year"
        [trajectory]
        surveys = [{{ year = 2000, abundance = 900, cv = 0.1 }}, {{ year = 2005, abundance = 5000, cv = 0.1 }}]
        indices = [{{ name = "<b>$ferry", section = "spue" }}]
        [[scenarios]]
        name = "no index"
        trajectory = {{ indices = [] }}
    """
    (file := tmp_path / "survey.toml").write_text(text)
    tables = ds.run(file, tmp_path / "out").tables
    assert set(tables["trajectory"]["removals"]) == {20}
    assert tables["trajectory_indices"][["scenario", "observed"]].to_numpy().tolist()[-1] == ["base", 3]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert page.index("neither can be blamed") < page.index("puts the population at")
    assert "<b>$ferry" not in page
    file.write_text(text.replace("indices = []", "indices = [], until = 1990").replace("[removals]", ""))
    assert 'Scenario "no index": trajectory: until is 1990' in ds.check(file).problems[0]


def test_conflict_names_what_else_may_be_at_fault():
    level = surveys((2000, 1000, 0.1), (2005, 1000, 0.1))
    rising = {"name": "ferry", "year": [2000, 2002, 2005], "index": [1, 1.2, 1.55], "additional_sd": 0.01}
    verdict = ds.fit_trajectory(level, UNFISHED, indices=[rising]).verdict
    assert "1,000 and 1,000 animals, given the index" in verdict
    assert "min_growth" not in verdict
    assert "may lie in the removals" in ds.fit_trajectory(level, fished(per_year=600)).verdict
    crash = surveys((2000, 10_000, 0.2), (2005, 1000, 0.2), (2010, 100, 0.2))
    assert "faster than min_growth = -0.1 allows" in ds.fit_trajectory(crash, UNFISHED).verdict
