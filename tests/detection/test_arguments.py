from typing import get_args

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import distsamp as ds
from distsamp.detection import Adjustment, KeyName
from distsamp.detection.adjustments import SERIES
from distsamp.detection.keys import KEYS
from distsamp.errors import holding_warnings
from tests.builders import distances, refuses, warns

X = np.abs(np.random.default_rng(5).normal(0, 100, 300))
FIT = ds.fit_detection(distances(X), truncation=5000, covariance="hessian")


def closed_form(confidence):
    """log σ of an untruncated half-normal has the variance 1 / 2n."""
    return pytest.approx(stats.norm.interval(confidence, np.log(np.mean(X**2)) / 2, (2 * len(X)) ** -0.5), abs=1e-4)


def test_alpha_is_the_share_that_the_interval_leaves_out():
    with holding_warnings() as doubts:
        assert tuple(FIT.conf_int(alpha=0.1).iloc[0]) == closed_form(0.9)
        assert tuple(FIT.conf_int(confidence=0.5).iloc[0]) == closed_form(0.5)
        pd.testing.assert_frame_equal(FIT.conf_int(alpha=0.05), FIT.conf_int())
    assert not doubts


def test_a_low_confidence_keeps_its_meaning_and_points_to_alpha():
    with warns("low-confidence", "a 5% interval", "alpha=0.05"):
        assert tuple(FIT.conf_int(0.05).iloc[0]) == closed_form(0.05)


@pytest.mark.parametrize("confidence", [0.9, 0.95])
def test_confidence_and_alpha_together_are_refused(confidence):
    with refuses("Give only one"):
        FIT.conf_int(confidence, alpha=0.05)


@pytest.mark.parametrize("alpha", [0, 1, 5, "5%"])
def test_alpha_must_be_a_proportion(alpha):
    with refuses("alpha is"):
        FIT.conf_int(alpha=alpha)


def test_the_choices_that_an_editor_offers_are_those_that_exist():
    assert set(get_args(KeyName)) == {name for key in KEYS for name in (key.name, *key.aliases)}
    assert {ds.Model(adjustment=name).adjustment for name in get_args(Adjustment)} == {*SERIES, None}
