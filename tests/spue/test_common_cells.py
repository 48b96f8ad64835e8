"""SPUE over the cells surveyed in every year. The survey is made up."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import distsamp as ds
from tests.builders import refuses
from tests.spue.test_estimate import codes, survey_of

KM = 111.319 * 0.8  # of each flight, along the equator


def spreading(extra=lambda number: number):
    """Cell c always has c + 1 animals on its flight. Each year flies cell 0 and `extra` further cells."""
    flights = [(2000 + number, cell) for number in range(6) for cell in range(1 + extra(number))]
    return pd.concat(
        pd.DataFrame(
            {
                "flight": f"{year}-{cell}",
                "time": [f"{year}-06-{cell + 1:02} 10:{minute}:00" for minute in (10, 30, 50)],
                "latitude": 0.01,
                "longitude": cell + np.array([0.1, 0.5, 0.9]),
                "size": [np.nan, cell + 1, np.nan],
                "seen": [0, 1, 0],
            }
        )
        for year, cell in flights
    ).reset_index(drop=True)


def spue(log, strata=None, **settings):
    return ds.estimate_spue(survey_of(log, strata), **{"cell_minutes": 60, "by": "year"} | settings)


def test_survey_that_spreads_into_richer_cells_has_a_trend_only_over_all_cells():
    every, common = (spue(spreading(), common_cells=setting) for setting in (False, True))
    assert every.trends["significant"].all()
    assert "spue-ground-changed" in codes(every) - codes(common)
    assert every.series["share_common"].tolist() == pytest.approx(1 / np.arange(1, 7))
    assert common.series["spue"].tolist() == pytest.approx([1000 / KM] * 6, rel=1e-4)
    assert common.cells.equals(every.cells)


def test_share_of_years_keeps_the_cells_that_reach_it():
    assert spue(spreading(), common_cells=0.8).series["individuals"].tolist() == [1, 3, 3, 3, 3, 3]


def test_each_region_has_its_own_common_cells_and_a_border_may_cut_one():
    boxes = [shapely.box(0, -1, 1.3, 1), shapely.box(1.3, -1, 9, 1)]
    strata = gpd.GeoDataFrame({"stratum": ["West", "East"]}, geometry=boxes, crs=4326)
    found = spue(spreading(), strata, common_cells=True)
    west, east = (found.series[found.series["region"] == name] for name in ("West", "East"))
    assert west["effort"].tolist() == pytest.approx([KM] * 6, rel=1e-4)
    assert east["effort"].tolist() == pytest.approx([0.75 * KM] * 5, rel=1e-4)
    assert east["individuals"].tolist() == [2] * 5
    assert len(found.cells) == 21


@pytest.mark.parametrize(
    ("words", "settings"),
    [("a grid and years", {"by": ()}), ("a grid and years", {"cell_minutes": None}), ("a share", {"common_cells": 80})],
)
def test_common_cells_that_cannot_be_had_are_refused(words, settings):
    with refuses(words):
        spue(spreading(), **{"common_cells": True} | settings)


def test_years_with_no_cell_in_common_are_refused():
    log = spreading(lambda _: 0)
    with refuses("No cell has effort in enough"):
        spue(log.assign(longitude=log["longitude"] + log.index // 3), common_cells=True)


def test_trend_that_the_common_cells_lack_is_doubted_though_they_hold_most_of_the_effort():
    found = spue(spreading(lambda number: 9 + number))
    assert found.series["share_common"].min() == pytest.approx(10 / 15)
    assert "spue-ground-changed" in codes(found)
