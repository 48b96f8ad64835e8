import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.spue import estimate_spue
from distsamp.spue.calibration import log_rate_ratio

KM = ds.Units(effort="km", area="km2")


def log_of(seed=0, flights=12, fixes=60, chance=0.2, shift=0.0):
    """Wandering flights, in turn by aircraft and by a ship that sees 0.3 as much. Animals are commoner northwards."""
    rng = np.random.default_rng(seed)
    flight, step = np.divmod(np.arange(flights * fixes), fixes)
    heading = rng.uniform(0, 7, flights)[flight] + rng.normal(0, 0.2, (flights, fixes)).cumsum(axis=1).ravel()
    lon, lat = (
        rng.uniform(-0.5, 0.5, flights)[flight] + 0.01 * part.reshape(flights, fixes).cumsum(axis=1).ravel()
        for part in (np.sin(heading), np.cos(heading))
    )
    ship = flight % 2 == 1
    seen = (rng.random(len(lat)) < chance * np.where(ship, 0.3, 1) * (1 + np.tanh(lat))) & (step < fixes - 1)
    when = pd.Timestamp("2001-01-05") + pd.to_timedelta(flight % 48 * 31, "D") + pd.to_timedelta(step, "min")
    return pd.DataFrame(
        {
            "flight": flight,
            "time": when.strftime("%Y-%m-%d %H:%M:%S"),
            "latitude": lat,
            "longitude": (lon + shift + 180) % 360 - 180,
            "platform": np.where(ship, "ship", "aerial"),
            "size": np.where(seen, rng.integers(1, 4, len(lat)), np.nan),
            "seen": seen.astype(int),
        }
    )


def survey_of(log, strata=None):
    return ds.Survey.from_tracks(log, log[log["seen"] == 1], strata, units=KM)


def codes(spue):
    return {doubt.code for doubt in spue.warnings}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("grid", [{"cell_minutes": 5}, {"cell_km": 7}], ids=str)
def test_cells_and_regions_conserve_effort_and_sightings(grid, seed):
    log = log_of(seed, shift=180)
    survey = survey_of(log)
    spue = estimate_spue(survey, by=["season", "platform"], **grid)
    totals = [survey.transects["effort"].sum(), log["seen"].sum(), log["size"].sum()]
    for table in (spue.cells, spue.series, spue.layer(), spue.pooled_layer()):
        assert table[["effort", "sightings", "individuals"]].sum().tolist() == pytest.approx(totals)
    assert spue.cells["west"].between(-180, 180, inclusive="left").all()
    assert not spue.pooled_layer().duplicated(["south", "west"]).any()
    assert spue.layer().crs.to_epsg() == 4326
    assert spue.series["season"].unique().tolist() == ["Winter", "Spring", "Summer", "Fall"]


@pytest.mark.parametrize("grid", [{"cell_minutes": 10}, {"cell_km": 15}], ids=str)
def test_moving_a_survey_across_180_degrees_changes_nothing(grid):
    here, there = (estimate_spue(survey_of(log_of(shift=shift)), by="month", **grid).cells for shift in (20, 180))
    there["west"] = there["west"] % 360 - 160
    here, there = (cells.round({"west": 6}).sort_values(["south", "west", "month"]) for cells in (here, there))
    assert there.to_numpy() == pytest.approx(here.to_numpy(), rel=1e-4, abs=1e-4, nan_ok=True)


def along_the_equator():
    times = [f"2010-06-01 10:{minute}:00" for minute in (10, 30, 50)]
    return pd.DataFrame({"flight": 1, "time": times, "latitude": 0.0, "longitude": [10, 10.5, 11]})


def test_half_a_degree_of_the_equator_with_three_animals():
    log = along_the_equator()
    spue = estimate_spue(ds.Survey.from_tracks(log, log[1:2].assign(size=3), units=KM), cell_minutes=30)
    km = 6378.137 * np.pi / 360
    assert spue.cells.to_numpy() == pytest.approx(np.array([[0, 10, km, 0, 0, 0], [0, 10.5, km, 1, 3, 3000 / km]]))
    assert spue.series.iloc[0].tolist() == ["All", pytest.approx(2 * km), 1, 3, pytest.approx(1500 / km)]


def test_a_sighting_in_a_cell_without_effort_counts_in_its_region_alone():
    log = along_the_equator()
    spue = estimate_spue(ds.Survey.from_tracks(log, log[1:2].assign(latitude=-0.01), units=KM), cell_minutes=30)
    assert spue.cells["spue"].tolist() == pytest.approx([np.nan, 0, 0], nan_ok=True)
    assert spue.series["individuals"].tolist() == [1]
    assert codes(spue) == {"cell-without-effort", "spue-no-sizes"}


