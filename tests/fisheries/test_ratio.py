"""Bycatch by ratio."""

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.errors import holding_warnings

COLUMNS = ["year", "quarter", "observed_bycatch", "observed_effort", "total_effort"]
ROWS = [(2020, 1, 2, 100, 1000), (2020, 2, 6, 200, 1000), (2021, 1, 1, 50, 500), (2021, 2, None, None, 400)]
ANIMALS = {"observed_bycatch": "animals", "observed_effort": "tows", "total_effort": "tows"}
WEIGHTS = {"observed_bycatch": "kg", "observed_effort": "kg", "total_effort": "t"}


def estimate(rows=ROWS, **settings):
    frame = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(rows, columns=COLUMNS)
    with holding_warnings() as doubts:
        found = ds.estimate_bycatch(frame, **{"strata": "quarter"} | settings)
    return found, {doubt.code: doubt.message for doubt in doubts}


def trips(observed=100, fleet=400):
    random = np.random.default_rng(3)
    tows, seen = random.integers(5, 30, fleet), np.arange(fleet) < observed
    columns = {"observed_bycatch": random.poisson(0.2 * tows) * seen, "observed_effort": tows * seen}
    return pd.DataFrame({"year": 2020, "quarter": 1, "trip": range(fleet), **columns, "total_effort": tows})


def test_strata_are_raised_apart_and_the_unobserved_one_is_named():
    found, doubts = estimate()
    assert found.table["estimate"].tolist() == pytest.approx([50, 10, 60])
    assert found.table["unestimated_effort"].tolist() == [0, 400, 400]
    assert found.table["note"].str.contains("incomplete").tolist() == [False, True, True]
    assert "(year 2021, quarter 2)" in doubts["unobserved-strata"]


def test_year_without_observers_is_blank_and_not_zero():
    found, _ = estimate([*ROWS[:2], ROWS[3]])
    assert np.isnan(found.table["estimate"][1])
    assert "not estimated" in [text.get_text() for text in found.plot().texts]


@pytest.mark.parametrize(("pool", "ratio"), [("quarter", 1 / 50), ("year", 6 / 200), (["year", "quarter"], 9 / 350)])
def test_unobserved_stratum_borrows_from_its_pool(pool, ratio):
    found, doubts = estimate(pool=pool)
    assert found.strata["estimate"].tolist() == pytest.approx([20, 30, 10, 400 * ratio])
    assert not doubts


def test_fully_observed_fleet_counts_as_it_is_and_lends_no_ratio():
    rows = [(2020, "foreign", 7, 10, None), (2020, "home", None, None, 100), (2021, "home", 1, 10, 100)]
    found, _ = estimate(rows, fully_observed={"quarter": "foreign"}, pool=["year", "quarter"])
    assert found.strata["estimate"].tolist() == pytest.approx([7, 10, 10])


def test_sliver_is_flagged_and_its_override_is_on_the_record():
    rows = [(1990, 1, 0, 500, 5000), (1991, 1, 3.5, 48, 51_787)]
    assert "year 1991" in estimate(rows)[1]["thin-coverage"]
    found, doubts = estimate(rows, overrides=[{"where": {"year": 1991}, "estimate": 40, "reason": "One trip"}])
    assert found.table["estimate"].iloc[-1] == 40
    assert list(doubts) == ["bycatch-overridden"]
    assert "in place of 3,776. The reason given: One trip" in doubts["bycatch-overridden"]


def test_weight_becomes_animals_and_captures_become_deaths():
    rows = [(2020, 1, 1500, 100_000, 4000)]
    found, doubts = estimate(rows, units=WEIGHTS | {"mean_weight": "kg"}, mean_weight=2000, discard_mortality=0.5)
    assert found.table.loc[0, ["weight", "estimate", "deaths"]].tolist() == pytest.approx([60, 30, 15])
    assert found.strata["coverage"][0] == pytest.approx(0.025)
    assert ds.Removals(found).table["removals"].tolist() == pytest.approx([15])
    assert not doubts
    assert "coverage-unknown" in estimate(rows)[1]


def test_animals_seen_in_kilograms_of_catch_are_raised_to_tonnes_landed():
    found, _ = estimate([(2020, 1, 3, 100_000, 4000)], units=WEIGHTS | {"observed_bycatch": "animals"})
    assert found.table["estimate"][0] == pytest.approx(120)


def test_bootstrap_has_the_variance_of_a_ratio_estimator():
    fleet = trips()
    seen, total = fleet[:100], estimate(fleet)[0].table.iloc[-1]
    residuals = seen["observed_bycatch"] - seen["observed_effort"] * total["estimate"] / fleet["total_effort"].sum()
    share = seen["observed_effort"].sum() / fleet["total_effort"].sum()
    assert total["cv"] * total["estimate"] == pytest.approx(np.sqrt((1 - share) * 100) * residuals.std() / share, 0.06)
    assert total.equals(estimate(fleet)[0].table.iloc[-1])
    assert total["upper"] != estimate(fleet, seed=2)[0].table["upper"].iloc[-1]


def test_rows_of_one_trip_are_resampled_together():
    assert "single-trip" in estimate(trips().assign(trip=1))[1]


def test_fleet_with_no_captures_gets_no_interval():
    found, doubts = estimate(trips().assign(observed_bycatch=0))
    assert found.table["upper"].isna().all()
    assert "no-captures" in doubts


