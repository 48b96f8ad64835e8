"""A seeded sample of the pairs of settings. benchmarks/pairs.py runs them all, and keeps the verdicts."""

import random
from pathlib import Path

import pandas as pd
import pytest

from tests.combinations.verdicts import PAIRS, judge

KEPT = pd.read_csv(Path(__file__).parents[2] / "benchmarks/pairs.csv", index_col=["first", "second"]).outcome


def test_the_table_has_every_pair_and_no_fault():
    assert list(KEPT.index) == PAIRS
    assert set(KEPT) == {"recovers", "refused", "warned", "contradictory"}


@pytest.mark.parametrize("pair", random.Random(1).sample(PAIRS, 16), ids=" with ".join)
def test_a_pair_recovers_the_truth_or_is_refused_by_name(pair, tmp_path):
    verdict = judge(pair, tmp_path)
    assert verdict.outcome == KEPT[pair], verdict


@pytest.mark.parametrize("setting", ["size covariate", "adjustment", "platforms"])
def test_the_settings_that_matter_least_are_still_missed_when_ignored(setting, tmp_path):
    assert judge([setting], tmp_path, ignored=[setting]).outcome == "wrong"


def test_the_length_of_a_track_is_not_taken_for_visits_to_a_point(tmp_path):
    verdict = judge(["points", "tracks"], tmp_path)
    assert verdict.outcome == "refused" and "[tracks] gives lengths" in verdict.detail


def test_the_mixture_gives_no_individuals_where_size_is_a_covariate(tmp_path):
    verdict = judge(["size covariate", "Poisson mixture"], tmp_path)
    assert "size as a covariate, so its individuals would be too many, and are left blank" in verdict.detail