def test_regions_are_the_strata_and_what_is_outside_them_is_unused():
    import geopandas
    import shapely

    boxes = shapely.box([10, 10.25], -1, [10.25, 10.75], 1)
    strata = geopandas.GeoDataFrame({"stratum": ["West", "East"]}, geometry=boxes, crs=4326)
    log = along_the_equator()
    sightings = log[:2].assign(longitude=[10.3, 10.9], size=[2, 5])
    spue = estimate_spue(ds.Survey.from_tracks(log, sightings, strata, units=KM), cell_minutes=30)
    series = spue.series.set_index("region")
    assert series["individuals"].to_dict() == {"West": 0, "East": 2}
    assert series.loc["East", "effort"] == pytest.approx(2 * series.loc["West", "effort"])
    assert spue.cells["effort"].sum() == pytest.approx(series["effort"].sum())


def test_calibration_recovers_what_the_ship_sees():
    log = log_of(flights=600)
    survey = survey_of(log)
    spue = estimate_spue(survey, cell_minutes=10, calibrate="aerial", calibration_factor="rate-ratio")
    ship = spue.calibration.iloc[0]
    assert abs(ship["rate_ratio"] - 0.3) < 3 * ship["rate_ratio_se"] < 0.04
    assert ship["slope"] == pytest.approx(0.3, abs=0.05)
    seen = log.groupby("platform")["size"].sum()
    assert spue.series["individuals"][0] == pytest.approx(seen["aerial"] + seen["ship"] / ship["rate_ratio"])
    assert spue.pooled_layer()["individuals"].sum() == pytest.approx(spue.series["individuals"][0])
    apart = estimate_spue(survey, cell_minutes=10, calibrate="aerial", by="platform")
    assert apart.series["spue"][1] == pytest.approx(apart.series["spue"][0], rel=0.15)


def test_with_equal_effort_the_rate_ratio_is_the_ratio_of_the_counts():
    log_ratio, se = log_rate_ratio(np.array([2.0, 4, 0]), np.array([8.0, 16, 0]), np.ones(3))
    assert (np.exp(log_ratio), se) == pytest.approx((6 / 18, np.sqrt(1 / 6 + 1 / 18)))


def test_months_in_no_season_are_left_out_with_a_warning():
    survey = survey_of(log_of())
    spue = estimate_spue(survey, by=["year", "season"], seasons={"Dark": [12, 1]})
    months = estimate_spue(survey, by="month").series.set_index("month")
    assert spue.series["effort"].sum() == pytest.approx(months["effort"][[1, 12]].sum())
    assert codes(spue) == {"outside-seasons", "season-spans-years", "trend-few-years"}


def test_a_column_of_seasons_is_used_only_with_a_warning():
    assert not estimate_spue(survey_of(log_of()), by="season").warnings
    survey = survey_of(log_of().assign(season="Monsoon"))
    own = estimate_spue(survey, by="season")
    assert (own.series["season"].tolist(), codes(own)) == (["Monsoon"], {"own-seasons"})
    assert estimate_spue(survey, by="season", seasons={"Any": range(1, 13)}).series["season"].tolist() == ["Any"]


def test_a_missing_size_is_refused_or_takes_the_mean():
    log = log_of()
    log.loc[log["size"].first_valid_index(), "size"] = np.nan
    with pytest.raises(ds.InputError, match="size is missing"):
        estimate_spue(survey_of(log))
    series = estimate_spue(survey_of(log), missing_size="mean").series
    assert series["individuals"][0] == pytest.approx(log["size"].mean() * log["seen"].sum())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cell_minutes": 5, "cell_km": 5}, "both set"),
        ({"cell_km": 0}, "at least"),
        ({"calibrate": "aerial"}, "cell by cell"),
        ({"calibrate": "arial", "cell_km": 5}, 'Did you mean "aerial"'),
        ({"calibrate": "aerial", "cell_km": 20, "by": "flight"}, "in 0 cells"),
        ({"by": "size"}, "size is missing on effort"),
        ({"by": "weather"}, "weather"),
        ({"by": "effort"}, "column of their own"),
    ],
)
def test_unusable_settings_are_refused(settings, message):
    with pytest.raises(ds.InputError, match=message):
        estimate_spue(survey_of(log_of()), **settings)
