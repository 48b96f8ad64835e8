import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.errors import holding_warnings

EXAMPLE = Path(__file__).parents[2] / "surveys" / "simulated-porpoise"
CYCLE = {"surface_seconds": 30, "dive_seconds": 90}


def records(**animals):
    """Tag records from each animal's pairs of minutes since a midnight and depth."""
    rows = [(name, minute, depth) for name, pairs in animals.items() for minute, depth in pairs]
    frame = pd.DataFrame(rows, columns=["animal", "time", "depth"])
    return frame.assign(time=pd.Timestamp("2020-06-01") + pd.to_timedelta(frame["time"], unit="min"))


def from_tags(frame, **settings):
    with holding_warnings() as doubts:
        availability = ds.Availability.from_tags(frame, **{"depth": 2, "depth_unit": "m"} | settings)
    return availability, [doubt.code for doubt in doubts]


TWO = records(a=[(0, 2), (10, 3), (40, 0)], b=[(0, 1), (15, 9), (20, 0)])
# Both animals are up from 22:00 to 01:00, and down for the rest of two days.
NIGHTLY = records(**{name: [(m, 0 if (m + 120) % 1440 < 180 else 2.5) for m in range(0, 2881, 20)] for name in "ab"})


def test_dive_cycle_follows_the_formula():
    found = ds.Availability.from_dive_cycle(**CYCLE, in_view_seconds=10)
    assert found.value == pytest.approx((30 + 90 * (1 - math.exp(-10 / 90))) / 120)
    assert found.se == 0


@pytest.mark.parametrize("view", [{"window_m": 500, "speed_kmh": 180}, {"window_m": 1852, "speed_knots": 360}])
def test_time_in_view_is_the_window_over_the_speed(view):
    expected = ds.Availability.from_dive_cycle(**CYCLE, in_view_seconds=10).value
    assert ds.Availability.from_dive_cycle(**CYCLE, **view).value == pytest.approx(expected)


def test_dive_cycle_matches_simulated_animals():
    rng = np.random.default_rng(1)
    ends = np.column_stack([np.full(200_000, 30.0), rng.exponential(90, 200_000)]).ravel().cumsum()
    passes = rng.uniform(0, ends[-1], 200_000)
    phase = np.searchsorted(ends, passes)
    seen = (phase % 2 == 0) | (ends[phase] < passes + 25)
    assert ds.Availability.from_dive_cycle(**CYCLE, in_view_seconds=25).value == pytest.approx(seen.mean(), abs=0.005)


def test_errors_of_the_mean_times_carry_through():
    s, d = np.random.default_rng(2).normal([30, 90], [1, 4], (200_000, 2)).T
    found = ds.Availability.from_dive_cycle(**CYCLE, in_view_seconds=25, surface_se_seconds=1, dive_se_seconds=4)
    assert found.se == pytest.approx(np.std((s + d * (1 - np.exp(-25 / d))) / (s + d)), rel=0.015)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"in_view_seconds": 5, "speed_kmh": 100},
        {"window_m": 500, "speed_kmh": 100, "speed_knots": 100},
        {"window_m": 500, "speed_kmh": 0},
        {"in_view_seconds": 5, "dive_seconds": 0},
    ],
)
def test_unclear_dive_cycle_is_refused(settings):
    with pytest.raises(ds.InputError):
        ds.Availability.from_dive_cycle(**CYCLE | settings)


def test_records_weigh_by_time_and_animals_weigh_alike():
    found, doubts = from_tags(TWO.sample(frac=1, random_state=1))
    assert found.animals.set_index("animal")["share"].to_dict() == pytest.approx({"a": 0.25, "b": 0.75})
    assert (found.value, found.se, found.df) == pytest.approx((0.5, 0.25, 1))
    assert not doubts


def test_gaps_and_missing_depths_are_left_out():
    frame = records(a=[(0, 0), (10, 1), (500, 5), (510, np.nan), (520, 0)], b=[(0, 1), (15, 9), (20, 0)])
    found, doubts = from_tags(frame)
    assert found.animals.loc[0, ["share", "hours", "gap_hours"]].tolist() == pytest.approx([0.5, 1 / 3, 500 / 60])
    assert doubts == ["tag-gaps"]


@pytest.mark.parametrize(("hours", "share"), [((22, 4), 0.5), ((0.5, 2.5), 0.25), ((0, 24), 0.125), ((20, 24), 0.5)])
def test_only_the_stated_hours_count(hours, share):
    assert from_tags(NIGHTLY, hours=hours)[0].value == pytest.approx(share)


