"""Sources of error, and what estimates/ makes of any method's densities."""

import pickle

import numpy as np
import pandas as pd
import pytest

import distsamp as ds
from distsamp.estimates import (
    Corrections,
    Errors,
    ErrorSource,
    Estimate,
    Finding,
    Findings,
    LogCovariance,
    Places,
    Total,
    findings_of,
)
from tests.builders import estimate_of, flat_frame, row, survey_of


def test_any_densities_get_corrections_totals_and_tables():
    strata = pd.DataFrame({"stratum": ["A", "B"], "area": [10.0, 30.0]})
    places = Places(strata, [{}], np.ones((1, 2)), np.array([["", ""]]))
    errors = Errors.of(
        2,
        [
            (ErrorSource("own", 4), np.array([0]), np.array([[0.3]])),
            (ErrorSource("own", 9), np.array([1]), np.array([[0.1]])),
            (ErrorSource("shared", 20), np.array([0, 1]), np.array([[0.2], [0.1]])),
        ],
    )
    finding = Finding(None, {"individuals": Estimate(places, np.array([[2.0, 1.0]]), errors)}, None)
    corrections = Corrections(availability=(ds.Availability(0.5, 0.05, name="half"),))
    table, variance = Findings({"new": finding}, corrections, 0.95, 1).tables()
    total = row(table, method="new", availability="half")
    parts, df = np.array([6.0, 6.0, 10.0, 10.0]) ** 2, np.array([4, 9, 20, np.inf])
    assert (total["abundance"], total["se"]) == pytest.approx((100, np.sqrt(parts.sum())))
    assert total["df"] == pytest.approx(parts.sum() ** 2 / (parts**2 / df).sum())
    assert row(variance, method="new", availability="half", component="own")["share"] == pytest.approx(72 / 272)


@pytest.mark.parametrize("variance", ["R2", "R3", "S2", "O2"])
def test_groups_counted_on_the_same_lines_covary_so_that_they_add_up_to_the_pooled_estimate(variance):
    survey = survey_of(flat_frame())
    pooled, split = (estimate_of(survey, variance=variance, by=by) for by in ((), "side"))
    estimate = findings_of(split).methods["design"].levels["individuals"]
    loadings = estimate.errors.of_sum(np.tile(survey.strata["area"], 2))
    assert np.sqrt(sum(one @ one for one in loadings.values())) == pytest.approx(row(pooled.table)["se"])


def test_covariance_of_logs_has_own_errors_on_its_diagonal_and_shared_ones_throughout():
    shared = ErrorSource("detection", 30, "one fit")
    first = Total(10, {ErrorSource("encounter rate", 2): np.array([0.3, 0.4]), shared: np.array([0.1, 0.2])})
    second = Total(20, {ErrorSource("detection", 30, "one fit"): np.array([0.3, 0.1])})
    covariance = LogCovariance([first, second, Total.stated(5, 0.2)])
    own = np.log(1.25)
    assert covariance.matrix == pytest.approx(np.array([[own + 0.05, 0.05, 0], [0.05, 0.1, 0], [0, 0, 0.04]]))
    se, df = covariance.of(np.array([-1, 1, 0]))
    assert (se**2, df) == pytest.approx((own + 0.05, (own + 0.05) ** 2 / (own**2 / 2 + 0.05**2 / 30)))


def test_variance_table_names_its_method_and_has_only_the_leading_one():
    survey = survey_of(flat_frame())
    ranked = ds.select_detection(survey, truncation=500)
    estimate = ds.estimate_abundance(survey, ranked, average=True, bootstrap=10)
    pd.testing.assert_frame_equal(estimate.variance, ds.estimate_abundance(survey, ranked).variance)
    assert set(estimate.variance["method"]) == {"design"}
    mixture = ds.fit_hierarchical(survey, cutpoints=[0, 100, 200, 300, 500])
    assert set(zip(*(mixture.variance[name] for name in ("method", "component")), strict=True)) == {
        ("hierarchical", "model"),
        ("hierarchical", "group size"),
    }
    for result in (estimate, mixture):
        pd.testing.assert_frame_equal(findings_of(pickle.loads(pickle.dumps(result))).tables()[0], result.table)
