import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from tests.builders import estimate_of, flat_frame, refuses, row, survey_of, warns

SURVEY = survey_of(flat_frame())


def size_biased(groups=6000):
    rng = np.random.default_rng(3)
    frame = pd.DataFrame(
        {"area": 1000, "transect": rng.integers(0, 30, groups), "effort": 10, "distance": rng.uniform(0, 500, groups)}
    )
    frame["size"] = rng.geometric(1 / 3, groups)
    return frame[rng.random(groups) < np.exp(-((frame["distance"] / (110 * frame["size"] ** 0.4)) ** 2) / 2)]


def test_average_follows_its_formula():
    ranked = ds.select_detection(SURVEY, ["hn", "hr", ds.Model(formula="beaufort")], truncation=500)
    each = pd.DataFrame([row(ds.estimate_abundance(SURVEY, ranked.fits[name]).table) for name in ranked.table["model"]])
    weights, found = (
        ranked.table["weight"].to_numpy(),
        row(ds.estimate_abundance(SURVEY, ranked, average=True).table, method="averaged"),
    )
    mean = weights @ each["abundance"]
    assert (found["abundance"], found["se"]) == pytest.approx(
        (mean, weights @ np.hypot(each["se"], each["abundance"] - mean))
    )
    assert found["lower"] * found["upper"] == pytest.approx(mean**2)
    with refuses("select_detection"):
        estimate_of(SURVEY, average=True)


def test_truncation_table_holds_plain_refits():
    table = estimate_of(SURVEY, truncations=[300, 1e-6]).truncation
    assert table["truncation"].tolist() == [500, 300, 1e-6]
    assert table["abundance"][1] == pytest.approx(row(estimate_of(SURVEY, truncation=300).table)["abundance"])
    assert (table["change"][0], table["problem"][2]) == (pytest.approx(0), "No sighting is that near.")
    assert len(estimate_of(SURVEY, truncations=True).truncation) == 7


def test_size_bias_is_found_and_either_remedy_removes_most_of_it():
    survey = survey_of(size_biased())
    with warns("size-bias", "regression"):
        plain = estimate_of(survey)
    covariate = ds.estimate_abundance(survey, ds.fit_detection(survey, formula="log(size)", truncation=500))
    regression = estimate_of(survey, size_bias="regression")
    means = [
        row(one.table)["abundance"] / row(one.table, level="groups")["abundance"]
        for one in (plain, covariate, regression)
    ]
    assert means[0] > 3.5
    assert means[1:] == pytest.approx([3, 3], rel=0.07)
    assert "group size" in set(regression.variance["component"])
    assert not covariate.warnings


def test_sizes_unrelated_to_distance_are_seldom_doubted():
    assert np.mean([estimate_of(flat_frame(seed)).group_size["p"][0] < 0.05 for seed in range(30)]) < 0.2
