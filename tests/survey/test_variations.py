"""Habits of field files in their less usual forms. All data are simulated."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import distsamp as ds
from tests.builders import UNITS, estimate_of, refuses, warns
from tests.survey.test_matching import codes_of

DISTANCES = np.abs(np.random.default_rng(3).normal(0, 100, 40)).round()
SEEN = pd.DataFrame({"transect": np.arange(40) % 4, "distance": DISTANCES})
EFFORT = pd.DataFrame({"transect": range(4), "effort": 10})
STEP = np.tile(np.arange(7), 4)
LINE = np.repeat(np.arange(4), 7)
FIXES = pd.DataFrame({"flight": LINE, "transect": LINE, "latitude": 50 + STEP / 70, "longitude": LINE / 10 + 5})
LOG = FIXES.assign(time=pd.Timestamp("2024-07-01 09:00") + pd.to_timedelta(10 * LINE + STEP, "min"))


def from_tracks(tracks):
    return ds.Survey.from_tracks(tracks, SEEN, units=UNITS)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [({"year": [2023, 2024]}, {"year": [23, 24]}), ({"sea_state": [5, 1]}, {"Sea State": [5, 1]})],
)
def test_keep_on_the_sightings_alone_is_found_under_another_spelling(ours, theirs):
    ((name, values),), ((heading, levels),) = ours.items(), theirs.items()
    seen = ds.Source(SEEN.assign(**{name: values * 20}), keep={name: values[1]})
    survey = ds.Survey.from_tables(None, EFFORT.assign(**{heading: levels * 2}), seen, UNITS)
    with refuses(f"keep picks the sightings by {name}"):
        estimate_of(survey)


def test_a_kept_year_without_sightings_is_no_fault():
    log = LOG.assign(year=np.where(LINE < 2, 24, 25))
    seen = ds.Source(SEEN.query("transect < 2").assign(year=2024), keep={"year": [2024, 2025]})
    survey = ds.Survey.from_tables(None, EFFORT.merge(log[["transect", "year"]].drop_duplicates()), seen, UNITS)
    assert "effort-not-matched" not in codes_of(lambda: estimate_of(survey))


@pytest.mark.parametrize("copy", [LOG.round({"latitude": 4}).query("latitude > 50"), LOG[STEP % 3 == 0]])
def test_a_rounded_or_thinned_copy_of_a_log_warns(copy):
    copy = copy.assign(flight=copy["flight"] + 10)
    with warns("track-overlaps", "same place at the same time"):
        from_tracks(pd.concat([LOG, copy], ignore_index=True))


@pytest.mark.parametrize(
    "other",
    [
        {"longitude": LOG["longitude"] + 0.001},
        {"time": LOG["time"] + pd.Timedelta(minutes=3)},
        {"latitude": LOG["latitude"].round(4), "platform": "b"},
        {},
    ],
)
def test_other_effort_and_exact_copies_are_no_overlap(other):
    log = pd.concat([LOG.assign(platform="a"), LOG.assign(flight=LINE + 10, platform="a").assign(**other)])
    assert "track-overlaps" not in codes_of(lambda: from_tracks(log.reset_index(drop=True)))


def test_timed_lines_drawn_again_backwards_warn():
    spans = LOG.groupby("transect")["time"].agg(start="min", end="max").reset_index()
    shapes = shapely.linestrings(LOG[["longitude", "latitude"]], indices=LINE)
    both = [geopandas.GeoDataFrame(spans, geometry=one, crs=4326) for one in (shapes, shapely.reverse(shapes))]
    shorter = [one.set_geometry(one.simplify(0.001)) for one in both]
    with warns("track-overlaps", "same place"):
        from_tracks(pd.concat(shorter, ignore_index=True))


@pytest.mark.parametrize("blank", ["start", "end"])
def test_a_line_without_its_times_warns_of_the_sightings_that_it_loses(blank):
    spans = LOG.groupby("transect")["time"].agg(start="min", end="max").reset_index()
    seen = SEEN.assign(time=spans["start"].to_numpy()[SEEN["transect"]] + pd.Timedelta(minutes=1))
    spans.loc[0, blank] = pd.NaT
    lines = geopandas.GeoDataFrame(spans, geometry=shapely.linestrings(LOG[["longitude", "latitude"]], indices=LINE))
    with warns("effort-not-matched", "lacks a date or time"):
        ds.Survey.from_tracks(lines.set_crs(4326), seen, units=UNITS)


def test_visits_on_waypoints_warn():
    with warns("role-unread", "visits is not used"):
        from_tracks(FIXES.assign(visits=3))


@pytest.mark.parametrize(("second", "doubted"), [(SEEN[::-1], True), (SEEN.assign(distance=DISTANCES + 1), False)])
def test_a_copy_of_a_file_of_untimed_sightings_warns(tmp_path, second, doubted):
    files = [tmp_path / "a.csv", tmp_path / "b.csv"]
    SEEN.assign(year=2024).to_csv(files[0], index=False)
    second.assign(year=2024).to_csv(files[1], index=False)
    assert ("sighting-repeated" in codes_of(lambda: ds.Survey.from_tables(None, EFFORT, files, UNITS))) == doubted


@pytest.mark.parametrize(("kind", "other"), [("point", "line"), ("line", "point")])
def test_the_headings_of_distance_for_windows_must_suit_the_transect(kind, other):
    heading = f"{kind.title()} transect*Label"
    effort, seen = (table.rename(columns={"transect": heading}) for table in (EFFORT, SEEN))
    for survey in (
        ds.Survey.from_flatfile(effort.merge(seen), UNITS),
        ds.Survey.from_tables(None, effort, SEEN, UNITS),
    ):
        assert "transect-heading" not in codes_of(lambda survey=survey: ds.fit_detection(survey, transect=kind))
        with refuses(f'Set transect = "{kind}"'):
            ds.fit_detection(survey, transect=other)
    with warns("transect-heading", kind):
        named = ds.Survey.from_flatfile(effort.merge(seen), UNITS, columns={"transect": heading})
        ds.fit_detection(named, transect=other)
