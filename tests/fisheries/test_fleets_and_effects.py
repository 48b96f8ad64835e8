"""Bycatch by fleet and fishing year, its effects, and the fairness of its sample. The tows are simulated."""

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.errors import holding_warnings
from distsamp.fisheries.bycatch.modelled import ByModel
from tests.builders import refuses, row
from tests.demography.test_trajectory import SEAL
from tests.fisheries import test_model, test_ratio

ONE = {"observed_bycatch": 1, "observed_effort": 10, "total_effort": [100, 200]}


def years(first_month=None, **columns):
    table = ds.estimate_bycatch(pd.DataFrame(ONE | columns), first_month=first_month).table
    return dict(zip(table["year"][:-1], table["estimate"], strict=False))


@pytest.mark.parametrize("labels", [["1999-00", "2000-01"], ["1999/2000", "2000 – 01"], ["1999-00", "2001"]])
def test_fishing_year_is_named_by_its_end(labels):
    assert years(year=labels) == {"2000": 10, "2001": 20}


def test_dates_give_years_from_the_first_month():
    dates = ["1994-09-30", "1994-10-01"]
    expected = {"1994": 10, "1995": 20}
    assert years(10, date=dates) == years(10, date=dates, year=1994) == expected
    assert years(10, year=1994, month=[9, 10], day=[30, 1]) == expected
    assert years(1, date=dates) == {"1994": 30}


@pytest.mark.parametrize(
    ("words", "settings"),
    [
        ("row 3.*1994-97", {"year": ["1993-94", "1994-97"]}),
        ("Set first_month", {"date": ["1994-09-30", "1994-10-01"]}),
        ("not clear whether", {"first_month": 10, "year": 1994, "month": [9, 10]}),
        ("neither the date's", {"first_month": 10, "year": [1993, 1994], "date": ["1994-09-30", "1994-10-01"]}),
        ("from 1 to 12", {"first_month": 13, "year": 1994}),
    ],
)
def test_year_that_is_not_clear_is_refused(words, settings):
    with refuses(words):
        years(**settings)


def test_each_fleet_is_what_it_would_be_alone_and_the_fleets_add_up():
    trips = test_ratio.trips().assign(fleet=["home", "away"] * 200)
    found = test_ratio.estimate(trips, strata="fleet", by="fleet")[0]
    totals = found.groups[found.groups["year"] == "Total"].set_index("fleet")
    alone = test_ratio.estimate(trips[trips["fleet"] == "home"])[0].table.iloc[-1]
    columns = ["estimate", "lower", "upper"]
    assert totals.loc["home", columns].tolist() == pytest.approx(alone[columns].tolist(), rel=0.02)
    assert totals["estimate"].sum() == pytest.approx(found.table["estimate"].iloc[-1])
    assert sum(bar.get_height() for bar in found.plot().patches) == pytest.approx(totals["estimate"].sum())
    with refuses("only columns of strata"):
        test_ratio.estimate(trips, by="fleet")


UNFAIR = pd.DataFrame(
    {
        "year": 2000,
        "gear": ["bottom"] * 3 + ["midwater"] * 3,
        "captures": [0, 1, None] * 2,
        "count": [585, 5, 410, 48, 2, 950],
    }
)


def doubts_of(tows, **settings):
    with holding_warnings() as doubts:
        model = ByModel(tows, **settings)
    return model, [doubt.message for doubt in doubts if doubt.code == "unfair-sample"]


def test_unfair_sample_of_a_gear_is_warned_of_until_the_model_has_it():
    model, doubts = doubts_of(UNFAIR, compare=["gear"])
    found = row(model.coverage, level="midwater")[["tows", "observed_tows", "coverage", "captures"]].tolist()
    assert found == [1000, 50, 0.05, 2]
    assert '"midwater" has 8% of the observed tows and 70% of the rest' in doubts[0]
    assert doubts_of(UNFAIR)[1] == doubts
    assert doubts_of(UNFAIR, formula="gear")[1] == []
    flagged = UNFAIR.drop(columns="gear").assign(aboard=["yes", "yes", "no"] * 2)
    assert doubts_of(flagged)[1] == []


