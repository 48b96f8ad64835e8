"""Studentised limits, against the formula worked on each replicate written out as a survey."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import distsamp as ds
from distsamp.abundance.resampling import Resampler
from distsamp.estimates import findings_of, row_densities
from distsamp.estimates.studentised import studentised_deviates
from tests.builders import estimate_of, flat_frame, row

FLAT = flat_frame(lines=6).assign(size=lambda rows: rows["size"] * np.where(rows["transect"] == "N2", 8, 1))


def spread(rows):
    return np.sqrt(np.log1p(rows["cv"].to_numpy() ** 2))


def test_deviates_are_those_of_the_formula_on_each_replicates_own_transects():
    options = {
        "key": "uniform",
        "by": "side",
        "availability": ds.Availability({0: 0.9, 1: 0.8, 2: 0.5, 3: 0.3}, by="beaufort"),
    }
    with patch.object(Resampler, "solve", autospec=True, side_effect=Resampler.solve) as watched:
        estimate = estimate_of(FLAT, bootstrap=4, **options)
    corrected = findings_of(estimate).scenarios("studentised")["by beaufort"]["individuals"]
    z = studentised_deviates(corrected, row_densities(corrected)).reshape(-1, 4)
    wanted = "method == 'design' and level == 'individuals' and availability == 'by beaufort'"
    for replicate, counts in enumerate(watched.call_args.args[1]):
        lines = np.repeat(FLAT["transect"].unique(), counts)
        copy = pd.concat([FLAT[FLAT["transect"] == line].assign(transect=n) for n, line in enumerate(lines)])
        rows = estimate_of(copy, **options).table.query(wanted)
        change = np.log(rows["abundance"].to_numpy() / estimate.table.query(wanted)["abundance"].to_numpy())
        assert z[:, replicate] == pytest.approx(change / spread(rows))


def test_limits_are_never_inside_the_design_based_ones_and_reach_up_for_a_rich_line():
    table = estimate_of(FLAT, bootstrap=499).table
    design, studentised = (table[table["method"] == one].reset_index() for one in ("design", "studentised"))
    assert table["method"].unique().tolist() == ["design", "bootstrap", "studentised"]
    pd.testing.assert_frame_equal(design[["abundance", "se", "df"]], studentised[["abundance", "se", "df"]])
    assert (studentised["lower"] <= design["lower"] * (1 + 1e-12)).all()
    assert (studentised["upper"] >= design["upper"] * (1 - 1e-12)).all()
    assert row(studentised, method="studentised")["upper"] > 1.2 * row(design)["upper"]


def test_lone_transect_and_lone_sighting_give_finite_limits():
    frame = pd.concat([FLAT[FLAT["transect"] == "N1"], FLAT[FLAT["stratum"] == "South"].drop_duplicates("transect")])
    frame.loc[frame.index[-5:], ["distance", "size"]] = np.nan
    table = estimate_of(frame, key="uniform", bootstrap=200).table
    design, studentised = (table[table["method"] == one]["upper"].to_numpy() for one in ("design", "studentised"))
    assert studentised == pytest.approx(design, rel=0.3)


@pytest.mark.parametrize("kind", [ds.Multiplier, ds.Availability])
def test_correction_on_few_degrees_of_freedom_is_drawn_as_students_t(kind):
    even = pd.DataFrame({"transect": np.repeat(range(40), 50), "effort": 1.0, "area": 1.0, "distance": 1.0})
    even = even[:-1]
    argument = "multipliers" if kind is ds.Multiplier else "availability"
    table = estimate_of(even, key="uniform", bootstrap=4000, **{argument: kind(0.5, 0.01, df=4)}).table
    found = table[table["method"] == "bootstrap"].iloc[-1]
    assert np.log(found["upper"] / found["lower"]) / 2 == pytest.approx(0.02 * stats.t.ppf(0.975, 4), rel=0.07)