def test_hours_of_zoned_times_need_an_offset():
    zoned = NIGHTLY.assign(time=NIGHTLY["time"].dt.strftime("%Y-%m-%dT%H:%M:%SZ"))
    with pytest.raises(ds.InputError, match="utc_offset_hours"):
        from_tags(zoned, hours=(15, 18))
    assert from_tags(zoned, hours=(15, 18), utc_offset_hours=-7)[0].value == pytest.approx(1)


def test_coarse_tags_and_unused_animals_are_warned_of():
    assert from_tags(NIGHTLY)[1] == ["tag-resolution"]
    assert from_tags(TWO, resolution=5.4)[1] == ["tag-resolution"]
    found, doubts = from_tags(pd.concat([TWO, records(c=[(0, 0)])]))
    assert (found.value, found.df, doubts) == (pytest.approx(0.5), 1, ["tag-unused"])


def test_tags_recover_the_truth_though_they_record_faster_at_the_surface():
    rng, animals = np.random.default_rng(3), {}
    for name in "abcdefgh":
        ends = rng.exponential([3, 7], (1000, 2)).ravel().cumsum()
        minutes = np.arange(0, ends[-1], 0.5)
        up = np.searchsorted(ends, minutes) % 2 == 0
        recorded = up | np.roll(up, 1) | (minutes % 5 == 0)
        animals[name] = zip(minutes[recorded], (rng.uniform(0, 2, len(up)) + 10 * ~up)[recorded], strict=True)
    found = from_tags(records(**animals))[0]
    assert found.se < 0.01
    assert found.value == pytest.approx(0.3, abs=3 * found.se)


@pytest.mark.parametrize(
    ("frame", "settings", "cause"),
    [
        (TWO.assign(depth=-TWO["depth"]), {}, "positive downwards"),
        (TWO.replace({"depth": {9: -999}}), {}, "add it to missing"),
        (TWO[TWO["animal"] == "a"], {}, "needs two"),
        (TWO.assign(animal="a"), {}, "same time"),
        (TWO.assign(time=TWO["time"].dt.strftime("%H:%M:%S")), {}, "both a date and a time"),
        (TWO, {"hours": (9, 9)}, "different end"),
        (TWO, {"hours": (900, 1600)}, "0 to 24"),
        (TWO, {"depth_unit": "fathom"}, "depth_unit"),
    ],
)
def test_doubtful_tag_records_are_refused(frame, settings, cause):
    with pytest.raises(ds.InputError, match=cause):
        from_tags(frame, **settings)


def run_with(tmp_path, text):
    folder = shutil.copytree(EXAMPLE, tmp_path / "survey")
    pd.concat([TWO, records(c=[(0, 0), (5, 0)])]).rename(columns={"animal": "Ptt"}).to_csv(folder / "tags.csv")
    file = folder / "survey.toml"
    file.write_text(file.read_text("utf-8") + text, "utf-8")
    return ds.run(file)


def test_analysis_file_takes_dive_cycles_and_tags(tmp_path):
    results = run_with(
        tmp_path,
        """
        [[availability]]
        name = "dives"
        dive_cycle = { surface_seconds = 30, dive_seconds = 90, in_view_seconds = 0 }
        [[availability]]
        name = "tags"
        [availability.tags]
        path = "tags.csv"
        columns = { animal = "Ptt" }
        keep = { animal = ["a", "b"] }
        depth = 2
        depth_unit = "m"
        """,
    )
    totals = results.tables["abundance"].query("stratum == 'Total' and level == 'individuals'")
    total = totals.set_index("availability")["abundance"]
    assert (total["uncorrected"] / total[["dives", "tags"]]).tolist() == pytest.approx([0.25, 0.5])
    assert results.tables["tagged_animals"]["animal"].tolist() == ["a", "b"]
    assert "tags.csv" in results.inputs


@pytest.mark.parametrize("extra", ["value = 0.5", "se = 0.1"])
def test_worked_out_availability_takes_no_typed_value(tmp_path, extra):
    cycle = "dive_cycle = { surface_seconds = 30, dive_seconds = 90, in_view_seconds = 0 }"
    with pytest.raises(ds.InputError, match="dive_cycle"):
        run_with(tmp_path, f"\n[[availability]]\n{extra}\n{cycle}\n")