def test_months_are_compared_and_days_count_from_the_first_month():
    tows = UNFAIR.drop(columns=["gear", "year"]).assign(date=["1999-10-01"] * 3 + ["2000-01-15"] * 3)
    model, doubts = doubts_of(tows, first_month=10)
    assert "Add periodic(day)" in doubts[0]
    by_day = doubts_of(tows.drop(columns="date").assign(year="1999-00", day=[1] * 3 + [107] * 3), first_month=10)[0]
    assert by_day.coverage.equals(model.coverage)


def test_effects_index_season_and_map(tmp_path):
    tows = test_model.fishery()[0]
    rng = np.random.default_rng(0)
    tows = tows.assign(latitude=rng.normal(-44, 0.5, len(tows)), longitude=rng.normal(0, 1, len(tows)) % 360 - 180)
    found = test_model.estimate(tows, formula=test_model.FORMULA)[0]
    effect, logs = row(found.effects, level="midwater"), found.parameters.set_index("parameter")["estimate"]
    assert effect[["column", "level", "base"]].tolist() == ["gear", "midwater", "bottom"]
    assert effect["lower"] < np.exp(0.8) < effect["upper"]
    assert row(found.index, year=2003)["median"] == pytest.approx(1000 * np.exp(logs["log_rate[2003]"]))
    days, curve = found.plot_season().lines[0].get_data()
    assert days[curve.argmax()] == pytest.approx(365.25 * np.arctan2(0.7, -0.4) / (2 * np.pi), abs=15)
    assert found.coverage["column"].unique().tolist() == ["year", "gear", "month"]
    assert len(found.plot_coverage().patches) == 2 * len(found.coverage)
    assert len(found.plot_map().lines[-1].get_xdata()) == (tows["captures"] > 0).sum()
    survey = {"year": 2003, "abundance": 900, "cv": 0.2}
    trajectory = ds.fit_trajectory([survey], SEAL, indices=[{"name": "trawl", "estimate": found}])
    assert trajectory.indices["observed"].tolist() == pytest.approx(found.index["median"].tolist())


def trajectory_of_falling(rate, rare_gear, formula="gear"):
    """The change, and the warnings' codes, where the rate of capture falls to 0.375 of what it was."""
    rng, rows = np.random.default_rng(1), []
    for year in range(15):
        for gear, count in (("midwater", 1000), (rare_gear, 12)):
            captures = np.unique(rng.poisson(rate * np.exp(-0.07 * year), count), return_counts=True)
            rows += [(2000 + year, gear, *pair) for pair in [*zip(*captures, strict=True), (np.nan, count)]]
    tows = pd.DataFrame(rows, columns=["year", "gear", "captures", "count"])
    found = test_model.estimate(tows, formula=formula, bayesian={"draws": 1500, "tune": 500, "chains": 2})[0]
    survey = {"year": 2010, "abundance": 1000, "cv": 0.2}
    with holding_warnings() as doubts:
        trajectory = ds.fit_trajectory([survey], SEAL, indices=[{"name": "trawl", "estimate": found}])
    return trajectory.change.loc[0, ["ratio", "lower", "upper"]].tolist(), {doubt.code for doubt in doubts}


def test_trajectory_does_not_depend_on_which_gear_is_the_base():
    (rare, codes), (common, _) = (trajectory_of_falling(0.08, gear) for gear in ("bottom", "pelagic"))
    assert rare == pytest.approx(common, rel=0.05)
    assert rare[1] < 0.375 < rare[2]
    assert "index-flattened" not in codes


def test_index_of_few_captures_is_warned_of():
    assert "index-flattened" in trajectory_of_falling(0.005, "pelagic", None)[1]


@pytest.mark.parametrize(("origin", "first_month"), [(1, 10), (10, None), (10, 10), (7, 10)])
def test_season_starts_in_the_month_from_which_the_days_count(origin, first_month):
    days = np.arange(600) % 360 + 1
    dates = pd.Timestamp(2001, origin, 1) + pd.to_timedelta(days - 1, "D")
    tows = pd.DataFrame({"date": dates, "year": dates.year, "day": days, "captures": [0, 1, None] * 200})
    assert doubts_of(tows, formula="periodic(day)", first_month=first_month)[0].first_months == {"All": origin}


def test_column_month_that_holds_no_months_is_not_drawn_as_months():
    assert doubts_of(UNFAIR.assign(month=200001))[0].monthly is None
