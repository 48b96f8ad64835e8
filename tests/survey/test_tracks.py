import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

import distsamp as ds
from distsamp.errors import holding_warnings
from distsamp.survey import parts_of
from tests.builders import estimate_of, refuses, row, survey_of, warns

GEOD = Geod(ellps="WGS84")
UNITS = ds.Units(distance="m", effort="km", area="km2", altitude="m")
LINE = GEOD.inv(0, 50, 0, 51)[2] / 1000


def flight_log(east=0.0, start="2020-07-01 10:00"):
    """Four lines from 50 to 51 degrees north, a fix a minute. The last fix of each starts a transit to the next."""
    lines = [
        pd.DataFrame(
            {"latitude": np.linspace(50, 51, 21)[:: (-1) ** i], "longitude": east + 0.1 * i - 0.15, "transect": f"T{i}"}
        )
        for i in range(4)
    ]
    log = pd.concat(lines, ignore_index=True).assign(flight="A", on=([1] * 20 + [0]) * 4, altitude=300.0)
    return log.assign(time=pd.date_range(start, periods=84, freq="min"), beaufort=np.arange(84) // 42)


def strata_at(east=0.0):
    shapes = [shapely.box(east - 0.2, south, east + 0.2, north) for south, north in ((50, 50.42), (50.42, 50.9))]
    return geopandas.GeoDataFrame({"stratum": ["South", "North"]}, geometry=shapes, crs=4326)


def sightings_of(log):
    rng, on = np.random.default_rng(1), log[log["on"] == 1]
    seen = on[["flight", "time"]].assign(distance=np.abs(rng.normal(0, 150, 80)), size=rng.integers(1, 4, 80))
    return seen.assign(time=seen["time"] + pd.Timedelta(seconds=20)).reset_index(drop=True)


LOG, STRATA = flight_log(), strata_at()
SEEN = sightings_of(LOG)


def build(log=LOG, seen=SEEN, strata=STRATA, **options):
    keep = {"on": [1]} if "on" in log else None
    return ds.Survey.from_tracks(ds.Source(log, keep=keep), seen, strata, UNITS, **options)


def same_estimates(survey, expected=None, rtol=1e-6):
    found, wanted = (estimate_of(one).table for one in (survey, expected or build()))
    pd.testing.assert_frame_equal(found, wanted, rtol=rtol)


def test_every_kilometre_is_accounted_for():
    survey = build()
    account = survey.effort_account.groupby("fate")["effort"].sum()
    assert account.sum() == pytest.approx(GEOD.line_length(LOG["longitude"], LOG["latitude"]) / 1000)
    assert account["used"] == pytest.approx(survey.transects["effort"].sum())
    assert account["used"] == pytest.approx(4 * GEOD.inv(0, 50, 0, 50.9)[2] / 1000)
    assert len(survey.transects) == 8


def test_sighting_outside_the_strata_helps_detection_and_not_abundance():
    survey = build()
    assert ds.fit_detection(survey).n == 80
    assert row(estimate_of(survey, truncation=None).effort)["sightings"] == 72


def test_moving_across_180_degrees_changes_nothing():
    same_estimates(build(flight_log(180), strata=strata_at(180)))
    same_estimates(
        build(
            flight_log(180).assign(longitude=lambda log: (log["longitude"] + 180) % 360 - 180), strata=strata_at(-180)
        )
    )


def test_other_projections_change_nothing(tmp_path):
    points = geopandas.GeoDataFrame(
        LOG.drop(columns=["longitude", "latitude"]),
        geometry=geopandas.points_from_xy(LOG["longitude"], LOG["latitude"]),
        crs=4326,
    )
    STRATA.assign(geometry=STRATA.segmentize(0.002)).to_crs(3035).to_file(tmp_path / "strata.gpkg")
    same_estimates(build(points.to_crs(32631), strata=tmp_path / "strata.gpkg"), rtol=1e-4)


def test_shuffled_log_changes_nothing():
    same_estimates(build(LOG.sample(frac=1, random_state=1)))


def test_layer_of_lines_gives_what_the_log_gives():
    lines = [
        {
            "flight": "A",
            "transect": name,
            "start": fixes["time"].min(),
            "end": fixes["time"].max(),
            "geometry": shapely.LineString(fixes[["longitude", "latitude"]].iloc[[0, -1]]),
        }
        for name, fixes in LOG.groupby("transect")
    ]
    same_estimates(build(geopandas.GeoDataFrame(lines, crs=4326)))


def test_sightings_may_be_rows_of_the_log():
    log = LOG.assign(species=np.where(np.arange(84) % 2, None, "beluga"), distance=100.0)
    survey = build(log, ds.Source(log, keep={"species": ["beluga"]}))
    assert len(survey.sightings) == 40
    assert survey.excluded["reason"].str.startswith("off effort").sum() == 2
    with refuses("every row would count as a sighting"):
        build(log, log)


def test_without_labels_each_unbroken_run_is_a_transect():
    assert len(build(LOG.drop(columns="transect"), strata=None).transects) == 4
    assert len(build(LOG.assign(transect="all"), strata=None).transects) == 1
    with warns("unlabelled-effort", "fill"):
        build(LOG.assign(transect=LOG["transect"].mask(LOG.index > 60)))


def test_fix_at_zero_zero_is_excluded_and_bridged():
    log = LOG.copy()
    log.loc[5, ["longitude", "latitude"]] = 0
    with warns("bad-fix", "row 7"):
        survey = build(log)
    assert "0, 0" in survey.excluded.set_index(["file", "row"])["reason"]["tracks", 7]
    same_estimates(survey)


@pytest.mark.parametrize("form", ["timestamp", "clock", "start date"])
def test_flight_across_midnight_stays_whole(form):
    log = flight_log(start="2020-07-01 23:30")
    tables = [log, sightings_of(log)]
    if form != "timestamp":
        tables = [table.assign(time=table["time"].dt.strftime("%H:%M:%S")) for table in tables]
    if form == "start date":
        tables = [table.assign(date="2020-07-01") for table in tables]
    same_estimates(build(*tables))


def test_repeated_timestamps_add_nothing():
    same_estimates(build(LOG.loc[LOG.index.repeat(2)].reset_index(drop=True)))


def test_gap_and_jump_are_logging_faults():
    late = LOG.assign(time=LOG["time"] + pd.to_timedelta((LOG.index > 10) * 45, unit="min"))
    with warns("logging-fault", "row 12", "30 minutes"):
        assert build(late, strata=None).transects["effort"].sum() == pytest.approx(3.95 * LINE, rel=1e-5)
    assert build(late, strata=None, max_gap=60).transects["effort"].sum() == pytest.approx(4 * LINE)
    with warns("logging-fault", "1,000 km/h"):
        wild = build(LOG.assign(longitude=LOG["longitude"].mask(LOG.index == 10, 9)), strata=None)
    assert wild.transects["effort"].sum() == pytest.approx(3.9 * LINE, rel=1e-5)


def test_sighting_takes_its_legs_conditions_and_the_platforms_place():
    first = build().sightings.iloc[0]
    assert (first["transect"], first["beaufort"], first["latitude"]) == ("T0", 0, pytest.approx(50 + 0.05 / 3))


def test_sighting_off_effort_is_excluded_and_one_at_the_very_end_is_not():
    moments = [LOG["time"][20] + pd.Timedelta(seconds=5), LOG["time"][83], LOG["time"][83] + pd.Timedelta(seconds=1)]
    survey = build(seen=pd.DataFrame({"time": moments, "distance": 10}), strata=None)
    assert survey.excluded["row"].tolist() == [2, 4]


def test_two_aircraft_aloft_need_a_flight_or_a_position():
    both = pd.concat([LOG, flight_log(3).assign(flight="B", transect="other")], ignore_index=True)
    with refuses("more than one flight"):
        build(both, SEEN.drop(columns="flight"), None)
    placed = SEEN[:1].drop(columns="flight").assign(longitude=2.85, latitude=50.02)
    assert build(both, placed, None).sightings["transect"].tolist() == ["other"]


def test_sighting_without_a_time_goes_to_the_nearest_leg_within_reach():
    lon, lat, _ = GEOD.fwd([-0.05, 0.05], [50.3, 50.3], [90, 90], [400, 2500])
    seen = pd.DataFrame({"longitude": lon, "latitude": lat})
    with refuses("reach"):
        build(seen=seen)
    survey = build(seen=seen, reach=1000)
    assert (survey.sightings["transect"].tolist(), survey.excluded["row"].tolist()) == (["T1"], [3])
    assert survey.sightings["distance"].iloc[0] == pytest.approx(400, rel=1e-4)


def test_platforms_position_is_not_taken_for_the_animals():
    with refuses("no distance column"):
        ds.fit_detection(build(seen=LOG[["flight", "time", "longitude", "latitude"]].copy()))


def test_sighting_counts_in_the_stratum_where_it_is():
    survey = build(seen=SEEN[8:9].assign(longitude=-0.15, latitude=50.425))
    assert survey.transects.iloc[parts_of(survey).pieces[0]][["stratum", "transect"]].tolist() == ["North", "T0"]


def test_distance_comes_from_an_angle_or_a_range_and_bearing():
    seen = SEEN[:2].drop(columns="distance")
    assert build(seen=seen.assign(angle=[45, 90])).sightings["distance"].tolist() == pytest.approx([300, 0], abs=0.02)
    assert build(seen=seen.assign(range=200, bearing=[330, 180])).sightings["distance"].tolist() == pytest.approx(
        [100, 0]
    )
    with refuses("row 3: angle is 0.1, which is above the horizon"):
        ds.fit_detection(build(seen=seen.assign(angle=[45, 0.1])))


def test_strata_may_be_a_table_that_the_tracks_name():
    log = LOG.assign(stratum=np.where(LOG.index < 42, "West", "East"))
    survey = build(log, strata=pd.DataFrame({"stratum": ["West", "East"], "area": [100, 200]}))
    assert survey.transects.groupby("stratum")["effort"].sum().tolist() == pytest.approx([2 * LINE] * 2)


def test_track_wholly_outside_the_strata_is_refused():
    with refuses("none of the track counts.*outside the strata"):
        build(strata=strata_at(20))


def test_by_a_column_of_the_tracks_splits_the_effort():
    later = flight_log(start="2021-07-01 10:00").assign(flight="B")
    survey = build(
        pd.concat([LOG, later], ignore_index=True), pd.concat([SEEN, sightings_of(later)], ignore_index=True)
    )
    assert row(estimate_of(survey, by="year").table, year=2021)["density"] == pytest.approx(
        row(estimate_of(build()).table)["density"]
    )
    calm = row(estimate_of(survey, by="beaufort").effort, beaufort=0)
    assert calm["effort"] == pytest.approx(survey.transects["effort"].sum() / 2)


@pytest.mark.parametrize("length", [0.7, 10, 500])
@pytest.mark.parametrize("east", [0, 180.05])
def test_segments_conserve_effort_and_sightings(length, east):
    survey = build(flight_log(east), strata=strata_at(east))
    segments = survey.segments(length)
    sums = segments.table.groupby(["stratum", "transect"], sort=False)[["effort", "sightings"]].sum()
    assert sums["effort"].tolist() == pytest.approx(survey.transects["effort"].tolist())
    assert sums["sightings"].tolist() == np.bincount(parts_of(survey).pieces[parts_of(survey).pieces >= 0]).tolist()
    middles = segments.table.set_index("segment")["latitude"][segments.sightings["segment"]].to_numpy()
    assert np.abs(middles - segments.sightings["latitude"]).max() < 0.6 * length / 111
    drawn = [GEOD.geometry_length(line) / 1000 for line in segments.layer().geometry]
    assert drawn == pytest.approx(segments.table["effort"].tolist(), rel=1e-4)


def test_exported_flat_file_gives_the_same_estimate():
    survey = build()
    fit = ds.fit_detection(survey, formula="beaufort")
    again = survey_of(survey.to_flatfile())
    pd.testing.assert_frame_equal(ds.estimate_abundance(again, fit).table, ds.estimate_abundance(survey, fit).table)


def test_dated_rows_listed_newest_first_keep_their_dates():
    later = flight_log(start="2021-01-01 09:00")
    both = pd.concat([later, flight_log(start="2020-12-31 15:00")], ignore_index=True)
    for log in (both, both[::-1]):
        efforts = build(log, sightings_of(later), None).transects.groupby("year")["effort"].sum()
        assert efforts.to_dict() == pytest.approx({2020: 4 * LINE, 2021: 4 * LINE})


def test_fill_follows_a_flight_into_its_next_file_and_doubts_a_shuffled_one(tmp_path):
    sparse = LOG.assign(on=LOG["on"].where(LOG["on"].diff() != 0))
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path, part in zip(paths, (sparse[:10], sparse[10:]), strict=True):
        part.to_csv(path, index=False)
    same_estimates(ds.Survey.from_tracks(ds.Source(paths, fill="on", keep={"on": 1}), SEEN, STRATA, UNITS))
    with warns("fill-out-of-order"):
        ds.Survey.from_tracks(ds.Source(sparse[::-1], fill="on", keep={"on": 1}), SEEN, STRATA, UNITS)


@pytest.mark.parametrize(
    "known", [{"date": ["2021-07-01", "2020-07-01"]}, {"year": [2021, 2020]}, {"season": ["late", "early"]}]
)
def test_sighting_without_a_time_goes_to_the_occasion_that_it_names(known):
    later = flight_log(start="2021-07-01 10:00").assign(flight="B", season="late")
    log = pd.concat([LOG.assign(season="early"), later], ignore_index=True)
    seen = pd.DataFrame({"longitude": -0.05, "latitude": 50.3, "distance": 9, **known})
    assert build(log, seen, reach=100).sightings["flight"].tolist() == ["B", "A"]


def test_sighting_on_the_border_goes_with_its_leg_and_a_line_along_it_is_pointed_out():
    assert build(seen=SEEN[:1].assign(longitude=-0.15, latitude=50.0)).sightings["stratum"].tolist() == ["South"]
    with warns("effort-on-border"):
        build(strata=strata_at(0.05))


def test_log_without_a_rule_for_effort_is_doubted():
    with warns("no-effort-rule"):
        build(LOG.drop(columns="on"))


def test_kilometres_declared_as_metres_are_too_narrow_for_an_aircraft():
    with warns("distance-unit"):
        ds.fit_detection(build(seen=SEEN.assign(distance=SEEN["distance"] / 1000)))


def sparse_doubts(log, **source):
    with holding_warnings() as doubts:
        ds.Survey.from_tracks(ds.Source(log, keep={"on": [1]}, **source), SEEN, STRATA, UNITS)
    return [doubt.message for doubt in doubts if doubt.code == "sparse-keep"]


def test_keep_on_a_column_that_is_blank_between_events_is_doubted():
    log = LOG.assign(on=LOG["on"].where(np.arange(84) % 21 % 4 == 0))
    (message,) = sparse_doubts(log)
    assert f"on is blank between events, so {3 * LINE:.0f}" in message
    assert not sparse_doubts(log, fill=["on"])


def test_blanks_that_mean_off_effort_are_not_doubted():
    fix = np.arange(84) % 21
    fog = LOG.assign(on=LOG["on"].where((fix < 7) | ((fix > 13) & (fix < 20))))
    waypoints = LOG.assign(on=LOG["on"].where(fix == 0))[np.isin(fix, (0, 20))]
    assert not sparse_doubts(fog)
    assert not sparse_doubts(waypoints)
