"""A long track is worked on a few legs at a time, which must change no result."""

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.geo import nearest_legs
from distsamp.geo.legs import legs_between


def test_the_nearest_leg_is_found_in_any_batch_and_a_tie_goes_to_the_first(monkeypatch):
    monkeypatch.setattr("distsamp.geo.legs._AT_ONCE", 2)
    lon = np.array([0.0, 0.01, 0.02, 0.03, 0.01, 0.04])
    legs = legs_between(lon, np.zeros(6), lon, np.full(6, 0.01), np.arange(6))
    groups = np.array([0, 0, 0, 1, 0, 0])
    seen, wanted = np.array([0.011, 0.039, 0.0, 0.0, np.nan]), np.array([0, 0, 1, 2, 0])
    leg, fraction, metres = nearest_legs(legs, groups, seen, np.full(5, 0.005), wanted)
    assert leg.tolist() == [1, 5, 3, -1, -1]
    assert fraction[:3] == pytest.approx(0.5, abs=1e-4)
    assert metres[:3] == pytest.approx(111_319.5 * np.array([0.001, 0.001, 0.03]), rel=1e-4)


@pytest.mark.filterwarnings("ignore::distsamp.SurveyWarning")
def test_a_log_gives_the_same_cells_in_batches(monkeypatch):
    rng, step = np.random.default_rng(1), np.arange(90)
    log = pd.DataFrame(
        {
            "flight": step // 30,
            "time": pd.Timestamp("2020-01-01") + pd.to_timedelta(100 * 1440 * (step // 30) + step, unit="min"),
            "latitude": 50 + rng.uniform(0, 0.06, 90).cumsum(),
            "longitude": 10 + rng.normal(0, 0.02, 90).cumsum(),
            "beaufort": step // 10 % 3,
        }
    )

    def cells():
        tracks = ds.Source(log, keep={"beaufort": {"max": 1}})
        survey = ds.Survey.from_tracks(tracks, log.iloc[3::7, :4], units=ds.Units(effort="km"))
        return ds.estimate_spue(survey, cell_km=10, by="season", seasons={"Early": [1], "Late": [7]}).cells

    whole = cells()
    monkeypatch.setattr("distsamp.geo.legs._AT_ONCE", 7)
    assert whole["sightings"].sum() == 5  # rows 3, 10, 17, 66 and 73 are on effort and in a season
    pd.testing.assert_frame_equal(cells(), whole)