def test_total_repeated_on_every_trip_is_never_summed_unasked():
    rows = [(2020, 1, 1, 10, 1000), (2020, 1, 0, 10, 1000)]
    with pytest.raises(ds.InputError, match="same on every row"):
        estimate(rows)
    assert [estimate(rows, totals=how)[0].table["estimate"][0] for how in ("repeated", "summed")] == [50, 100]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ((2022, 1, -1, 10, 100), "negative"),
        ((2022, 1, None, 10, 100), "Write 0"),
        ((2022, 1, 1, 0, 100), "no observed_effort"),
        ((2022, 1, 1, 10, None), "no total_effort"),
        ((2022, 1, 1, 10, 0), "total_effort is 0"),
        ((2022.5, 1, 1, 10, 100), "whole number"),
        ((2022, None, 1, 10, 100), "quarter is missing"),
        ((2020, "Total", 8, 300, 2000), "twice"),
    ],
)
def test_bad_row_is_refused_by_file_and_row(tmp_path, row, cause):
    pd.DataFrame([*ROWS, row], columns=COLUMNS).to_csv(tmp_path / "fleet.csv", index=False)
    with pytest.raises(ds.InputError, match=f"fleet.csv, row 6: .*{cause}"):
        ds.estimate_bycatch(tmp_path / "fleet.csv", strata="quarter")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"formula": "gear"}, "no use for formula"),
        ({"discard_mortality": 30}, "proportion"),
        ({"units": ANIMALS, "mean_weight": 2}, "already"),
        ({"units": WEIGHTS, "mean_weight": 2}, "that of mean_weight"),
        ({"overrides": [{"where": {"year": 2020}, "estimate": 1, "reason": "Odd"}]}, "fits 2 strata"),
        ({"fully_observed": {"quarter": 9}}, "not known"),
    ],
)
def test_settings_that_cannot_be_followed_are_refused(settings, cause):
    with pytest.raises(ds.InputError, match=cause):
        estimate(**settings)


@pytest.mark.parametrize(("settings", "cause"), [({}, "in animals"), ({"units": ANIMALS}, "incomplete in 2021")])
def test_weights_and_incomplete_years_are_no_removals(settings, cause):
    with pytest.raises(ds.InputError, match=cause):
        ds.Removals(estimate(**settings)[0])


def test_rows_without_a_trip_column_are_resampled_or_the_setting_is_named():
    seen = trips()[:100].drop(columns="trip")
    found, doubts = estimate(seen.assign(total_effort=9000), totals="repeated")
    assert found.table["upper"].notna().all()
    assert "resampled as one trip" in doubts["no-trip-column"]
    parts = seen.assign(total_effort=4 * seen["total_effort"])
    found, doubts = estimate(parts)
    assert found.table["upper"].isna().all()
    assert "bootstrap = true" in doubts["no-trip-column"]
    for asked in (True, False):
        found, doubts = estimate(parts, bootstrap=asked)
        assert found.table["upper"].notna().all() == asked
        assert not doubts


def test_total_repeated_on_all_rows_but_one_is_never_summed_unasked():
    rows = [(2020, 1, 1, 10, total) for total in (1000, 1000, 1001, 1000)]
    with pytest.raises(ds.InputError, match="differs from the value on most rows"):
        estimate(rows)
    assert estimate(rows, totals="summed")[0].table["estimate"][0] == pytest.approx(400.1)
    own = [(2020, 1, 1, 5, 5), (2020, 1, None, None, 5), (2020, 1, None, None, 10)]
    assert estimate(own)[0].table["estimate"][0] == pytest.approx(4)


def test_headings_in_different_units_find_slivers_and_hold_back_a_mean_weight():
    rows = [(2020, 1, 200, 300, 5000), (2020, 2, 30, 90_000, 500)]
    frame = pd.DataFrame(rows, columns=["year", "quarter", "shark_kg", "kept_kg", "landings_t"])
    source = ds.Source(frame, columns=dict(zip(COLUMNS[2:], frame.columns[2:], strict=True)))
    with holding_warnings() as doubts:
        found = ds.estimate_bycatch(source, strata="quarter")
    assert [doubt.code for doubt in doubts] == ["coverage-unknown", "thin-coverage"]
    assert found.strata["note"].tolist() == ["thin coverage", ""]
    with pytest.raises(ds.InputError, match='total_effort = "t", mean_weight'):
        ds.estimate_bycatch(source, strata="quarter", mean_weight=1000)
    assert "mean_weight is taken to be in the unit" in estimate(rows)[1]["coverage-over-whole"]


def test_missing_year_is_reported_once():
    with pytest.raises(ds.InputError) as refusal:
        estimate(trips().drop(columns="year"), strata=["year", "quarter"])
    assert len(refusal.value.problems) == 1


def test_analysis_file_takes_bootstrap_true_and_names_the_sources_of_removals(tmp_path):
    trips().drop(columns="trip").to_csv(tmp_path / "trips.csv", index=False)
    (tmp_path / "fleet.toml").write_text('[bycatch]\npath = "trips.csv"\nbootstrap = true\n')
    assert ds.run(tmp_path / "fleet.toml").tables["bycatch"]["upper"].notna().all()
    (tmp_path / "life.toml").write_text("[life_history]\nmax_age = 50\n[removals]\n")
    with pytest.raises(ds.InputError, match=r'path = "other.toml".*empty \[removals\] beside \[bycatch\]'):
        ds.run(tmp_path / "life.toml")
