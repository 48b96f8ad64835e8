"""The trend check counts what surveys share once, whatever the method."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import distsamp as ds
from tests.builders import estimate_of, flat_frame, refuses, row, survey_of, warns
from tests.demography.test_trend import FIRST, LATER, POPULATION, SHARK, R

YEARS = (2000, 2010, 2015)
POOLED = survey_of(
    pd.concat([flat_frame(seed, density=2 + seed).assign(year=year) for seed, year in enumerate(YEARS)]),
    effort_by="year",
)
CUTPOINTS = [0, 100, 200, 300, 500]


def checked(*estimates, **keys):
    return ds.check_trend(
        [{"year": y, "estimate": e, **keys} for y, e in zip(YEARS, estimates, strict=False)], POPULATION
    )


def own_error(estimate, **labels):
    found = row(estimate.variance, component="encounter rate", **labels)
    return np.log1p(found["cv"] ** 2), found["df"]


def test_one_detection_function_cancels_and_the_rest_gives_satterthwaites_df():
    estimate = estimate_of(POOLED, by="year")
    (first, first_df), (last, last_df) = (own_error(estimate, year=year) for year in YEARS[:2])
    found = row(checked(estimate, estimate).table)
    df = (first + last) ** 2 / (first**2 / first_df + last**2 / last_df)
    assert (found["rate_se"], found["rate_df"]) == pytest.approx((np.sqrt(first + last) / 10, df))
    assert found["p_feasible"] == pytest.approx(stats.t.cdf((R - found["rate"]) / found["rate_se"], df))


def test_a_fit_is_one_source_in_separate_analyses_even_if_made_twice():
    surveys = survey_of(FIRST), survey_of(LATER)
    first, last = (ds.estimate_abundance(one, ds.fit_detection(POOLED, truncation=500)) for one in surveys)
    assert row(checked(first, last).table)["rate_se"] == pytest.approx(
        np.sqrt(own_error(first)[0] + own_error(last)[0]) / 10
    )


def test_trend_over_three_surveys_is_generalised_least_squares():
    shared = ds.Multiplier(0.5, 0.15, name="g0")
    estimates = [
        estimate_of(flat_frame(seed, density=2 + seed), multipliers=one)
        for seed, one in enumerate([shared, shared, ds.Multiplier(0.5, name="g0")])
    ]
    totals = pd.DataFrame([row(one.table) for one in estimates])
    loading = np.array([0.3, 0.3, 0])
    covariance = np.diag(np.log1p(totals["cv"] ** 2 - loading**2)) + np.outer(loading, loading)
    design, precision = np.column_stack([np.ones(3), YEARS]), np.linalg.inv(covariance)
    spread = np.linalg.inv(design.T @ precision @ design)
    found = row(checked(*estimates).table, comparison="trend")
    assert found["rate"] == pytest.approx((spread @ design.T @ precision @ np.log(totals["abundance"]))[1])
    assert found["rate_se"] == pytest.approx(np.sqrt(spread[1, 1]))


def test_availability_by_stratum_cancels_within_strata_and_not_when_animals_move():
    tags = ds.Availability({"North": 0.4, "South": 0.3}, {"North": 0.08, "South": 0.09})
    moved = LATER.assign(size=LATER["size"] * np.where(LATER["stratum"] == "South", 6, 1))
    exact, uncertain = (
        [estimate_of(frame, availability=one) for frame in (FIRST, moved)]
        for one in (ds.Availability(tags.value), tags)
    )
    without, table = checked(*exact).table, checked(*uncertain).table
    assert table["rate_se"][:2].tolist() == pytest.approx(without["rate_se"][:2].tolist())
    north = [row(one.table, availability="by stratum", stratum="North")["abundance"] for one in exact]
    shift = np.diff(north / row(without)[["first_abundance", "last_abundance"]].to_numpy(float))[0]
    added = shift**2 * (0.2**2 + 0.3**2) / 100
    assert row(table)["rate_se"] ** 2 == pytest.approx(row(without)["rate_se"] ** 2 + added)


def test_typed_df_widens_the_test_and_recovers_an_interval_made_with_it():
    totals = [row(estimate_of(frame).table) for frame in (flat_frame(1, lines=2), flat_frame(2, lines=2))]
    tables = [
        ds.check_trend(
            [{"year": year, **one[keys]} for year, one in zip(YEARS, totals, strict=False)], POPULATION
        ).table
        for keys in (["abundance", "cv"], ["abundance", "cv", "df"], ["abundance", "lower", "upper", "df"])
    ]
    assert tables[0]["rate_df"][0] == np.inf
    assert 2 < tables[1]["rate_df"][0] < totals[0]["df"] + totals[1]["df"]
    pd.testing.assert_frame_equal(tables[1], tables[2])


def by_method(frame, method):
    survey = survey_of(frame)
    if method in ("hierarchical", "bayesian"):
        sampling = {"chains": 2} if method == "bayesian" else False
        return ds.fit_hierarchical(survey, cutpoints=CUTPOINTS, bayesian=sampling)
    options = {"bootstrap": {"bootstrap": 100}, "averaged": {"average": True}}.get(method, {})
    return ds.estimate_abundance(survey, ds.select_detection(survey, truncation=500), **options)


@pytest.mark.parametrize("method", ["design", "bootstrap", "averaged", "hierarchical", "bayesian"])
def test_any_methods_estimate_is_an_entry_with_the_numbers_of_its_table(method):
    estimates = [by_method(frame, method) for frame in (FIRST, LATER)]
    check, totals = checked(*estimates, method=method), [row(one.table, method=method) for one in estimates]
    found = row(check.table)
    assert [found["first_abundance"], found["last_abundance"]] == pytest.approx([one["abundance"] for one in totals])
    assert check.surveys["upper"].tolist() == pytest.approx([one["upper"] for one in totals])
    independent = np.sqrt(sum(np.log1p(one["cv"] ** 2) for one in totals)) / 10
    assert found["rate_se"] == pytest.approx(independent, rel=0.15 if method in ("bootstrap", "averaged") else 0.01)


@pytest.mark.parametrize("method", ["design", "bootstrap", "averaged", "hierarchical"])
def test_copy_with_its_sizes_multiplied_has_that_rate(method):
    estimates = [by_method(frame, method) for frame in (FIRST, FIRST.assign(size=3 * FIRST["size"]))]
    assert checked(*estimates, method=method).table["rate"].tolist() == pytest.approx([np.log(3) / 10] * 3)


def test_choice_of_model_is_shared_by_the_years_of_one_analysis():
    ranked = ds.select_detection(POOLED, truncation=500)
    estimate = ds.estimate_abundance(POOLED, ranked, by="year", average=True, bootstrap=60, reselect=True)
    design, *others = (
        row(checked(estimate, estimate, method=one).table) for one in ("design", "averaged", "bootstrap")
    )
    assert [one["rate_se"] for one in others] == pytest.approx([design["rate_se"]] * 2, rel=0.01)


def test_same_estimate_twice_is_refused_by_any_route():
    estimate = estimate_of(FIRST, availability=[0.3, 0.4])
    for first, second in (({}, {}), ({}, {"availability": "40%"})):
        with refuses("2000 and 2010 are one and the same estimate"):
            ds.check_trend(
                [{"year": 2000, "estimate": estimate, **first}, {"year": 2010, "estimate": estimate, **second}],
                POPULATION,
            )
    with refuses("one and the same"):
        checked(estimate_of(FIRST), estimate_of(LATER), estimate_of(FIRST))


def test_keys_that_would_be_ignored_are_refused():
    first, later = estimate_of(FIRST), estimate_of(LATER)
    with refuses('2000: method is "bootstrap".*"design"'):
        checked(first, later, method="bootstrap")
    with refuses("takes its df from its analysis"):
        checked(first, later, df=4)
    with refuses("2010 has a method"):
        ds.check_trend(
            [{"year": 2000, "estimate": first}, {"year": 2010, "abundance": 5, "cv": 1, "method": "design"}], POPULATION
        )


def test_typed_survey_between_analyses_of_other_areas_is_warned_of():
    first, last = estimate_of(FIRST), estimate_of(LATER.assign(area=2 * LATER["area"]))
    with warns("strata-differ", "2000 and 2010 alone"):
        ds.check_trend(
            [
                {"year": 2000, "estimate": first},
                {"year": 2005, "abundance": 9000, "cv": 0.2},
                {"year": 2010, "estimate": last},
            ],
            POPULATION,
        )


def test_copy_of_a_survey_is_known_in_any_order_and_by_any_method_and_equal_totals_are_not():
    with refuses("one and the same"):
        checked(estimate_of(FIRST), estimate_of(FIRST[::-1], key="hazard-rate"))
    with refuses("one and the same"):
        checked(estimate_of(FIRST), by_method(FIRST, "hierarchical"))
    with warns("same-sightings"):
        checked(estimate_of(FIRST, availability=0.3), estimate_of(FIRST, availability=0.6))
    mirrored = FIRST.assign(distance=500 - FIRST["distance"])
    assert row(checked(*(estimate_of(one, key="uniform") for one in (FIRST, mirrored))).table)["rate"] == pytest.approx(
        0
    )


def test_unnamed_multipliers_and_a_refit_are_shared_in_any_order():
    pooled, factors = pd.concat([FIRST, LATER]), [ds.Multiplier(0.5, 0.2), ds.Multiplier(0.8, 0.1)]
    fits = [
        ds.fit_detection(survey_of(rows[["distance", "beaufort"]]), formula="beaufort", truncation=500)
        for rows in (pooled.dropna(), pooled.dropna()[::-1])
    ]
    first = ds.estimate_abundance(survey_of(FIRST), fits[0], multipliers=factors)
    same, reordered = (
        ds.estimate_abundance(survey_of(LATER), fit, multipliers=some)
        for fit, some in zip(fits, (factors, factors[::-1]), strict=True)
    )
    assert row(checked(first, reordered).table)["rate_se"] == pytest.approx(row(checked(first, same).table)["rate_se"])


def test_availability_that_one_entry_names_holds_for_the_other():
    first, later = (estimate_of(frame, availability=[0.3, 0.6]) for frame in (FIRST, LATER))
    check = ds.check_trend(
        [{"year": 2000, "estimate": first, "availability": "60%"}, {"year": 2010, "estimate": later}], POPULATION
    )
    assert check.surveys["availability"].tolist() == ["60%", "60%"]


def test_slips_in_picking_an_estimate_are_named():
    estimate = estimate_of(POOLED, by=["year", "side"])
    with warns("where-differs", '"L" and "R"'):
        ds.check_trend(
            [{"year": y, "estimate": estimate, "where": {"side": s}} for y, s in zip(YEARS, "LR", strict=False)],
            POPULATION,
        )
    with refuses("none of its estimates matches. They are for 2000, side L"):
        checked(estimate, estimate, where={"side": "X"})
    with refuses("where gives a value for each column"):
        checked(estimate, estimate, where="L")
    with refuses("Give each survey with its year"):
        ds.check_trend([estimate, estimate], POPULATION)


def test_projection_from_a_typed_interval_with_df_spans_that_interval():
    start = {"abundance": 1000, "lower": 400, "upper": 2500, "df": 3}
    population = ds.simulate_population(SHARK, year=2000, abundance=start, until=2002, interval=0.95, draws=20000)
    assert population.projections.iloc[0][["lower", "upper"]].tolist() == pytest.approx([400, 2500], rel=0.06)


def test_patchiness_from_few_lines_has_few_degrees_of_freedom():
    first, later = (
        ds.fit_hierarchical(survey_of(flat_frame(seed, lines=2)), cutpoints=CUTPOINTS, family="negative-binomial")
        for seed in (1, 2)
    )
    assert row(first.table, method="hierarchical", level="groups")["df"] == 2
    assert row(checked(first, later).table)["rate_df"] < 10
