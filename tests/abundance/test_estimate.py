import numpy as np
import pandas as pd
import pytest
from scipy import stats

import distsamp as ds
from distsamp.abundance.encounter_rate import ESTIMATORS
from tests.builders import UNITS, estimate_of, flat_frame, refuses, row, survey_of, three_tables, warns

FLAT = flat_frame()
PLAIN = estimate_of(FLAT)
NUMBERS = ["abundance", "se", "lower", "upper", "df"]


def with_rows(*rows):
    return pd.concat([FLAT, pd.DataFrame(rows)], ignore_index=True)


def test_strip_transect_can_be_worked_by_hand():
    frame = pd.DataFrame({"area": 100, "transect": list("aaab"), "effort": 10, "distance": [10, 20, 30, 40]})
    total = row(estimate_of(frame, "uniform", 50).table)
    factor = np.exp(stats.t.ppf(0.975, 1) * np.sqrt(np.log(1.25)))
    assert total[NUMBERS].tolist() == pytest.approx([200, 100, 200 / factor, 200 * factor, 1])


def test_points_cover_a_ring():
    survey = survey_of(pd.DataFrame({"transect": list("aab"), "distance": [60, 70, 80]}))
    fit = ds.fit_detection(survey, "uniform", transect="point", left=50, truncation=100)
    total = row(ds.estimate_abundance(survey, fit).table)
    assert total["density"] == pytest.approx(3 / (2 * np.pi * (0.1**2 - 0.05**2)))
    assert np.isnan(total["abundance"])


def test_estimators_agree_where_efforts_are_equal():
    y, effort = np.array([3.0, 7, 4, 9, 2]), np.full((5, 1), 10.0)

    def variance(name):
        contrasts, df = ESTIMATORS[name](y[:, None], effort)
        return np.square(contrasts).sum(), df

    for name in ("R2", "R3", "P2", "P3"):
        assert variance(name) == pytest.approx((stats.sem(y / 10) ** 2, 4))
    assert variance("O2")[0] == pytest.approx((np.diff(y / 10) ** 2).mean() / 10)
    assert variance("S2") == pytest.approx(((2 * np.var(y[:2], ddof=1) + 3 * np.var(y[2:], ddof=1)) / 2500, 3))


def test_simulated_surveys_recover_their_truth():
    totals = pd.DataFrame([row(estimate_of(flat_frame(seed)).table, level="groups") for seed in range(60)])
    assert totals["abundance"].mean() == pytest.approx(6000, rel=0.04)
    assert ((totals["lower"] < 6000) & (totals["upper"] > 6000)).mean() >= 0.88


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_rows_new_labels_and_other_units_change_nothing(seed):
    other = FLAT.sample(frac=1, random_state=seed).assign(
        transect=lambda frame: frame["transect"].map(lambda name: name[::-1]),
        distance=lambda frame: frame["distance"] / 0.3048,
        effort=lambda frame: frame["effort"] / 1.852,
        area=lambda frame: frame["area"] * 100,
    )
    survey = survey_of(other, ds.Units(distance="ft", effort="nmi", area="ha"))
    found = row(estimate_of(survey, truncation=500 / 0.3048).table)
    assert found[NUMBERS].tolist() == pytest.approx(row(PLAIN.table)[NUMBERS].tolist(), rel=1e-5)


def test_empty_stratum_is_zero_and_stays_in_the_total():
    with warns("empty-stratum", "West"):
        table = estimate_of(
            with_rows(*({"stratum": "West", "area": 3000, "transect": t, "effort": 9} for t in "ab"))
        ).table
    assert row(table, stratum="West")["abundance"] == 0
    assert row(table)["abundance"] == pytest.approx(row(PLAIN.table)["abundance"])
    assert row(table)["density"] == pytest.approx(row(PLAIN.table)["density"] / 2)


def test_stratum_without_effort_is_left_out_of_the_total():
    with warns("unsurveyed-stratum", "West"):
        table = estimate_of(with_rows({"stratum": "West", "area": 3000})).table
    assert np.isnan(row(table, stratum="West")["abundance"])
    assert "West" in row(table)["note"]
    assert row(table)["density"] == pytest.approx(row(PLAIN.table)["density"])


def test_one_transect_falls_back_on_poisson():
    frame = pd.DataFrame({"area": 100, "transect": "a", "effort": 10, "distance": [10, 20, 30], "size": [1, 2, 2]})
    with warns("poisson-variance"):
        total = row(estimate_of(frame, "uniform", 50).table)
    assert (total["abundance"], total["se"]) == pytest.approx((500, 300))


def test_one_group_has_a_variance_and_a_warning():
    west = {"stratum": "West", "area": 3000, "effort": 9}
    with warns("one-sighting", "West"):
        table = estimate_of(
            with_rows(west | {"transect": "a"}, west | {"transect": "b", "distance": 9, "size": 3})
        ).table
    assert row(table, stratum="West")["cv"] > 1


def test_shared_availability_counts_once_and_values_by_stratum_are_independent():
    apart = ds.Availability({"North": 0.5, "South": 0.5}, se=0.1, name="apart")
    found = estimate_of(FLAT, availability=[ds.Availability(0.5, se=0.1), apart])
    base, parts = (
        row(PLAIN.table),
        np.array([row(PLAIN.table, stratum=name)["abundance"] for name in ("North", "South")]),
    )
    assert row(found.table, availability="50%")["abundance"] == pytest.approx(2 * base["abundance"])
    assert row(found.table, availability="50%")["cv"] ** 2 == pytest.approx(base["cv"] ** 2 + 0.04)
    extra = 0.04 * (parts**2).sum() / parts.sum() ** 2
    assert row(found.table, availability="apart")["cv"] ** 2 == pytest.approx(base["cv"] ** 2 + extra)
    assert found.variance.groupby(["availability", "stratum"])["share"].sum().tolist() == pytest.approx([1] * 9)


