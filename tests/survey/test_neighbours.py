import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import distsamp as ds
from distsamp.errors import holding_warnings
from distsamp.survey import cut_to, lines_in_order
from tests.builders import UNITS, estimate_of, refuses, row, survey_of, three_tables, warns

COUNTS = np.array([9, 12, 0, 8, 7, 7, 0, 5, 3, 4, 2, 1])
PLACES = np.arange(len(COUNTS))
FLOWN = np.array([0, 2, 4, 6, 8, 10, 11, 9, 7, 5, 3, 1])


def flat(rows=PLACES, labels=PLACES + 1):
    """Lines whose counts fall across the stratum. `place` is where each lies, and `rows` the places as listed."""
    frame = pd.DataFrame({"place": np.repeat(PLACES, np.maximum(COUNTS, 1)), "stratum": "A", "area": 900, "effort": 10})
    distance = np.abs(np.random.default_rng(1).normal(0, 150, len(frame)))
    frame = frame.assign(transect=labels[frame["place"]], distance=np.where(COUNTS[frame["place"]], distance, np.nan))
    return frame.set_index("place", drop=False).loc[rows].reset_index(drop=True)


def se(survey, variance="O2", **options):
    return row(estimate_of(survey, variance=variance, **options).table)["se"]


def doubts(survey, **options):
    return [doubt.message for doubt in estimate_of(survey, **options).warnings if doubt.code == "line-order"]


@pytest.mark.parametrize("variance", ["S2", "O2"])
@pytest.mark.parametrize(
    ("rows", "reason"),
    [(np.argsort(COUNTS == 0, kind="stable"), "at one end"), (np.argsort((PLACES + 1).astype(str)), "sorted as text")],
)
def test_rows_sorted_for_another_reason_give_way_to_the_labels(rows, reason, variance):
    for survey in (survey_of(flat(rows)), ds.Survey.from_tables(*three_tables(flat(rows)), UNITS)):
        with warns("line-order", "their labels", reason):
            assert se(survey, variance) == pytest.approx(se(flat(), variance))


def test_o2_follows_its_formula_on_the_lines_in_order():
    estimate = estimate_of(flat(np.argsort(COUNTS == 0, kind="stable")), variance="O2")
    expected = np.sqrt(np.square(np.diff(COUNTS / 10)).sum() / (2 * 12 * 11))
    assert row(estimate.effort)["encounter_rate_se"] == pytest.approx(expected)


def test_otherwise_the_rows_decide():
    with warns("line-order", "order of the rows"):
        assert se(flat(labels=FLOWN)) == pytest.approx(se(flat()))
    assert not doubts(flat(), variance="O2")
    assert not doubts(flat(labels=FLOWN), variance="R2")


def test_the_role_comes_first():
    shuffled = flat(FLOWN, np.argsort(FLOWN))
    named = survey_of(shuffled, columns={"order": "place"})
    assert se(named) == pytest.approx(se(flat()))
    assert not doubts(named, variance="O2")
    with warns("line-order", '"Order"'):
        assert se(shuffled.rename(columns={"place": "Order"})) == pytest.approx(se(flat()))
    with refuses("has the same order"):
        se(survey_of(shuffled.assign(place=shuffled["place"] // 2), columns={"order": "place"}))


@pytest.mark.parametrize("other", ["Cetacea", np.arange(len(flat()))[::-1]])
def test_a_column_that_is_only_called_order_changes_nothing(other):
    assert se(flat().assign(order=other)) == pytest.approx(se(flat()))


def test_each_year_orders_its_own_lines():
    years = [flat().assign(year=1), flat(FLOWN, np.argsort(FLOWN)).assign(year=2)]
    survey = survey_of(pd.concat(years), columns={"order": "place"})
    table = estimate_of(survey, variance="S2", by="year", effort_by="year").table
    assert row(table, year=1)["se"] == pytest.approx(row(table, year=2)["se"])


def test_the_order_changes_no_replicate():
    survey = survey_of(flat(FLOWN), columns={"order": "place"})
    found, wanted = (estimate_of(survey, variance=name, bootstrap=30, jobs=1).replicates for name in ("S2", "R2"))
    pd.testing.assert_frame_equal(found, wanted)


def layer(ends):
    shapes = [shapely.LineString([((x + 180) % 360 - 180, y) for x, y in ends(place)]) for place in FLOWN]
    return geopandas.GeoDataFrame({"transect": np.arange(12), "place": FLOWN, "effort": 1}, geometry=shapes, crs=4326)


def places_in_order(survey):
    with holding_warnings():
        (numbers,) = lines_in_order(survey, [np.arange(len(survey.transects))])
    return FLOWN[survey.transects["transect"].astype(int).unique()][np.argsort(numbers)].tolist()


SEEN = pd.DataFrame({"transect": [0], "distance": [10], "longitude": [0], "latitude": [50.1]})
DESIGNS = {
    "ragged": lambda i: [(0.1 * i, 50 + i % 3), (0.1 * i, 50.5 + i % 3)],
    "across 180": lambda i: [(179.45 + 0.1 * i, 50), (179.95 + 0.1 * i, 51)],
    "arctic meridians": lambda i: [(3 * i, 75 + 3 * (i % 3)), (3 * i, 77 + 3 * (i % 3))],
    "narrow zigzag": lambda i: [(0.1 * i, 50 + i % 2), (0.1 * i + 0.1, 51 - i % 2)],
    "wide zigzag": lambda i: [(0.4 * i, 50 + 0.2 * (i % 2)), (0.4 * i + 0.4, 50.2 - 0.2 * (i % 2))],
    "end to end": lambda i: [(0.4 * i, 50 + 0.02 * (i % 2)), (0.4 * i + 0.4, 50.02 - 0.02 * (i % 2))],
    "fan": lambda i: [(-r * np.cos(0.4 * i - 0.6), 50 + 0.64 * r * np.sin(0.4 * i - 0.6)) for r in (1, 2)],
}


@pytest.mark.parametrize("design", DESIGNS)
def test_lines_are_ordered_as_they_lie(design):
    lines, seen = layer(DESIGNS[design]), SEEN[["transect", "distance"]]
    assert places_in_order(ds.Survey.from_tracks(lines, seen, None, UNITS)) == PLACES.tolist()
    assert places_in_order(ds.Survey.from_tables(None, lines, seen, UNITS)) == PLACES.tolist()


def test_repeated_lines_on_less_ground_keep_their_order():
    lines = layer(lambda i: [(0.1 * i, 50), (0.1 * i, 51)])
    twice = pd.concat([lines.assign(year=2020), lines[::-1].assign(year=2021)], ignore_index=True)
    strata = geopandas.GeoDataFrame({"stratum": ["A"]}, geometry=[shapely.box(-1, 49, 2, 52)], crs=4326)
    survey = ds.Survey.from_tracks(twice, SEEN.assign(year=2020), strata, UNITS)
    assert places_in_order(survey) == PLACES.tolist()
    assert places_in_order(cut_to(survey, {"A": shapely.box(-1, 49, 0.75, 50.5)})) == PLACES[:8].tolist()
