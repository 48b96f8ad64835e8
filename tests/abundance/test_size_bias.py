import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import distsamp as ds
from tests.builders import row, survey_of


def seen(groups=600, seed=1, sigma=200.0, points=False):
    """Simulated groups of size exp(2 - 1.5 g), so that the size where g = 1 is exp(0.5)."""
    rng = np.random.default_rng(seed)
    x = 500 * rng.random(groups) ** (0.5 if points else 1)
    g = np.exp(-((x / sigma) ** 2) / 2)
    frame = pd.DataFrame({"area": 1000, "transect": rng.integers(0, 10, groups), "effort": 10, "distance": x})
    return frame.assign(size=np.exp(2 - 1.5 * g))[rng.random(groups) < g].reset_index(drop=True)


def regressed(frame, missing_size="refuse", **limits):
    survey = survey_of(frame)
    fit = ds.fit_detection(survey, truncation=500, **limits)
    return ds.estimate_abundance(survey, fit, size_bias="regression", missing_size=missing_size)


def mean_size(estimate):
    return row(estimate.table)["abundance"] / row(estimate.table, level="groups")["abundance"]


def g_of(fit, frame):
    return (
        np.diag(fit.g(frame["distance"].to_numpy(), frame)) if fit.model.formula else fit.g(frame["distance"]).ravel()
    )


def test_larger_groups_in_rough_seas_are_no_size_bias():
    calm, rough = seen().assign(sea="calm"), seen(sigma=90, seed=2).assign(sea="rough")
    frame = pd.concat([calm.assign(size=size) for size in (1, 2)] + [rough.assign(size=size) for size in (5, 9)])
    survey = survey_of(frame)
    fit = ds.fit_detection(survey, formula="sea", truncation=500)
    plain, corrected = (ds.estimate_abundance(survey, fit, size_bias=way) for way in ("test", "regression"))
    assert corrected.group_size["slope"][0] == pytest.approx(0, abs=1e-9)
    assert mean_size(corrected) == pytest.approx(mean_size(plain))


def test_each_platform_has_its_own_intercept_and_covariates():
    rng = np.random.default_rng(4)
    ship, plane = seen().assign(platform="ship"), seen(sigma=120, seed=2).assign(platform="plane")
    plane = plane.assign(transect=plane["transect"] + 10, size=4 * plane["size"])
    frame = pd.concat([ship, plane], ignore_index=True)
    frame["sea"] = rng.integers(0, 4, len(frame))
    frame["size"] *= rng.lognormal(0.1 * frame["sea"], 0.5)
    survey = survey_of(frame)
    fits = {
        platform: ds.fit_detection(survey, formula=formula, truncation=500, platform=platform)
        for platform, formula in (("ship", "sea"), ("plane", None))
    }
    frame["g"] = np.concatenate([g_of(fit, frame[frame["platform"] == name]) for name, fit in fits.items()])
    frame["ship_sea"] = frame["sea"] * (frame["platform"] == "ship")
    reference = smf.ols("np.log(size) ~ g + platform + ship_sea", frame).fit()
    estimate = ds.estimate_abundance(survey, fits, size_bias="regression")
    test = estimate.group_size.iloc[0]
    assert (test["slope"], test["se"]) == pytest.approx((reference.params["g"], reference.bse["g"]))
    assert row(estimate.variance, component="group size")["df"] == pytest.approx(reference.df_resid)


def test_missing_sizes_take_the_mean_of_the_corrected_ones():
    frame = seen()
    frame.loc[::2, "size"] = np.nan
    estimate = regressed(frame, missing_size="mean")
    assert estimate.group_size["n"][0] == frame["size"].count()
    assert mean_size(estimate) == pytest.approx(estimate.group_size["expected_size"][0])
    assert mean_size(estimate) == pytest.approx(np.exp(0.5), rel=0.02)


def test_prorated_sightings_take_the_mean_correction():
    frame = seen()
    doubled = regressed(pd.concat([frame, frame.assign(distance=np.nan)]), missing_distance="prorate")
    assert row(doubled.table)["abundance"] == pytest.approx(2 * row(regressed(frame).table)["abundance"])


@pytest.mark.parametrize("transect", ["line", "point"])
def test_wide_bins_give_the_slope_of_exact_distances(transect):
    estimate = regressed(seen(20_000, points=transect == "point"), transect=transect, cutpoints=[0, 150, 300, 500])
    assert estimate.group_size["slope"][0] == pytest.approx(-1.5, rel=0.02)


def test_groups_missed_on_the_line_whatever_their_size_are_no_size_bias():
    frame, rng = seen(3000).reset_index(names="object"), np.random.default_rng(2)
    detected = rng.random((2, len(frame))) < 0.4
    pairs = [frame.assign(observer=who + 1, detected=detected[who] * 1)[detected.any(axis=0)] for who in (0, 1)]
    assert mean_size(regressed(pd.concat(pairs), recapture="1")) == pytest.approx(np.exp(0.5), rel=0.02)


def test_a_peaked_key_corrects_to_its_peak():
    rng = np.random.default_rng(5)
    x = rng.gamma(3, 50, 1500)
    frame = pd.DataFrame({"area": 1000, "transect": rng.integers(0, 10, len(x)), "effort": 10, "distance": x})
    frame["size"] = np.exp(2 - 1.5 * (x / 100 * np.exp(1 - x / 100)) ** 2)
    assert mean_size(regressed(frame, key="gamma")) == pytest.approx(np.exp(0.5), rel=0.03)
