"""Sightings and effort that were selected, labelled or saved differently. All data are simulated."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import distsamp as ds
from distsamp.errors import holding_warnings
from distsamp.survey import cut_to
from tests.builders import UNITS, estimate_of, refuses, row, warns
from tests.survey.test_occasions import EFFORT, SEEN, labelled, lines, logged, placed, tables
from tests.survey.test_tracks import LINE, LOG, STRATA, build, same_estimates
from tests.survey.test_tracks import SEEN as TIMED

ROUTES = pytest.mark.parametrize("route", [tables, labelled, logged])
WINDY = SEEN.merge(EFFORT[["transect", "visit", "wind"]])
ONCE = lines().path.query("visit == 1")
FIRST = SEEN[["transect", "distance", "size"]]


def codes_of(work):
    with holding_warnings() as held:
        work()
    return {doubt.code for doubt in held}


@ROUTES
@pytest.mark.parametrize("keep", [{"year": [2016]}, {"visit": 1}, {"wind": {"max": 2}}, {"transect": [1, 2, 3]}])
def test_keep_on_the_sightings_alone_is_refused_where_effort_is_used(route, keep):
    survey, (column,) = route(ds.Source(WINDY, keep=keep)), keep
    fit = ds.fit_detection(survey)
    with refuses(f"keep picks the sightings by {column}.*on the effort"):
        ds.estimate_abundance(survey, fit)
    with warns("effort-not-matched", column):
        survey.to_flatfile()
    assert row(estimate_of(route(ds.Source(WINDY, keep=keep), keep)).table)["density"] > 0


@ROUTES
def test_by_leaves_out_the_groups_that_keep_empties(route):
    survey = route(ds.Source(SEEN, keep={"year": [2017]}))
    found, wanted = (estimate_of(one, by="year").table for one in (survey, route(SEEN, {"year": [2017]})))
    pd.testing.assert_frame_equal(found, wanted)
    assert set(estimate_of(survey, by="year", bootstrap=20).table["year"]) == {2017}
    assert set(ds.fit_hierarchical(survey, cutpoints=[0, 100, 200, 400], by="year").table["year"]) == {2017}
    with refuses("keep picks"):
        ds.fit_hierarchical(survey, cutpoints=[0, 100, 200, 400])


def test_spue_follows_the_same_rule():
    survey = logged(ds.Source(SEEN, keep={"year": [2017]}))
    assert ds.estimate_spue(survey, by="year", cell_minutes=30).series["year"].tolist() == [2017]
    with refuses("keep picks"):
        ds.estimate_spue(survey, by=())


def test_a_year_or_stratum_that_the_track_only_implies_is_compared():
    log = pd.concat([LOG, LOG.assign(time=LOG["time"] + pd.Timedelta(days=365), flight="B")])
    with refuses("keep picks the sightings by year"):
        estimate_of(build(log, ds.Source(TIMED.assign(year=2020), keep={"year": 2020})))
    with refuses(r"by stratum.*\[strata\]"):
        estimate_of(build(seen=ds.Source(TIMED.assign(stratum="North"), keep={"stratum": "North"})))


def test_a_column_that_means_something_else_in_the_effort_is_no_fault():
    seen = ds.Source(SEEN.assign(kind=np.resize(["whale", "boat"], 150)), keep={"kind": "whale"})
    survey = ds.Survey.from_tables(None, EFFORT.assign(kind=np.resize(["zigzag", "parallel"], 12)), seen, UNITS)
    assert row(estimate_of(survey, truncation=None).effort)["sightings"] == 75
    log = LOG.assign(species=np.resize(["fin", None, None, "sei", None, None], 84))
    estimate_of(build(log, ds.Source(TIMED.assign(species=np.resize(["fin", "sei"], 80)), keep={"species": "fin"})))


def test_a_flat_file_split_by_year_is_held_to_the_rule():
    flat = EFFORT.merge(SEEN, how="left").assign(effort=10.0)
    survey = ds.Survey.from_flatfile(flat, UNITS, keep={"year": 2016}, effort_by="year")
    assert set(estimate_of(survey, by="year").table["year"]) == {2016}
    with refuses("keep picks the sightings by year"):
        estimate_of(survey)


@pytest.mark.parametrize(
    "route",
    [
        lambda seen: ds.Survey.from_tables(None, EFFORT.query("visit == 1").assign(season=2016), seen, UNITS),
        lambda seen: ds.Survey.from_tracks(ONCE.assign(season=2016), seen, None, UNITS),
    ],
)
@pytest.mark.parametrize(("column", "value"), [("season", 2017), ("visit", 2)])
def test_an_occasion_without_effort_is_refused(route, column, value):
    survey = route(FIRST.assign(**{column: SEEN["visit"] + value - 2}))
    fit = ds.fit_detection(survey)
    with refuses(f'rows .*{column} is "{value}".*no effort'):
        ds.estimate_abundance(survey, fit)


def test_occasions_that_may_be_one_are_at_most_doubted():
    effort = EFFORT.query("visit == 1").assign(season="Summer", date="2016-07-01")
    overnight = FIRST.assign(year=16, date=np.resize(["2016-07-01", "2016-07-02"], 150))
    assert "effort-not-matched" not in codes_of(
        lambda: estimate_of(ds.Survey.from_tables(None, effort, overnight, UNITS))
    )
    for column, value in (("season", "S"), ("date", "2016-08-15")):
        with warns("effort-not-matched", value):
            estimate_of(ds.Survey.from_tables(None, effort, FIRST.assign(**{column: value}), UNITS))


def test_visits_multiply_a_line_everywhere():
    visits = np.array([1, 2, 3, 1, 2, 3])
    ground = geopandas.GeoDataFrame(geometry=[shapely.box(-1, 49, 1, 51)], crs=4326)
    seen = FIRST.assign(longitude=0.1 * FIRST["transect"] + 0.001, latitude=50.02)
    once, often = (ds.Survey.from_tracks(track, seen, ground, UNITS) for track in (ONCE, ONCE.assign(visits=visits)))
    wanted = once.transects["effort"] * visits
    assert often.transects["effort"].to_numpy() == pytest.approx(wanted)
    segments = often.segments(4).table
    assert len(segments) == len(once.segments(4).table)
    assert segments.groupby("transect")["effort"].sum().to_numpy() == pytest.approx(wanted)
    spue, half = ds.estimate_spue(often, by=(), cell_minutes=5), cut_to(often, {"All": shapely.box(-1, 49, 1, 50.05)})
    for table in (
        spue.cells,
        spue.series,
        often.effort_account,
        often.layers()["track_on_effort"],
        half.effort_account,
    ):
        assert table["effort"].sum() == pytest.approx(wanted.sum())
    assert half.transects["effort"].to_numpy() == pytest.approx(wanted / 2, rel=1e-4)


def test_visits_that_cannot_be_multiplied():
    with refuses("row 3: visits is missing"):
        ds.Survey.from_tracks(ONCE.assign(visits=[2, None, 2, 2, 2, 2]), FIRST, None, UNITS)
    with refuses("0 visits"):
        ds.Survey.from_tracks(ONCE.assign(visits=[2, 0, 2, 2, 2, 2]), FIRST, None, UNITS)
    with warns("role-unread", "drawn as many times"):
        drawn = ds.Survey.from_tracks(lines().path.assign(visits=2, year=2016, platform="ship"), FIRST, None, UNITS)
    assert drawn.transects["effort"].sum() == labelled(SEEN).transects["effort"].sum()


@pytest.mark.parametrize("unlabelled", [[], ["transect"]])
@pytest.mark.parametrize("named", [True, False])
def test_logs_that_overlap_count_once(unlabelled, named):
    log = pd.concat([LOG[:52], LOG[30:].assign(flight="B")]).drop(columns=unlabelled)
    seen = TIMED.assign(flight=np.where(TIMED.index < 40, "A", "B")) if named else TIMED.drop(columns="flight")
    with warns("track-repeated", "counts once"):
        survey = build(log, seen)
    same_estimates(survey)
    for one in (survey, cut_to(survey, {"South": STRATA.geometry[0]})):
        account = one.effort_account.groupby("fate")["effort"].sum()
        assert account["repeated"] == pytest.approx(LINE, rel=0.1)
        assert account.drop("repeated").sum() == pytest.approx(build().effort_account["effort"].sum())


def test_sightings_in_a_repeated_log_count_once_and_another_observers_are_kept():
    log = LOG.assign(distance=np.where(LOG["on"] == 1, np.arange(84.0), np.nan))

    def sightings(second):
        both = pd.concat([log, second.assign(flight="B")])
        return len(build(both, ds.Source(both, keep={"distance": {"min": 0}})).sightings)

    assert sightings(log) == 80
    assert sightings(log.assign(distance=log["distance"] + 0.5)) == 160


def test_lines_are_repeats_only_with_the_same_times_and_platform():
    timed = ONCE.assign(start=pd.date_range("2016-07-01 10:00", periods=6, freq="h"))
    timed = timed.assign(end=timed["start"] + pd.Timedelta(minutes=30))

    def effort(*layers):
        return ds.Survey.from_tracks(pd.concat(layers), FIRST, None, UNITS).transects["effort"].sum()

    assert effort(timed, timed) == effort(timed)
    assert effort(timed, timed.assign(platform="plane")) == pytest.approx(2 * effort(timed))
    assert effort(ONCE, ONCE) == pytest.approx(2 * effort(timed))


def test_roles_that_are_never_read_are_named():
    with warns("role-unread", "for angle"):
        tables(ds.Source(SEEN.assign(clino=30), columns={"angle": "clino"}))
    with warns("role-unread", "for effort"):
        ds.Survey.from_tracks(ds.Source(ONCE.assign(km=30), columns={"effort": "km"}), FIRST, None, UNITS)


def test_a_line_without_visits_and_sightings_on_several_dates():
    seen = FIRST.assign(date=np.where(SEEN["visit"] == 1, "2016-07-01", "2016-07-20"))
    with warns("several-dates", "2 dates"):
        ds.Survey.from_tracks(ONCE, seen, None, UNITS)
    for track in (ONCE.assign(visits=2), lines().path.drop(columns="year")):
        assert "several-dates" not in codes_of(lambda track=track: ds.Survey.from_tracks(track, seen, None, UNITS))


def test_one_sighting_in_two_files(tmp_path):
    TIMED[:41].to_csv(tmp_path / "a.csv", index=False)
    TIMED[40:].to_csv(tmp_path / "b.csv", index=False)
    with warns("sighting-repeated", "b.csv, row 2:"):
        build(seen=[tmp_path / "a.csv", tmp_path / "b.csv"])


def test_the_commonest_reason_for_having_no_sighting_is_given():
    with refuses("Every sighting is left out.*80 rows.*no leg at that time"):
        ds.fit_detection(build(seen=TIMED.assign(time=TIMED["time"] + pd.Timedelta(hours=8))))
    with refuses("Every sighting is left out.*keep requires size"):
        ds.fit_detection(tables(ds.Source(SEEN, keep={"size": 2})))


def test_western_longitudes_without_their_sign():
    east = LOG.assign(longitude=LOG["longitude"] + 150)
    west = STRATA.set_geometry(STRATA.translate(-150))
    with warns("sign-missing", "longitudes"), refuses("none of the track"):
        build(east, strata=west)
    with warns("sign-missing", "rows 2, 3"):
        build(east.assign(longitude=-east["longitude"]), TIMED.assign(longitude=150, latitude=50.5), None)
    assert "sign-missing" not in codes_of(lambda: placed(SEEN))
