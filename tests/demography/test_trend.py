import numpy as np
import pytest
from scipy import stats

import distsamp as ds
from tests.builders import estimate_of, flat_frame, refuses, row, survey_of, warns
from tests.demography.test_life_table import SHARK

POPULATION = ds.simulate_population(SHARK, draws=10)
R = ds.life_table(SHARK).r
FIRST, LATER = flat_frame(1), flat_frame(2, density=6)


def typed(*abundances, cv=0.2):
    return ds.check_trend(
        [{"year": 2000 + 10 * i, "abundance": n, "cv": cv} for i, n in enumerate(abundances)], POPULATION
    )


def surveyed(first, later):
    return ds.check_trend([{"year": 2000, "estimate": first}, {"year": 2010, "estimate": later}], POPULATION).table


def test_fourfold_rise_is_implausible_and_the_verdict_says_what_would_explain_it():
    check = typed(1000, 4000)
    found, se = check.table.iloc[0], np.sqrt(2 * np.log(1.04)) / 10
    assert (found["rate"], found["rate_se"], found["excess"]) == pytest.approx((np.log(4) / 10, se, 4 / np.exp(10 * R)))
    assert found["p_feasible"] == pytest.approx(stats.norm.cdf(R, np.log(4) / 10, se))
    assert "implausible" in check.verdict
    assert "2.7 times" in check.verdict


def test_fall_gives_the_removals_that_would_cause_it():
    number, removals = 1000, typed(1000, 400).table["removals_needed"][0]
    for _ in range(10):
        number = number * np.exp(R) - removals
    assert number == pytest.approx(400)


def test_three_surveys_give_each_pair_and_a_weighted_trend():
    table = typed(1000, 1100, 1500).table
    assert table["comparison"].tolist() == ["pair", "pair", "trend"]
    assert table["rate"][2] == pytest.approx(np.polyfit([0, 10, 20], np.log([1000, 1100, 1500]), 1)[0])


def test_population_growing_at_its_limit_is_seldom_called_implausible():
    errors = np.random.default_rng(1).normal(0, np.sqrt(np.log(1.09)), (10, 150))
    tables = [typed(*np.exp(10 * R * np.arange(150) + some), cv=0.3).table for some in errors]
    verdicts = np.concatenate([table["verdict"][table["comparison"] == "pair"] for table in tables])
    assert (verdicts == "implausible").mean() == pytest.approx(0.05, abs=0.015)


def test_shared_multipliers_cancel_with_their_variance():
    shared = {
        "availability": [ds.Availability(0.36, se=0.1), ds.Availability(0.19)],
        "multipliers": ds.Multiplier(0.7, 0.2),
    }
    plain, both = (
        surveyed(estimate_of(FIRST), estimate_of(LATER)),
        surveyed(estimate_of(FIRST, **shared), estimate_of(LATER, **shared)),
    )
    assert both["stratum"].tolist() == ["North", "South", "Total"]
    assert both[["rate", "rate_se"]].to_numpy() == pytest.approx(plain[["rate", "rate_se"]].to_numpy())


def test_availability_of_each_years_own_does_not_cancel():
    plain = row(surveyed(estimate_of(FIRST), estimate_of(LATER)))
    own = row(
        surveyed(
            estimate_of(FIRST, availability=ds.Availability(0.2, 0.05)),
            estimate_of(LATER, availability=ds.Availability(0.4, 0.05)),
        )
    )
    assert own["rate"] == pytest.approx(plain["rate"] - np.log(2) / 10)
    assert own["rate_se"] > plain["rate_se"]


def test_stratum_that_grew_or_was_added_does_not_pass_for_growth():
    larger = FIRST.assign(area=FIRST["area"].where(FIRST["stratum"] == "South", 9000) * 100)
    with warns("strata-differ", "North", "9,000"):
        table = surveyed(
            estimate_of(FIRST), estimate_of(survey_of(larger, ds.Units(distance="m", effort="km", area="ha")))
        )
    assert table["rate"].tolist() == pytest.approx([0] * 3, abs=1e-9)
    with warns("strata-differ", "South"):
        table = surveyed(estimate_of(FIRST), estimate_of(FIRST.replace({"South": "West"})))
    assert table["rate"].tolist() == pytest.approx([0], abs=1e-9)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"year": 2000, "abundance": 5, "cv": 0.1}, "Two surveys are of the year 2000"),
        ({"year": 2010, "abundance": 5}, "2010 needs an abundance and one measure"),
        ({"year": 2010, "abundance": 5, "lower": 6, "upper": 9}, "must lie between"),
        ({"year": 2010, "abundance": 5, "cv": 30}, "write 0.3"),
    ],
)
def test_faulty_survey_is_refused(second, message):
    with refuses(message):
        ds.check_trend([{"year": 2000, "abundance": 5, "cv": 0.1}, second], POPULATION)


def test_surveys_and_abundance_may_be_other_analysis_files(tmp_path):
    survey = (
        '[units]\ndistance="m"\neffort="km"\narea="km2"\n[flatfile]\npath="{}.csv"\n[[availability]]\nvalue=0.5\nse=0.1'
    )
    for name, frame in (("first", FIRST), ("later", LATER)):
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
        (tmp_path / f"{name}.toml").write_text(survey.format(name))
    text = """
        life_history = { age_at_maturity=18, female_litter=3, gestation = 3, max_age = 50, natural_mortality = 0.07 }
        simulation = { year = 2000, abundance = { path = "first.toml" }, until = 2010 }
        trend = { surveys = [{ year = 2000, path = "first.toml" }, { year = 2010, path = "later.toml" }] }
    """
    (tmp_path / "trend.toml").write_text(text)
    results = ds.run(tmp_path / "trend.toml")
    assert row(results.tables["trend_check"])["verdict"] == "implausible"
    start = row(results.tables["abundance"], analysis="first", availability="50%")["abundance"]
    assert results.tables["projections"]["median"][0] == pytest.approx(start, rel=0.02)
    assert set(results.inputs) == {"trend.toml", "first.toml", "later.toml", "first.csv", "later.csv"}
    (tmp_path / "trend.toml").write_text(text.replace("later", "trend"))
    with refuses("leads back to itself"):
        ds.run(tmp_path / "trend.toml")


def test_corrections_with_other_names_are_other_estimates():
    first, later = (estimate_of(FIRST, multipliers=ds.Multiplier(0.5, 0.2, name=name)) for name in "ab")
    same = estimate_of(LATER, multipliers=ds.Multiplier(0.5, 0.2, name="a"))
    assert row(surveyed(first, later))["rate_se"] > 3 * row(surveyed(first, same))["rate_se"]


def test_availability_of_only_one_survey_is_refused():
    with refuses("Only some of the surveys have an availability"):
        surveyed(estimate_of(FIRST, availability=0.4), estimate_of(LATER))