def test_each_multiplier_is_a_term_with_its_own_df():
    found = row(
        estimate_of(FLAT, multipliers=[ds.Multiplier(2, 0.6, 3), ds.Multiplier(5, 1, 7)], sample_fraction=0.5).table
    )
    base = row(PLAIN.table)
    squares, df = np.array([base["cv"], 0.3, 0.2]) ** 2, np.array([base["df"], 3, 7])
    assert (found["abundance"], found["df"]) == pytest.approx(
        (base["abundance"] / 5, squares.sum() ** 2 / (squares**2 / df).sum())
    )


def test_availability_must_be_a_proportion_for_every_stratum():
    with refuses("36.*0.36"):
        ds.Availability(36)
    with refuses('no value for stratum "South"'):
        estimate_of(FLAT, availability=ds.Availability({"North": 0.4}))
    with refuses('"Nort" is not a stratum'):
        estimate_of(FLAT, availability=ds.Availability({"Nort": 0.4, "South": 0.4}))


def test_sightings_column_is_crossed_with_all_the_effort():
    found = estimate_of(FLAT, by="side")
    assert sum(row(found.table, side=side)["abundance"] for side in "LR") == pytest.approx(
        row(PLAIN.table)["abundance"]
    )
    assert row(found.effort, side="L")["effort"] == row(PLAIN.effort)["effort"]


def test_transects_column_splits_the_effort():
    years = pd.concat([FLAT.assign(year=2007), FLAT.assign(year=2016, effort=2 * FLAT["effort"])], ignore_index=True)
    strata, _, sightings = three_tables(years)
    transects = years[["stratum", "transect", "effort", "year"]].drop_duplicates()
    for survey in (survey_of(years, effort_by="year"), ds.Survey.from_tables(strata, transects, sightings, UNITS)):
        table = estimate_of(survey, by="year").table
        found = [row(table, year=year)["abundance"] for year in (2007, 2016)]
        assert found == pytest.approx(row(PLAIN.table)["abundance"] * np.array([1, 0.5]))


def test_year_that_does_not_split_the_effort_is_doubted():
    years = FLAT.assign(year=np.where(FLAT["transect"].str[1] < "5", 2007, 2016))
    with warns("effort-not-split", "effort_by"):
        crossed = estimate_of(years, by="year")
    split = estimate_of(years, by="year", effort_by="year")
    assert row(split.effort, year=2007)["transects"] == row(crossed.effort, year=2007)["transects"] / 2


def test_each_platform_has_its_own_function_and_its_own_effort():
    ship = flat_frame(2, sigma=900, width=2000).assign(platform="ship", transect=lambda frame: "s" + frame["transect"])
    survey = survey_of(pd.concat([FLAT.assign(platform="air"), ship], ignore_index=True))
    fits = {name: ds.fit_detection(survey, platform=name, truncation=w) for name, w in (("air", 500), ("ship", 2000))}
    both, alone = ds.estimate_abundance(survey, fits), (PLAIN, estimate_of(ship, truncation=2000))
    covered = [row(one.effort, stratum="North")["covered_area"] for one in alone]
    pooled = np.average([row(one.table, stratum="North")["density"] for one in alone], weights=covered)
    assert row(both.table, stratum="North")["density"] == pytest.approx(pooled)
    assert row(both.effort)["effort"] == sum(row(one.effort)["effort"] for one in alone)
    with refuses('"ship", which has no detection function'):
        ds.estimate_abundance(survey, fits["air"])


def test_missing_size_is_refused_unless_the_mean_is_asked_for():
    gap = FLAT.assign(size=[None, *[2] * (len(FLAT) - 1)])
    with refuses("row 2: size is missing.*missing_size"):
        estimate_of(gap)
    table = estimate_of(gap, missing_size="mean").table
    assert row(table)["abundance"] == pytest.approx(2 * row(table, level="groups")["abundance"])


def test_prorated_sightings_count_like_the_measured_ones():
    survey = survey_of(pd.concat([FLAT, FLAT.assign(distance=np.nan)], ignore_index=True))
    fit = ds.fit_detection(survey, truncation=500, missing_distance="prorate")
    assert row(ds.estimate_abundance(survey, fit).table)["abundance"] == pytest.approx(
        2 * row(PLAIN.table)["abundance"]
    )


def test_pooled_detection_function_serves_a_subset_of_its_sightings():
    fit = ds.fit_detection(survey_of(FLAT), formula="side", truncation=500)
    subset = ds.estimate_abundance(survey_of(FLAT, keep={"side": ["L"]}), fit)
    whole = ds.estimate_abundance(survey_of(FLAT), fit, by="side")
    assert row(subset.table)[NUMBERS].tolist() == pytest.approx(row(whole.table, side="L")[NUMBERS].tolist())


def test_lines_without_lengths_or_units_are_refused():
    with refuses("no effort column"):
        estimate_of(FLAT.drop(columns="effort"))
    with refuses("unit of area"):
        estimate_of(survey_of(FLAT, ds.Units(distance="m", effort="km")))


def test_one_huge_group_is_named():
    with warns("dominant-sighting", "row 5", "2,000"):
        estimate_of(FLAT.assign(size=FLAT["size"].mask(FLAT.index == 3, 2000)))


def test_keeping_one_year_of_a_flat_file_is_doubted():
    with warns("effort-not-split", "keep"):
        survey_of(FLAT.assign(Year=2007 + (FLAT["stratum"] == "South")), keep={"year": 2007})
